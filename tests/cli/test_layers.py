"""Folders use only those above them in doc/architecture.md, and includes form no circle."""
import graphlib
import os
import re
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
LIB = ROOT / "lib"
OBJECTS = Path(os.environ.get("CTC_BUILD", ROOT / "build")) / "lib"
LAYERS = re.findall(r"^\| `(\w+)` \|", (ROOT / "doc/architecture.md").read_text(), re.M)


def upward(uses):
    assert uses
    return [(str(file), what) for file, folder, what in uses
            if LAYERS.index(folder) > LAYERS.index(file.parts[0])]


def test_the_table_lists_every_folder():
    assert sorted(LAYERS) == sorted(path.name for path in LIB.iterdir() if path.is_dir())


def test_includes_run_one_way():
    assert upward([(path.relative_to(LIB), folder, header) for path in LIB.rglob("*.[ch]")
                   for header, folder in re.findall(r'#include "((\w+)/.*)"', path.read_text())
                   ]) == []


def test_calls_run_one_way():
    """A call to a public function needs no private header, so only the objects show it."""
    members = (OBJECTS.parent / "members").read_text().split()
    listing = subprocess.run(["nm", "-A", "-P", "-g", *members], cwd=ROOT, check=True, text=True,
                             capture_output=True).stdout
    symbols = [((ROOT / file).resolve().relative_to(OBJECTS.resolve()), name, kind)
               for file, name, kind in re.findall(r"^(.*): (ctc_\w+) (\w)", listing, re.M)]
    homes = {name: file.parts[0] for file, name, kind in symbols if kind != "U"}
    assert upward([(file, homes[name], name) for file, name, kind in symbols if kind == "U"]) == []


def modules():
    """What each module of lib/ and tools/ includes. x.c, x.simd.c and x.h are the one module x."""
    def module(path):
        return str(path.relative_to(ROOT).with_name(path.name.split(".")[0]))

    uses = {}
    for top in LIB, ROOT / "tools":
        for path in top.rglob("*.[ch]"):
            for header in re.findall(r'#include "(.*\.h)"', path.read_text()):
                found = [at / header for at in (path.parent, top) if (at / header).exists()]
                assert found, f"{path}: {header}"
                if module(found[0]) != module(path):
                    uses.setdefault(module(path), set()).add(module(found[0]))
    return uses


def test_no_modules_include_one_another_in_a_circle():
    uses = modules()
    assert "lib/base/env" in uses["lib/base/memory"] and uses["tools/main"]
    try:
        graphlib.TopologicalSorter(uses).prepare()
    except graphlib.CycleError as error:
        pytest.fail(" includes ".join(reversed(error.args[1])))


def test_only_the_platform_files_know_the_system():
    system = r"\b(_WIN32|__APPLE__|__GLIBC__|__linux__)\b|#include <(sys/\w+|fcntl|windows)\.h>"
    knowing = [str(path.relative_to(ROOT)) for top in (LIB, ROOT / "tools")
               for path in top.rglob("*.[ch]") if re.search(system, path.read_text())]
    assert knowing and [path for path in knowing if "/platform" not in path] == []
