"""Label files: HTK and HTS labels, with or without times and states, and master label files."""
from __future__ import annotations

import dataclasses

from . import _abi
from ._call import Handle, call, get
from ._convert import Path, c_path, decode, optional, record, sized
from ._library import lib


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
