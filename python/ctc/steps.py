"""The steps of a label's path through a tree."""
from __future__ import annotations

import dataclasses
from typing import Any

from . import _abi
from ._call import Job
from ._convert import record


@dataclasses.dataclass(frozen=True)
class Step:
    """One node on a label's path. A leaf has a name and a `pdf`, and no question."""

    tree: str
    depth: int
    question: str | None
    pattern: str | None  # the question's own pattern that matched
    answer: bool
    leaf: str | None
    node: int   # as a tree file numbers it: 0, -1, -2 ...
    state_number: int  # as HTK counts, from 2
    pdf: int    # hts_engine's index
    occupancy: float
    gain: float


def followed(function: Any, *arguments: Any) -> list[list[Step]]:
    """The paths that a C function reports, given its arguments up to the callback."""
    def report(pointer: Any) -> None:
        step = record(Step, pointer.contents, answer=bool(pointer.contents.answer))
        if step.depth == 0:
            paths.append([])
        paths[-1].append(step)

    paths: list[list[Step]] = []
    job = Job()
    job.run(function, *arguments, job.callback(_abi.ctc_step_fn, report), None)
    return paths
