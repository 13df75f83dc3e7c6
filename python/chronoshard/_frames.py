"""Data frames as inputs. The converter reads files, so a frame is first written to a temporary Parquet file."""

import json
import os
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Protocol

from ._arguments import StrPath
from ._errors import ConversionWarning
from ._features import Sparse

#: A frame's class has one of these: Arrow's protocol, pandas' writer, or that of a lazy Polars frame.
_FRAME_METHODS = ("__arrow_c_stream__", "to_parquet", "sink_parquet")
#: What `View.to_pandas` starts with.
_VIEW_COLUMNS = ["src", "dst", "type", "weight", "created_at", "removed_at", "handle"]


class Table(Protocol):
    """A pandas, Polars or Arrow table, or anything else that Arrow can read."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


def is_frame(source: Any) -> bool:
    # Arrow can read a pandas column too, but that is no table.
    if getattr(source, "ndim", None) == 1:
        return False
    return any(hasattr(type(source), method) for method in _FRAME_METHODS)


@contextmanager
def as_file(source: Any, file_name: str, spill_dir: StrPath | None, *, keeps_index: bool = False) -> Iterator[Any]:
    """`source` itself, or for a frame a Parquet file that lasts as long as the context.

    With `keeps_index`, an unnamed pandas index is written too, since it may hold the ids of nodes.
    """
    if not is_frame(source):
        yield source
        return
    if spill_dir:
        os.makedirs(spill_dir, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=spill_dir) as folder:
        path = Path(folder, file_name)
        _write_parquet(source, path, keeps_index)
        yield path


def _write_parquet(frame: Any, path: Path, keeps_index: bool) -> None:
    # Whoever has a Polars frame has imported Polars.
    polars = sys.modules.get("polars")
    if polars and isinstance(frame, polars.DataFrame | polars.LazyFrame):
        frame.lazy().sink_parquet(path, compression="lz4")
    # A DuckDB relation has a `to_parquet` too, but no index.
    elif hasattr(type(frame), "to_parquet") and hasattr(type(frame), "index"):
        _write_pandas(frame, path, keeps_index)
    else:
        _write_arrow_stream(frame, path)


def _write_pandas(frame: Any, path: Path, keeps_index: bool) -> None:
    if list(frame.columns[: len(_VIEW_COLUMNS)]) == _VIEW_COLUMNS:
        frame = _without_view_objects(frame)
    # A named index is data, such as the time or a node's id. An unnamed one may only number the rows.
    named_levels = [name for name in frame.index.names if name is not None and name not in frame.columns]
    if named_levels:
        frame = frame.reset_index(named_levels)
    may_be_ids = frame.index.names == [None] and frame.index.inferred_type in ("integer", "string")
    # The converter skips the column that pandas makes of an index, unless the edges show it to be the ids.
    frame.to_parquet(path, index=keeps_index and may_be_ids and not named_levels)


def _without_view_objects(frame: Any) -> Any:
    """A view's frame as Parquet can hold it. A handle means something only in the graph that it came from."""
    frame = frame.drop(columns="handle")
    for name in frame.columns:
        if frame[name].dtype == object and any(isinstance(value, Sparse) for value in frame[name]):
            warnings.warn(f"the sparse values of {name} become text", ConversionWarning, stacklevel=2)
            frame[name] = frame[name].map(_spelled, na_action="ignore")
    return frame


def _spelled(value: Any) -> str:
    if isinstance(value, Sparse):
        return json.dumps({"coordinates": value.coordinates.tolist(), "values": value.values.tolist()})
    return json.dumps(value.tolist()) if hasattr(value, "tolist") else str(value)


def _write_arrow_stream(stream: Table, path: Path) -> None:
    import pyarrow.parquet

    batches = pyarrow.RecordBatchReader.from_stream(stream)
    with pyarrow.parquet.ParquetWriter(path, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)
