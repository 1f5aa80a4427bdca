"""usage: manylinux.py FILE...

Prints the oldest manylinux tag that is true of these programs and libraries, from the versions of
glibc's symbols that they use. Fails if they need anything but glibc.
"""
from __future__ import annotations

import os
import re
import subprocess
import sys

GLIBC = re.compile(r"(lib(c|m|pthread|dl|rt)|ld-linux[\w-]*)\.so\.\d")
MACHINES = {"Advanced Micro Devices X86-64": "x86_64", "AArch64": "aarch64"}
# Installers know no older tag.
OLDEST = {"x86_64": (2, 5), "aarch64": (2, 17)}


def requirements(path: str) -> tuple[str, tuple[int, int]]:
    """The file's architecture, and the oldest glibc that has all that it uses."""
    elf = subprocess.run(["readelf", "-W", "--file-header", "--dynamic", "--version-info", path],
                         env={**os.environ, "LC_ALL": "C"}, check=True, text=True,
                         stdout=subprocess.PIPE).stdout
    machine = re.findall(r"Machine: +(.*)", elf)[0]
    if machine not in MACHINES:
        sys.exit(f"{path}: no manylinux tag is known for {machine}")
    for library in re.findall(r"\(NEEDED\).*\[(.*)\]", elf):
        if not GLIBC.fullmatch(library):
            sys.exit(f"{path} needs {library}, which is not part of glibc")
    glibc = OLDEST[MACHINES[machine]]
    for version in re.findall(r"Name: (\S+) +Flags:", elf):
        number = re.fullmatch(r"GLIBC_(\d+)\.(\d+)(\.\d+)?", version)
        if not number:
            sys.exit(f"{path} needs {version}, which is not a release of glibc")
        glibc = max(glibc, (int(number[1]), int(number[2])))
    return MACHINES[machine], glibc


if __name__ == "__main__":
    architecture, (major, minor) = max(map(requirements, sys.argv[1:]))
    print(f"manylinux_{major}_{minor}_{architecture}")
