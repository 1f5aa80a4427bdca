"""Aligning speech with its labels, and single passes of training."""
from __future__ import annotations

import dataclasses
from typing import Iterator

from . import _abi
from ._call import Handle, call, get, run
from ._convert import (Doubles, Indices, Path, c_path, choose, copied, decode, position, record,
                       sized)
from ._library import lib
from .corpus import Corpus
from .env import Progress
from .model import Model
from .stats import Stats
from .voice import Voice

_LEVELS = {"state": 0, "phone": _abi.CTC_ALIGNMENT_PHONES}


@dataclasses.dataclass(frozen=True, eq=False)
class Aligned:
    """One utterance. A fit is in nats a frame: a little below 0 where labels and speech agree, and
    far below where they do not."""

    name: str
    problem: str | None    # why it was left out
    contexts: list[str]    # of each phone; none if it could not be aligned
    durations: Indices     # phones x states, in frames
    phone_fits: Doubles
    fit: float
    frames: int
    log_likelihood: float  # in nats: of the best path, or of all paths after forward-backward


class Alignment(Handle):
    """A sequence of a corpus's utterances, each with its best state durations."""

    _free = lib.ctc_alignment_free

    def __init__(self) -> None:
        raise TypeError("an Alignment comes from ctc.align or ctc.align_accumulate")

    def save(self, folder: Path, level: str = "state") -> None:
        """Writes FOLDER/UTTERANCE.lab, with a line for each "state" or "phone"."""
        run(lib.ctc_alignment_save, self, c_path(folder), choose("level", level, _LEVELS))

    def save_report(self, path: Path) -> None:
        """Lists the utterances and then the phones as tab-separated text, worst fit first."""
        run(lib.ctc_alignment_save_report, self, c_path(path))

    @property
    def log_likelihood(self) -> float:
        """In nats a frame, over the utterances that were not left out."""
        kept = [(own.log_likelihood, own.frames) for own in self if own.problem is None]
        return sum(nats for nats, _ in kept) / sum(frames for _, frames in kept)

    def __len__(self) -> int:
        return get(lib.ctc_alignment_count, self)

    def __iter__(self) -> Iterator[Aligned]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, index: int) -> Aligned:
        info = sized(_abi.ctc_aligned_info)
        call(lib.ctc_alignment_utterance, info, self, position(index, len(self), "utterance"))
        return record(Aligned, info,
                      contexts=[decode(context) for context in info.contexts[:info.phones]],
                      durations=copied(info.durations, info.phones, info.states).astype(int),
                      phone_fits=copied(info.phone_fits, info.phones))

    def __repr__(self) -> str:
        return f"<ctc.Alignment: {len(self)} utterances>"


def as_model(source: Model | Voice) -> Model:
    return source._model if isinstance(source, Voice) else source


def align(model: Model | Voice, corpus: Corpus, *, threads: int | None = None,
          progress: Progress = None) -> Alignment:
    """Viterbi alignment. The labels need no times. An utterance that cannot be aligned draws a
    warning and has a `problem`."""
    return Alignment._made_by(lib.ctc_align, as_model(model), corpus, threads=threads,
                              progress=progress)


def align_accumulate(model: Model | Voice, corpus: Corpus, *, threads: int | None = None,
                     progress: Progress = None) -> tuple[Stats, Alignment]:
    """One pass of training: the table of forward-backward's soft counts, and the best alignment."""
    stats, alignment = Stats._empty(), Alignment._empty()
    run(lib.ctc_align_accumulate, stats, alignment, as_model(model), corpus, threads=threads,
        progress=progress)
    return stats, alignment
