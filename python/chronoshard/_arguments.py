"""Checks ids and other integers, and gives arrays of them the types and shapes that the native module takes.

Each function's `name` is what its error calls the argument.
"""

import operator
import os
from collections.abc import Sequence
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[Any]
StrPath: TypeAlias = str | os.PathLike[str]
#: A number, or the text that the input had in its place: a node's key, or a type's or feature's name.
Label: TypeAlias = SupportsIndex | str
Labels: TypeAlias = Label | Sequence[Label] | Array

INT32 = range(-(2**31), 2**31)
INT64 = range(-(2**63), 2**63)
UINT32 = range(2**32)
UINT64 = range(2**64)
POSITIVE_UINT32 = range(1, 2**32)
POSITIVE_UINT64 = range(1, 2**64)
#: An id may be given signed or unsigned.
ID = range(-(2**63), 2**64)

_INT64_TYPE = np.dtype(np.int64)


def as_integer(value: Any, name: str, allowed: range) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if number not in allowed:
        raise ValueError(f"{name} must be from {allowed.start} to {allowed.stop - 1}, not {number}")
    return number


def as_id(value: Any, name: str) -> int:
    """A negative id stands for the one with the same 64 bits."""
    return as_integer(value, name, ID) % 2**64


def as_ids(values: Any, name: str) -> NDArray[np.uint64]:
    """`as_id` for each of `values`, in one aligned block."""
    return _bits_of(values, name, ID)


def as_int64s(values: Any, name: str) -> NDArray[np.int64]:
    """`values` in one aligned block."""
    return _bits_of(values, name, INT64).view(np.int64)


def _bits_of(values: Any, name: str, allowed: range) -> NDArray[np.uint64]:
    """The 64 bits of each integer in `values`. `allowed` holds every int64, so a signed array needs no check."""
    array = np.asarray(values)
    kind = array.dtype.kind
    # The usual case, which is too quick a part of a small batch to leave to `np.require`.
    if array.dtype == _INT64_TYPE and array.flags.carray:
        return array.view(np.uint64)
    if kind == "i":
        return np.require(array, np.int64, ["C", "A"]).view(np.uint64)
    if kind == "u":
        if allowed is not ID and array.size:
            as_integer(array.max(), f"each of {name}", allowed)
        return np.require(array, np.uint64, ["C", "A"])
    # NumPy makes floats of a list that has both small integers and ones past 2^63.
    may_be_integers = kind == "O" or (kind == "f" and not isinstance(values, np.ndarray))
    if array.size and not may_be_integers:
        raise TypeError(f"{name} must hold integers, not {array.dtype}")
    exact = [as_integer(value, f"each of {name}", allowed) % 2**64 for value in np.asarray(values, object).flat]
    return np.array(exact, np.uint64).reshape(array.shape)


def holds_integers(array: Array) -> bool:
    return array.dtype.kind in "iu"


def may_hold_text(array: Array) -> bool:
    """True for either of NumPy's string types, and for objects."""
    return array.dtype.kind in "OUT"


def as_vector(array: Array, name: str) -> Array:
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, and has the shape {array.shape}")
    return array


def as_rows(array: Array, name: str, columns: Sequence[str]) -> Array:
    """`array` as a matrix with these columns. An empty list has no rows."""
    if array.shape != (0,) and array.shape[1:] != (len(columns),):
        raise ValueError(f"{name} must be rows of [{', '.join(columns)}], and has the shape {array.shape}")
    return array.reshape(-1, len(columns))
