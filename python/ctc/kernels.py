"""The inner loops of the built-in criteria, for a Python criterion or for plain arrays.

Statistics are `Sums`, whose last axis is a row. "By fold" means that the axis before it has
`layout.folds` rows. Likelihoods are in nats, of the standardised features. C does the work
without the interpreter's lock, so threads may call these at once.
"""
from __future__ import annotations

import ctypes
import dataclasses
import math
import weakref
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _abi
from ._call import call
from ._convert import Doubles, array, sized
from ._library import lib
from .criterion import Estimate, Layout, Sums, read_layout

_native: weakref.WeakKeyDictionary[Layout, Any] = weakref.WeakKeyDictionary()


def _in_c(layout: Layout) -> Any:
    """A Layout may outlive the one in C that it was read from, so it is given its own."""
    if layout not in _native:
        # C reads the floor a whole vector at a time.
        floor = np.pad(layout.floor, (0, -layout.width % 8), constant_values=1)
        parts = [_abi.ctc_part(**dataclasses.asdict(part)) for part in layout.parts]
        fields = {field.name: getattr(layout, field.name) for field in dataclasses.fields(layout)}
        fields.update(floor=floor, parts=(_abi.ctc_part * len(parts))(*parts),
                      part_count=len(parts))
        _native[layout] = sized(_abi.ctc_layout, **fields)
    return ctypes.byref(_native[layout])


def _scratch(layout: Layout) -> ctypes.Array[ctypes.c_char]:
    return ctypes.create_string_buffer(lib.ctc_kernel_scratch(_in_c(layout)))


def _rows(rows: Doubles, layout: Layout, what: str, *axes: int | None) -> Doubles:
    return array(rows, np.float64, (*axes, layout.stride), what)


def _by_fold(rows: Doubles, layout: Layout, what: str, *axes: int | None) -> Doubles:
    """A criterion without folds is given no axis for its one fold."""
    if layout.folds == 1 and np.ndim(rows) == len(axes) + 1:
        rows = np.expand_dims(rows, -2)
    return _rows(rows, layout, what, *axes, layout.folds)


def new_layout(width: int, folds: int = 1, *, block: int = 1, spaces: int = 0,
               mean: ArrayLike | None = None, variance: ArrayLike | None = None,
               variance_floor: float | None = None, occupancy: float | None = None) -> Layout:
    """A layout for plain arrays. `mean` and `variance`, of all the data, set its units."""
    units = {name: array(values, np.float64, (width,), name)
             for name, values in (("mean", mean), ("variance", variance)) if values is not None}
    options = sized(_abi.ctc_layout_options, width=width, folds=folds, block=block, spaces=spaces,
                    variance_floor=variance_floor, occupancy=occupancy, **units)
    made = ctypes.POINTER(_abi.ctc_layout)()
    call(lib.ctc_layout_new, ctypes.byref(made), ctypes.byref(options))
    try:
        return read_layout(made.contents)
    finally:
        lib.ctc_layout_free(made)


def sum_rows(rows: Sums, folds: ArrayLike | None = None) -> Sums:
    """A node's statistics by fold, from its rows and the fold of each."""
    layout = rows.layout
    given, stats = _rows(rows.rows, layout, "rows", None), np.empty((layout.folds, layout.stride))
    numbers = None if folds is None else array(folds, np.uint32, (len(given),), "folds")
    call(lib.ctc_kernel_sum, stats, _in_c(layout), given, numbers, None, len(given))
    return Sums(stats, layout)


def leave_out(stats: Sums) -> Sums:
    """For each fold, the sum of all the others."""
    given = _by_fold(stats.rows, stats.layout, "stats")
    others = np.empty_like(given)
    call(lib.ctc_kernel_leave_out, others, None, _in_c(stats.layout), given)
    return Sums(others, stats.layout)


def smooth(stats: Sums, priors: Estimate, tau: float) -> Estimate:
    """The unfloored estimate from each row with `tau` frames of its prior, or of a shared one."""
    layout = stats.layout
    given = _rows(stats.rows, layout, "stats", *np.shape(stats.rows)[:-1])
    each = _rows(np.broadcast_to(priors.row, given.shape), layout, "priors", *given.shape[:-1])
    estimates = np.empty_like(given)
    call(lib.ctc_kernel_smooth, estimates, _in_c(layout), given, each, given.size // layout.stride,
         float(tau))
    return Estimate(estimates, layout)


def ml_gains(pooled: Sums, children: Sums) -> Doubles:
    """The gain of each split in ML log likelihood. The node and each child are one row."""
    layout = pooled.layout
    node = _rows(pooled.rows, layout, "pooled")
    given = np.vstack([node, _rows(children.rows, layout, "children", None)])
    scores = np.empty(len(given))
    call(lib.ctc_kernel_ml_scores, scores, _in_c(layout), node, given, len(given), _scratch(layout))
    return scores[1:] - float(scores[0])


def _search(stats: Sums, priors: Estimate, taus: ArrayLike) -> Any:
    layout, grid = stats.layout, array(taus, np.float64, (None,), "taus")
    given = _by_fold(stats.rows, layout, "stats")
    return sized(_abi.ctc_tau_search, tau_count=len(grid), taus=grid, stats=given,
                 priors=_by_fold(np.broadcast_to(priors.row, given.shape), layout, "priors"),
                 scratch=ctypes.cast(_scratch(layout), ctypes.c_void_p))


@dataclasses.dataclass(frozen=True, eq=False)
class TauFit:
    """The best tau, which is the largest of any that tie; its score; the score at every tau."""

    tau: float
    score: float
    scores: Doubles


def best_tau(stats: Sums, priors: Estimate, taus: ArrayLike) -> TauFit:
    """Scores each fold under the estimate from the others and its prior, at each rising tau."""
    search, tau, score = _search(stats, priors, taus), ctypes.c_double(), ctypes.c_double()
    scores = np.empty(search.tau_count)
    call(lib.ctc_kernel_best_tau, ctypes.byref(tau), ctypes.byref(score), scores,
         _in_c(stats.layout), ctypes.byref(search))
    return TauFit(tau.value, score.value, scores)


def cv_gains(stats: Sums, children: Sums, priors: Estimate, taus: ArrayLike, unsplit: float, *,
             to_beat: float = -math.inf, tie: float = math.inf) -> Doubles:
    """Each child's best score plus its sibling's, less `unsplit`. Statistics are by fold.

    Given the `to_beat` and `tie` of a `Splits`, it is faster: a split that cannot win may get a
    bound that says so in place of its gain.
    """
    given = _by_fold(children.rows, stats.layout, "children", None)
    gains = np.empty(len(given))
    batch = sized(_abi.ctc_criterion_batch, count=len(given), children=given, gains=gains,
                  to_beat=to_beat, tie=tie)
    call(lib.ctc_kernel_cv_gains, ctypes.byref(batch), _in_c(stats.layout),
         ctypes.byref(_search(stats, priors, taus)), float(unsplit))
    return gains
