"""Files of any kind, and following a label through the trees of any that has some."""
from __future__ import annotations

import ctypes
from typing import Any

import numpy as np

from . import _abi
from ._call import Handle, run
from ._convert import Names, Path, c_path, joined, name_of
from ._library import lib
from .errors import FormatError
from .kaldi import KaldiTree, load_treeacc
from .model import Model
from .stats import Stats
from .steps import Step, followed
from .voice import Voice

_KINDS = {"other": _abi.CTC_FILE_OTHER, "stats": _abi.CTC_FILE_STATS, "model": _abi.CTC_FILE_MODEL,
          "htsvoice": _abi.CTC_FILE_HTSVOICE, "kaldi-stats": _abi.CTC_FILE_KALDI_STATS,
          "kaldi-tree": _abi.CTC_FILE_KALDI_TREE}


def file_kind(path: Path) -> str:
    """What a file's first bytes say that it is: "stats", "model", "htsvoice", "kaldi-stats",
    "kaldi-tree" or "other"."""
    kind = ctypes.c_int32()
    run(lib.ctc_file_kind, ctypes.byref(kind), c_path(path))
    return name_of(kind.value, _KINDS)


def load(path: Path) -> Stats | Model | Voice | KaldiTree:
    """Reads a table, a model, a voice or one of Kaldi's files, whichever the file holds."""
    readers: dict[str, Any] = {"stats": Stats.load, "model": Model.load, "htsvoice": Voice.load,
                               "kaldi-stats": load_treeacc, "kaldi-tree": KaldiTree.load}
    kind = file_kind(path)
    if kind not in readers:
        raise FormatError(f"{path}: not a statistics table, a model or an htsvoice")
    return readers[kind](path)


def write_file(path: Path, data: bytes | bytearray | memoryview) -> None:
    """Writes as every save does: an existing file is replaced only once the new one is whole."""
    contents = np.frombuffer(data, np.uint8)
    run(lib.ctc_file_write, c_path(path), contents, len(contents))


class TreeFile(Handle):
    """The trees of an HHEd tree file, an htsvoice or a .ctcm."""

    _free = lib.ctc_tree_file_free

    def __init__(self, path: Path):
        run(lib.ctc_tree_file_load, self, c_path(path))
        self.path = path

    def explain(self, label: str, only: Names = None) -> list[list[Step]]:
        """The label's path through each tree that applies to it, from the root to the leaf."""
        return followed(lib.ctc_tree_file_explain, self, label, joined(only))

    def __reduce__(self) -> tuple[Any, ...]:
        return TreeFile, (self.path,)

    def __repr__(self) -> str:
        return f"ctc.TreeFile({self.path!r})"
