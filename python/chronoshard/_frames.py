"""Data frames as inputs. The converter reads Arrow streams, so each kind of frame is cut into pieces that are those."""

import importlib.util
import io
import itertools
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any, Protocol

from ._column_dicts import column_pieces
from ._pandas_frames import PIECE_BYTES, pandas_pieces, with_index_as_columns

#: A frame's class has one of these: Arrow's protocol, pandas' writer, that of a lazy Polars frame, or Spark's map.
_FRAME_METHODS = ("__arrow_c_stream__", "to_parquet", "sink_parquet", "mapInArrow")
#: The most digits that Arrow's decimals of 128 bits have.
_DECIMAL_DIGITS = 38


class Table(Protocol):
    """A pandas, Polars or Arrow table, or anything else that Arrow can read."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


@dataclass(frozen=True)
class Frame:
    """A frame as the native module takes it."""

    #: What stands for it among the paths, and in messages.
    name: str
    #: Gives its rows as one or more tables with the same columns. They are read on the thread that converts.
    pieces: Callable[[], Iterable[Table]]
    #: Its length, if every call of `pieces` gives the same rows. Without it there is only one call.
    rows: int | None = None


@dataclass(frozen=True, kw_only=True)
class SparkFrame(Frame):
    """Its pieces come to the driver, which a Spark job has no need of."""

    dataframe: Any


def is_frame(source: Any) -> bool:
    if isinstance(source, Mapping):
        return True
    # Arrow can read a pandas column too, but that is no table.
    if getattr(source, "ndim", None) == 1:
        return False
    return any(hasattr(type(source), method) for method in _FRAME_METHODS)


def to_frame(source: Any, name: str, *, keeps_index: bool = False) -> Frame:
    """With `keeps_index`, an unnamed pandas index is a column too, since it may hold the ids of nodes."""
    if isinstance(source, Mapping):
        return Frame(name, *column_pieces(source))
    if _is_instance(source, "pandas", "DataFrame"):
        source = with_index_as_columns(source, keeps_unnamed=keeps_index)
        return Frame(name, pandas_pieces(source, name), len(source))
    if _is_instance(source, "polars", "DataFrame"):
        return Frame(name, partial(_polars_slices, _with_arrow_types(source)), len(source))
    if _is_instance(source, "pyarrow", "Table"):
        return Frame(name, lambda: [source], len(source))
    if hasattr(type(source), "mapInArrow"):
        has_stream = hasattr(type(source), "__arrow_c_stream__")
        return SparkFrame(name, lambda: [source if has_stream else source.toArrow()], dataframe=source)
    # A query may give other rows, or another order, when it is run again.
    return Frame(name, partial(_stream_pieces, source, name))


def _is_instance(source: Any, module: str, class_name: str) -> bool:
    # Whoever has a library's frame has imported the library.
    return module in sys.modules and isinstance(source, getattr(sys.modules[module], class_name))


def _stream_pieces(source: Any, name: str) -> Iterable[Table]:
    if _is_instance(source, "pyarrow", "RecordBatchReader"):
        # Batch by batch, so that an exception from a generator behind it stays what it is.
        only_columns = sys.modules["pyarrow"].RecordBatchReader.from_batches(source.schema, [])
        return itertools.chain([only_columns], source)
    if _is_instance(source, "polars", "LazyFrame"):
        return _polars_batches(_with_arrow_types(source))
    if _is_instance(source, "duckdb", "DuckDBPyRelation") and _can_choose_batches(source):
        return [source.to_arrow_reader(_piece_rows(len(source.columns)))]
    if hasattr(type(source), "__arrow_c_stream__"):
        return [source]
    return _pandas_like_pieces(source, name)


def _piece_rows(columns: int) -> int:
    return max(1, PIECE_BYTES // (8 * max(1, columns)))


def _can_choose_batches(relation: Any) -> bool:
    """DuckDB's own stream has a million rows in a batch, however wide they are."""
    return hasattr(type(relation), "to_arrow_reader") and importlib.util.find_spec("pyarrow") is not None


def _polars_slices(frame: Any) -> Iterator[Table]:
    """Polars may copy what it exports, to join its chunks. An empty frame has one piece, for its columns."""
    rows = _piece_rows(frame.width)
    for start in range(0, max(1, len(frame)), rows):
        yield _exportable(frame.slice(start, rows))


def _polars_batches(query: Any) -> Iterator[Table]:
    if not hasattr(query, "collect_batches"):
        yield from _polars_slices(query.collect())
        return
    schema = query.collect_schema()
    yield sys.modules["polars"].DataFrame(schema=schema)
    yield from query.collect_batches(chunk_size=_piece_rows(len(schema)))


def _exportable(frame: Any) -> Any:
    """Polars has had Arrow's protocol since 1.3."""
    return frame if hasattr(frame, "__arrow_c_stream__") else frame.to_arrow()


def _with_arrow_types(frame: Any) -> Any:
    """A Polars frame with only such types as Arrow can take from it.

    Arrow lacks integers of 128 bits. They become decimals, or past 38 digits text, as they would anyway.
    """
    polars = sys.modules["polars"]
    schema = frame.collect_schema() if hasattr(frame, "collect_schema") else frame.schema
    casts = []
    for position, (name, dtype) in enumerate(schema.items()):
        column = polars.nth(position)
        if dtype == polars.Object:
            raise TypeError(f"the column {name!r} holds Python objects; cast it or leave it out")
        if str(dtype) in ("Int128", "UInt128"):
            digits = column.cast(polars.String).str.strip_prefix("-").str.len_bytes().max()
            fits = (frame.lazy().select(digits).collect().item() or 0) <= _DECIMAL_DIGITS
            casts.append(column.cast(polars.Decimal(_DECIMAL_DIGITS, 0) if fits else polars.String))
        elif _with_typed_nulls(dtype) != dtype:
            casts.append(column.cast(_with_typed_nulls(dtype)))
    return frame.with_columns(casts) if casts else frame


def _with_typed_nulls(dtype: Any) -> Any:
    """Polars exports its type of nothing but nulls with a buffer, which Arrow's specification does not allow."""
    polars = sys.modules["polars"]
    if dtype == polars.Null:
        return polars.Int32
    if dtype == polars.List:
        return polars.List(_with_typed_nulls(dtype.inner))
    if dtype == polars.Array:
        return polars.Array(_with_typed_nulls(dtype.inner), dtype.size)
    if dtype == polars.Struct:
        return polars.Struct({field.name: _with_typed_nulls(field.dtype) for field in dtype.fields})
    return dtype


def _pandas_like_pieces(source: Any, name: str) -> Iterator[Table]:
    """A frame with pandas' writer and no Arrow stream, as those of Dask and of pandas on Spark are."""
    if hasattr(type(source), "to_delayed"):
        parts: Iterable[Any] = (part.compute() for part in source.to_delayed())
    elif hasattr(type(source), "to_pandas"):
        parts = [source.to_pandas()]
    else:
        import pandas

        written = io.BytesIO()
        source.to_parquet(written)
        parts = [pandas.read_parquet(written)]
    for part in parts:
        yield from pandas_pieces(with_index_as_columns(part, keeps_unnamed=False), name)()
