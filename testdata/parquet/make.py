"""Writes the Parquet files in this folder. Needs pyarrow, pandas, Polars and DuckDB."""

import datetime as dt
import os
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq

os.chdir(os.path.dirname(os.path.abspath(__file__)))
ends = {"src": [1, 2], "dst": [2, 3]}
times = [dt.datetime(1969, 12, 31, 23, 59, 59), dt.datetime(2023, 9, 1, 8)]


def write(name, columns, **options):
    pq.write_table(pa.table(columns), f"{name}.parquet", store_schema=False, **options)


# One graph, as four writers store it.
calls = {"source": ["ann", "bob"], "target": ["bob", "cy"], "time": times}
frame = pd.DataFrame(calls, index=pd.Index(np.array([7, 3]))).astype({"source": "category", "time": "datetime64[ns]"})
pq.write_table(pa.Table.from_pandas(frame, preserve_index=True), "pandas.parquet", compression="gzip")
pl.DataFrame(calls).cast({"source": pl.Categorical, "time": pl.Datetime("ms")}).write_parquet("polars.parquet")
duckdb.from_arrow(pa.table(calls)).write_parquet("duckdb.parquet")
write("int96", calls, use_deprecated_int96_timestamps=True, row_group_size=1, compression="lz4")

write(
    "types",
    {
        "src": pa.array([1, 2**64 - 1], pa.uint64()),
        "dst": [2.0, 3.0],
        "time": pa.array([Decimal("-0.25"), Decimal("1289241911.72")], pa.decimal128(20, 2)),
        "flag": [True, None],
        "small": pa.array([-128, None], pa.int8()),
        "large": pa.array([2**32 - 1, 0], pa.uint32()),
        "half": pa.array(np.array([1.5, -2], np.float16)),
        "code": ["12", None],
        "nothing": pa.nulls(2),
        "born": [dt.date(1970, 1, 2), None],
        "uuid": pa.array([uuid.UUID(int=255).bytes, None], pa.uuid()),
        "list": pa.array([[1.5, None], []], pa.list_(pa.float32())),
        "fixed": pa.array([[1, 2], [3, 4]], pa.list_(pa.int16(), 2)),
        "place": [{"x": 0.5}, None],
    },
    write_statistics=False,
)
write("nested", {**ends, "tags": [["a"], []]})
write("gaps", {"src": [1, 2, 3], "dst": [2, None, 4], "day": [dt.date(1970, 1, 2)] * 3}, row_group_size=1)
write("nodes", {"id": [1, 2], "embedding": pa.array([[0.5, 1], None], pa.list_(pa.float64()))})
pd.DataFrame(ends, index=pd.RangeIndex(5, 7, name="time")).to_parquet("range-index.parquet")
