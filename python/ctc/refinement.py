"""Sizing trees by cross generation error."""
from __future__ import annotations

import dataclasses
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._call import Job
from ._convert import (Doubles, Floats, Path, array, choose, copied, defaults, either, fill,
                       name_of, record, view)
from ._library import lib
from .corpus import Corpus
from .env import Progress
from .model import Model
from .questions import Questions, answered_for, as_questions

_STEPS = {"both": _abi.CTC_REFINE_BOTH, "size": _abi.CTC_REFINE_SIZE,
          "prune": _abi.CTC_REFINE_PRUNE}
_EVENTS = {"tried": _abi.CTC_REFINE_TRIED, "chosen": _abi.CTC_REFINE_CHOSEN,
           "start": _abi.CTC_REFINE_START, "merged": _abi.CTC_REFINE_MERGED,
           "split": _abi.CTC_REFINE_SPLIT, "done": _abi.CTC_REFINE_DONE}


@dataclasses.dataclass(frozen=True)
class RefineEvent:
    """A setting that was "tried" or "chosen"; or trees at the "start", "merged", "split" or
    "done"."""

    kind: str
    stream: str
    round: int
    leaves: int
    changes: int
    factor: float
    min_occupancy: float
    tau: float
    error: float


def _mcd(natural: Floats, generated: Floats, stream: str) -> Doubles:
    """In dB. A stream of one dimension has no gain to leave out."""
    errors = (natural.astype(np.float64) - generated)[:, int(natural.shape[1] > 1):]
    return 10 / np.log(10) * np.sqrt(2 * (errors**2).sum(axis=1))


def refine(model: Model, corpus: Corpus, questions: Questions | Path | None = None, *,
           steps: str = "both", factors: ArrayLike | None = None,
           mdl_factors: ArrayLike | None = None, min_occupancies: ArrayLike | None = None,
           min_frames: ArrayLike | None = None, substring: bool = False,
           taus: ArrayLike = (), max_rounds: int | None = None, shared_questions: bool = False,
           tolerance: float | None = None, min_change: float | None = None,
           variance_floor: float | None = None,
           distance: Callable[[Floats, Floats, str], ArrayLike] | str | None = None,
           report: Callable[[RefineEvent], object] | None = None,
           threads: int | None = None, progress: Progress = None) -> Model:
    """A copy of the model with new trees for each stream that the corpus has features for.

    questions: by default the model's own.
    steps: "size" picks among the `factors`, `min_occupancies` and `taus`; "prune" merges and
        splits leaves; "both" does one and then the other.
    mdl_factors, min_frames: the command's names for `factors` and `min_occupancies`.
    distance: "euclidean", "mcd", or a function that gives a value a frame from natural and
        generated statics and the stream's name. It may be called from several threads.
    report: is given each result as it arrives.
    """
    def measure(out: Any, natural: Any, generated: Any, frames: int, dimension: int,
                stream: int) -> None:
        assert callable(distance)
        values = distance(copied(natural, frames, dimension), copied(generated, frames, dimension),
                          names[stream])
        view(out, (frames,), None, writable=True)[:] = array(values, np.float64, (frames,),
                                                             "distances")

    def tell(pointer: Any) -> None:
        assert report
        event = pointer.contents
        report(record(RefineEvent, event, kind=name_of(event.kind, _EVENTS),
                      stream=names[event.stream]))

    if isinstance(distance, str):
        distance = _mcd if choose("distance", distance, {"euclidean": 0, "mcd": 1}) else None
    factors = either("factors", factors, "mdl_factors", mdl_factors)
    min_occupancies = either("min_occupancies", min_occupancies, "min_frames", min_frames)
    job, refined, names = Job(threads, progress), Model._empty(), [s.name for s in model.schema]
    options = defaults(
        lib.ctc_refine_options_init, steps=choose("steps", steps, _STEPS), max_rounds=max_rounds,
        shared_questions=shared_questions, tolerance=tolerance, min_change=min_change,
        variance_floor=variance_floor,
        distance=job.callback(_abi.ctc_distance_fn, measure) if distance else None,
        report=job.callback(_abi.ctc_refine_fn, tell) if report else None)
    for field, count, given in (("factors", "factor_count", factors),
                                ("min_occupancies", "min_occupancy_count", min_occupancies),
                                ("taus", "tau_count", taus)):
        values = array(() if given is None else given, np.float64, (None,), field)
        fill(options, **{field: values, count: len(values)})
    asked = None if questions is None else as_questions(questions, substring)
    contexts = (context for utterance in corpus for context in utterance.contexts)
    job.run(lib.ctc_refine, refined, model, corpus, answered_for(asked, contexts), options)
    return refined
