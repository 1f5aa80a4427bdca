"""What is modelled: the emitting states of a context, and the feature streams."""
from __future__ import annotations

import ctypes
import dataclasses
import functools
import os
from typing import Any, Iterable, Iterator, Sequence

import numpy as np

from . import _abi
from ._call import Handle, call, get, run
from ._convert import Path, array, c_path, choose, name_of, position, record, sized
from ._library import lib

UNVOICED = _abi.CTC_UNVOICED
_KINDS = {"plain": _abi.CTC_STREAM_PLAIN, "msd": _abi.CTC_STREAM_MSD,
          "duration": _abi.CTC_STREAM_DURATION}


@dataclasses.dataclass(frozen=True)
class Stream:
    """A stream of `dimension` static features, for a Schema or a Corpus.

    kind: "plain", "msd" (voiced or not, as log F0) or "duration".
    windows: "hts" for statics, deltas and accelerations; None for vectors as they come; or a list
        of coefficient lists or of HTS window files. "hts" leaves durations as they are.
    covariance: "diag", "block" (one a window), "full", or the size of a block.
    """

    name: str
    dimension: int
    kind: str = "plain"
    windows: str | Sequence[Sequence[float] | Path] | None = "hts"
    covariance: str | int = "diag"


@dataclasses.dataclass(frozen=True)
class StreamInfo:
    """A stream as its schema holds it."""

    index: int
    name: str
    kind: str
    dimension: int
    windows: tuple[tuple[float, ...], ...]
    width: int    # elements in a full vector
    block: int    # elements in each block of the covariance
    moments: int  # stored second moments
    spaces: int   # voicing weights
    trees: int

    @property
    def tree_names(self) -> list[str]:
        """Names number states as HTK does, from 2."""
        if self.kind == "duration":
            return [self.name]
        return [f"{self.name}:{state + 2}" for state in range(self.trees)]


class Schema(Handle):
    """An unchanging list of streams, indexed by name or position. With `durations`, a stream "dur"
    is added unless there is a duration stream already. frame_period is in seconds."""

    _free = lib.ctc_schema_free

    def __init__(self, streams: Iterable[Stream], states: int = 5, frame_period: float = 0.005, *,
                 durations: bool = True):
        call(lib.ctc_schema_new, self, states, frame_period)
        streams = list(streams)
        if durations and all(stream.kind != "duration" for stream in streams):
            streams.append(Stream("dur", states, "duration"))
        for index, stream in enumerate(streams):
            call(lib.ctc_schema_add_stream, self, stream.name, choose("kind", stream.kind, _KINDS),
                 stream.dimension)
            self._add_windows(index, stream)
            call(lib.ctc_schema_set_block, self, index, self._block(index, stream.covariance))

    def _add_windows(self, index: int, stream: Stream) -> None:
        if isinstance(stream.windows, str):
            if stream.windows != "hts":
                raise ValueError(f"windows must be 'hts', None or a list, not {stream.windows!r}")
            if stream.kind != "duration":
                call(lib.ctc_schema_add_hts_windows, self, index)
            return
        for window in () if stream.windows is None else stream.windows:
            if isinstance(window, (str, os.PathLike)):
                run(lib.ctc_schema_load_window, self, index, c_path(window))
            else:
                coefficients = array(window, np.float64, (None,), "a window")
                call(lib.ctc_schema_add_window, self, index, coefficients, len(coefficients))

    def _block(self, index: int, covariance: str | int) -> int:
        if not isinstance(covariance, str):
            return covariance
        stream = self._describe(index)
        full = stream.dimension if stream.kind == "msd" else stream.width
        return choose("covariance", covariance,
                      {"diag": 1, "block": stream.dimension, "full": full})

    def _window(self, stream: int, window: int) -> tuple[float, ...]:
        length = ctypes.c_uint32()
        return tuple(get(lib.ctc_schema_window, ctypes.byref(length), self, stream,
                         window)[:length.value])

    def _describe(self, index: int) -> StreamInfo:
        info = sized(_abi.ctc_stream_info)
        call(lib.ctc_schema_stream, info, self, index)
        return record(StreamInfo, info, index=index, kind=name_of(info.kind, _KINDS),
                      windows=tuple(self._window(index, w) for w in range(info.windows)))

    @classmethod
    def _copy_of(cls, pointer: Any) -> Schema:
        """A copy, so that keeping a schema does not keep a whole table."""
        self = cls._empty()
        call(lib.ctc_schema_copy, self, pointer)
        return self

    @property
    def states(self) -> int:
        return get(lib.ctc_schema_states, self)

    @property
    def frame_period(self) -> float:
        return get(lib.ctc_schema_frame_period, self)

    @functools.cached_property
    def streams(self) -> tuple[StreamInfo, ...]:
        return tuple(map(self._describe, range(len(self))))

    @property
    def tree_names(self) -> list[str]:
        return [name for stream in self for name in stream.tree_names]

    def __len__(self) -> int:
        return get(lib.ctc_schema_streams, self)

    def __iter__(self) -> Iterator[StreamInfo]:
        return iter(self.streams)

    def __contains__(self, name: object) -> bool:
        return isinstance(name, str) and get(lib.ctc_schema_find, self, name) != _abi.CTC_NONE

    def __getitem__(self, stream: str | int) -> StreamInfo:
        if not isinstance(stream, str):
            return self.streams[position(stream, len(self.streams), "stream")]
        index = get(lib.ctc_schema_find, self, stream)
        if index == _abi.CTC_NONE:
            raise KeyError(f"there is no stream {stream!r} among {[s.name for s in self]}")
        return self.streams[index]

    def _definition(self) -> tuple[Any, ...]:
        return (tuple(Stream(s.name, s.dimension, s.kind, s.windows, s.block) for s in self),
                self.states, self.frame_period)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Schema) and self._definition() == other._definition()

    def __hash__(self) -> int:
        return hash(self._definition())

    def __reduce__(self) -> tuple[Any, ...]:
        return functools.partial(Schema, durations=False), self._definition()

    def __repr__(self) -> str:
        streams = ", ".join(f"{stream.name}[{stream.width}]" for stream in self)
        return f"<ctc.Schema: {self.states} states of {streams}>"
