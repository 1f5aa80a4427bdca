"""Finds and loads the shared library."""
from __future__ import annotations

import ctypes
import os
import sys
from pathlib import Path

from . import _abi

SONAME = {"win32": "ctc.dll", "darwin": "libctc.1.dylib"}.get(sys.platform, "libctc.so.1")


def _locate() -> str:
    package = Path(__file__).resolve().parent
    places = [package]
    if (package.parent / "rules.mk").exists():
        places.append(package.parent.parent / "build")
    found = (str(place / SONAME) for place in places if (place / SONAME).exists())
    nearest = next(found, SONAME)
    return os.environ.get("CTC_LIBRARY") or nearest


def _release(version: str) -> list[int]:
    return [int(number) for number in version.split(".")[:2]]


def _load(path: str) -> ctypes.CDLL:
    try:
        # Local, so that its LAPACK and NumPy's cannot stand in for each other.
        library = ctypes.CDLL(path, ctypes.RTLD_LOCAL)
        library.ctc_version.restype = ctypes.c_char_p
        version = library.ctc_version().decode()
        have, need = _release(version), _release(_abi.CTC_VERSION)
        if have[0] != need[0] or have < need:
            raise ImportError(f"{path} is libctc {version}; this package needs {_abi.CTC_VERSION}")
        for name, (result, *parameters) in _abi.FUNCTIONS.items():
            function = getattr(library, name)
            function.restype, function.argtypes = result, parameters
    except (OSError, AttributeError) as error:
        raise ImportError(f"cannot load libctc: {error}. A build from source needs LAPACK; "
                          "CTC_LIBRARY may name another copy.") from error
    return library


lib = _load(_locate())
