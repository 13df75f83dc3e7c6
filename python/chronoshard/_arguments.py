"""Checks arguments, and gives them the types and shapes that the native module takes."""

import operator
import os
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[Any]
StrPath: TypeAlias = str | os.PathLike[str]
#: A number, or the text that the input had in its place: a node's key, or a type's or feature's name.
Label: TypeAlias = SupportsIndex | str
Labels: TypeAlias = Label | Sequence[Label] | Array
Time: TypeAlias = SupportsIndex | date | np.datetime64 | str
Duration: TypeAlias = SupportsIndex | timedelta | np.timedelta64
Times: TypeAlias = Time | Sequence[Time] | ArrayLike

INT64 = range(-(2**63), 2**63)
ID = range(-(2**63), 2**64)
UINT32 = range(2**32)


def integer(value: Any, name: str, allowed: range) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be an integer, not {type(value).__name__}") from None
    if number not in allowed:
        raise ValueError(f"{name} must be from {allowed.start} to {allowed.stop - 1}, not {number}")
    return number


def id_of(value: Any, name: str) -> int:
    """A negative id stands for the one with the same 64 bits."""
    return integer(value, name, ID) % 2**64


def bits(values: Any, name: str, allowed: range = ID) -> NDArray[np.uint64]:
    """The 64 bits of each integer in `values`, in one aligned block."""
    array = np.asarray(values)
    if array.dtype.kind == "u" and allowed is not ID and array.size:
        integer(array.max(), f"each of {name}", allowed)
    if array.dtype.kind in "iu":
        wide = np.int64 if array.dtype.kind == "i" else np.uint64
        return np.require(array, wide, ["C", "A"]).view(np.uint64)
    if array.size and array.dtype.kind != "O" and (array.dtype.kind != "f" or isinstance(values, np.ndarray)):
        raise TypeError(f"{name} must hold integers, not {array.dtype}")
    # NumPy makes floats of a list that has both small integers and ones past 2^63.
    exact = [integer(value, f"each of {name}", allowed) % 2**64 for value in np.asarray(values, object).flat]
    return np.array(exact, np.uint64).reshape(array.shape)


def vector(array: Array, name: str) -> Array:
    if array.ndim != 1:
        raise ValueError(f"{name} must have one dimension, and has the shape {array.shape}")
    return array


def rows(array: Array, name: str, *columns: str) -> Array:
    if array.shape != (0,) and array.shape[1:] != (len(columns),):
        raise ValueError(f"{name} must be rows of [{', '.join(columns)}], and has the shape {array.shape}")
    return array.reshape(-1, len(columns))


def ticks(times: Any, name: str, per_second: int | None) -> NDArray[np.int64]:
    """`times` as ticks. A date with no zone is in UTC."""
    array = np.asarray(times)
    if array.size == 0 or array.dtype.kind not in "MOUT":
        return bits(times, name, INT64).view(np.int64)
    if array.dtype.kind == "M" and not (isinstance(times, list | tuple) and array.ndim == 1):
        exact = _count(array, name, per_second)
    else:
        # Unit by unit, because NumPy gives a list the finest unit in it, in which a far date wraps round.
        exact, by_unit = np.array(times, object).reshape(-1), defaultdict(list)
        for place, time in enumerate(exact):
            if isinstance(time, date | str | np.datetime64):
                exact[place] = moment = _in_utc(time)
                by_unit[moment.dtype].append(place)
        for unit, places in by_unit.items():
            exact[places] = _count(np.array(exact[places].tolist(), unit), name, per_second)
    return bits(exact, name, INT64).view(np.int64).reshape(array.shape)


def duration(length: Any, name: str, per_second: int | None) -> int:
    """`length` as a positive number of whole ticks."""
    if isinstance(length, timedelta | np.timedelta64):
        exact = length.to_timedelta64() if hasattr(length, "to_timedelta64") else np.timedelta64(length)
        length = _count(np.asarray(np.datetime64(0, "s") + exact), name, per_second)[0]
    return integer(length, name, range(1, 2**64))


def _count(dates: Array, name: str, per_second: int | None) -> Array:
    """The tick that holds each date, flat, as Python's integers, because it can pass 64 bits."""
    if per_second is None:
        raise ValueError(f"this graph's ticks have no unit; give {name} in ticks, or convert it with time_unit")
    if np.isnat(dates).any():
        raise ValueError(f"{name} must not hold NaT")
    dates = dates.astype(np.result_type(dates.dtype, "datetime64[s]"))
    counts_per_second = int(np.timedelta64(1, "s") // np.timedelta64(1, np.datetime_data(dates.dtype)))  # type: ignore[arg-type]
    return np.asarray(dates.reshape(-1).view(np.int64).astype(object) * per_second // counts_per_second)


def _in_utc(time: Any) -> np.datetime64:
    if hasattr(time, "to_datetime64"):
        return np.datetime64(time.to_datetime64())  # pandas, whose nanoseconds a `datetime` would lose
    moment = datetime.fromisoformat(str(time)) if isinstance(time, str) else time
    if isinstance(moment, datetime) and moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return np.datetime64(moment)
