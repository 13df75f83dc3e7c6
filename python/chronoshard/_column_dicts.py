"""A dict of columns as Arrow tables, a slice at a time, with nothing but NumPy."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from datetime import date, timedelta
from typing import Any

import numpy as np

from . import _native
from ._arguments import Array
from ._pandas_frames import PIECE_BYTES
from ._times import as_timedelta64, in_utc, is_missing


@dataclass(frozen=True)
class NativeColumn:
    """A column as the native module takes it."""

    name: str
    #: "text", or the name of a NumPy type.
    dtype: str
    #: A list of strings, or a flat array in which times are counts.
    cells: Any
    #: Whether each row has a value, unless all have.
    present: Array | None = None
    #: The number of cells in each row, if rows are vectors.
    lengths: Array | None = None


@dataclass(frozen=True)
class _Piece:
    columns: list[NativeColumn]

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any:
        return _native.column_stream(self.columns)


def column_pieces(columns: Mapping[Any, Any]) -> tuple[Callable[[], Iterator[Any]], int]:
    """What gives the slices, as often as it is called, and the number of rows."""
    whole = [_Column(str(name), cells) for name, cells in columns.items()]
    lengths = {column.name: len(column.cells) for column in whole}
    if len(set(lengths.values())) != 1:
        raise ValueError(f"a dict of columns needs at least one, all of one length; their lengths are {lengths}")
    rows = len(whole[0].cells)
    piece_rows = max(1, PIECE_BYTES // sum(max(8, column.cells[:1].nbytes) for column in whole))

    def pieces() -> Iterator[Any]:
        for start in range(0, max(1, rows), piece_rows):
            yield _Piece([column.slice(slice(start, start + piece_rows)) for column in whole])

    return pieces, rows


class _Column:
    """`cells` has a row for each row. If it holds objects, those are strings or vectors."""

    def __init__(self, name: str, cells: Any) -> None:
        self.name = name
        self.present: Array | None = None
        #: That of the vectors' elements, if rows are vectors of any length.
        self.element: np.dtype[Any] | None = None
        if isinstance(cells, str | bytes) or not hasattr(cells, "__len__") or getattr(cells, "ndim", 1) not in (1, 2):
            raise TypeError(f"the column {name!r} must be a sequence, an array or a matrix")
        self.cells: Array = np.asarray(cells) if hasattr(cells, "__array__") else np.fromiter(cells, object)
        if isinstance(cells, np.ma.MaskedArray) and cells.ndim == 1:
            self.present = ~np.ma.getmaskarray(cells)
        if self.cells.dtype.kind in "OUST":
            self._type_objects()
        if self.cells.dtype.kind in "Mm":
            self.cells = self.cells.astype(np.result_type(self.cells.dtype, f"{self.cells.dtype.kind}8[s]"))
            self.present = ~np.isnat(self.cells) & (True if self.present is None else self.present)

    def _type_objects(self) -> None:
        items = self.cells.tolist()
        present = np.array([not is_missing(item) for item in items], bool)
        self.present = present if self.present is None else present & self.present
        values = [item for item, has_value in zip(items, self.present, strict=True) if has_value]
        kinds = set(map(type, values))

        def are_all(*wanted: Any) -> bool:
            return bool(kinds) and all(issubclass(kind, wanted) for kind in kinds)

        if are_all(date, np.datetime64):
            typed = np.array([in_utc(value) for value in values])
        elif are_all(timedelta, np.timedelta64):
            typed = np.array([as_timedelta64(value) for value in values])
        elif are_all(int, np.integer) and min(values) >= 0 and 2**63 <= max(values) < 2**64:
            typed = np.array(values, np.uint64)
        elif are_all(int, float, np.number, np.bool_) and np.array(values).tolist() == values:
            typed = np.array(values)
        elif are_all(list, tuple, np.ndarray) and all(np.asarray(value).dtype.kind in "biuf" for value in values):
            typed = np.fromiter((np.ravel(value) for value in values), object)
            self.element = np.result_type(*{vector.dtype for vector in typed})
        else:
            typed = np.fromiter((_as_text(value) for value in values), object)
        if typed.dtype == object and self.element is None:
            typed = np.fromiter(map(str, typed), object)
        self.cells = np.zeros(len(items), typed.dtype)
        self.cells[self.present] = typed

    def slice(self, rows: slice) -> NativeColumn:
        cells = self.cells[rows]
        present = None if self.present is None else self.present[rows]
        if cells.dtype != object:
            flat = np.require(cells, cells.dtype.newbyteorder("="), ["C", "A"]).reshape(-1)
            column = NativeColumn(self.name, flat.dtype.name, flat, present)
            if cells.ndim == 2:
                return replace(column, lengths=np.full(len(cells), cells.shape[1], np.uint64))
            return replace(column, cells=flat.view(np.int64)) if flat.dtype.kind in "Mm" else column
        assert present is not None
        if self.element is None:
            return NativeColumn(self.name, "text", np.where(present, cells, np.array(None)).tolist())
        lengths = np.zeros(len(cells), np.uint64)
        lengths[present] = [len(vector) for vector in cells[present]]
        flat = np.concatenate([np.empty(0, self.element), *cells[present]])
        return NativeColumn(self.name, self.element.name, flat, present, lengths)


def _as_text(value: Any) -> str:
    return value.decode() if isinstance(value, bytes) else str(value)
