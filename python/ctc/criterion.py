"""Criteria written in Python, which score a batch of candidate splits at a time."""
from __future__ import annotations

import abc
import ctypes
import dataclasses
import functools
from typing import Any, Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _abi
from ._call import Handle, Job, call, get
from ._convert import Doubles, array, copied, decode, record, sized, view
from ._library import lib


@dataclasses.dataclass(frozen=True)
class Part:
    """Elements that are present or absent together. `count` is the column of their occupancy."""

    first: int
    width: int
    count: int
    weight: float


@dataclasses.dataclass(frozen=True, eq=False)
class Layout:
    """The rows of one tree's statistics. Features are standardised as (x - offset) * scale."""

    width: int
    block: int
    moments: int
    spaces: int
    folds: int
    stride: int
    sums: int     # the column of the first sum
    squares: int  # and of the first second moment
    parts: tuple[Part, ...]
    diagonal: NDArray[np.uint32]  # the column of each element's square
    floor: Doubles                # the least variance of each element
    offset: Doubles
    scale: Doubles
    occupancy: float    # of the root
    least_count: float  # an occupancy below this is rounding error
    simd: int = _abi.CTC_SIMD_BASELINE  # the vector level at which `kernels` run

    @functools.cached_property
    def count_columns(self) -> NDArray[np.intp]:
        """The column of each element's occupancy."""
        return np.repeat([part.count for part in self.parts], [part.width for part in self.parts])

    @functools.cached_property
    def weights(self) -> Doubles:
        """Of each element's log likelihood."""
        return np.repeat([part.weight for part in self.parts], [part.width for part in self.parts])


def read_layout(theirs: Any) -> Layout:
    """A copy of a ctc_layout."""
    arrays = {name: copied(getattr(theirs, name), theirs.width)
              for name in ("diagonal", "floor", "offset", "scale")}
    parts = tuple(record(Part, part) for part in theirs.parts[:theirs.part_count])
    return record(Layout, theirs, parts=parts, **arrays)


@dataclasses.dataclass(frozen=True, eq=False)
class Sums:
    """Statistics, with any leading axes: the candidates of a batch, then the folds."""

    rows: Doubles
    layout: Layout

    @property
    def occupancy(self) -> Doubles:
        return self.rows[..., 0]

    @property
    def voiced(self) -> Doubles:
        return self.rows[..., 1:1 + self.layout.spaces]

    @property
    def sums(self) -> Doubles:
        return self.rows[..., self.layout.sums:self.layout.sums + self.layout.width]

    @property
    def squares(self) -> Doubles:
        return self.rows[..., self.layout.squares:self.layout.squares + self.layout.moments]

    @functools.cached_property
    def counts(self) -> Doubles:
        """The occupancy of each element: in an MSD stream, that of its voiced frames."""
        counts = self.rows[..., self.layout.count_columns]
        return np.where(counts > self.layout.least_count, counts, 0.0)

    def _average(self, totals: Doubles) -> Doubles:
        return totals / np.where(self.counts > 0, self.counts, np.inf)

    @functools.cached_property
    def mean(self) -> Doubles:
        """0 where there is no data."""
        return self._average(self.sums)

    @functools.cached_property
    def variance(self) -> Doubles:
        """Of each element, floored."""
        second = self._average(self.rows[..., self.layout.diagonal])
        return np.maximum(second - self.mean**2, self.layout.floor)

    def __add__(self, other: Sums) -> Sums:
        return Sums(self.rows + other.rows, self.layout)

    def __sub__(self, other: Sums) -> Sums:
        return Sums(self.rows - other.rows, self.layout)


@dataclasses.dataclass(frozen=True, eq=False)
class Estimate:
    """A Gaussian of the standardised features. Its three arrays are views of `row`."""

    row: Doubles
    layout: Layout

    @property
    def voicing(self) -> Doubles:
        return Sums(self.row, self.layout).voiced

    @property
    def mean(self) -> Doubles:
        return Sums(self.row, self.layout).sums

    @property
    def covariance(self) -> Doubles:
        return Sums(self.row, self.layout).squares


@dataclasses.dataclass(eq=False)
class SearchNode:
    """A node while its tree grows. `enter` may fill `state` and set `tau`, which the tree keeps."""

    layout: Layout
    depth: int
    stats: Sums   # by fold, if the criterion has `folds`
    pooled: Sums
    parent_estimate: Estimate | None
    parent_state: Doubles | None  # None at the root, and in `score`
    state: Doubles
    tau: float


@dataclasses.dataclass(frozen=True, eq=False)
class Splits:
    """Candidate splits of a node. Either child may be the one that answers yes."""

    left: Sums
    right: Sums
    to_beat: float  # a gain below this cannot win, so any value below it will do
    tie: float      # gains closer than this are equal

    def __len__(self) -> int:
        return len(self.left.rows)


@dataclasses.dataclass(frozen=True)
class Needs:
    """What a criterion asks of the search for one tree."""

    threshold: float = 0.0  # its own stop rule: a split must gain more than this
    shortlist: int = 0      # if not 0, score only so many splits a node: the best by ML gain
    state_size: int = 0     # values in each node's `state`


class Criterion(abc.ABC):
    """Subclass this and write `score`. The arrays that it is given are its own to keep."""

    folds = False    # whether statistics come fold by fold, on an axis before the last
    threads = False  # whether it may be called from several threads

    @property
    def name(self) -> str:
        """For the model's settings."""
        return type(self).__name__

    def prepare(self, layout: Layout) -> Needs:
        """Called once for each tree that is grown."""
        return Needs()

    def enter(self, node: SearchNode) -> None:
        """Called once for each node, before the others."""

    @abc.abstractmethod
    def score(self, node: SearchNode, splits: Splits) -> ArrayLike:
        """The gain of each split. -inf rules one out."""

    def estimate(self, node: SearchNode, estimate: Estimate) -> None:
        """May change the ML estimate in place. Variances are floored afterwards."""


class _Bridge:
    """The C vtable of a Python criterion. C's memory lasts only for a call, so it is copied."""

    def __init__(self, criterion: Criterion):
        self.criterion = criterion
        self.trees: dict[int, tuple[Layout, int]] = {}  # by the address of C's layout

    def prepare(self, pointer: Any, needs: Any) -> None:
        theirs = pointer.contents
        layout = read_layout(theirs)
        ours = self.criterion.prepare(layout) or Needs()
        self.trees[ctypes.addressof(theirs)] = layout, ours.state_size
        needs[0] = sized(_abi.ctc_criterion_needs, threshold=ours.threshold,
                         shortlist=ours.shortlist,
                         state_bytes=ours.state_size * ctypes.sizeof(ctypes.c_double))

    def _fold_shape(self, layout: Layout) -> tuple[int, ...]:
        return (layout.folds, layout.stride) if self.criterion.folds else (layout.stride,)

    def _node(self, pointer: Any, node: Any) -> SearchNode:
        layout, size = self.trees[ctypes.addressof(pointer.contents)]
        parent = node.parent_estimate
        return SearchNode(
            layout, node.depth, Sums(copied(node.stats, *self._fold_shape(layout)), layout),
            Sums(copied(node.pooled, layout.stride), layout),
            Estimate(copied(parent, layout.stride), layout) if parent else None,
            _state(node.parent_state, size).copy() if node.parent_state else None,
            _state(node.state, size).copy(), node.tau)

    def enter(self, layout: Any, pointer: Any) -> None:
        theirs = pointer.contents
        node = self._node(layout, theirs)
        state = _state(theirs.state, len(node.state))
        node.state[:] = 0
        self.criterion.enter(node)
        state[:] = node.state
        theirs.tau = node.tau

    def score(self, layout: Any, pointer: Any, batch: Any) -> None:
        node, batch = self._node(layout, pointer.contents), batch.contents
        left = Sums(copied(batch.children, batch.count, *self._fold_shape(node.layout)),
                    node.layout)
        gains = self.criterion.score(node, Splits(left, node.stats - left, batch.to_beat,
                                                  batch.tie))
        gains = array(gains, np.float64, (batch.count,), f"{self.criterion.name}'s gains")
        view(batch.gains, gains.shape, None, writable=True)[:] = gains

    def estimate(self, layout: Any, pointer: Any, row: Any) -> None:
        node = self._node(layout, pointer.contents)
        estimate = Estimate(copied(row, node.layout.stride), node.layout)
        self.criterion.estimate(node, estimate)
        view(row, estimate.row.shape, None, writable=True)[:] = estimate.row


def _state(address: int | None, size: int) -> Doubles:
    return view(ctypes.cast(address or 0, ctypes.POINTER(ctypes.c_double)), (size,), None,
                writable=True)


class CriterionHandle(Handle):
    """A built-in criterion or a Python one, for the length of a job."""

    _free = lib.ctc_criterion_free

    def __init__(self, criterion: str | Criterion, parameters: dict[str, Any], job: Job):
        if isinstance(criterion, Criterion):
            call(lib.ctc_criterion_new_custom, self, criterion.name, _vtable(criterion, job), None)
        elif isinstance(criterion, str):
            call(lib.ctc_criterion_new, self, criterion)
        else:
            raise TypeError(f"criterion must be a name or a Criterion instance, not {criterion!r}")
        for name, value in parameters.items():
            if value is not None:
                call(lib.ctc_criterion_set, self, name, float(value))

    def __repr__(self) -> str:
        return f"<criterion {decode(get(lib.ctc_criterion_name, self))}>"


def _vtable(criterion: Criterion, job: Job) -> ctypes.Structure:
    bridge = _Bridge(criterion)
    kinds = {field[0]: field[1] for field in _abi.ctc_criterion_vtable._fields_}
    slots: dict[str, Callable[..., None]] = {"prepare": bridge.prepare, "score": bridge.score}
    for name in ("enter", "estimate"):
        if getattr(getattr(criterion, name), "__func__", None) is not getattr(Criterion, name):
            slots[name] = getattr(bridge, name)
    flags = ((_abi.CTC_CRITERION_FOLDS if criterion.folds else 0)
             | (_abi.CTC_CRITERION_THREADS if criterion.threads else 0))
    return sized(_abi.ctc_criterion_vtable, flags=flags,
                 **{name: job.callback(kinds[name], slot) for name, slot in slots.items()})
