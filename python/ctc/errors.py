"""Exceptions, which carry the C library's message, and its warnings."""
from __future__ import annotations

import errno
import functools
import os
import re
from typing import Any, Iterable

from . import _abi
from ._library import lib


class Error(Exception):
    """Any failure in libctc."""


class InvalidError(Error, ValueError):
    """An argument or the data cannot be used."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class FileError(Error, OSError):
    """A file could not be read or written. If the system gave the cause, it has an `errno` and a
    `filename`, and is also the built-in exception for them, such as FileNotFoundError."""


class _SystemFileError(FileError):
    _message: str

    def __str__(self) -> str:
        return self._message

    def __reduce__(self) -> tuple[Any, ...]:
        return _system_file_error, (self._message, self.errno, self.filename)


@functools.lru_cache(maxsize=None)
def _file_error_class(number: int) -> Any:
    built_in = type(OSError(number, ""))
    return type("FileError", (_SystemFileError, built_in), {"__module__": __name__})


def _system_file_error(message: str, number: int, path: str) -> FileError:
    error = _file_error_class(number)(number, os.strerror(number), path)
    error._message = message
    return error


class FormatError(Error, ValueError):
    """A file is malformed or damaged."""


class UnsupportedError(Error):
    """Valid, but beyond this version."""


class LimitError(Error, ValueError):
    """Past one of the library's limits."""


class CallbackError(Error):
    """A callback gave a result that cannot be used. What a callback raises comes back as itself."""


class DataWarning(UserWarning):
    """Something in the input looks wrong, though the work went on."""


_BY_STATUS = {_abi.CTC_EINVAL: InvalidError, _abi.CTC_ENOMEM: OutOfMemoryError,
              _abi.CTC_EIO: FileError, _abi.CTC_EFORMAT: FormatError,
              _abi.CTC_EUNSUPPORTED: UnsupportedError, _abi.CTC_ELIMIT: LimitError,
              _abi.CTC_ECALLBACK: CallbackError}


def _file_error(raw: bytes, message: str, arguments: Iterable[object]) -> FileError:
    """C writes "[PLACE: ]PATH: cannot VERB: CAUSE", with the system's own words for the cause."""
    parts = re.fullmatch(rb"(.*): cannot [^:]+: ([^:]+)", raw, re.S)
    causes = {os.fsencode(os.strerror(number)): number for number in errno.errorcode}
    if not parts or parts[2] not in causes:
        return FileError(message)
    given = [path for path in arguments if isinstance(path, bytes) and parts[1].endswith(path)]
    path = max([parts[1].rpartition(b": ")[2], *given], key=len)
    return _system_file_error(message, causes[parts[2]], os.fsdecode(path))


def error_for(status: int, message: bytes = b"", arguments: Iterable[object] = ()) -> Error:
    """`arguments` are those of the call that failed, and may hold the path that it names."""
    text = (message or lib.ctc_status_text(status)).decode(errors="backslashreplace")
    if status == _abi.CTC_EIO:
        return _file_error(message, text, arguments)
    return _BY_STATUS.get(status, Error)(text)
