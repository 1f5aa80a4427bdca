"""What headers declare and what binaries hold. As a program, it prints the version script."""
import os
import re
import shlex
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
CC = shlex.split(os.environ.get("CC", "cc"))
CLANG = shlex.split(os.environ.get("CLANG", "clang"))


def run(*command, stdin=None):
    result = subprocess.run(list(map(str, command)), input=stdin, capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def header_text(include):
    text = "".join(path.read_text() for path in sorted(Path(include).glob("ctc/*.h")))
    return re.sub(r"/\*.*?\*/", "", text, flags=re.S)


def declared(include):
    return sorted(re.findall(r"^CTC_API [^;(]*?(\w+)\(", header_text(include), re.M))


def symbols(binary, *options):
    rows = map(str.split, run("nm", "--portability", *options, binary).splitlines())
    # A version node is an absolute symbol.
    return sorted({row[0].split("@")[0] for row in rows if len(row) > 1 and row[1] != "A"})


def exported(library):
    return symbols(library, "--dynamic", "--defined-only")


if __name__ == "__main__":
    names = "".join(f"    {name};\n" for name in declared(ROOT / "include"))
    print("/* Never edit a released node: additions go in a new one. */")
    print(f"CTC_1.0 {{\nglobal:\n{names}local:\n    *;\n}};")
