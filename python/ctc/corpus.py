"""Corpora: a list of utterances with their labels and feature files."""
from __future__ import annotations

import ctypes
import dataclasses
import functools
import os
from typing import Any, Iterable, Iterator, Mapping

from . import _abi
from ._call import Handle, call, get, run
from ._convert import Path, c_path, choose, decode, optional, position, record, sized, view
from ._library import lib
from .env import Progress, settings
from .schema import Schema, Stream
from .stats import Stats, Utterance

_FOLD_BY = {"utterance": _abi.CTC_FOLD_BY_UTTERANCE, "context": _abi.CTC_FOLD_BY_CONTEXT}
_PHONES = {"refuse": _abi.CTC_PHONES_REFUSE, "divide": _abi.CTC_PHONES_DIVIDE,
           "one-state": _abi.CTC_PHONES_DIVIDE}
_ORDERS = {"detect": _abi.CTC_ORDER_DETECT, "little": _abi.CTC_ORDER_LITTLE,
           "big": _abi.CTC_ORDER_BIG}
_USUAL_STATES = 5


@dataclasses.dataclass(frozen=True)
class Features:
    """A stream's files, FOLDER/UTTERANCE.EXTENSION: bare 32-bit floats or HTK parameter files.

    extension: by default the stream's name.
    byte_order: "detect", "little" or "big".
    first_column, columns: the stream's run of each frame, from 0; by default all of it.
    file_columns: in a frame of a bare file that holds more than that run.
    weight: scales the stream's say in alignment.
    """

    folder: Path
    extension: str | None = None
    byte_order: str = "detect"
    first_column: int = 0
    columns: int | None = None
    file_columns: int | None = None
    weight: float = 1


class _ReadUtterance(Handle):
    _free = lib.ctc_utterance_free


class Corpus(Handle):
    """A sequence of utterances, each read when it is asked for.

    utterances: a file that names one a line.
    labels: a folder of UTTERANCE.lab files, or a master label file.
    streams: a Schema, such as a model's; or Streams, which `states` (by default the labels' own),
        `frame_period` and `durations` complete as they do a Schema.
    features: a folder with a subfolder for each stream, or a folder or Features by stream name.
    fold_by: "utterance" (its position in the list, or its group) or "context".
    groups: a file of "UTTERANCE GROUP" lines.
    phones: for labels of whole phones, "refuse", "divide" the frames among the states, or
        "one-state" for a phone.
    shard, shards: keep this one, from 0, of so many equal runs of the list.
    slack: frames by which labels may outrun features, or stop early.
    """

    _free = lib.ctc_corpus_free

    def __init__(self, utterances: Path, labels: Path, streams: Schema | Iterable[Stream] = (),
                 features: Path | Mapping[str, Path | Features] | None = None, *,
                 states: int | None = None, frame_period: float = 0.005, durations: bool = True,
                 folds: int | None = None, fold_by: str = "utterance", groups: Path | None = None,
                 phones: str = "refuse", shard: int = 0, shards: int = 1, slack: int | None = None):
        options = sized(_abi.ctc_corpus_options, folds=folds, groups=c_path(groups), shard=shard,
                        shards=shards, slack=slack, fold_by=choose("fold_by", fold_by, _FOLD_BY),
                        phones=choose("phones", phones, _PHONES))
        utterances, labels = os.path.abspath(utterances), os.path.abspath(labels)
        run(lib.ctc_corpus_open, self, c_path(utterances), c_path(labels), options)
        if phones == "one-state":
            if (streams.states if isinstance(streams, Schema) else states) not in (None, 1):
                raise ValueError("phones='one-state' contradicts the number of states")
            states = 1
        if not isinstance(streams, Schema):
            states = self.count_states() or _USUAL_STATES if states is None else states
            streams = Schema(streams, states, frame_period, durations=durations)
        call(lib.ctc_corpus_set_schema, self, streams)
        if features is not None and not isinstance(features, Mapping):
            features = {stream.name: os.path.join(features, stream.name)
                        for stream in streams if stream.kind != "duration"}
        places = {name: self._set_features(name, place) for name, place in (features or {}).items()}
        self._arguments: dict[str, Any] = dict(
            utterances=utterances, labels=labels, streams=streams, features=places, folds=folds,
            fold_by=fold_by, groups=groups and os.path.abspath(groups), phones=phones, shard=shard,
            shards=shards, slack=slack)

    def _set_features(self, stream: str, place: Path | Features) -> Features:
        place = place if isinstance(place, Features) else Features(place)
        place = dataclasses.replace(place, folder=os.path.abspath(place.folder))
        options = sized(_abi.ctc_feature_options, extension=place.extension,
                        byte_order=choose("byte_order", place.byte_order, _ORDERS),
                        first_column=place.first_column, columns=place.columns,
                        file_columns=place.file_columns)
        run(lib.ctc_corpus_set_features, self, self.schema[stream].index, c_path(place.folder),
            options)
        call(lib.ctc_corpus_set_weight, self, self.schema[stream].index, float(place.weight))
        return place

    @functools.cached_property
    def schema(self) -> Schema:
        return Schema._copy_of(get(lib.ctc_corpus_schema, self))

    @property
    def folds(self) -> int:
        """Fewer than were asked for if there are fewer groups."""
        return get(lib.ctc_corpus_folds, self)

    @property
    def names(self) -> list[str]:
        return self._names.read(len(self), lambda missing: (
            decode(get(lib.ctc_corpus_name, self, index)) for index in missing))

    def count_states(self) -> int:
        """The states of a phone in the first utterance's labels; 0 if they are whole phones."""
        states = ctypes.c_uint32()
        run(lib.ctc_corpus_count_states, ctypes.byref(states), self)
        return states.value

    def shard(self, index: int, count: int) -> Corpus:
        """One of `count` equal runs of this corpus. Each utterance keeps its fold."""
        own = self._arguments
        return _reopen({**own, "shard": own["shard"] * count + position(index, count, "shard"),
                        "shards": own["shards"] * count})

    def accumulate(self, *, threads: int | None = None, progress: Progress = None) -> Stats:
        """The table that adding every utterance in order would give."""
        return Stats._made_by(lib.ctc_corpus_accumulate, self, threads=threads, progress=progress)

    def __len__(self) -> int:
        return get(lib.ctc_corpus_count, self)

    def __iter__(self) -> Iterator[Utterance]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Utterance:
        owner = _ReadUtterance._made_by(lib.ctc_corpus_read, self,
                                        position(index, len(self), "utterance"))
        read = owner._pointer.contents
        return record(
            Utterance, read, fold=optional(read.fold),
            contexts=[decode(context) for context in read.contexts[:read.phones]],
            durations=view(read.durations, (read.phones, self.schema.states), owner).astype(int),
            statics={s.name: view(read.statics[s.index], (read.frames, s.dimension), owner)
                     for s in self.schema if read.statics[s.index]},
            vectors={s.name: view(read.vectors[s.index], (read.frames, s.width), owner)
                     for s in self.schema if read.vectors[s.index]})

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self._arguments,)

    def __repr__(self) -> str:
        return f"<ctc.Corpus: {len(self)} utterances of {self._arguments['utterances']}>"


def _reopen(arguments: dict[str, Any]) -> Corpus:
    with settings(notices=lambda kind, text: None):  # they were given the first time
        return Corpus(**arguments)
