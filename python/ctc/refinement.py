"""Sizing trees by cross generation error."""
from __future__ import annotations

import dataclasses
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._call import Job
from ._convert import Floats, Path, array, choose, copied, defaults, fill, name_of, record, view
from ._library import lib
from .corpus import Corpus
from .env import Progress
from .model import Model
from .questions import Questions, as_questions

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


def refine(model: Model, corpus: Corpus, questions: Questions | Path | None = None, *,
           steps: str = "both", factors: ArrayLike = (), min_occupancies: ArrayLike = (),
           taus: ArrayLike = (), max_rounds: int | None = None, shared_questions: bool = False,
           tolerance: float | None = None, min_change: float | None = None,
           variance_floor: float | None = None,
           distance: Callable[[Floats, Floats, str], ArrayLike] | None = None,
           report: Callable[[RefineEvent], object] | None = None,
           threads: int | None = None, progress: Progress = None) -> Model:
    """A copy of the model with new trees for each stream that the corpus has features for.

    questions: by default the model's own.
    steps: "size" picks among the `factors`, `min_occupancies` and `taus`; "prune" merges and
        splits leaves; "both" does one and then the other.
    distance: gives a value a frame from natural and generated statics and the stream's name, in
        place of the Euclidean distance. It may be called from several threads.
    report: is given each result as it arrives.
    """
    def measure(out: Any, natural: Any, generated: Any, frames: int, dimension: int,
                stream: int) -> None:
        assert distance
        values = distance(copied(natural, frames, dimension), copied(generated, frames, dimension),
                          names[stream])
        view(out, (frames,), None, writable=True)[:] = array(values, np.float64, (frames,),
                                                             "distances")

    def tell(pointer: Any) -> None:
        assert report
        event = pointer.contents
        report(record(RefineEvent, event, kind=name_of(event.kind, _EVENTS),
                      stream=names[event.stream]))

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
        values = array(given, np.float64, (None,), field)
        fill(options, **{field: values, count: len(values)})
    job.run(lib.ctc_refine, refined, model, corpus,
            None if questions is None else as_questions(questions), options)
    return refined
