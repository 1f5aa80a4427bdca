"""Times `ctc cluster` and the same job in Python, whole processes in turn, and compares the models.

    python_speed.py TABLE.ctcs QUESTIONS.hed [CRITERION [RUNS]]
"""
from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CTC_BUILD", ROOT / "build"))
JOB = """import sys, ctc
table, questions, criterion, output = sys.argv[1:]
ctc.cluster(ctc.Stats.load(table), questions, criterion=criterion).save(output)"""


def seconds(*command: str | Path) -> tuple[float, float]:
    """Wall and CPU time."""
    start, before = time.perf_counter(), os.times()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL, env={
        **os.environ, "PYTHONPATH": str(ROOT / "python"), "CTC_LIBRARY": str(BUILD / "libctc.so")})
    return time.perf_counter() - start, sum(os.times()[2:4]) - sum(before[2:4])


def main(table: str, questions: str, criterion: str = "auto", runs: str = "3") -> None:
    with tempfile.TemporaryDirectory() as folder:
        theirs, ours = Path(folder, "tool.ctcm"), Path(folder, "python.ctcm")
        times = [(seconds(BUILD / "ctc", "cluster", table, "--questions", questions,
                          "--criterion", criterion, "-o", theirs),
                  seconds(sys.executable, "-c", JOB, table, questions, criterion, ours))
                 for _ in range(int(runs))]
        if theirs.read_bytes() != ours.read_bytes():
            sys.exit("the models differ")
    print(f"the models have the same bytes; best of {runs}:")
    for index, name in enumerate(("wall", "CPU")):
        tool, python = (min(run[side][index] for run in times) for side in (0, 1))
        print(f"{name}: tool {tool:.2f} s, Python {python:.2f} s, ratio {python / tool:.3f}")


if __name__ == "__main__":
    main(*sys.argv[1:])
