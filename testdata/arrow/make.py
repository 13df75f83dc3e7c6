"""Writes the Arrow files in this folder and the fuzzer's seeds, from the Parquet samples. Needs pyarrow and Polars."""

import os
from pathlib import Path

import polars as pl
import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq

os.chdir(os.path.dirname(os.path.abspath(__file__)))

types = pq.read_table("../parquet/types.parquet")
pyarrow.feather.write_feather(types, "types.feather", compression="lz4")
with pa.ipc.new_stream("types.arrows", types.schema) as writer:
    writer.write_table(types, 1)
pl.read_parquet("../parquet/polars.parquet").write_ipc("polars.arrow", compression="zstd")

# The last byte of a seed chooses the flags.
for name in ("types.feather", "types.arrows", "polars.arrow"):
    Path("../fuzz/arrow/seed-" + name.replace(".", "-")).write_bytes(Path(name).read_bytes() + b"\0")
