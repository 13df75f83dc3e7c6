"""Turns times and durations into a graph's ticks.

`ticks_per_second` is `None` for a graph that does not know its unit, and such a graph takes no dates.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import UTC, date, datetime, timedelta
from typing import Any, SupportsIndex, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _native
from ._arguments import INT64, POSITIVE_UINT64, Array, as_int64s, as_integer, may_hold_text

Time: TypeAlias = SupportsIndex | float | date | np.datetime64 | str
Times: TypeAlias = Time | Sequence[Time] | ArrayLike
#: Text is such as "90min" or "7d", and for windows also "1mo" or "1y".
Duration: TypeAlias = SupportsIndex | timedelta | np.timedelta64 | str

_MONTH = re.compile(r"\d{4}-\d\d")
_NANOSECONDS_PER_SECOND = 10**9


def as_ticks(times: Any, name: str, ticks_per_second: int | None, *, excluded: bool = False) -> NDArray[np.int64]:
    """`times` as ticks, in the same shape. A date with no zone is in UTC.

    A date is the tick that it falls in. As a bound that is `excluded` it rounds up, since that tick starts before it.
    """
    array = np.asarray(times)
    if array.dtype.kind == "f" and are_exact_integers(array):
        return array.astype(np.int64, order="C")
    holds_dates = array.dtype.kind == "M"
    if array.size == 0 or not (holds_dates or may_hold_text(array)):
        return as_int64s(times, name)
    # NumPy gives a list of dates the finest unit in it, in which a far date wraps round.
    may_mix_units = isinstance(times, list | tuple) and array.ndim == 1
    if holds_dates and not may_mix_units:
        ticks = _ticks_of_dates(array, name, ticks_per_second, excluded)
    else:
        ticks = _ticks_of_objects(times, name, ticks_per_second, excluded)
    return as_int64s(ticks, name).reshape(array.shape)


def as_duration(length: Any, name: str, ticks_per_second: int | None) -> int:
    """`length` as a positive number of whole ticks."""
    if isinstance(length, str):
        length = _native.period_ticks(length, ticks_per_second)
    elif isinstance(length, timedelta | np.timedelta64):
        after_epoch = np.asarray(np.datetime64(0, "s") + as_timedelta64(length))
        length = _ticks_of_dates(after_epoch, name, ticks_per_second)[0]
    return as_integer(length, name, POSITIVE_UINT64)


def as_period(length: Any, name: str) -> str:
    """`length` as the text that the command line would take for it."""
    if isinstance(length, str):
        return length
    if not isinstance(length, timedelta | np.timedelta64):
        return str(as_integer(length, name, POSITIVE_UINT64))
    exact = as_timedelta64(length)
    if not exact > np.timedelta64(0, "s" if _is_fixed(exact) else "M"):
        raise ValueError(f"{name} must be more than zero, not {length}")
    if not _is_fixed(exact):
        return f"{exact // np.timedelta64(1, 'M')}mo"
    after_epoch = np.asarray(np.datetime64(0, "s") + exact)
    seconds, nanoseconds = divmod(
        _ticks_of_dates(after_epoch, name, _NANOSECONDS_PER_SECOND)[0], _NANOSECONDS_PER_SECOND
    )
    return f"{seconds}s {nanoseconds}ns"


def as_time_text(time: Any, name: str) -> str:
    """`time` as the text that the command line would take for it."""
    if isinstance(time, str):
        return time
    if not isinstance(time, date | np.datetime64):
        if np.ndim(time) != 0:
            raise TypeError(f"{name} must be one time")
        return str(as_ticks(time, name, None).item())
    # A year alone would be read as ticks.
    coarsest = "datetime64[D]" if is_whole_day(time) else "datetime64[s]"
    moment = in_utc(time)
    return str(moment.astype(np.result_type(moment.dtype, coarsest)))


def earlier_by(times: Array, ticks: int) -> Array:
    """`times - ticks`, but no earlier than the first tick that there is."""
    ticks = min(ticks, INT64[-1])
    return np.asarray(np.maximum(times, INT64[0] + ticks) - ticks)


def is_whole_day(time: Any) -> bool:
    """Whether `time` is a date with no time of day."""
    if isinstance(time, str):
        return not any(separator in time for separator in "Tt ")
    if isinstance(time, np.datetime64):
        return np.datetime_data(time.dtype)[0] in ("Y", "M", "W", "D")
    return isinstance(time, date) and not isinstance(time, datetime)


def is_missing(cell: Any) -> bool:
    """Whether `cell` is `None`, NaN, NaT or pandas's NA."""
    if cell is None or type(cell).__name__ == "NAType":
        return True
    return isinstance(cell, float | date | np.floating | np.datetime64 | np.timedelta64) and bool(cell != cell)


def _is_fixed(length: np.timedelta64) -> bool:
    return np.datetime_data(length.dtype)[0] not in ("Y", "M")


def as_timedelta64(length: Any) -> np.timedelta64:
    # pandas has nanoseconds, which `np.timedelta64` would lose.
    return np.timedelta64(length.to_timedelta64() if hasattr(length, "to_timedelta64") else length)


def are_exact_integers(floats: Array) -> bool:
    """Whether each is whole, and too small to have been rounded to get there."""
    limit = 2.0 ** (np.finfo(floats.dtype).nmant + 1)
    return bool(((np.abs(floats) < limit) & (floats == np.trunc(floats))).all())


def _ticks_of_objects(times: Any, name: str, ticks_per_second: int | None, excluded: bool) -> Array:
    """`times`, flat, with each date replaced by its tick. Dates are converted one unit at a time."""
    items = np.array(times, object).reshape(-1)
    positions_by_unit = defaultdict(list)
    for position, item in enumerate(items):
        if isinstance(item, date | str | np.datetime64):
            moment = in_utc(item)
            items[position] = moment
            positions_by_unit[moment.dtype].append(position)
    for unit, positions in positions_by_unit.items():
        dates = np.array(items[positions].tolist(), unit)
        items[positions] = _ticks_of_dates(dates, name, ticks_per_second, excluded)
    return items


def _ticks_of_dates(dates: Array, name: str, ticks_per_second: int | None, round_up: bool = False) -> Array:
    """The tick that holds each date, flat, as Python's integers, because it can pass 64 bits."""
    if ticks_per_second is None:
        raise ValueError(f"this graph's ticks have no unit; give {name} in ticks, or convert it with time_unit")
    if np.isnat(dates).any():
        raise ValueError(f"{name} must not hold NaT")
    # Seconds or finer, so that a second is a whole number of units.
    dates = dates.astype(np.result_type(dates.dtype, "datetime64[s]"))
    unit = np.timedelta64(1, np.datetime_data(dates.dtype))  # type: ignore[arg-type]
    units_per_second = int(np.timedelta64(1, "s") // unit)
    units_since_epoch = dates.reshape(-1).view(np.int64).astype(object)
    rounding = units_per_second - 1 if round_up else 0
    return np.asarray((units_since_epoch * ticks_per_second + rounding) // units_per_second)


def in_utc(time: Any) -> np.datetime64:
    # pandas has nanoseconds, which a `datetime` would lose.
    if hasattr(time, "to_datetime64"):
        return np.datetime64(time.to_datetime64())
    if isinstance(time, str) and _MONTH.fullmatch(time):
        return np.datetime64(time)
    moment = datetime.fromisoformat(str(time)) if isinstance(time, str) else time
    if isinstance(moment, datetime) and moment.tzinfo:
        moment = moment.astimezone(UTC).replace(tzinfo=None)
    return np.datetime64(moment)
