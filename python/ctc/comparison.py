"""Several criteria on one table, side by side."""
from __future__ import annotations

import dataclasses
import math
from typing import Any, Iterable, Mapping

from ._convert import Names, Path
from .clustering import KEEP, ClusterOptions, cluster, options_with
from .criterion import Criterion
from .env import Progress
from .errors import InvalidError
from .outliers import Outliers
from .questions import Questions, answered_for, as_questions
from .stats import Stats


@dataclasses.dataclass(frozen=True)
class Compared:
    """One stream under one criterion. Likelihoods are in nats a frame, or a phone for durations."""

    criterion: str
    stream: str
    leaves: int
    training: float
    held_out: float
    seconds: float


def _parsed(item: str, shared: ClusterOptions) -> ClusterOptions:
    """NAME[:VALUE][+validate|+own], as in `ctc compare`."""
    changes: dict[str, Any] = {}
    rest, plus, stop = item.rpartition("+")
    if plus and stop in ("validate", "own"):
        changes["stop"] = stop
    name, colon, value = (rest if changes else item).partition(":")
    if value == "ratio":
        changes["occupancy_tau"] = True
    elif colon:
        try:
            number = float(value)
        except ValueError:
            number = math.nan
        if not math.isfinite(number):
            raise ValueError(f"criteria: {value!r} in {item} is not a number")
        changes[{"ml": "threshold", "smap": "tau"}.get(name, "mdl_factor")] = number
    return dataclasses.replace(shared, criterion=name, **changes)


def compare(stats: Stats, questions: Questions | Path | None = None,
            options: ClusterOptions | None = None, *,
            criteria: Names | Mapping[str, str | Criterion] = "auto,mdl,cvml,cvsmap",
            test: Stats | None = None, substring: bool = False, threads: int | None = None,
            progress: Progress = None,
            stop: str | None = KEEP, only: Names = KEEP, max_leaves: int | None = KEEP,
            max_stream_leaves: int | None = KEEP, max_megabytes: float | None = KEEP,
            min_frames: float | None = KEEP, min_phones: float | None = KEEP,
            variance_floor: float | None = KEEP, outer_folds: int | None = KEEP,
            one_se: bool = KEEP, reestimated: bool = KEEP, extend: bool = KEEP,
            outliers: Outliers | bool | str = KEEP, outlier_level: int | None = KEEP,
            outlier_cutoff: float | None = KEEP, outlier_support: float | None = KEEP,
            outlier_dimensions: int | None = KEEP, outlier_unconfirmed: bool = KEEP,
            outlier_seed: int | None = KEEP, outlier_trees: Names = KEEP,
            min_occupancy: float | None = KEEP, min_duration_occupancy: float | None = KEEP,
            one_standard_error: bool = KEEP) -> list[Compared]:
    """Clusters one table by each criterion, and gives a row for each criterion and stream.

    criteria: items of the form NAME[:VALUE][+validate|+own], where VALUE is mdl's factor, ml's
        threshold, smap's tau, or "ratio" for cvsmap's occupancy tau. A mapping gives the rows names
        of your own, and may hold Criterion objects.
    test: held-out statistics. By default the table's first fold is held out.
    The other keywords are those of `cluster`.
    """
    shared = options_with(options, locals())
    if not isinstance(criteria, Mapping):
        items: Iterable[str] = criteria.split(",") if isinstance(criteria, str) else criteria or ()
        criteria = {item: item for item in items}
    entrants = {name: _parsed(item, shared) if isinstance(item, str)
                else dataclasses.replace(shared, criterion=item) for name, item in criteria.items()}
    for entrant in entrants.values():
        entrant._check()
    asked = None if questions is None else answered_for(as_questions(questions, substring), stats)
    given = test is not None
    stats, test = (stats, test) if test is not None else stats.split(0)
    if not (stats.entry_count and test.entry_count):
        raise InvalidError("a table is empty" if given else "no fold can be held out; give test")
    rows = []
    for name, entrant in entrants.items():
        model = cluster(stats, asked, entrant, threads=threads, progress=progress)
        for stream in model._streams():
            trees = [tree for tree in model.values() if tree.stream.name == stream]
            score = model.score(test, stream, questions=asked)
            if not score.occupancy:
                raise InvalidError(f"there is no held-out data for {stream}")
            rows.append(Compared(
                name, stream, sum(tree.leaf_count for tree in trees),
                sum(tree.log_likelihood for tree in trees) / sum(tree.occupancy for tree in trees),
                score.mean, sum(tree.seconds for tree in trees)))
    return rows
