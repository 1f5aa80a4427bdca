"""Reading and writing a corpus laid out like examples/data, for experiments that alter one."""
import json
import os
import re
import subprocess
from pathlib import Path
from typing import Any, NamedTuple, Sequence

import numpy as np

STATES = 5
TICKS_A_FRAME = 50000
DIMENSIONS = {"mgc": 40, "lf0": 1}


class Phone(NamedTuple):
    context: str
    cuts: Sequence[int]  # the first frame of each state, and the end

    @property
    def name(self) -> str:
        return re.split(r"[-+]", self.context)[1]

    @property
    def span(self) -> slice:
        return slice(self.cuts[0], self.cuts[-1])


def utterances(corpus: Path, part: str) -> list[str]:
    return (corpus / f"{part}.list").read_text().split()


def read_phones(path: Path) -> list[Phone]:
    rows = [line.split() for line in path.read_text().splitlines()]
    return [Phone(rows[at][2].removesuffix("[2]"),
                  [int(row[0]) // TICKS_A_FRAME for row in rows[at:at + STATES]]
                  + [int(rows[at + STATES - 1][1]) // TICKS_A_FRAME])
            for at in range(0, len(rows), STATES)]


def write_phones(path: Path, phones: Sequence[Phone]) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("".join(
        f"{phone.cuts[state] * TICKS_A_FRAME} {phone.cuts[state + 1] * TICKS_A_FRAME} "
        f"{phone.context}[{state + 2}]\n" for phone in phones for state in range(STATES)))


def read_frames(corpus: Path, stream: str, utterance: str) -> np.ndarray:
    return np.fromfile(corpus / stream / f"{utterance}.{stream}", "<f4").reshape(
        -1, DIMENSIONS[stream])


def write_frames(corpus: Path, stream: str, utterance: str, frames: np.ndarray) -> None:
    (corpus / stream).mkdir(parents=True, exist_ok=True)
    frames.astype("<f4").tofile(corpus / stream / f"{utterance}.{stream}")


def corpus_options(corpus: Path, part: str, streams: Sequence[str] = ("mgc", "lf0")) -> list[Any]:
    return ["--labels", corpus / "lab", "--list", corpus / f"{part}.list"] + [
        f"--stream={name}={corpus / name}:{DIMENSIONS[name]}{':msd' * (name == 'lf0')}"
        for name in streams]


class Tool:
    """Runs ctc, and keeps the processor time of the last run."""

    def __init__(self, program: Path):
        self.program = program
        self.seconds = 0.0

    def __call__(self, *arguments: Any) -> str:
        before = sum(os.times()[2:4])
        result = subprocess.run([self.program, *map(str, arguments), "--quiet"], text=True,
                                stdout=subprocess.PIPE, check=True)
        self.seconds = sum(os.times()[2:4]) - before
        return result.stdout

    def score(self, *arguments: Any) -> Any:
        return json.loads(self("score", *arguments, "--json"))
