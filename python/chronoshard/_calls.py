"""The arguments of a builder's call, each one value or a column, as the native module takes them."""

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._arguments import INT64, Array, as_id, as_ids, as_int64s, as_integer, as_vector
from ._features import Sparse
from ._times import as_ticks, as_timedelta64, is_missing

#: Binary, or an element type with a flat array and any coordinates.
NativeValue: TypeAlias = bytes | tuple[str, Array, Array | None]

_NO_START = INT64[0]
_NO_END = INT64[-1]
#: The numbers of types and features.
_NUMBERS = range(2**31)
_UNITS = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_ELEMENT_TYPES = {"b": (1,), "i": (1, 2, 4, 8), "u": (1, 2, 4, 8), "f": (2, 4, 8)}


@dataclass(frozen=True)
class When:
    """The four ways in which a call gives its times."""

    at: Any = None
    start: Any = None
    end: Any = None
    length: Any = None


class Rows:
    """Nodes, edges, or without `src` the graph. Each column has a cell for each row, or one for all."""

    def __init__(
        self, src: Any, dst: Any, when: When, *, types: Any = None, weights: Any = None, far: bool = False
    ) -> None:
        arguments = [src, dst, types, weights, when.at, when.start, when.end, when.length]
        lengths = {len(argument) for argument in arguments if is_column(argument)}
        if len(lengths) > 1:
            raise ValueError(f"the arrays of one call must have one length, and have {sorted(lengths)}")
        self.is_single = not lengths
        self.count = max(lengths, default=1)
        self.src = None if src is None else _node_column(src)
        self.dst = None if dst is None else _node_column(dst)
        self.far = far
        self.types = None if types is None else [_type_label(cell) for cell in _cells(types)]
        self.weights = _weight_column(weights)
        self.starts, self.ends, self.unit = _spells(when)

    def values(self, value: Any) -> NativeValue | list[NativeValue | None]:
        """One feature's column. Among several rows, a list or an array has an item for each."""
        if self.is_single or isinstance(value, Sparse) or not is_column(value):
            return [native_value(value)]
        if len(value) != self.count:
            raise ValueError(f"a feature needs a value for each of {self.count} rows, and has {len(value)}")
        if _is_array_of(value, "biuf"):
            return _numbers(value, None)
        # Among objects, NaN is how pandas marks a gap.
        marks_gaps = hasattr(value, "__array__")
        return [None if marks_gaps and is_missing(item) else native_value(item) for item in value]


def is_column(argument: Any) -> bool:
    return not isinstance(argument, str | bytes) and hasattr(argument, "__len__") and getattr(argument, "ndim", 1) > 0


def _cells(argument: Any) -> list[Any]:
    return list(argument) if is_column(argument) else [argument]


def _is_array_of(argument: Any, kinds: str) -> bool:
    return is_column(argument) and hasattr(argument, "__array__") and np.asarray(argument).dtype.kind in kinds


def _weight_column(weights: Any) -> Array | list[float]:
    """A missing weight is 1, as in a table."""
    if _is_array_of(weights, "iuf"):
        cells = as_vector(np.asarray(weights, np.float32), "weight")
        return np.where(np.isnan(cells), np.float32(1), cells)
    return [1.0 if is_missing(cell) else float(cell) for cell in _cells(weights)]


def _node_column(nodes: Any) -> Array | list[int | str]:
    if _is_array_of(nodes, "iu"):
        return as_vector(as_ids(nodes, "nodes"), "nodes")
    return [node if isinstance(node, str) else as_id(node, "a node") for node in _cells(nodes)]


def _type_label(label: Any) -> int | str | None:
    return None if is_missing(label) else as_label(label, "a type")


def as_label(label: Any, name: str) -> int | str:
    """A type's or a feature's number or name."""
    return label if isinstance(label, str) else as_integer(label, name, _NUMBERS)


def native_value(value: Any) -> NativeValue | None:
    if value is None:
        return None
    if isinstance(value, str):
        return value.encode(errors="surrogateescape")
    if isinstance(value, bytes):
        return value
    if isinstance(value, Sparse):
        if not np.size(value.values):
            return None
        coordinates = as_int64s(value.coordinates, "coordinates").reshape(-1)
        if not coordinates.size or coordinates.size % np.size(value.values):
            raise ValueError("a sparse feature needs one point for each of its values")
        return _numbers(value.values, coordinates)
    return _numbers(value, None) if np.size(value) else None


def _numbers(value: Any, coordinates: Array | None) -> NativeValue:
    elements = np.asarray(value).reshape(-1)
    if elements.dtype.itemsize not in _ELEMENT_TYPES.get(elements.dtype.kind, ()):
        supported = "bool, int8 to int64, uint8 to uint64, or float16 to float64"
        raise TypeError(f"features cannot be {elements.dtype.name}; use text, or {supported}")
    elements = np.require(elements, elements.dtype.newbyteorder("="), ["C", "A"])
    return elements.dtype.name, elements, coordinates


def _spells(when: When) -> tuple[Any, Any, str | None]:
    """The starts and the ends, and their unit if they are dates."""
    start, end, length = when.start, when.end, when.length
    if when.at is not None:
        if not (start is None and end is None and length is None):
            raise TypeError("give at, or else start, end and length")
        start = end = when.at
    if length is not None and (start is None) == (end is None):
        raise TypeError("length goes with one of start and end")
    # Most single calls are like this, and need no array.
    if length is None and all(time is None or (type(time) is int and time in INT64) for time in (start, end)):
        return [_NO_START if start is None else start], [_NO_END if end is None else end], None

    columns = [_Times(start, "start"), _Times(end, "end"), _Times(length, "length")]
    if when.at is not None and not columns[0].is_given.all():
        raise ValueError("at must not have gaps")
    if len({column.are_dates for column in columns if column.is_given.any()}) > 1:
        raise TypeError("start, end and length must be all numbers, or else dates and a duration")
    units = [column.coarsest_unit() for column in columns if column.are_dates]
    unit = max(units, key=_UNITS.__getitem__, default=None)
    starts, ends = columns[0].ticks(unit, _NO_START), columns[1].ticks(unit, _NO_END)
    if length is not None:
        lengths = columns[2].ticks(unit, _NO_END)
        if (lengths < 0).any():
            raise ValueError("length must not be negative")
        if end is None:
            ends = _moved(starts, lengths, columns[0].is_given & columns[2].is_given, _NO_END)
        else:
            starts = _moved(ends, -lengths, columns[1].is_given & columns[2].is_given, _NO_START)
    return starts, ends, unit


def _moved(times: Array, distances: Array, are_given: Array, otherwise: int) -> Array:
    """In Python's integers, so that a sum past 64 bits is refused."""
    return as_int64s(np.where(are_given, times.astype(object) + distances.astype(object), otherwise), "the times")


class _Times:
    """A column of times, in which a duration counts as the date that long after 1970 began."""

    def __init__(self, times: Any, name: str) -> None:
        self._name = name
        cells = np.atleast_1d(times) if hasattr(times, "__array__") else np.fromiter(_cells(times), object)
        as_vector(cells, name)
        if cells.dtype.kind in "OUT":
            self.is_given = np.array([not is_missing(cell) for cell in cells], bool)
            given = [_as_date_if_length(cell, name) for cell in cells[self.is_given]]
            kinds = {isinstance(cell, date | str | np.datetime64) for cell in given}
            if len(kinds) > 1:
                raise TypeError(f"{name} must hold numbers or dates, and not both")
            self.are_dates = True in kinds
            self._given: Any = given
        else:
            # Only NaN and NaT differ from themselves.
            self.is_given = np.equal(cells, cells)
            self.are_dates = cells.dtype.kind in "Mm"
            self._given = cells[self.is_given]
            if cells.dtype.kind == "m":
                self._given = np.datetime64(0, "s") + self._given

    def coarsest_unit(self) -> str:
        """That holds every date exactly."""
        for unit, per_second in _UNITS.items():
            rounded_down = as_ticks(self._given, self._name, per_second)
            if np.array_equal(rounded_down, as_ticks(self._given, self._name, per_second, excluded=True)):
                return unit
        return "ns"

    def ticks(self, unit: str | None, missing: int) -> Array:
        ticks = np.full(len(self.is_given), missing, np.int64)
        ticks[self.is_given] = as_ticks(self._given, self._name, None if unit is None else _UNITS[unit])
        return ticks


def _as_date_if_length(cell: Any, name: str) -> Any:
    if name == "length" and isinstance(cell, str):
        microseconds = _native.period_ticks(cell, _UNITS["us"])
        return np.datetime64(microseconds, "us")
    if isinstance(cell, timedelta | np.timedelta64):
        return np.datetime64(0, "s") + as_timedelta64(cell)
    return cell
