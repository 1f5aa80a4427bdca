"""Trees: a question at each inner node and a Gaussian at every node."""
from __future__ import annotations

import ctypes
import dataclasses
import operator
from typing import TYPE_CHECKING, Any, Callable, Iterable, Iterator, overload

import numpy as np

from . import _abi, _html
from ._call import Job, call, get, run
from ._convert import (Doubles, Indices, c_strings, diagonal_columns, optional, position, record,
                       sized, truth, unpack_blocks, view)
from ._library import lib
from ._listing import Listing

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


class Kept:
    """What has been read of a tree. A model keeps it, since it makes a new Tree at each lookup.
    Kept nodes hold `memory` and not the model: the garbage collector cannot see through arrays."""

    def __init__(self, pointer: Any, memory: object):
        self.memory = memory
        self.info = sized(_abi.ctc_tree_info)
        call(lib.ctc_tree_describe, self.info, pointer)
        self.leaves: Listing[Node] = Listing()
        self.curve: Listing[CurvePoint] = Listing()
        self.dropped: Listing[Dropped] = Listing()
        self.stacked: dict[str, Doubles] = {}


class Tree:
    """A sequence of nodes, which keeps its model alive. Node 0 is the root, and the first 2n - 1
    nodes are the tree as it stood with n leaves."""

    def __init__(self, pointer: Any, model: Model, owner: object, kept: Kept | None = None):
        self._kept = kept or Kept(pointer, owner)
        info = self._kept.info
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
        def in_order(missing: range) -> list[Node]:
            nodes = (self._node(index, self._kept.memory) for index in range(len(self)))
            return sorted((node for node in nodes if node.leaf is not None),
                          key=operator.attrgetter("leaf"))

        return self._kept.leaves.read(self.leaf_count, in_order)

    def _stacked(self, field: str) -> Doubles:
        if field not in self._kept.stacked:
            rows = np.stack([getattr(node, field) for node in self])
            rows.flags.writeable = False
            self._kept.stacked[field] = rows
        return self._kept.stacked[field]

    @property
    def means(self) -> Doubles:
        """nodes x width, to be indexed by what `find` gives."""
        return self._stacked("mean")

    @property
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
        def ask(index: int) -> bool:
            name = questions._name(index)
            return truth(answer(name), f"the answer to {name!r}")

        job, node, questions = Job(), ctypes.c_uint32(), self.model.questions
        job.run(lib.ctc_tree_walk, ctypes.byref(node), self._pointer,
                job.callback(_abi.ctc_answer_fn, ask), None)
        return node.value

    def _records(self, kind: Any, function: Any, indices: range) -> Iterator[Any]:
        info = sized(function.argtypes[0]._type_)
        for index in indices:
            call(function, info, self._pointer, index)
            yield record(kind, info)

    @property
    def curve(self) -> list[CurvePoint]:
        return self._kept.curve.read(self._info.curve_points, lambda missing: self._records(
            CurvePoint, lib.ctc_tree_curve, missing))

    @property
    def dropped(self) -> list[Dropped]:
        return self._kept.dropped.read(self._info.dropped, lambda missing: self._records(
            Dropped, lib.ctc_tree_dropped, missing))

    def __len__(self) -> int:
        return get(lib.ctc_tree_nodes, self._pointer)

    def __iter__(self) -> Iterator[Node]:
        return (self[index] for index in range(self._info.nodes))

    def __getitem__(self, index: int) -> Node:
        return self._node(position(index, self._info.nodes, "node"), self._owner)

    def _node(self, index: int, owner: object) -> Node:
        info = sized(_abi.ctc_node_info)
        call(lib.ctc_tree_node, info, self._pointer, index)
        inner = info.question != _abi.CTC_NONE
        return record(Node, info, index=index, block=self._info.block,
                      question=self.model.questions._name(info.question) if inner else None,
                      yes=info.yes if inner else None, no=info.no if inner else None,
                      parent=optional(info.parent), leaf=optional(info.leaf),
                      mean=view(info.mean, (self.stream.width,), owner),
                      covariance=view(info.covariance, (self._info.moments,), owner),
                      voicing=view(info.voicing, (self.stream.spaces,), owner))

    def __reduce__(self) -> tuple[Any, ...]:
        return operator.getitem, (self.model, self.name)

    def __repr__(self) -> str:
        return f"<ctc.Tree {self.name}: {self._info.leaves} leaves, depth {self.depth}>"

    def _repr_html_(self) -> str:
        return _html.outline(repr(self)[1:-1], self,
                             "phone" if self.stream.kind == "duration" else "frame")
