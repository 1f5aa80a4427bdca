"""Questions derived from the data."""
from __future__ import annotations

import dataclasses
import os
import tempfile
from typing import Iterable

from . import _abi
from ._call import Handle, Job, call, get
from ._convert import Path, c_path, c_strings, decode, name_of, record, sized
from ._library import lib
from .env import Progress
from .questions import Questions, questions_for
from .stats import Stats

_KINDS = {"constant": _abi.CTC_FIELD_CONSTANT, "numeric": _abi.CTC_FIELD_NUMERIC,
          "symbolic": _abi.CTC_FIELD_SYMBOLIC}


@dataclasses.dataclass(frozen=True)
class Field:
    """One field of the labels."""

    name: str             # as its questions' names start, such as "p3" or "B4"
    kind: str             # "constant", "numeric" or "symbolic"
    before: str           # the marks around it
    after: str
    left_out: str | None  # why no question can ask about it
    questions: int        # that were derived for it
    unasked: bool         # it varies, and the written questions never ask about it
    gains: dict[str, float]  # if so, the nats a frame that asking would gain in each stream
    values: tuple[str, ...] = dataclasses.field(repr=False)


@dataclasses.dataclass(frozen=True, repr=False)
class Derivation:
    questions: Questions
    fields: dict[str, Field]

    def __repr__(self) -> str:
        return f"<ctc.Derivation: {len(self.questions)} questions on {len(self.fields)} fields>"


class _Derivation(Handle):
    _free = lib.ctc_derivation_free


def _questions_of(derivation: _Derivation) -> Questions:
    """By way of a file, which gives a set that can be changed and pickled like any other."""
    borrowed = Questions._borrowed(get(lib.ctc_derivation_questions, derivation), derivation)
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "derived.hed")
        call(lib.ctc_questions_save, borrowed, c_path(path))
        return Questions.load(path) if len(borrowed) else Questions()


def derive(source: Stats | Iterable[str], questions: Questions | Path | None = None, *,
           substring: bool = False, threads: int | None = None,
           progress: Progress = None) -> Derivation:
    """Finds the labels' fields, and derives questions about them. Only a table gives sets of
    phones; labels alone give thresholds and single values.

    questions: written ones, with patterns, which come first in the result. The fields that they
        never ask about are marked `unasked`.
    """
    job, derivation, streams = Job(threads, progress), _Derivation._empty(), []
    if isinstance(source, Stats):
        streams = [stream.name for stream in source.schema]
        job.run(lib.ctc_derive, derivation, source, questions_for(questions, source, substring))
    else:
        labels = source if isinstance(source, str) else list(source)
        texts = c_strings(labels)
        job.run(lib.ctc_derive_from_labels, derivation, texts, len(texts),
                questions_for(questions, labels, substring))
    info, fields = sized(_abi.ctc_field_info), []
    for index in range(get(lib.ctc_derivation_fields, derivation)):
        call(lib.ctc_derivation_field, info, derivation, index)
        fields.append(record(
            Field, info, kind=name_of(info.kind, _KINDS), unasked=bool(info.unasked),
            gains=dict(zip(streams, info.gains[:len(streams)])) if info.gains else {},
            values=tuple(map(decode, info.values[:info.value_count]))))
    return Derivation(_questions_of(derivation), {field.name: field for field in fields})
