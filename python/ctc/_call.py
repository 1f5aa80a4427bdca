"""Handles, and the three ways into C: `get`, `call` and `run`. ctypes releases the GIL in each."""
from __future__ import annotations

import contextlib
import ctypes
import logging
import os
import signal
import sys
import threading
import warnings
from types import FrameType
from typing import Any, Callable, ClassVar, Iterator, Sequence, TypeVar

from . import _abi
from ._convert import decode, name_of, to_c
from ._library import lib
from ._listing import Listing
from .env import Progress, current
from .errors import DataWarning, error_for

H = TypeVar("H", bound="Handle")

_NOTICES = {"warning": _abi.CTC_NOTICE_WARNING, "info": _abi.CTC_NOTICE_INFO,
            "timing": _abi.CTC_NOTICE_TIMING}
# Windows has no SIGALRM.
_SHIELDED_SIGNALS = [number for number in signal.Signals
                     if number.name in ("SIGINT", "SIGTERM", "SIGALRM")]
_log = logging.getLogger("ctc")


class Handle:
    """A C object. Passed where C wants a pointer to a handle, it receives the result."""

    _free: ClassVar[Any]
    _pointer: Any
    _owner: object
    _users: list[bool]  # for each call in progress, whether it changes the object
    _names: Listing[str]  # of its contexts, questions or utterances

    def __new__(cls: type[H], *arguments: Any, **keywords: Any) -> H:
        self = super().__new__(cls)
        self._pointer, self._owner, self._users = cls._free.argtypes[0](), None, []
        self._names = Listing()
        return self

    @classmethod
    def _empty(cls: type[H]) -> H:
        return cls.__new__(cls)

    @classmethod
    def _made_by(cls: type[H], function: Any, *arguments: Any, **how: Any) -> H:
        self = cls._empty()
        run(function, self, *arguments, **how)
        return self

    @classmethod
    def _borrowed(cls: type[H], pointer: Any, owner: object) -> H:
        self = cls._empty()
        self._pointer, self._owner = pointer, owner
        return self

    def __del__(self) -> None:
        if self._owner is None:
            self._free(self._pointer)

    def __reduce__(self) -> tuple[Any, ...]:
        raise TypeError(f"a {type(self).__name__} cannot be pickled or copied")


def get(function: Any, *arguments: Any, changes: Handle | None = None) -> Any:
    """Calls a function as it is, unless another call in progress makes that unsafe."""
    held, converted = [], []
    try:
        for argument, kind in zip(arguments, function.argtypes):
            if not isinstance(argument, Handle):
                converted.append(to_c(argument, kind))
                continue
            changing = argument is changes
            argument._users.append(changing)
            held.append((argument._users, changing))
            if (len(argument._users) > sum(other is argument for other in arguments) if changing
                    else True in argument._users):
                raise RuntimeError(f"a {type(argument).__name__} cannot be changed while another "
                                   "call is using it")
            converted.append(argument._pointer)
        return function(*converted)
    except ctypes.ArgumentError as error:
        raise TypeError(f"{function.__name__}: {error}") from None
    finally:
        for users, changing in held:
            users.remove(changing)


def _call_in(env: Any, function: Any, arguments: Sequence[Any], changes: Handle | None) -> None:
    if status := get(function, *arguments, env, changes=changes):
        raise error_for(status, lib.ctc_env_message(env), arguments)


def call(function: Any, *arguments: Any, changes: Handle | None = None) -> None:
    """For a function that takes an environment, but is brief and gives no notice."""
    env = current.get().new_env()
    try:
        _call_in(env, function, arguments, changes)
    finally:
        lib.ctc_env_free(env)


def run(function: Any, *arguments: Any, changes: Handle | None = None, threads: int | None = None,
        progress: Progress = None) -> None:
    """For any function that takes an environment."""
    Job(threads, progress).run(function, *arguments, changes=changes)


def saved(function: Any, handle: Handle) -> bytearray:
    """What a ctc_*_save_memory writes."""
    size = ctypes.c_size_t()
    run(function, ctypes.byref(size), None, 0, handle)
    data = bytearray(size.value)
    run(function, ctypes.byref(size), (ctypes.c_char * len(data)).from_buffer(data), len(data),
        handle)
    return data


def notify(kind: str, text: str) -> None:
    if notices := current.get().notices:
        notices(kind, text)
    elif kind == "warning":
        package, level = os.path.dirname(__file__), 1
        frame: FrameType | None = sys._getframe()
        while frame and os.path.dirname(frame.f_code.co_filename) == package:
            frame, level = frame.f_back, level + 1
        warnings.warn(text, DataWarning, level)
    else:
        _log.log(logging.INFO if kind == "info" else logging.DEBUG, "%s", text)


@contextlib.contextmanager
def _bar() -> Iterator[Callable[[str, float], None]]:
    try:
        from tqdm.auto import tqdm
    except ImportError:
        raise ImportError("progress=True needs tqdm; install it, or pass a function") from None
    bars: list[Any] = []

    def show(task: str, done: float) -> None:
        if not bars:
            bars.append(tqdm(desc=task, total=1.0, miniters=0, leave=False,
                             bar_format="{l_bar}{bar}| {elapsed}"))
        bars[0].set_description(task, refresh=False)
        bars[0].update(done - bars[0].n)

    try:
        yield show
    finally:
        for bar in bars:
            bar.close()


class Job:
    """One call that may come back into Python. No exception may unwind through C, so the first is
    kept, the call is cancelled, and the exception is raised again once C has returned."""

    def __init__(self, threads: int | None = None, progress: Progress = None):
        self._settings = current.get().changed(threads=threads, progress=progress)
        self._error: BaseException | None = None
        self._guarded: set[int] = set()  # the threads that are within a callback's `try`
        self.kept: list[object] = []     # what C points to until the call ends

    def callback(self, kind: Any, function: Callable[..., int | None], failure: int = -1) -> Any:
        """A C function pointer that leaves out the payload. None is returned as 0."""
        def guarded(payload: object, *arguments: Any) -> int:
            thread = threading.get_ident()
            try:
                try:
                    self._guarded.add(thread)
                    if self._error is None:
                        return function(*arguments) or 0
                finally:
                    self._guarded.discard(thread)
            except BaseException as error:
                self._keep(error)
            return failure

        self.kept.append(kind(guarded))
        return self.kept[-1]

    def _keep(self, error: BaseException) -> None:
        if self._error is None:
            self._error = error

    def _shield(self, stack: contextlib.ExitStack) -> None:
        """Python runs a signal's handler as a callback starts, before its `try`, where ctypes would
        print the KeyboardInterrupt and carry on."""
        def shielded(number: int, frame: FrameType | None) -> None:
            try:
                handlers[number](number, frame)
            except BaseException as error:
                self._keep(error)
                if threading.get_ident() in self._guarded:
                    self._guarded.discard(threading.get_ident())
                    raise

        def restore(number: int) -> None:
            if signal.getsignal(number) is shielded:
                signal.signal(number, handlers[number])

        handlers: dict[int, Any] = {}
        for number in _SHIELDED_SIGNALS:
            if callable(handler := signal.getsignal(number)):
                handlers[number] = handler
                stack.callback(restore, number)
                signal.signal(number, shielded)

    def _listen(self, env: Any, stack: contextlib.ExitStack) -> None:
        def advance(task: bytes | None, done: float) -> None:
            if callable(show):
                show(decode(task or b""), done)

        def notice(kind: int, text: bytes) -> None:
            if kind in _NOTICES.values():
                notify(name_of(kind, _NOTICES), text.decode(errors="backslashreplace"))

        show = self._settings.progress
        if show is True:
            show = stack.enter_context(_bar())
        interruptible = threading.current_thread() is threading.main_thread()
        if interruptible:
            self._shield(stack)
        if interruptible or show or self.kept:
            lib.ctc_env_set_progress(env, self.callback(_abi.ctc_progress_fn, advance), None)
        lib.ctc_env_set_notice(env, self.callback(_abi.ctc_notice_fn, notice), None)

    def run(self, function: Any, *arguments: Any, changes: Handle | None = None) -> None:
        with contextlib.ExitStack() as stack:
            env = self._settings.new_env()
            stack.callback(lib.ctc_env_free, env)
            stack.callback(self.kept.clear)
            try:
                self._listen(env, stack)
                _call_in(env, function, arguments, changes)
            except Exception as error:
                self._keep(error)
        if self._error is not None:
            try:
                raise self._error
            finally:
                self._error = None  # or its traceback would hold the arguments in a cycle
