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
    """How trees are grown. None leaves the library's default.

    criterion: "auto", "ml", "mdl", "smap", "cvml", "cvsmap", "clrhp", or a Criterion.
    mdl_factor: scales mdl's penalty.
    threshold: the gain that a split must exceed, for ml and smap.
    tau: the weight of smap's prior, in frames.
    occupancy_tau: has cvsmap take tau from the ratio of occupancies.
    stop: "own" for the criterion's rule, or "validate" for outer validation.
    only: the trees to build, such as "mgc" or "mgc:4,dur".
    max_leaves, max_stream_leaves: the most in each tree, and in all of a stream's trees.
    min_occupancy, min_duration_occupancy: the fewest frames in a leaf, and the fewest phones in a
        duration leaf.
    variance_floor: as a share of the stream's variance over all states.
    outer_folds: the extra trees that outer validation grows.
    one_standard_error: keeps the smallest tree within one standard error of the best.
    outliers: Outliers, or True or "mcd" for the default ones.
    reestimated: sizes the trees for leaves that will be estimated again.
    max_megabytes: of the htsvoice, shared by all the trees.
    extend: adds derived questions to those that are given.

    Calls that cluster take each field as a keyword. They also take the names of `ctc cluster`:
    min_frames, min_phones and one_se, and outlier_level and the like for the fields of Outliers,
    any of which turns outlier removal on.
    """

    criterion: str | Criterion = "auto"
    mdl_factor: float | None = None
    threshold: float | None = None
    tau: float | None = None
    occupancy_tau: bool = False
    stop: str | None = None
    only: Names = None
    max_leaves: int | None = None
    max_stream_leaves: int | None = None
    min_occupancy: float | None = None
    min_duration_occupancy: float | None = None
    variance_floor: float | None = None
    outer_folds: int | None = None
    one_standard_error: bool = False
    outliers: Outliers | bool | str = False
    reestimated: bool = False
    max_megabytes: float | None = None
    extend: bool = False

    def _check(self) -> None:
        """Refuses a bad criterion before any long work."""
        self._struct(Job())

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


class _Keep:
    def __repr__(self) -> str:
        return "..."


# The default of each keyword that changes ClusterOptions. None would not do, since it is a value.
KEEP: Any = _Keep()
# Calls spell these out in their signatures, which is all that editors and type checkers read.
KEYWORDS = frozenset([*(field.name for field in dataclasses.fields(ClusterOptions)), *_FIELDS,
                      *(f"outlier_{field.name}" for field in dataclasses.fields(Outliers))])


def changes_in(arguments: Mapping[str, Any]) -> dict[str, Any]:
    """The KEYWORDS that a call was given, from its `locals()`."""
    return {name: value for name, value in arguments.items()
            if name in KEYWORDS and value is not KEEP}


def options_with(options: ClusterOptions | None, arguments: Mapping[str, Any]) -> ClusterOptions:
    """Applies keywords that are named as the fields are, or as the options of `ctc cluster`."""
    if not isinstance(options, (ClusterOptions, type(None))):
        raise TypeError(f"options must be ClusterOptions, not {options!r}; try criterion=...")
    fields = changes_in(arguments)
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
            threads: int | None = None, progress: Progress = None,
            criterion: str | Criterion = KEEP, mdl_factor: float | None = KEEP,
            threshold: float | None = KEEP, tau: float | None = KEEP, occupancy_tau: bool = KEEP,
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
            one_standard_error: bool = KEEP) -> Model:
    """Builds a tree for each stream and state, from a set of questions or a question file. With
    neither, the questions are derived from the table. A table that is given by its path takes less
    memory, since it is freed as the trees are built.

    The keywords from `criterion` on change `options`, and `help(ctc.ClusterOptions)` explains them.
    """
    options = options_with(options, locals())
    job, model = Job(threads, progress), Model._empty()
    function = lib.ctc_cluster
    if isinstance(stats, (str, bytes, os.PathLike)):
        function, stats = lib.ctc_cluster_consume, Stats.load(stats)
    job.run(function, model, stats, questions_for(questions, stats, substring),
            options._struct(job))
    return model
