"""Conversion of files and data frames."""

import json
import os
import sys
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any, Protocol, TypeAlias

import numpy as np

from . import _native
from ._arguments import StrPath
from ._errors import ConversionWarning


class Table(Protocol):
    """A pandas, Polars or Arrow table, or anything else that Arrow can read."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> Any: ...


Inputs: TypeAlias = StrPath | Table | Iterable[StrPath | Table]


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a finished conversion has to tell."""

    nodes: int
    edges: int
    partitions: int
    #: The size of the shards.
    bytes: int
    #: `None` for a static graph.
    watermark: int | None
    #: Edges in DeepGNN's formats with equal start and end, which last one tick here.
    instants: int
    skipped_rows: int
    warnings: list[str]


def convert(inputs: Inputs, output: StrPath, **options: Any) -> Report:
    """Converts files, folders, globs or data frames to a graph in the folder `output`.

    The options are the command line's, with `_` for `-`: `watermark="auto"`, `partitions=4`, `force=True`,
    `columns=["time", "src", "dst"]`. `nodes` may be a data frame too. After an error or Ctrl-C the folder is
    as it was. The mapping of columns goes to standard error, or to the logger `chronoshard` if that shows
    INFO; a higher level on that logger silences it. What is doubtful is a warning.
    """
    with ExitStack() as cleanup, naming_keywords():

        def as_file(source: Any, name: str) -> Any:
            if not _is_table(source):
                return source
            if spill_dir := options.get("spill_dir"):
                os.makedirs(spill_dir, exist_ok=True)
            path = Path(cleanup.enter_context(tempfile.TemporaryDirectory(dir=spill_dir)), name)
            _write_parquet(source, path)
            return path

        options["nodes"] = as_file(options.get("nodes"), "nodes.parquet")
        parsed = parse_options(options)
        paths = [as_file(source, "edges.parquet") for source in listed(inputs)]
        return to_report(_native.convert(paths, output, parsed))


def listed(inputs: Inputs) -> list[Any]:
    one = isinstance(inputs, str | bytes | os.PathLike | dict) or _is_table(inputs) or not isinstance(inputs, Iterable)
    sources = [inputs] if one else list(inputs)  # type: ignore[arg-type]
    for source in sources:
        if not isinstance(source, str | os.PathLike) and not _is_table(source):
            raise TypeError(f"an input must be a path or a data frame, not {type(source).__name__}")
    return sources


def parse_options(options: dict[str, Any]) -> _native.Options:
    """Turns keywords into flags, so that the command line's parser is the only one."""
    given = dict(options)
    if given.pop("static", False):
        if given.get("watermark") is not None:
            raise ValueError("give static or watermark, not both")
        given["watermark"] = -1
    known, flags = _native.Options.names(), []
    for name, value in given.items():
        if name not in known:
            raise TypeError(f"there is no option {name!r}; the options are static, {', '.join(known)}")
        flag = "--" + name.replace("_", "-")
        if isinstance(value, bool | np.bool_):
            flags += [flag] if value else []
        elif isinstance(value, Iterable) and not isinstance(value, str | bytes):
            flags += [f"{flag}={item}" for item in value]
        elif value is not None:
            flags.append(f"{flag}={os.fspath(value) if isinstance(value, os.PathLike) else value}")
    return _native.Options(flags)


@contextmanager
def naming_keywords() -> Iterator[None]:
    """Says how to follow an error's advice, which is written for the command line."""
    try:
        yield
    except (ValueError, OSError) as error:
        if " --" in str(error) or "'--" in str(error):
            error.add_note("In Python, --some-flag is some_flag=True, and --some-option X is some_option=X.")
        raise


def to_report(text: str) -> Report:
    """Issues the report's warnings, on behalf of the caller's caller."""
    found = json.loads(text)
    report = Report(**{field.name: found[field.name] for field in fields(Report)})
    for warning in report.warnings:
        warnings.warn(warning, ConversionWarning, stacklevel=3)
    return report


def _is_table(source: Any) -> bool:
    if getattr(source, "ndim", None) == 1:  # a pandas column, which Arrow can read too
        return False
    return any(hasattr(type(source), method) for method in ("__arrow_c_stream__", "to_parquet", "sink_parquet"))


def _write_parquet(table: Any, path: Path) -> None:
    polars = sys.modules.get("polars")
    if polars and isinstance(table, polars.DataFrame | polars.LazyFrame):
        table.lazy().sink_parquet(path, compression="lz4")
    elif hasattr(type(table), "to_parquet"):
        # A named index is data, such as the time or a node's id. An unnamed one only numbers the rows.
        named = [name for name in table.index.names if name is not None and name not in table.columns]
        (table.reset_index(named) if named else table).to_parquet(path, index=False)
    else:
        import pyarrow.parquet

        batches = pyarrow.RecordBatchReader.from_stream(table)
        with pyarrow.parquet.ParquetWriter(path, batches.schema) as writer:
            for batch in batches:
                writer.write_batch(batch)
