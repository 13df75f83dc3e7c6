"""Frames and Arrow files as input. The reference is always the same rows in Parquet."""

import datetime as dt
import sqlite3
import uuid
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from samples import files_of

import chronoshard
from chronoshard import InputError

pytestmark = pytest.mark.filterwarnings("ignore::chronoshard.ConversionWarning")

NOON = dt.datetime(2020, 1, 2, 12, 0, 1)
#: Three values of each type, which are repeated to make a column.
COLUMNS = {
    "flag": pa.array([True, None, False]),
    "int8": pa.array([-128, None, 5], pa.int8()),
    "uint32": pa.array([2**32 - 1, 0, 1], pa.uint32()),
    "uint64": pa.array([2**64 - 1, None, 1], pa.uint64()),
    "half": pa.array(np.array([1.5, -2, 0], np.float16)),
    "single": pa.array([0.1, None, float("nan")], pa.float32()),
    "nothing": pa.nulls(3),
    "text": pa.array(["é", "", None]),
    "large_text": pa.array(["a", None, "b"], pa.large_string()),
    "viewed": pa.array(["longer than twelve bytes", None, "short"], pa.string_view()),
    "bytes": pa.array([b"\xff", None, b"x"]),
    "fixed_bytes": pa.array([b"ab", None, b"cd"], pa.binary(2)),
    "uuid": pa.array([uuid.UUID(int=255).bytes, None, uuid.UUID(int=1).bytes], pa.uuid()),
    "category": pa.array(["x", None, "y"]).dictionary_encode(),
    "price": pa.array([Decimal("-0.05"), None, Decimal("12.50")], pa.decimal128(20, 2)),
    "small_price": pa.array([Decimal("1.5"), None, Decimal("2.0")], pa.decimal32(5, 1)),
    "wide_price": pa.array([Decimal("-1.5"), None, Decimal("2.0")], pa.decimal256(30, 1)),
    "born": pa.array([NOON.date(), None, dt.date(9999, 12, 31)]),
    "born_ms": pa.array([NOON.date(), None, NOON.date()], pa.date64()),
    "seen": pa.array([NOON, None, NOON], pa.timestamp("s", "Asia/Tokyo")),
    "alarm": pa.array([NOON.time(), None, dt.time(0)], pa.time32("s")),
    "lap": pa.array([5, None, -5], pa.duration("us")),
    "floats": pa.array([[1.5, None], None, []], pa.list_(pa.float32())),
    "integers": pa.array([[1], [2, 3], [4]], pa.large_list(pa.int16())),
    "pairs": pa.array([[1, 2], [5, 6], [3, 4]], pa.list_(pa.uint8(), 2)),
    "prices": pa.array([[Decimal("1.25")], None, [None]], pa.list_(pa.decimal128(5, 2))),
    "place": pa.array([{"x": 0.5, "inner": {"name": "a"}}, None, {"x": None, "inner": None}]),
    "stops": pa.array([[{"x": 1.0}, None], [], None]),
}


def table_of(columns, rows=300):
    ends = {"src": np.arange(rows) % 7, "dst": np.arange(rows) % 11, "time": np.arange(rows)}
    return pa.table(ends | {name: pa.concat_arrays([three] * (rows // 3)) for name, three in columns.items()})


def plain_table(rows=3000):
    """Its last row has the only text id, so the input has to be read again."""
    numbers = np.arange(rows)
    sources = [*map(str, numbers[:-1] % 97), "the last of all the rows"]
    return pa.table({"src": sources, "dst": numbers % 89, "time": numbers, "x": numbers / 4})


@pytest.fixture
def bytes_of(tmp_path):
    def run(inputs, **options):
        chronoshard.convert(inputs, tmp_path / "graph", **{"watermark": "auto", "force": True} | options)
        return files_of(tmp_path / "graph")

    return run


@pytest.fixture
def as_parquet(tmp_path):
    def write(table):
        pq.write_table(table, tmp_path / "rows.parquet")
        return tmp_path / "rows.parquet"

    return write


def write_ipc(path, table, new=pa.ipc.new_file, rows=None, **options):
    with new(path, table.schema, options=pa.ipc.IpcWriteOptions(**options)) as writer:
        writer.write_table(table, rows)
    return path


def test_every_type_gives_the_bytes_that_it_does_in_parquet(tmp_path, bytes_of, as_parquet):
    table = table_of(COLUMNS).slice(1)
    expected = bytes_of(as_parquet(table))
    assert len(chronoshard.Graph(tmp_path / "graph").metadata["edge_features"]) >= len(COLUMNS)
    assert bytes_of(table) == expected
    assert bytes_of(table.to_reader(7)) == expected
    assert bytes_of(write_ipc(tmp_path / "file", table, rows=50, compression="lz4")) == expected
    assert bytes_of(write_ipc(tmp_path / "stream", table, pa.ipc.new_stream, compression="zstd")) == expected


def test_runs_and_list_views_are_their_values(bytes_of):
    lists = [[1, 2], None, [3]]
    plain = table_of({"word": pa.array(["a", "a", None]), "list": pa.array(lists)})
    runs = pa.RunEndEncodedArray.from_arrays(
        np.cumsum([2, 1] * 100).astype(np.int32), pa.array(["a", None] * 100, pa.string())
    )
    encoded = plain.set_column(3, "word", runs).set_column(4, "list", pa.array(lists * 100, pa.list_view(pa.int64())))
    assert bytes_of(encoded.slice(1)) == bytes_of(encoded.slice(1).to_reader(7)) == bytes_of(plain.slice(1))


@pytest.mark.parametrize(
    "make",
    [
        lambda table: table,
        lambda table: table.to_batches()[0],
        lambda table: table.to_reader(100),
        lambda table: table.to_pandas(),
        lambda table: table.to_pandas().astype({"src": object}),
        lambda table: table.to_pandas().astype({"src": "category", "dst": "Int64"}),
        pl.from_arrow,
        lambda table: pl.from_arrow(table).cast({"src": pl.Categorical}),
        lambda table: pl.from_arrow(table).lazy().with_columns(pl.col("x") + 0),
        duckdb.from_arrow,
    ],
    ids=["table", "batch", "reader", "pandas", "objects", "categories", "polars", "enum", "lazy", "duckdb"],
)
def test_each_library_s_frame_can_be_read_twice(make, bytes_of, as_parquet):
    table = plain_table()
    assert bytes_of(make(table), workers=2) == bytes_of(as_parquet(table))


def test_pandas_and_polars_agree_with_their_own_parquet(tmp_path, bytes_of, monkeypatch):
    monkeypatch.setattr("chronoshard._frames.PIECE_BYTES", 10_000)
    table = table_of({name: COLUMNS[name] for name in COLUMNS if name not in ("uuid", "wide_price", "viewed")})
    path = tmp_path / "own.parquet"
    frame = table.to_pandas().rename(columns={"flag": 7})
    frame.rename(columns=str).to_parquet(path)
    assert bytes_of(frame) == bytes_of(path)
    frame = pl.from_arrow(table).with_columns(inside=pl.struct("nothing", "pairs"), no_items=[])
    frame.write_parquet(path)
    assert bytes_of(frame) == bytes_of(path)
    frame.write_ipc(tmp_path / "own.arrow", compression="zstd")
    assert bytes_of(tmp_path / "own.arrow") == bytes_of(path)


def test_ids_of_128_bits_are_keys_as_in_parquet(tmp_path, bytes_of):
    frame = pl.DataFrame({"src": [2**128 - 1, 1], "dst": [2**100, 1]}, schema={"src": pl.UInt128, "dst": pl.Int128})
    frame.write_parquet(tmp_path / "own.parquet")
    assert bytes_of(frame.lazy()) == bytes_of(tmp_path / "own.parquet")


def test_frames_and_files_mix_and_any_frame_may_hold_the_nodes(bytes_of, as_parquet):
    table = plain_table()
    nodes = pa.table({"id": ["1", "2"], "age": [30, 40]})
    expected = bytes_of(table, nodes=as_parquet(nodes))
    parts = [table.slice(0, 10).to_pandas(), as_parquet(table.slice(10, 990)), table.slice(1000).to_reader()]
    assert bytes_of(parts, nodes=duckdb.from_arrow(nodes)) == expected


@pytest.mark.parametrize("make", [pa.table, pd.DataFrame, pl.DataFrame, pl.LazyFrame])
def test_a_frame_may_have_no_rows(make, tmp_path):
    frame = make({"src": np.array([], np.int64), "dst": np.array([], np.int64)})
    assert chronoshard.convert(frame, tmp_path / "graph").edges == 0


def test_an_error_cites_the_frame_and_its_row(bytes_of):
    good = pa.table({"src": [1], "dst": [2]})
    bad = pa.table({"src": range(1000), "dst": [*range(999), None]})
    with pytest.raises(InputError, match=r"^<frame 2>, row 1000: .*`dst`") as caught:
        bytes_of([good, bad.to_reader(64)])
    assert (caught.value.file, caught.value.line) == ("<frame 2>", 1000)
    with pytest.raises(InputError, match=r"^<frame of nodes>, row 2: "):
        bytes_of(good, nodes=pa.table({"id": [1, None]}))
    with pytest.raises(InputError, match=r"^<frame>, row 400: the column `x`"):
        bytes_of(pd.DataFrame({"src": 1, "dst": 2, "x": [*["a"] * 399, 5]}))
    with pytest.raises(InputError, match=r"`tags`.*lists of something"):
        bytes_of(good.append_column("tags", [[["a"]]]))


def test_a_stream_may_have_a_column_that_has_to_be_left_out(bytes_of):
    union = pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [pa.array([5])])
    table = pa.table({"src": [1], "dst": [2], "either": union})
    with pytest.raises(InputError, match=r"`either`.*unions"):
        bytes_of(table.to_reader())
    assert bytes_of(table.to_reader(), columns=["src", "dst", "_"]) == bytes_of(table.select(["src", "dst"]))


def generated(batches):
    return pa.RecordBatchReader.from_batches(pa.schema({"src": pa.int64(), "dst": pa.int64()}), batches)


@pytest.mark.parametrize("exception", [ZeroDivisionError, KeyboardInterrupt])
@pytest.mark.parametrize("good_batches", [0, 50])
def test_an_exception_from_a_stream_is_raised_and_leaves_nothing(tmp_path, exception, good_batches):
    def batches():
        yield from [pa.record_batch({"src": range(100), "dst": range(100)})] * good_batches
        raise exception

    with pytest.raises(exception):
        chronoshard.convert(generated(batches()), tmp_path / "graph", workers=2)
    assert not any(tmp_path.iterdir())


def test_a_query_that_fails_late_gives_no_graph(tmp_path):
    query = (
        "SELECT range AS src, CASE WHEN range < 600000 THEN 1 ELSE error('no such luck') END AS dst FROM range(700000)"
    )
    with pytest.raises(Exception, match="no such luck"):
        chronoshard.convert(duckdb.sql(query), tmp_path / "graph")
    assert not any(tmp_path.iterdir())


def test_a_stream_is_read_on_the_thread_that_converts(tmp_path):
    database = sqlite3.connect(":memory:")

    def batches():
        for number in range(500):
            (one,) = database.execute("SELECT 1").fetchone()
            yield pa.record_batch({"src": [number], "dst": [one]})

    assert chronoshard.convert(generated(batches()), tmp_path / "graph", workers=2).edges == 500
    database.close()


def test_inspect_takes_only_the_start_of_a_stream():
    batches = iter([pa.record_batch({"src": range(100), "dst": range(100)})] * 1000)
    inspection = chronoshard.inspect(generated(batches))
    assert inspection.to_dict()["edges"][0]["paths"] == ["<frame>"]
    assert len(list(batches)) > 990


def test_a_schema_serves_several_frames_and_parquet_alike(bytes_of, as_parquet):
    frames = [pa.table({"src": [1], "dst": [2]}), pa.table({"target": [3], "source": [4]})]
    assert bytes_of(frames, schema=chronoshard.inspect(frames)) == bytes_of(frames)
    assert bytes_of(as_parquet(frames[0]), schema=chronoshard.inspect(frames[0])) == bytes_of(frames[0])


def test_a_frame_with_only_the_writer_of_pandas(bytes_of):
    frame = pd.DataFrame({"src": [1, 2], "dst": [2, 3]})

    class Writer:
        def to_parquet(self, path, **options):
            frame.to_parquet(path, **options)

    class Part:
        def compute(self):
            return frame

    class Partitioned(Writer):
        def to_delayed(self):
            return [Part(), Part()]

    assert bytes_of(Writer()) == bytes_of(frame)
    assert bytes_of(Partitioned()) == bytes_of([frame, frame])


def test_a_stream_file_may_change_its_dictionaries(tmp_path, bytes_of):
    words = [["a", "b"], ["a", "b", "c"], ["z"]]
    tables = [pa.table({"src": pa.array(part).dictionary_encode(), "dst": part}) for part in words]
    table = pa.concat_tables(tables)
    path = write_ipc(tmp_path / "stream", table, pa.ipc.new_stream, emit_dictionary_deltas=True)
    assert bytes_of(path) == bytes_of(table.to_reader()) == bytes_of(table.to_pandas().astype(str))


def test_a_batch_or_a_page_that_cannot_fit_names_the_memory_that_it_needs(tmp_path, bytes_of):
    table = pa.table({"src": [1] * 1000, "dst": [2] * 1000, "note": ["x" * 70_000] * 1000})
    with pytest.raises(InputError, match="--memory 134M"):
        bytes_of(write_ipc(tmp_path / "file", table, compression="zstd"), memory="128M")
    path = tmp_path / "pages.parquet"
    pq.write_table(table, path, use_dictionary=False, data_page_size=1 << 30, compression="zstd")
    with pytest.raises(InputError, match=r"(?s)`note`.*--memory 268M"):
        bytes_of(path, memory="128M")
