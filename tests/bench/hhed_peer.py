"""Time the HHEd named by $HHED on an HTS recipe's three clustering runs."""
import hashlib
import json
import os
from pathlib import Path
from typing import Dict, List, Tuple

from measure import Run, processor, run

MODELS = {"mgc": "cmp.bin.mmf", "lf0": "cmp.bin.mmf", "dur": "dur.mmf"}


def arguments(kind: str, output: Path) -> List[str]:
    return ["-r", "1", "-B", "-C", f"{kind}.cnf", "-p", "-i", "-m", "-a", "1.0",
            "-H", MODELS[kind], "-w", str(output), f"{kind}.hed", "full.list"]


def save_binary_models(program: List[str], recipe: Path) -> None:
    if not (recipe / "cmp.bin.mmf").exists():
        (recipe / "empty.hed").write_text("\n")
        run([*program, "-B", "-C", "mgc.cnf", "-H", "cmp.mmf", "-w", "cmp.bin.mmf",
             "empty.hed", "full.list"], recipe)


def times(hhed: Path, recipe: Path) -> Tuple[Dict[str, Run], bool]:
    """The runs by feature type, and whether they came from this machine's cache."""
    key = hashlib.sha256(processor().encode() + hhed.read_bytes())
    for name in ("cmp.stats", "mgc.hed"):
        key.update((recipe / name).read_bytes())
    folder = Path(os.environ.get("XDG_CACHE_HOME", Path.home() / ".cache")) / "libctc"
    cache = folder / f"hhed-{key.hexdigest()[:16]}.json"
    if cache.exists():
        return {kind: Run(*row) for kind, row in json.loads(cache.read_text()).items()}, True
    save_binary_models([str(hhed)], recipe)
    runs = {kind: run([hhed, *arguments(kind, recipe / f"hhed.{kind}.mmf")], recipe)
            for kind in MODELS}
    folder.mkdir(parents=True, exist_ok=True)
    cache.write_text(json.dumps({kind: row[:2] for kind, row in runs.items()}))
    return runs, False
