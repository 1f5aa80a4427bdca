"""Files of any kind, and following a label through the trees of any that has some."""
from __future__ import annotations

import ctypes
import dataclasses
from typing import Any

import numpy as np

from . import _abi
from ._call import Handle, Job, run
from ._convert import Names, Path, c_path, joined, name_of, record
from ._library import lib
from .errors import FormatError
from .model import Model
from .stats import Stats
from .voice import Voice

_KINDS = {"other": _abi.CTC_FILE_OTHER, "stats": _abi.CTC_FILE_STATS, "model": _abi.CTC_FILE_MODEL,
          "htsvoice": _abi.CTC_FILE_HTSVOICE}


def file_kind(path: Path) -> str:
    """What a file's first bytes say that it is: "stats", "model", "htsvoice" or "other"."""
    kind = ctypes.c_int32()
    run(lib.ctc_file_kind, ctypes.byref(kind), c_path(path))
    return name_of(kind.value, _KINDS)


def load(path: Path) -> Stats | Model | Voice:
    """Reads a table, a model or a voice, whichever the file holds."""
    classes: dict[str, Any] = {"stats": Stats, "model": Model, "htsvoice": Voice}
    kind = file_kind(path)
    if kind not in classes:
        raise FormatError(f"{path}: not a statistics table, a model or an htsvoice")
    return classes[kind].load(path)


def write_file(path: Path, data: bytes | bytearray | memoryview) -> None:
    """Writes as every save does: an existing file is replaced only once the new one is whole."""
    contents = np.frombuffer(data, np.uint8)
    run(lib.ctc_file_write, c_path(path), contents, len(contents))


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


class TreeFile(Handle):
    """The trees of an HHEd tree file, an htsvoice or a .ctcm."""

    _free = lib.ctc_tree_file_free

    def __init__(self, path: Path):
        run(lib.ctc_tree_file_load, self, c_path(path))
        self.path = path

    def explain(self, label: str, only: Names = None) -> list[list[Step]]:
        """The label's path through each tree that applies to it, from the root to the leaf."""
        def report(pointer: Any) -> None:
            step = record(Step, pointer.contents, answer=bool(pointer.contents.answer))
            if step.depth == 0:
                paths.append([])
            paths[-1].append(step)

        paths: list[list[Step]] = []
        job = Job()
        job.run(lib.ctc_tree_file_explain, self, label, joined(only),
                job.callback(_abi.ctc_step_fn, report), None)
        return paths

    def __reduce__(self) -> tuple[Any, ...]:
        return TreeFile, (self.path,)

    def __repr__(self) -> str:
        return f"ctc.TreeFile({self.path!r})"
