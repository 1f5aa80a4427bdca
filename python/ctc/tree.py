"""Trees: a question at each inner node and a Gaussian at every node."""
from __future__ import annotations

import ctypes
import dataclasses
import functools
import operator
from typing import TYPE_CHECKING, Any, Callable, Iterable, Iterator, overload

import numpy as np

from . import _abi
from ._call import Job, call, get, run
from ._convert import (Doubles, Indices, c_strings, diagonal_columns, optional, position, record,
                       sized, unpack_blocks, view)
from ._library import lib

if TYPE_CHECKING:
    from .model import Model


@dataclasses.dataclass(frozen=True, eq=False)
class Node:
    """Its arrays are read-only views of the model. `covariance` holds the variances if it is
    diagonal, and else each block's lower triangle by rows."""

    index: int
    question: str | None  # None at a leaf
    yes: int | None
    no: int | None
    parent: int | None
    leaf: int | None      # its number among the leaves
    gain: float
    occupancy: float
    tau: float
    log_likelihood: float  # of its training data under its own Gaussian
    mean: Doubles = dataclasses.field(repr=False)
    covariance: Doubles = dataclasses.field(repr=False)
    voicing: Doubles = dataclasses.field(repr=False)
    block: int = dataclasses.field(repr=False)

    @property
    def variance(self) -> Doubles:
        if self.block == 1:
            return self.covariance
        return self.covariance[diagonal_columns(len(self.mean), self.block)]

    def covariance_matrix(self) -> Doubles:
        return unpack_blocks(self.covariance, len(self.mean), self.block)


@dataclasses.dataclass(frozen=True)
class CurvePoint:
    """One size that outer validation tried. Likelihoods are in nats a frame, or a phone."""

    leaves: int
    threshold: float
    training: float
    validated: float
    standard_error: float


@dataclasses.dataclass(frozen=True)
class Dropped:
    """A context that outlier removal left out at a node. It still maps to a leaf."""

    context: str
    node: int
    distance: float
    occupancy: float


class Tree:
    """A sequence of nodes, which keeps its model alive. Node 0 is the root, and the first 2n - 1
    nodes are the tree as it stood with n leaves."""

    def __init__(self, pointer: Any, model: Model, owner: object):
        info = sized(_abi.ctc_tree_info)
        call(lib.ctc_tree_describe, info, pointer)
        self._pointer, self._info, self._owner = pointer, info, owner
        self.model = model
        self.stream = model.schema[info.stream]
        self.state: int = info.state
        self.name = self.stream.tree_names[info.state]
        self.depth: int = info.depth
        self.occupancy: float = info.occupancy
        self.log_likelihood: float = info.log_likelihood  # of the training data, in nats
        self.threshold: float = info.threshold            # the gain at which growth stopped
        self.seconds: float = info.seconds                # to build it; 0 once saved and loaded

    @property
    def leaf_count(self) -> int:
        return get(lib.ctc_tree_leaves, self._pointer)

    @property
    def leaves(self) -> list[Node]:
        """In the order of their `leaf` numbers."""
        return sorted((node for node in self if node.leaf is not None),
                      key=operator.attrgetter("leaf"))

    def _stacked(self, field: str) -> Doubles:
        rows = np.stack([getattr(node, field) for node in self])
        rows.flags.writeable = False
        return rows

    @functools.cached_property
    def means(self) -> Doubles:
        """nodes x width, to be indexed by what `find` gives."""
        return self._stacked("mean")

    @functools.cached_property
    def variances(self) -> Doubles:
        """nodes x width."""
        return self._stacked("variance")

    @overload
    def find(self, labels: str) -> int: ...  # type: ignore[misc]

    @overload
    def find(self, labels: Iterable[str]) -> Indices: ...

    def find(self, labels: str | Iterable[str]) -> int | Indices:
        """The leaf node that a label reaches, seen or not; for many labels, an array of them."""
        return self._find_one(labels) if isinstance(labels, str) else self._find_all(labels)

    def _find_one(self, label: str) -> int:
        node = ctypes.c_uint32()
        call(lib.ctc_model_find, ctypes.byref(node), self.model, self.stream.index, self.state,
             label)
        return node.value

    def _find_all(self, labels: Iterable[str]) -> Indices:
        texts = c_strings(labels)
        nodes = np.empty(len(texts), np.uint32)
        run(lib.ctc_model_find_all, nodes, self.model, self.stream.index, self.state, texts,
            len(texts))
        return nodes.astype(np.intp)

    def walk(self, answer: Callable[[str], object]) -> int:
        """The leaf node that your own answers lead to. `answer` is given a question's name."""
        job, node, questions = Job(), ctypes.c_uint32(), self.model.questions
        ask = job.callback(_abi.ctc_answer_fn, lambda index: bool(answer(questions._name(index))))
        job.run(lib.ctc_tree_walk, ctypes.byref(node), self._pointer, ask, None)
        return node.value

    def _list(self, kind: Any, function: Any, count: int) -> list[Any]:
        info, result = sized(function.argtypes[0]._type_), []
        for index in range(count):
            call(function, info, self._pointer, index)
            result.append(record(kind, info))
        return result

    @property
    def curve(self) -> list[CurvePoint]:
        return self._list(CurvePoint, lib.ctc_tree_curve, self._info.curve_points)

    @property
    def dropped(self) -> list[Dropped]:
        return self._list(Dropped, lib.ctc_tree_dropped, self._info.dropped)

    def __len__(self) -> int:
        return get(lib.ctc_tree_nodes, self._pointer)

    def __iter__(self) -> Iterator[Node]:
        return (self[index] for index in range(self._info.nodes))

    def __getitem__(self, index: int) -> Node:
        index, info = position(index, self._info.nodes, "node"), sized(_abi.ctc_node_info)
        call(lib.ctc_tree_node, info, self._pointer, index)
        inner = info.question != _abi.CTC_NONE
        return record(Node, info, index=index, block=self._info.block,
                      question=self.model.questions._name(info.question) if inner else None,
                      yes=info.yes if inner else None, no=info.no if inner else None,
                      parent=optional(info.parent), leaf=optional(info.leaf),
                      mean=view(info.mean, (self.stream.width,), self._owner),
                      covariance=view(info.covariance, (self._info.moments,), self._owner),
                      voicing=view(info.voicing, (self.stream.spaces,), self._owner))

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.getitem, (self.model, self.name)

    def __repr__(self) -> str:
        return f"<ctc.Tree {self.name}: {self._info.leaves} leaves, depth {self.depth}>"
