"""Label files: HTK and HTS labels, with or without times and states, and master label files."""
from __future__ import annotations

import ctypes
import dataclasses

import numpy as np

from . import _abi
from ._call import Handle, call, get
from ._convert import Indices, Path, c_path, decode, optional, record, sized
from ._library import lib
from .schema import Schema


@dataclasses.dataclass(frozen=True)
class Label:
    """One line. `state` is 0 for HTK's [2], and None for a whole phone. Times are in seconds."""

    context: str
    state: int | None
    start: float | None
    end: float | None
    line: int


class _Labels(Handle):
    _free = lib.ctc_labels_free


def read_labels(path: Path) -> list[Label]:
    labels = _Labels._made_by(lib.ctc_labels_load, c_path(path))
    info, result = sized(_abi.ctc_label_info), []
    for index in range(get(lib.ctc_labels_count, labels)):
        call(lib.ctc_labels_label, info, labels, index)
        result.append(record(Label, info, state=optional(info.state),
                             start=info.start if info.start >= 0 else None,
                             end=info.end if info.end >= 0 else None))
    return result


def read_contexts(path: Path) -> list[str]:
    """The context of each line, without its state number."""
    labels = _Labels._made_by(lib.ctc_labels_load, c_path(path))
    contexts = get(lib.ctc_labels_contexts, labels)
    return [decode(contexts[index]) for index in range(get(lib.ctc_labels_count, labels))]


def read_phones(path: Path, schema: Schema,
                use_times: bool = True) -> tuple[list[str], Indices, Indices]:
    """Each phone's context, and its states' first frames and durations (phones x states), checked
    as in a corpus. A whole phone is divided evenly. Without `use_times` the frames are all 0."""
    labels = _Labels._made_by(lib.ctc_labels_load, c_path(path))
    room, count = get(lib.ctc_labels_count, labels) + 1, ctypes.c_uint32()
    contexts = (ctypes.c_char_p * room)()
    starts, durations = np.empty((2, room, schema.states), np.uint32)
    call(lib.ctc_labels_phones, count, contexts, starts, durations, labels, schema, int(use_times))
    return ([decode(contexts[index]) for index in range(count.value)],
            starts[:count.value].astype(np.intp), durations[:count.value].astype(np.intp))
