"""The tool as an earlier commit built it, to run beside today's."""
import os
from pathlib import Path

from measure import run

ROOT = Path(__file__).resolve().parents[2]


def tool(baseline: str, build: Path) -> Path:
    """`baseline` is a commit, which is built once under `build`, or the path of a `ctc`."""
    if Path(baseline).is_file():
        return Path(baseline).resolve()
    commit = run(["git", "rev-parse", "--verify", f"{baseline}^{{commit}}"], ROOT).output.strip()
    folder = build / "baseline" / commit
    if not (folder / "build" / "ctc").exists():
        folder.mkdir(parents=True, exist_ok=True)
        run(["git", "archive", "-o", folder / "source.tar", commit], ROOT)
        run(["tar", "-xf", "source.tar"], folder)
        # The calling make's jobs and BUILD are not this one's.
        run(["env", "-u", "MAKEFLAGS", "make", f"-j{os.cpu_count()}", "BUILD=build", "build/ctc"],
            folder)
    return folder / "build" / "ctc"
