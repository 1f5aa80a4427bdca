"""Models: the trees of all streams and states, with their questions."""
from __future__ import annotations

import dataclasses
import functools
import math
from typing import Any, Dict, Iterator, Mapping

import numpy as np

from . import _abi, _html
from ._call import Handle, get, run, saved
from ._convert import Doubles, Names, Path, c_path, decode, joined, record, sized
from ._library import lib
from .corpus import Corpus
from .questions import Questions, answered_for
from .schema import Schema
from .stats import Stats
from .tree import Kept, Tree


@dataclasses.dataclass(frozen=True)
class Score(Dict[str, float]):
    """The log likelihood of a table in nats: `log_likelihood` in all, and `mean` for each frame, or
    each phone for durations. It is also a dict of these, which is what pandas and json take."""

    mean: float
    log_likelihood: float
    occupancy: float
    trees: int

    def __post_init__(self) -> None:
        self.update(vars(self))

    def __float__(self) -> float:
        return self.mean


@dataclasses.dataclass(frozen=True)
class TreeSummary:
    """`training` is the log likelihood in nats a frame, or a phone for durations."""

    tree: str
    leaves: int
    depth: int
    occupancy: float
    training: float


class _ModelMemory(Handle):
    """Owns the C model, so that what a Model keeps of its trees need not refer back to it."""

    _free = lib.ctc_model_free


class Model(Handle, Mapping[str, Tree]):
    """An unchanging mapping from names such as "mgc:4" and "dur" to the trees that were built.
    Models are equal if their files would be."""

    _free = lib.ctc_model_free
    _kept: dict[str, Kept]

    def __new__(cls) -> Model:
        self, memory = super().__new__(cls), _ModelMemory._empty()
        self._pointer, self._owner, self._kept = memory._pointer, memory, {}
        return self

    def __init__(self) -> None:
        raise TypeError("a Model comes from ctc.cluster or Model.load")

    @classmethod
    def load(cls, path: Path) -> Model:
        return cls._made_by(lib.ctc_model_load, c_path(path))

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview) -> Model:
        contents = np.frombuffer(data, np.uint8)
        return cls._made_by(lib.ctc_model_load_memory, contents, len(contents))

    def save(self, path: Path) -> None:
        run(lib.ctc_model_save, self, c_path(path))

    def to_bytes(self) -> bytearray:
        """The contents of its .ctcm file."""
        return saved(lib.ctc_model_save_memory, self)

    def save_trees(self, folder: Path) -> None:
        """Writes HHEd's tree file FOLDER/STREAM.inf for each stream."""
        run(lib.ctc_model_save_trees, self, c_path(folder))

    def save_dot(self, path: Path) -> None:
        run(lib.ctc_model_save_dot, self, c_path(path))

    def save_json(self, path: Path) -> None:
        run(lib.ctc_model_save_json, self, c_path(path))

    def save_report(self, path: Path, test: Stats | None = None, *,
                    title: str | None = None) -> None:
        """Writes the web page of `ctc report`. `test` is scored at every size of each tree."""
        run(lib.ctc_model_save_report, self, title, test, None, c_path(path))

    def save_dropped(self, path: Path, corpus: Corpus | None = None) -> None:
        """Lists the outliers as tab-separated text; given the corpus, with where each was said."""
        run(lib.ctc_model_save_dropped, self, corpus, c_path(path))

    @functools.cached_property
    def schema(self) -> Schema:
        return Schema._copy_of(get(lib.ctc_model_schema, self))

    @property
    def questions(self) -> Questions:
        """The set that it was built from, read-only and without the caller's own answers."""
        return Questions._of_model(self)

    @property
    def settings(self) -> dict[str, str]:
        """How it was built."""
        lines = decode(get(lib.ctc_model_settings, self)).split("\n")
        return {name: value for name, _, value in (line.partition("=") for line in lines) if name}

    @functools.cached_property
    def _trees(self) -> dict[str, Any]:
        return {name: pointer for stream in self.schema
                for state, name in enumerate(stream.tree_names)
                if (pointer := get(lib.ctc_model_tree, self, stream.index, state))}

    def tree(self, stream: str | int = 0, state: int = 0) -> Tree:
        """A tree by its state's index, from 0: tree("mgc", 2) is model["mgc:4"]."""
        names = self.schema[stream].tree_names
        if not 0 <= state < len(names):
            raise IndexError(f"there is no state {state} among {len(names)}")
        return self[names[state]]

    def score(self, stats: Stats, trees: str | None = None, *,
              questions: Questions | None = None) -> Score:
        """Scores a table under a stream's trees ("mgc") or one tree ("mgc:4"), which a model of one
        stream need not name. `questions` holds your own answers for the table's contexts."""
        if trees is None:
            if len(self._streams()) != 1:
                raise ValueError(f"name a tree, or one of the streams {self._streams()}")
            trees = self._streams()[0]
        if ":" in trees:
            place = self[trees].stream.index, self[trees].state
        else:
            place = self.schema[trees].index, _abi.CTC_NONE
        info = sized(_abi.ctc_score_info)
        run(lib.ctc_model_score, info, self, *place, stats, answered_for(questions, stats))
        return record(Score, info,
                      mean=info.log_likelihood / info.occupancy if info.occupancy else math.nan)

    def scores(self, stats: Stats, *, questions: Questions | None = None) -> dict[str, Score]:
        """The score of each stream that has trees and is in the table."""
        present = {stream.name.lower() for stream in stats.schema}
        return {name: self.score(stats, name, questions=questions)
                for name in self._streams() if name.lower() in present}

    def score_nodes(self, stats: Stats, tree: str, *,
                    questions: Questions | None = None) -> tuple[Doubles, Doubles]:
        """For each node, the log likelihood of the data that passes through it under its own
        Gaussian, and the occupancy of that data."""
        chosen = self[tree]
        log_likelihoods, occupancies = np.empty(len(chosen)), np.empty(len(chosen))
        run(lib.ctc_model_score_nodes, log_likelihoods, occupancies, self, chosen.stream.index,
            chosen.state, stats, answered_for(questions, stats))
        return log_likelihoods, occupancies

    def summary(self) -> list[TreeSummary]:
        """A row for each tree."""
        return [TreeSummary(name, tree.leaf_count, tree.depth, tree.occupancy,
                            tree.log_likelihood / tree.occupancy if tree.occupancy else math.nan)
                for name, tree in self.items()]

    def _streams(self) -> list[str]:
        return list(dict.fromkeys(name.partition(":")[0] for name in self))

    def cut(self, leaves: int, only: Names = None) -> Model:
        """A copy without the latest splits, so that each chosen tree has at most so many leaves."""
        copy = Model._made_by(lib.ctc_model_copy, self)
        run(lib.ctc_model_cut, copy, joined(only), leaves)
        return copy

    def reestimate(self, stats: Stats) -> Model:
        """The same trees, with maximum likelihood Gaussians from a table of the same schema."""
        return Model._made_by(lib.ctc_model_reestimate, self, stats)

    def merge(self, *others: Model) -> Model:
        """A new model with the trees of all, which must share their schema and questions."""
        copy = Model._made_by(lib.ctc_model_copy, self)
        for other in others:
            run(lib.ctc_model_merge, copy, other)
        return copy

    def __getitem__(self, name: str) -> Tree:
        if name not in self._trees:
            raise KeyError(f"there is no tree {name!r} among {list(self)}")
        if name not in self._kept:
            self._kept[name] = Kept(self._trees[name], self._owner)
        return Tree(self._trees[name], self, self, self._kept[name])

    def __iter__(self) -> Iterator[str]:
        return iter(self._trees)

    def __len__(self) -> int:
        return len(self._trees)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Model) and self.to_bytes() == other.to_bytes()

    def __reduce__(self) -> tuple[Any, ...]:
        return Model.from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        leaves = {name: 0 for name in self._streams()}
        for tree in self.values():
            leaves[tree.stream.name] += tree.leaf_count
        counts = ", ".join(f"{name} {count}" for name, count in leaves.items())
        return f"<ctc.Model: {len(self)} trees; leaves: {counts}>"

    def _repr_html_(self) -> str:
        return _html.table(repr(self)[1:-1],
                           ["tree", "leaves", "depth", "occupancy", "training log likelihood"],
                           map(dataclasses.astuple, self.summary()))
