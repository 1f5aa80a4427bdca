"""Kaldi's tree statistics and trees, and its build-tree."""
from __future__ import annotations

import ctypes
import dataclasses
import os
from typing import Any, Iterable, Sequence, Union

import numpy as np

from . import _abi
from ._call import Handle, call, run
from ._convert import Path, array, c_path, defaults, optional, record, sized
from ._library import lib
from .env import Progress
from .model import Model, Score
from .stats import Stats
from .steps import Step, followed

# A path, or the file's own bytes. No name is ever run as a command.
File = Union[Path, bytes, bytearray, memoryview]
Files = Union[File, Iterable[File]]


def _files(files: Files | None, what: str) -> Any:
    """An array of ctc_kaldi_file, which keeps alive all that it points to."""
    if files is None:
        return None
    given = [files] if isinstance(files, (str, os.PathLike, bytes, bytearray, memoryview)) \
        else list(files)
    if not given:
        raise ValueError(f"give at least one {what}")
    result = (_abi.ctc_kaldi_file * len(given))()
    for number, (item, file) in enumerate(zip(result, given), 1):
        if isinstance(file, (bytes, bytearray, memoryview)):
            data = bytes(file)
            vars(result)[str(number)] = data
            item.name = (f"{what} {number}" if len(given) > 1 else what).encode()
            item.bytes, item.length = ctypes.cast(ctypes.c_char_p(data), ctypes.c_void_p), len(data)
        else:
            item.name = c_path(file)
    return result


def _file(file: File | None, what: str) -> Any:
    return None if file is None else _files([file], what)


def _contents(file: File | None) -> File | None:
    """What a pickle needs of a file, which may be gone by then."""
    if isinstance(file, (str, os.PathLike)) and os.path.isfile(file):
        with open(file, "rb") as stream:
            return stream.read()
    return bytes(file) if isinstance(file, (bytearray, memoryview)) else file


@dataclasses.dataclass(frozen=True)
class KaldiCurvePoint:
    """One size that outer validation tried. Likelihoods are of single Gaussians, in nats a
    frame."""

    max_leaves: int   # the leaves before merging
    pdfs: int         # and after it
    threshold: float  # the least `thresh` that gives no more leaves
    training: float
    validated: float
    chosen: bool


class KaldiTree(Handle):
    """Maps a window of phones and a pdf-class to the number of a pdf. It holds no Gaussians."""

    _free = lib.ctc_kaldi_tree_free
    _phone_names: File | None
    context_width: int
    central_position: int
    pdfs: int    # what Kaldi calls its leaves
    leaves: int  # several of which may share a pdf
    depth: int
    curve: list[KaldiCurvePoint]  # empty unless it was built from several treeaccs

    def __init__(self) -> None:
        raise TypeError("a KaldiTree comes from ctc.build_tree or KaldiTree.load")

    @classmethod
    def load(cls, file: File, phone_names: File | None = None) -> KaldiTree:
        """phone_names: phones.txt, for names in labels and messages."""
        tree = cls._made_by(lib.ctc_kaldi_tree_load, _file(file, "tree"),
                            _file(phone_names, "phones.txt"))
        return tree._described(phone_names)

    def _described(self, phone_names: File | None) -> KaldiTree:
        info, point = sized(_abi.ctc_kaldi_tree_info), sized(_abi.ctc_kaldi_curve_info)
        call(lib.ctc_kaldi_tree_describe, info, self)
        self._phone_names, self.curve = _contents(phone_names), []
        self.context_width, self.central_position = info.context_width, info.central_position
        self.pdfs, self.leaves, self.depth = info.pdfs, info.leaves, info.depth
        for index in range(info.curve_points):
            call(lib.ctc_kaldi_tree_curve, point, self, index)
            self.curve.append(
                record(KaldiCurvePoint, point, chosen=index == optional(info.chosen_point)))
        return self

    def save(self, path: Path, *, binary: bool = True) -> None:
        run(lib.ctc_kaldi_tree_save, self, c_path(path), 0 if binary else _abi.CTC_KALDI_TEXT)

    def to_bytes(self, *, binary: bool = True) -> bytes:
        size, flags = ctypes.c_size_t(), 0 if binary else _abi.CTC_KALDI_TEXT
        call(lib.ctc_kaldi_tree_save_memory, ctypes.byref(size), None, 0, self, flags)
        data = ctypes.create_string_buffer(size.value)
        call(lib.ctc_kaldi_tree_save_memory, ctypes.byref(size), data, len(data), self, flags)
        return data.raw

    def find(self, phones: Sequence[int], pdf_class: int) -> int:
        """The pdf of a window of phones' numbers, with 0 beyond the utterance."""
        window, pdf = array(phones, np.uint32, (None,), "phones"), ctypes.c_uint32()
        call(lib.ctc_kaldi_tree_find, ctypes.byref(pdf), self, window, len(window), pdf_class)
        return pdf.value

    def explain(self, label: str) -> list[Step]:
        """The path of a label such as "a-b+c/S:1", from the root to the leaf."""
        return followed(lib.ctc_kaldi_tree_explain, self, label)[0]

    def to_model(self, treeaccs: Files) -> Model:
        """The tree with the Gaussians that gmm-init-model gives it from these statistics."""
        files = _files(treeaccs, "treeacc")
        return Model._made_by(lib.ctc_kaldi_tree_to_model, self, files, len(files))

    def load_stats(self, treeaccs: Files) -> Stats:
        """A table with the labels that `to_model` asks about."""
        files = _files(treeaccs, "treeacc")
        return Stats._made_by(lib.ctc_kaldi_stats_load_for, files, len(files), self)

    def score(self, training: Files, test: Files) -> Score:
        """The likelihood of one set of treeaccs under Gaussians from another."""
        return self.to_model(training).score(self.load_stats(test), "feats")

    def __reduce__(self) -> tuple[Any, ...]:
        return KaldiTree.load, (self.to_bytes(), self._phone_names), {"curve": self.curve}

    def __repr__(self) -> str:
        return f"<ctc.KaldiTree: {self.pdfs} pdfs, context width {self.context_width}>"


def build_tree(treeaccs: Files, roots: File, questions: File, topology: File, *,
               phone_names: File | None = None, max_leaves: int | None = None,
               thresh: float | None = None, cluster_thresh: float | None = None,
               round_num_leaves: bool | None = None, context_width: int | None = None,
               central_position: int | None = None, threads: int | None = None,
               progress: Progress = None) -> KaldiTree:
    """Does what Kaldi's build-tree does, with its options and defaults.

    treeaccs: one file, or each job's own. Those are folds, on which outer validation chooses the
        size; `KaldiTree.curve` then has the sizes that it tried.
    """
    files = _files(treeaccs, "treeacc")
    options = defaults(
        lib.ctc_kaldi_options_init, treeaccs=files, treeacc_count=len(files),
        roots=_file(roots, "roots"), questions=_file(questions, "questions"),
        topology=_file(topology, "topology"), phones=_file(phone_names, "phones.txt"),
        max_leaves=max_leaves, thresh=thresh, cluster_thresh=cluster_thresh,
        round_num_leaves=round_num_leaves, context_width=context_width,
        central_position=central_position)
    tree = KaldiTree._made_by(lib.ctc_kaldi_tree_build, options, threads=threads, progress=progress)
    return tree._described(phone_names)


def load_treeacc(treeaccs: Files, phone_names: File | None = None) -> Stats:
    """A table with a fold for each file, one state, and one stream called "feats"."""
    files = _files(treeaccs, "treeacc")
    return Stats._made_by(lib.ctc_kaldi_stats_load, files, len(files),
                          _file(phone_names, "phones.txt"))
