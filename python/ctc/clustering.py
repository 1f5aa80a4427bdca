"""Clustering: from a table and a question set to a model."""
from __future__ import annotations

import ctypes
import dataclasses
import os
from typing import Any, Mapping

from . import _abi
from ._call import Job
from ._convert import Names, Path, choose, defaults, either, joined
from ._library import lib
from .criterion import Criterion, CriterionHandle
from .env import Progress
from .model import Model
from .outliers import Outliers
from .questions import Questions, questions_for
from .stats import Stats

_STOPS = {"own": _abi.CTC_STOP_OWN, "validate": _abi.CTC_STOP_VALIDATE}
# The options of `ctc cluster` whose fields have other names.
_FIELDS = {"min_frames": "min_occupancy", "min_phones": "min_duration_occupancy",
           "one_se": "one_standard_error"}


@dataclasses.dataclass(frozen=True)
class ClusterOptions:
    """How trees are grown. None leaves the library's default."""

    criterion: str | Criterion = "auto"  # or ml, mdl, smap, cvml, cvsmap, clrhp
    mdl_factor: float | None = None      # mdl: scales the penalty
    threshold: float | None = None       # ml, smap: the gain that a split must exceed
    tau: float | None = None             # smap: the prior's weight in frames
    occupancy_tau: bool = False          # cvsmap: take tau from the ratio of occupancies
    stop: str | None = None              # "own" or "validate"
    only: Names = None                   # such as "mgc" or "mgc:4,dur"
    max_leaves: int | None = None        # in each tree
    max_stream_leaves: int | None = None  # shared by a stream's trees
    min_occupancy: float | None = None   # frames in a leaf
    min_duration_occupancy: float | None = None  # phones in a duration leaf
    variance_floor: float | None = None  # of the stream's variance over all states
    outer_folds: int | None = None       # extra trees that outer validation grows
    one_standard_error: bool = False     # keep the smallest tree within one of the best
    outliers: Outliers | bool | str = False  # True or "mcd" for the default Outliers
    reestimated: bool = False            # size the trees for leaves that will be estimated again
    max_megabytes: float | None = None   # of the htsvoice, shared by all the trees
    extend: bool = False                 # add derived questions to those that are given

    def _outliers(self) -> Outliers | None:
        if isinstance(self.outliers, Outliers):
            return self.outliers
        if isinstance(self.outliers, str):
            return Outliers() if choose("outliers", self.outliers, {"none": 0, "mcd": 1}) else None
        return Outliers() if self.outliers else None

    def _struct(self, job: Job) -> Any:
        criterion = CriterionHandle(self.criterion, {
            "factor": self.mdl_factor, "threshold": self.threshold, "tau": self.tau,
            "occupancy-tau": self.occupancy_tau or None}, job)
        job.kept.append(criterion)
        outliers = self._outliers()
        return defaults(
            lib.ctc_cluster_options_init, criterion=criterion._pointer, only=joined(self.only),
            stop=None if self.stop is None else choose("stop", self.stop, _STOPS),
            max_leaves=self.max_leaves, max_stream_leaves=self.max_stream_leaves,
            min_occupancy=self.min_occupancy, min_duration_occupancy=self.min_duration_occupancy,
            variance_floor=self.variance_floor, outer_folds=self.outer_folds,
            one_standard_error=self.one_standard_error, reestimated=self.reestimated,
            max_megabytes=self.max_megabytes,
            extend_questions=self.extend,
            outliers=ctypes.pointer(outliers._struct()) if outliers else None)


def options_with(options: ClusterOptions | None, changes: Mapping[str, Any]) -> ClusterOptions:
    """Applies keywords that are named as the fields are, or as the options of `ctc cluster`."""
    if not isinstance(options, (ClusterOptions, type(None))):
        raise TypeError(f"options must be ClusterOptions, not {options!r}; try criterion=...")
    fields = dict(changes)
    for name, field in _FIELDS.items():
        if name in fields:
            fields[field] = either(name, fields.pop(name), field, fields.get(field))
    of_outliers = {field.name: value for field in dataclasses.fields(Outliers)
                   if (value := fields.pop(f"outlier_{field.name}", None)) is not None}
    options = dataclasses.replace(options or ClusterOptions(), **fields)
    if not of_outliers:
        return options
    if "outliers" in fields and not options._outliers():
        raise ValueError(f"outlier_{min(of_outliers)} contradicts outliers={options.outliers!r}")
    outliers = dataclasses.replace(options._outliers() or Outliers(), **of_outliers)
    return dataclasses.replace(options, outliers=outliers)


def cluster(stats: Stats | Path, questions: Questions | Path | None = None,
            options: ClusterOptions | None = None, *, substring: bool = False,
            threads: int | None = None, progress: Progress = None, **changes: Any) -> Model:
    """Builds a tree for each stream and state, from a set of questions or a question file. With
    neither, the questions are derived from the table. A table that is given by its path takes less
    memory, since it is freed as the trees are built.

    Any field of ClusterOptions may be given as a keyword, as in criterion="mdl". So may the options
    of `ctc cluster`, as in min_frames=20 or outlier_level=2, which turns outlier removal on.
    """
    options = options_with(options, changes)
    job, model = Job(threads, progress), Model._empty()
    function = lib.ctc_cluster
    if isinstance(stats, (str, bytes, os.PathLike)):
        function, stats = lib.ctc_cluster_consume, Stats.load(stats)
    job.run(function, model, stats, questions_for(questions, stats, substring),
            options._struct(job))
    return model
