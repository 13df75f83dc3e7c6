"""A pandas frame as Arrow tables, a slice at a time. Its own Arrow stream would convert all of it at once."""

import json
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ._errors import ConversionWarning, InputError
from ._features import Sparse

#: About how much of a frame is turned into Arrow at once.
PIECE_BYTES = 8 << 20
#: Enough for inference, which is all that most readings are for.
_FIRST_PIECE_ROWS = 256
#: What pandas calls an unnamed index in Parquet. The converter skips it, unless the edges show it to be the ids.
_INDEX_COLUMN = "__index_level_0__"
#: Marks the frame of a view whose graph has the event index.
HAS_EDGE_IDS = "chronoshard_edge_ids"
#: What `View.to_pandas` starts with.
_VIEW_COLUMNS = ["src", "dst", "type", "weight", "created_at", "removed_at", "handle"]


def with_index_as_columns(frame: Any, *, keeps_unnamed: bool) -> Any:
    """A named index is data, such as the time or a node's id. An unnamed one may only number the rows."""
    if list(frame.columns[: len(_VIEW_COLUMNS)]) == _VIEW_COLUMNS:
        frame = _without_view_objects(frame)
    # Arrow has no type for the shapes of GeoPandas.
    if hasattr(type(frame), "to_wkb"):
        frame = frame.to_wkb()
    named_levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named_levels:
        return frame.reset_index(named_levels)
    if keeps_unnamed and frame.index.names == [None] and frame.index.inferred_type in ("integer", "string"):
        frame = frame.copy(deep=False)
        frame[_INDEX_COLUMN] = frame.index
    return frame


def pandas_pieces(frame: Any, frame_name: str) -> Callable[[], Iterator[Any]]:
    """Gives the slices, as often as it is called. All have the types that the whole columns need."""
    import pyarrow

    columns = [_Column(series, str(name), frame_name) for name, series in frame.items()]
    schema = pyarrow.schema([(column.name, column.arrow_type) for column in columns])

    def pieces() -> Iterator[Any]:
        start = 0
        rows = _FIRST_PIECE_ROWS
        while True:
            arrays = [column.to_arrow(start, start + rows) for column in columns]
            yield pyarrow.Table.from_arrays(arrays, schema=schema)
            start += rows
            if start >= len(frame):
                return
            # A dictionary does not grow with the slice.
            size = sum(getattr(array, "indices", array).nbytes for array in arrays)
            rows = max(1, min(64 * rows, PIECE_BYTES * rows // max(1, size)))

    return pieces


class _Column:
    def __init__(self, series: Any, name: str, frame_name: str) -> None:
        import pyarrow

        self.name = name
        self._frame_name = frame_name
        # NumPy's slices are far quicker to take.
        self._values = series.to_numpy() if isinstance(series.dtype, np.dtype) else series.iloc
        with self._explaining():
            if series.dtype == object:
                self.arrow_type = pyarrow.infer_type(self._values, from_pandas=True)
            else:
                self.arrow_type = pyarrow.array(self._values[:0], from_pandas=True).type

    def to_arrow(self, start: int, end: int) -> Any:
        import pyarrow

        values = self._values[start:end]
        try:
            return pyarrow.array(values, self.arrow_type, from_pandas=True)
        except (pyarrow.ArrowException, OverflowError):
            for row in range(start, start + len(values)):
                with self._explaining(row + 1):
                    pyarrow.array(self._values[row : row + 1], self.arrow_type, from_pandas=True)
            raise

    @contextmanager
    def _explaining(self, row: int | None = None) -> Iterator[None]:
        import pyarrow

        try:
            yield
        except (pyarrow.ArrowException, OverflowError) as error:
            place = self._frame_name if row is None else f"{self._frame_name}, row {row}"
            found = f"{place}: the column `{self.name}` has no one type that Arrow can hold ({error})"
            remedy = "give it one, as with astype(str), or leave it out"
            raise InputError(f"{found}\n  help: {remedy}", self._frame_name, row) from error


def _without_view_objects(frame: Any) -> Any:
    """A view's frame as Arrow can hold it. Handles and edge ids mean something only in the graph they came from."""
    frame = frame.drop(columns="handle")
    # Without the event index, a column of this name is a feature.
    if frame.attrs.get(HAS_EDGE_IDS):
        frame = frame.drop(columns="edge_id", errors="ignore")
    for name in frame.columns:
        if frame[name].dtype == object and any(isinstance(value, Sparse) for value in frame[name]):
            warnings.warn(f"the sparse values of {name} become text", ConversionWarning, stacklevel=2)
            frame[name] = frame[name].map(_spelled, na_action="ignore")
    return frame


def _spelled(value: Any) -> str:
    if isinstance(value, Sparse):
        return json.dumps({"coordinates": value.coordinates.tolist(), "values": value.values.tolist()})
    return json.dumps(value.tolist()) if hasattr(value, "tolist") else str(value)
