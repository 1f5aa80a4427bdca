"""Statistics tables: count, mean and scatter for each context, fold, stream and state."""
from __future__ import annotations

import ctypes
import dataclasses
import functools
from typing import Any, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from . import _abi, _html
from ._call import Handle, call, get, run, saved
from ._convert import (Doubles, Names, Path, array, c_path, c_strings, copied, decode, joined,
                       numbered, position, record, sized, to_c)
from ._library import lib
from .schema import Schema, Stream


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Utterance:
    """Aligned speech. `durations` is phones x states, in frames. `statics` maps a stream's name to
    frames x dimension, to which its windows are applied, unless `vectors` has it as frames x width.
    With no fold, each phone's follows from its context's name."""

    contexts: Sequence[str]
    durations: ArrayLike
    statics: Mapping[str, ArrayLike] = dataclasses.field(default_factory=dict)
    vectors: Mapping[str, ArrayLike] = dataclasses.field(default_factory=dict)
    fold: int | None = None
    name: str | None = None

    @property
    def frames(self) -> int:
        return int(np.sum(np.asarray(self.durations)))

    def __repr__(self) -> str:
        return f"<ctc.Utterance {self.name!r}: {len(self.contexts)} phones, {self.frames} frames>"


@dataclasses.dataclass(frozen=True, eq=False)
class Entry:
    """One context in one fold. `scatter` holds sums of products of deviations from the mean."""

    context: str
    fold: int
    occupancy: float
    voiced: Doubles
    mean: Doubles
    scatter: Doubles


class Stats(Handle):
    """A table, at first empty. Cross validation needs at least two folds. States count from 0."""

    _free = lib.ctc_stats_free

    def __init__(self, schema: Schema, folds: int = 10):
        call(lib.ctc_stats_new, self, schema, folds)

    @classmethod
    def load(cls, path: Path, only: Names = None) -> Stats:
        """Reads a .ctcs file, or just some of its trees, such as "mgc:4,dur"."""
        return cls._made_by(lib.ctc_stats_load, c_path(path), joined(only))

    @classmethod
    def from_bytes(cls, data: bytes | bytearray | memoryview, only: Names = None) -> Stats:
        contents = np.frombuffer(data, np.uint8)
        return cls._made_by(lib.ctc_stats_load_memory, contents, len(contents), joined(only))

    @classmethod
    def from_frames(cls, labels: ArrayLike, frames: ArrayLike, groups: ArrayLike | None = None, *,
                    weights: ArrayLike | None = None, folds: int = 10,
                    stream: Stream | None = None) -> Stats:
        """A table of one state and one stream, by default "x", from a label for each frame.

        Frames of one group, such as an utterance, stay in one fold; with no groups, those of one
        label do.
        """
        contexts, keys = numbered(labels, "labels")
        vectors = array(frames, np.float32, (len(keys), None), "frames")
        posteriors = None if weights is None else array(weights, np.float64, keys.shape, "weights")
        used = 1
        if groups is not None:
            distinct, numbers = numbered(groups, "groups")
            if len(numbers) != len(keys):
                raise ValueError(f"there are {len(numbers)} groups for {len(keys)} frames")
            used = min(folds, len(distinct) or 1)
        stream = stream or Stream("x", vectors.shape[1], windows=None)
        self = cls(Schema([stream], states=1, durations=False), used)
        if groups is not None:
            keys = keys * used + numbers % used
        for name in contexts:
            self.add_context(name)
        order = np.argsort(keys, kind="stable")
        for rows in np.split(order, np.flatnonzero(np.diff(keys[order])) + 1) if len(keys) else ():
            context, fold = divmod(int(keys[rows[0]]), used)
            self.add_frames(context, vectors[rows], fold=fold,
                            posteriors=None if posteriors is None else posteriors[rows])
        return self.refold(folds) if groups is None and folds != 1 else self

    def save(self, path: Path) -> None:
        run(lib.ctc_stats_save, self, c_path(path))

    def to_bytes(self) -> bytearray:
        """The contents of its .ctcs file."""
        return saved(lib.ctc_stats_save_memory, self)

    @functools.cached_property
    def schema(self) -> Schema:
        return Schema._copy_of(get(lib.ctc_stats_schema, self))

    @property
    def folds(self) -> int:
        return get(lib.ctc_stats_folds, self)

    @property
    def contexts(self) -> list[str]:
        """In order of first appearance."""
        return self._names.read(len(self), lambda missing: map(self._context_name, missing))

    def _context_name(self, context: int) -> str:
        return decode(get(lib.ctc_stats_context_name, self, context))

    def index(self, context: str) -> int:
        index = get(lib.ctc_stats_find, self, context)
        if index == _abi.CTC_NONE:
            raise ValueError(f"the table has no context {context!r}")
        return index

    def add_context(self, name: str) -> int:
        """Finds a context or appends it, and gives its index."""
        index = ctypes.c_uint32()
        call(lib.ctc_stats_add_context, ctypes.byref(index), self, name, changes=self)
        return index.value

    def _context(self, context: str | int) -> int:
        return self.add_context(context) if isinstance(context, (str, bytes)) else context

    def add_frames(self, context: str | int, frames: ArrayLike, *, stream: str | int = 0,
                   state: int = 0, fold: int = 0, posteriors: ArrayLike | None = None) -> None:
        """Adds full vectors (count x width) to one state, each with a weight if it is soft."""
        info = self.schema[stream]
        vectors = array(frames, np.float32, (None, info.width), "frames")
        if posteriors is not None:
            posteriors = array(posteriors, np.float64, (len(vectors),), "posteriors")
        call(lib.ctc_stats_add_frames, self, self._context(context), fold, info.index, state,
             vectors, posteriors, len(vectors), changes=self)

    def add_sums(self, context: str | int, occupancy: float, sums: ArrayLike, squares: ArrayLike, *,
                 stream: str | int = 0, state: int = 0, fold: int = 0,
                 voiced: ArrayLike | None = None) -> None:
        """Adds sums of g, g*x and g*x*x, and for an MSD stream of g over each space's frames."""
        info = self.schema[stream]
        arrays = (None if voiced is None else array(voiced, np.float64, (info.spaces,), "voiced"),
                  array(sums, np.float64, (info.width,), "sums"),
                  array(squares, np.float64, (info.moments,), "squares"))
        call(lib.ctc_stats_add_sums, self, self._context(context), fold, info.index, state,
             float(occupancy), *arrays, changes=self)

    def add_utterance(self, utterance: Utterance) -> None:
        contexts, frames, kept = c_strings(utterance.contexts), utterance.frames, []
        durations = array(utterance.durations, np.uint32, (len(contexts), self.schema.states),
                          "durations")

        def pointers(features: Mapping[str, ArrayLike], columns: str) -> Any:
            result = (ctypes.POINTER(ctypes.c_float) * len(self.schema))()
            for name, values in features.items():
                info = self.schema[name]
                kept.append(array(values, np.float32, (frames, getattr(info, columns)), name))
                result[info.index] = to_c(kept[-1], None)
            return result

        struct = sized(_abi.ctc_utterance, phones=len(contexts), name=utterance.name,
                       contexts=contexts, durations=durations, frames=frames,
                       fold=_abi.CTC_NONE if utterance.fold is None else utterance.fold,
                       statics=pointers(utterance.statics, "dimension"),
                       vectors=pointers(utterance.vectors, "width"))
        call(lib.ctc_stats_add_utterance, self, struct, changes=self)

    def update(self, *others: Stats) -> None:
        """Adds tables that have the same schema and number of folds."""
        for other in others:
            run(lib.ctc_stats_merge, self, other, changes=self)

    def refold(self, folds: int) -> Stats:
        """A copy in which each context lies in one fold, chosen by a hash of its name."""
        return Stats._made_by(lib.ctc_stats_refold, self, folds)

    def split(self, fold: int) -> tuple[Stats, Stats]:
        """Two copies: one without the fold, and one of that fold alone."""
        rest, held_out = Stats._empty(), Stats._empty()
        run(lib.ctc_stats_split, rest, held_out, self, fold)
        return rest, held_out

    @property
    def entry_count(self) -> int:
        """The pairs of context and fold that have data."""
        return get(lib.ctc_stats_entries, self)

    def entry(self, index: int, stream: str | int = 0, state: int = 0) -> Entry:
        """Its arrays are copies, since the table may change."""
        shape, info = self.schema[stream], sized(_abi.ctc_entry_info)
        call(lib.ctc_stats_entry, info, self, position(index, self.entry_count, "entry"),
             shape.index, state)
        return record(Entry, info, context=self._context_name(info.context),
                      voiced=copied(info.voiced, shape.spaces), mean=copied(info.mean, shape.width),
                      scatter=copied(info.scatter, shape.moments))

    def entries(self, stream: str | int = 0, state: int = 0) -> Iterator[Entry]:
        return (self.entry(index, stream, state) for index in range(self.entry_count))

    def __len__(self) -> int:
        return get(lib.ctc_stats_contexts, self)

    def __iter__(self) -> Iterator[str]:
        return iter(self.contexts)

    def __contains__(self, context: object) -> bool:
        return isinstance(context, str) and get(lib.ctc_stats_find, self, context) != _abi.CTC_NONE

    def __iadd__(self, other: Stats) -> Stats:
        self.update(other)
        return self

    def __add__(self, other: Stats) -> Stats:
        total = Stats.from_bytes(self.to_bytes())
        total.update(other)
        return total

    def __reduce__(self) -> tuple[Any, ...]:
        return Stats.from_bytes, (self.to_bytes(),)

    def __repr__(self) -> str:
        streams = ", ".join(stream.name for stream in self.schema)
        return f"<ctc.Stats: {len(self)} contexts in {self.folds} folds; {streams}>"

    def _repr_html_(self) -> str:
        return _html.table(repr(self)[1:-1], ["stream", "kind", "dimension", "windows", "trees"],
                           ((stream.name, stream.kind, stream.dimension, len(stream.windows),
                             stream.trees) for stream in self.schema))
