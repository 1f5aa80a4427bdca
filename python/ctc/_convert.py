"""Between Python's values and C's. ctypes alone would wrap integers and cut strings at a NUL."""
from __future__ import annotations

import ctypes
import dataclasses
import operator
import os
from typing import Any, Iterable, Mapping, Optional, TypeVar, Union

import numpy as np
from numpy.typing import ArrayLike, DTypeLike, NDArray

from . import _abi

T = TypeVar("T")
S = TypeVar("S", bound=ctypes.Structure)
Path = Union[str, "os.PathLike[str]"]
Names = Optional[Union[str, Iterable[str]]]
Floats = NDArray[np.float32]
Doubles = NDArray[np.float64]
# Signed, unlike C's: NumPy refuses unsigned repeat counts, and wraps their differences.
Indices = NDArray[np.intp]

_RANGES = {ctypes.c_int32: range(-2**31, 2**31), ctypes.c_uint32: range(2**32),
           ctypes.c_uint64: range(2**64)}
_ELEMENTS: list[Any] = [ctypes.c_float, ctypes.c_double, ctypes.c_uint8, ctypes.c_uint32]
_POINTERS = {np.dtype(kind): ctypes.POINTER(kind) for kind in _ELEMENTS}


def encode(text: str | bytes) -> bytes:
    if not isinstance(text, (str, bytes)):
        raise TypeError(f"expected a string, not {type(text).__name__}")
    data = text.encode("utf-8", "surrogateescape") if isinstance(text, str) else bytes(text)
    if b"\0" in data:
        raise ValueError(f"{text!r} holds a NUL character")
    return data


def decode(data: bytes) -> str:
    return data.decode("utf-8", "surrogateescape")


def c_path(path: Path | None) -> bytes | None:
    return None if path is None else os.fsencode(path)


def c_strings(texts: Iterable[str | bytes]) -> ctypes.Array[ctypes.c_char_p]:
    if isinstance(texts, (str, bytes)):
        raise TypeError("expected several strings, not one")
    encoded = [encode(text) for text in texts]
    return (ctypes.c_char_p * len(encoded))(*encoded)


def joined(names: Names) -> str | None:
    return names if names is None or isinstance(names, str) else ",".join(names)


def choose(what: str, name: str, choices: Mapping[str, int]) -> int:
    if name not in choices:
        raise ValueError(f"{what} must be one of {', '.join(map(repr, choices))}, not {name!r}")
    return choices[name]


def either(name: str, value: Any, other_name: str, other: Any) -> Any:
    """An argument that has two names."""
    if value is not None and other is not None:
        raise TypeError(f"{name} and {other_name} are one option; give only one of them")
    return other if value is None else value


def name_of(value: int, choices: Mapping[str, int]) -> str:
    return next((name for name in choices if choices[name] == value), "other")


def optional(index: int) -> int | None:
    return None if index == _abi.CTC_NONE else index


def position(index: int, count: int, what: str) -> int:
    if not -count <= operator.index(index) < count:
        raise IndexError(f"there is no {what} {index} among {count}")
    return operator.index(index) % count


def to_c(value: Any, kind: Any, what: str = "an index or count") -> Any:
    """A value for a parameter or field of this ctypes type."""
    if kind in _RANGES:
        value = int(value) if isinstance(value, np.bool_) else operator.index(value)
        if value not in _RANGES[kind]:
            raise ValueError(f"{what} must be from {_RANGES[kind][0]} to {_RANGES[kind][-1]}, "
                             f"not {value}")
    elif isinstance(value, np.ndarray):
        return value.ctypes.data_as(_POINTERS[value.dtype])
    elif kind is ctypes.c_char_p and value is not None:
        return encode(value)
    return value


def fill(struct: S, **values: Any) -> S:
    """Sets the fields whose value is not None. The struct keeps alive what it points to."""
    kinds = {field[0]: field[1] for field in struct._fields_}
    for name, value in values.items():
        if value is not None:
            if isinstance(value, np.ndarray):
                vars(struct)[f"{name}_array"] = value
            try:
                setattr(struct, name, to_c(value, kinds[name], name))
            except TypeError as error:
                raise TypeError(f"{name}: {error}") from None
    return struct


def sized(kind: type[S], /, **values: Any) -> S:
    return fill(kind(ctypes.sizeof(kind)), **values)


def defaults(initialize: Any, **values: Any) -> Any:
    """The options that a ctc_*_options_init gives, with some changed."""
    options = initialize.argtypes[0]._type_()
    initialize(options, ctypes.sizeof(options))
    return fill(options, **values)


def record(kind: type[T], struct: ctypes.Structure, /, **given: Any) -> T:
    """A dataclass whose other fields come from the struct's of the same name."""
    for field in dataclasses.fields(kind):
        if field.name not in given:
            value = getattr(struct, field.name)
            given[field.name] = decode(value) if isinstance(value, bytes) else value
    return kind(**given)


def unmasked(values: ArrayLike, what: str) -> ArrayLike:
    """NumPy would drop the mask, and use whatever lies under it."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.getmaskarray(values).any():
        raise ValueError(f"{what} must have no masked values")
    return values


def _real(values: ArrayLike, what: str) -> NDArray[Any]:
    """NumPy would make a number of a date or of None, and True of the string "0"."""
    result = np.asarray(unmasked(values, what))
    if result.size and result.dtype.kind == "c":
        raise TypeError(f"{what} must be real")
    if result.size and result.dtype.kind in "Mm":
        raise TypeError(f"{what} must be numbers, not {result.dtype}")
    if result.dtype.kind == "O" and any(item is None for item in result.flat):
        raise ValueError(f"{what} must be numbers, not None")
    return result if result.dtype.kind in "biuf" else result.astype(np.float64)


def truth(answer: object, what: str) -> bool:
    """Python's own test, less the numbers that it takes for yes though they may mean no."""
    number = float(answer) if isinstance(answer, (int, float, np.integer, np.floating)) else 0
    if not (number >= 0 and number % 1 == 0):
        raise ValueError(f"{what} must be true or false, not {answer}")
    return bool(answer)


def array(values: ArrayLike, dtype: DTypeLike, shape: tuple[int | None, ...],
          what: str) -> NDArray[Any]:
    """A C array, copied only if need be. None in the shape is any length, and a last axis of
    length 1 may be left out."""
    result = _real(values, what)
    if dtype is np.bool_ and not np.isin(result, (0, 1)).all():
        raise ValueError(f"{what} must be booleans, or 0 and 1, not "
                         f"{result[~np.isin(result, (0, 1))][0]}")
    if dtype is np.uint32 and not np.all((result >= 0) & (result < 2**32) & (result % 1 == 0)):
        raise ValueError(f"{what} must be whole numbers, and not negative")
    if result.ndim == len(shape) - 1 and shape[-1] in (1, None):
        result = result[..., np.newaxis]
    if result.ndim != len(shape) or any(n not in (None, m) for n, m in zip(shape, result.shape)):
        wanted = ", ".join("any" if n is None else str(n) for n in shape)
        raise ValueError(f"{what} must have shape ({wanted}), not {np.shape(values)}")
    return np.require(result, dtype, ["C", "A"])


def numbered(values: ArrayLike, what: str) -> tuple[list[Any], Indices]:
    """The distinct values in order of first appearance, and each value's place among them."""
    items = np.asarray(unmasked(values, what), dtype=object)
    if items.ndim != 1:
        raise ValueError(f"{what} must be a sequence, with one for each frame")
    places: dict[Any, int] = {}
    numbers = np.fromiter((places.setdefault(item, len(places)) for item in items), np.intp)
    if any(isinstance(item, (float, np.floating)) and np.isnan(item) for item in places):
        raise ValueError(f"{what} must not have NaN, which equals no other value")
    return list(places), numbers


class _Memory:
    def __init__(self, pointer: Any, shape: tuple[int, ...], owner: object, writable: bool):
        self.owner = owner
        self.__array_interface__ = {
            "version": 3, "shape": shape, "typestr": np.dtype(pointer._type_).str,
            "data": (ctypes.addressof(pointer.contents), not writable)}


def view(pointer: Any, shape: tuple[int, ...], owner: object,
         writable: bool = False) -> NDArray[Any]:
    """The library's own memory as an array, which keeps its owner alive."""
    if 0 in shape:
        return np.empty(shape, pointer._type_)
    return np.asarray(_Memory(pointer, shape, owner, writable))


def copied(pointer: Any, *shape: int) -> NDArray[Any]:
    """For memory that may change or go while Python still holds the array."""
    return view(pointer, shape, None).copy()


def unpack_blocks(moments: Doubles, width: int, block: int) -> Doubles:
    """The full symmetric matrix of blocks that are stored as lower triangles by rows."""
    rows, columns = (np.add.outer(np.arange(0, width, block), part).ravel()
                     for part in np.tril_indices(block))
    matrix = np.zeros((width, width))
    matrix[rows, columns] = matrix[columns, rows] = moments
    return matrix


def diagonal_columns(width: int, block: int) -> NDArray[np.intp]:
    return np.cumsum(np.arange(width) % block + 1) - 1
