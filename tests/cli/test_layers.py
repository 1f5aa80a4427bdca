"""Each folder of lib/ uses only those above it in the table of doc/architecture.md."""
import os
import re
import subprocess
from pathlib import Path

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
