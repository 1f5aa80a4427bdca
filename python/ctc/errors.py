"""Exceptions, which carry the C library's message, and its warnings."""
from __future__ import annotations

from . import _abi
from ._library import lib


class Error(Exception):
    """Any failure in libctc."""


class InvalidError(Error, ValueError):
    """An argument or the data cannot be used."""


class OutOfMemoryError(Error, MemoryError):
    """An allocation failed."""


class FileError(Error, OSError):
    """A file could not be read or written."""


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


def error_for(status: int, message: str = "") -> Error:
    return _BY_STATUS.get(status, Error)(message or lib.ctc_status_text(status).decode())
