"""Times frames against Parquet, row groups, wide gathers and Arrow output, and prints a table: `columnar.py [EDGES]`.

It needs a Python that has the package, pandas, Polars, PyArrow and DuckDB. The calls of one row alternate.
"""

import logging
import sys
import tempfile
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
from timing import median_seconds
from workloads import WIDE_COLUMNS, event_columns

import chronoshard

DEFAULT_EDGES = 10_000_000
#: The wide graph has this many times fewer edges, as among the workloads.
WIDE_DIVISOR = 50
CONVERSION_ROUNDS = 3
GATHER_ROUNDS = 15
#: Ten neighbours of each root, in the usual two sizes of batch.
GATHER_SIZES = (6_000, 120_000)
GROUP_ROWS = 1_000


class Comparison(NamedTuple):
    name: str
    first: Callable[[], object]
    second: Callable[[], object]
    rounds: int = CONVERSION_ROUNDS


def convert(source: Any, output: Path) -> None:
    chronoshard.convert(source, output, watermark="auto", force=True)


def events(edges: int) -> pa.Table:
    return pa.table(event_columns(np.random.default_rng(7), edges))


def frames_against_parquet(edges: int, folder: Path) -> Iterator[Comparison]:
    table = events(edges)
    pq.write_table(table, folder / "events.parquet")
    with pa.ipc.new_file(folder / "events.arrow", table.schema) as writer:
        writer.write_table(table, 1 << 16)
    pandas_frame = table.to_pandas()
    polars_frame = pl.from_arrow(table)
    sources: dict[str, Callable[[], Any]] = {
        "a PyArrow table": lambda: table,
        "a pandas frame": lambda: pandas_frame,
        "a Polars frame": lambda: polars_frame,
        "a stream that is read once": lambda: table.to_reader(1 << 16),
        "a DuckDB relation": lambda: duckdb.from_arrow(table),
        "an Arrow file": lambda: folder / "events.arrow",
    }

    def convert_fresh(source: Callable[[], Any]) -> None:
        convert(source(), folder / "graph")

    from_parquet = partial(convert, folder / "events.parquet", folder / "graph")
    for name, source in sources.items():
        yield Comparison(f"{name} against Parquet", partial(convert_fresh, source), from_parquet)


def row_groups(edges: int, folder: Path) -> Iterator[Comparison]:
    table = events(edges)
    pq.write_table(table, folder / "many.parquet", row_group_size=GROUP_ROWS)
    pq.write_table(table.slice(0, edges // 10), folder / "few.parquet", row_group_size=GROUP_ROWS)
    yield Comparison(
        f"{edges // GROUP_ROWS:,} row groups of {GROUP_ROWS:,} rows against a tenth of them",
        partial(convert, folder / "many.parquet", folder / "graph"),
        partial(convert, folder / "few.parquet", folder / "graph"),
    )


def wide_reads(edges: int, folder: Path) -> Iterator[Comparison]:
    random = np.random.default_rng(7)
    ends = event_columns(random, edges)
    floats = random.random((edges, WIDE_COLUMNS), np.float32)
    convert(pa.table(ends | {f"f{index}": column for index, column in enumerate(floats.T)}), folder / "scalars")
    convert(pa.table(ends | {"f": pa.FixedSizeListArray.from_arrays(floats.ravel(), WIDE_COLUMNS)}), folder / "vector")
    scalars = chronoshard.Graph(folder / "scalars", threads=1)
    vector = chronoshard.Graph(folder / "vector", threads=1)

    # The graphs have the same edges, and so the same handles.
    all_handles = scalars.during().edges()["handle"]
    for size in GATHER_SIZES:
        handles = random.choice(all_handles, size)
        if not np.array_equal(scalars.handle_features(handles), vector.handle_features(handles)):
            sys.exit("the two graphs gave different features")
        yield Comparison(
            f"{WIDE_COLUMNS} columns against one vector, for {size:,} random edges",
            partial(gather_fresh, scalars, iter(random.choice(all_handles, (GATHER_ROUNDS + 1, size)))),
            partial(gather_fresh, vector, iter(random.choice(all_handles, (GATHER_ROUNDS + 1, size)))),
            GATHER_ROUNDS,
        )
    view = scalars.during()
    yield Comparison("wide edges into Polars against `to_pandas`", partial(pl.DataFrame, view), view.to_pandas)


def gather_fresh(graph: chronoshard.Graph, batches: Iterator[Any]) -> Any:
    """Each round has other edges, so that it does not find them in the cache."""
    return graph.handle_features(next(batches))


def main(edges: int, folder: Path) -> None:
    print("| A against B | A, ms | B, ms | A / B |")
    print("|---|--:|--:|--:|")
    sections = [frames_against_parquet(edges, folder), row_groups(edges, folder)]
    for section in [*sections, wide_reads(edges // WIDE_DIVISOR, folder)]:
        for name, first, second, rounds in section:
            first_ms, second_ms = (seconds * 1e3 for seconds in median_seconds([first, second], rounds))
            print(f"| {name} | {first_ms:.1f} | {second_ms:.1f} | {first_ms / second_ms:.2f} |", flush=True)


if __name__ == "__main__":
    if len(sys.argv) > 2:
        sys.exit(__doc__)
    logging.getLogger("chronoshard").setLevel(logging.WARNING)
    with tempfile.TemporaryDirectory() as scratch:
        main(int(sys.argv[1]) if len(sys.argv) == 2 else DEFAULT_EDGES, Path(scratch))
