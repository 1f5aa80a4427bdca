"""Factorized trees and context adaptive training."""
from __future__ import annotations

import ctypes
import dataclasses
import functools
from typing import Any, Iterable

import numpy as np

from . import _abi
from ._call import Handle, Job, call
from ._convert import (Doubles, Indices, Names, Path, choose, defaults, either, joined, position,
                       record, sized, view)
from ._library import lib
from .clustering import KEEP, ClusterOptions, changes_in, options_with
from .criterion import Criterion
from .env import Progress
from .model import Model
from .outliers import Outliers
from .questions import Questions, questions_for
from .stats import Stats
from .tree import Tree

_FORMS = {"mllr": _abi.CTC_FORM_MLLR, "cmllr": _abi.CTC_FORM_CMLLR, "cat": _abi.CTC_FORM_CAT,
          "two-pass": _abi.CTC_FORM_TWO_PASS, "single": _abi.CTC_FORM_SINGLE}
_TRANSFORMS = {"default": _abi.CTC_TRANSFORM_DEFAULT, "full": _abi.CTC_TRANSFORM_FULL,
               "block": _abi.CTC_TRANSFORM_BLOCK, "diagonal": _abi.CTC_TRANSFORM_DIAGONAL}


class _Factors(Handle):
    _free = lib.ctc_factors_free


class _FactorTree(Tree):
    """Asks the model's questions, but is not among its trees."""

    def _find_one(self, label: str) -> int:
        return self.walk(functools.partial(self.model.questions.ask, label=label))

    def _find_all(self, labels: Iterable[str]) -> Indices:
        return np.fromiter(map(self._find_one, labels), np.intp)

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError("factors cannot be pickled; their model can")


@dataclasses.dataclass(frozen=True, eq=False)
class Factors:
    """The two trees and the transforms behind one tree of a factorized model."""

    normal: Tree     # its leaves hold the Gaussians that are transformed
    weak: Tree       # its leaves have the transforms
    block: int       # of each matrix
    seen_pairs: int  # of leaves, that have training data
    matrices: int
    biases: int
    parameters: int
    normal_weight: float
    weak_weight: float
    log_likelihoods: Doubles = dataclasses.field(repr=False)  # at first, and after each update

    def transform(self, node: int) -> tuple[Doubles, Doubles]:
        """A (width x width) and b at a leaf node of the weak tree: mean = A @ normal mean + b."""
        tree, width, block = self.weak, self.weak.stream.width, self.block
        rows, bias = ctypes.POINTER(ctypes.c_double)(), ctypes.POINTER(ctypes.c_double)()
        call(lib.ctc_factors_transform, rows, bias, tree._owner, tree.stream.index, tree.state,
             position(node, len(tree), "node"))
        matrix, blocks = np.zeros((width, width)), view(rows, (width, block), tree._owner)
        for first in range(0, width, block):
            matrix[first:first + block, first:first + block] = blocks[first:first + block]
        return matrix, view(bias, (width,), tree._owner)


def factorize(stats: Stats, normal: Questions | Path | None, weak: Questions | Path, *,
              form: str = "mllr", clustering: ClusterOptions | None = None,
              factorized: Names = None, transform: str = "default", weak_as_given: bool = False,
              iterations: int | None = None, reclusterings: int | None = None,
              max_tied_states: int | None = None, estimate_weights: bool | None = None,
              normal_weight: float | None = None, weak_weight: float | None = None,
              tolerance: float | None = None, coefficient_occupancy: float | None = None,
              coefficient_frames: float | None = None, identity_prior: float | None = None,
              substring: bool = False, threads: int | None = None, progress: Progress = None,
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
              one_standard_error: bool = KEEP) -> tuple[Model, dict[str, Factors]]:
    """An ordinary model whose tied states are pairs of a normal and a weak leaf, and the factors of
    each tree that was factorized.

    normal: None derives questions about the fields that no weak question asks about.
    form: "mllr", "cmllr" or "cat"; or the baselines "two-pass" and "single".
    factorized: the trees to treat so; by default all but durations.
    transform: "default", "full", "block" or "diagonal".
    coefficient_frames: the command's name for coefficient_occupancy.
    The keywords from `criterion` on change `clustering`.
    """
    if changes := changes_in(locals()):
        clustering = options_with(clustering, changes)
    coefficient_occupancy = either("coefficient_occupancy", coefficient_occupancy,
                                   "coefficient_frames", coefficient_frames)
    job, model, factors = Job(threads, progress), Model._empty(), _Factors._empty()
    options = defaults(
        lib.ctc_factorize_options_init, form=choose("form", form, _FORMS),
        clustering=ctypes.pointer(clustering._struct(job)) if clustering else None,
        factorized=joined(factorized), transform=choose("transform", transform, _TRANSFORMS),
        weak_as_given=weak_as_given, iterations=iterations, reclusterings=reclusterings,
        max_tied_states=max_tied_states, estimate_weights=estimate_weights,
        normal_weight=normal_weight, weak_weight=weak_weight, tolerance=tolerance,
        coefficient_occupancy=coefficient_occupancy, identity_prior=identity_prior)
    job.run(lib.ctc_factorize, model, factors, stats, questions_for(normal, stats, substring),
            questions_for(weak, stats, substring), options)
    described = {}
    for name, tree in model.items():
        info = sized(_abi.ctc_factors_info)
        call(lib.ctc_factors_describe, info, factors, tree.stream.index, tree.state)
        if info.normal:
            described[name] = record(
                Factors, info, normal=_FactorTree(info.normal, model, factors),
                weak=_FactorTree(info.weak, model, factors),
                log_likelihoods=view(info.log_likelihoods, (info.updates + 1,), factors))
    return model, described
