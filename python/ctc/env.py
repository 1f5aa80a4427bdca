"""How calls run: threads, vector level, progress, notices and memory."""
from __future__ import annotations

import contextlib
import contextvars
import ctypes
import dataclasses
from typing import Any, Callable, Iterator, Optional, Union

from . import _abi
from ._convert import choose, name_of, sized, to_c
from ._library import lib
from .errors import error_for

# True for a tqdm bar, or a function of the task's name and the fraction done.
Progress = Optional[Union[bool, Callable[[str, float], object]]]

SIMD = {"best": _abi.CTC_SIMD_BEST, "baseline": _abi.CTC_SIMD_BASELINE,
        "avx2": _abi.CTC_SIMD_AVX2, "avx512": _abi.CTC_SIMD_AVX512}


class Allocator:
    """C functions `void *allocate(payload, bytes)` and `void release(payload, block)`, as ctypes
    function pointers or addresses. They are kept for good, since any handle may need them."""

    _kept: list[object] = []

    def __init__(self, allocate: Any, release: Any, payload: int | None = None):
        kinds = {field[0]: field[1] for field in _abi.ctc_allocator._fields_}
        cast: Any = ctypes.cast
        self._struct = sized(_abi.ctc_allocator, allocate=cast(allocate, kinds["allocate"]),
                             release=cast(release, kinds["release"]), payload=payload)
        self._kept.append((allocate, release))


@dataclasses.dataclass(frozen=True)
class _Settings:
    threads: int = 0
    simd: int = _abi.CTC_SIMD_BEST
    progress: Progress = None
    notices: Callable[[str, str], object] | None = None
    allocator: Allocator | None = None

    def changed(self, **values: Any) -> _Settings:
        values = {name: value for name, value in values.items() if value is not None}
        to_c(values.get("threads", 0), ctypes.c_uint32, "threads")
        return dataclasses.replace(self, **values) if values else self

    def new_env(self) -> Any:
        env = ctypes.POINTER(_abi.ctc_env)()
        if status := lib.ctc_env_new(env, self.allocator and self.allocator._struct):
            raise error_for(status)
        if self.threads:
            lib.ctc_env_set_threads(env, self.threads)
        if self.simd and (status := lib.ctc_env_set_simd(env, self.simd)):
            lib.ctc_env_free(env)
            lacking = name_of(self.simd, SIMD)
            raise error_for(status, f"this processor or build lacks {lacking}".encode())
        return env


current = contextvars.ContextVar("ctc.settings", default=_Settings())


@contextlib.contextmanager
def settings(*, threads: int | None = None, simd: str | None = None, progress: Progress = None,
             notices: Callable[[str, str], object] | None = None,
             allocator: Allocator | None = None) -> Iterator[None]:
    """Changes how this thread's calls run within a `with` block.

    threads: the most for one call; 0 is every core. It never changes a result.
    simd: "best", "baseline", "avx2" or "avx512".
    progress: True for a tqdm bar, or a function of the task and the fraction done.
    notices: a function of the kind ("warning", "info" or "timing") and the text, which then
        replaces `warnings` and `logging`.
    """
    level = None if simd is None else choose("simd", simd, SIMD)
    token = current.set(current.get().changed(threads=threads, simd=level, progress=progress,
                                              notices=notices, allocator=allocator))
    try:
        yield
    finally:
        current.reset(token)


def simd_level() -> str:
    """The vector level in use."""
    env = current.get().new_env()
    try:
        return name_of(lib.ctc_env_simd(env), SIMD)
    finally:
        lib.ctc_env_free(env)


def library_version() -> str:
    return lib.ctc_version().decode()
