"""Inspecting and converting by a schema, and what frames and Parquet files mean."""

import datetime as dt
import warnings
from decimal import Decimal

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import chronoshard
from chronoshard import ConversionWarning, InputError

ENDS = {"src": [1, 2], "dst": [2, 3]}
DAY = 86_400


@pytest.fixture
def convert(tmp_path):
    def run(inputs, **options):
        chronoshard.convert(inputs, tmp_path / "graph", **{"watermark": "auto", "force": True} | options)
        return chronoshard.Graph(tmp_path / "graph")

    return run


def column(graph, name):
    """One column of the edges, in order of source."""
    edges = graph.during().edges()
    return edges[name][np.argsort(edges["src"], kind="stable")].tolist()


def value(graph, src, dst, name):
    return graph.during().features(edge=(src, dst, 0)).value(name)


def test_what_inspect_returns_can_be_read_saved_and_converted_by(tmp_path, convert):
    path = tmp_path / "calls.csv"
    path.write_text("caller,callee,time,duration\nann,bob,5,2\n")
    inspection = chronoshard.inspect(path)
    roles = [entry["role"] for entry in inspection.to_dict()["edges"][0]["columns"]]
    assert roles == ["src", "dst", "time", "feature"]
    assert inspection.open_choices == []
    assert "--duration duration" in inspection.doubts[0]
    assert str(inspection) == inspection.schema
    assert column(convert(None, schema=inspection), "removed_at") == [6]

    (tmp_path / "schema.toml").write_text(inspection.schema.replace('"feature", type = "int64"', '"duration"'))
    chronoshard.convert(output=tmp_path / "edited", schema=tmp_path / "schema.toml", watermark="auto")
    assert column(chronoshard.Graph(tmp_path / "edited"), "removed_at") == [7]


def test_a_frame_is_inspected_and_then_given_again(convert):
    frame = pd.DataFrame({"p": [1], "q": [2]})
    assert "--src" in chronoshard.inspect(frame).open_choices[0]
    assert column(convert(frame, schema=chronoshard.inspect(frame, src="q", dst="p")), "src") == [2]


def test_each_node_type_has_ids_of_its_own(convert):
    frame = pd.DataFrame({"src": [1, 1], "a": "user", "dst": [1, 1], "b": ["item", "shop"]})
    graph = convert(frame, src_type="a", dst_type="b")
    ids = [graph.ids([1], node_type=name)[0] for name in ("user", "item", "shop")]
    assert graph.keys(ids).tolist() == ["user:1", "item:1", "shop:1"]
    names = {entry["id"]: entry["name"] for entry in graph.metadata["node_types"]}
    assert [names[number] for number in graph.node_types(ids, -1)] == ["user", "item", "shop"]
    assert graph.neighbors(["user:1"], [0])[0].tolist() == ids[1:]
    with pytest.raises(KeyError, match="node_type"):
        graph.ids([1])


def test_a_time_in_parts_may_be_a_list(convert):
    frame = pd.DataFrame(ENDS | {"y": 1970, "m": 1, "d": [2, 3]})
    assert column(convert(frame, time=["y", "m", "d"]), "created_at") == [DAY, 2 * DAY]


def test_a_date_and_a_time_of_day_are_joined(convert):
    table = pa.table(ENDS | {"date": [dt.date(1970, 1, 2)] * 2, "time": [dt.time(0, 1), dt.time(1, 0)]})
    assert column(convert(table), "created_at") == [DAY + 60, DAY + 3600]


def test_a_node_frame_may_have_its_ids_in_an_unnamed_index(convert):
    edges = pd.DataFrame({"src": [0, 1], "dst": [1, 2]})
    graph = convert(edges, nodes=pd.DataFrame({"age": [31, 45, 27], "score": [0.5, 1.5, 2.5]}))
    assert graph.node_features([0, 1, 2], [("age", 1)]).ravel().tolist() == [31, 45, 27]
    assert graph.metadata["nodes"] == 3
    graph = convert(edges, nodes=pd.DataFrame({"person": [2, 1, 0], "age": [31, 45, 27]}))
    assert graph.node_features([0], [("age", 1)]).item() == 27
    with pytest.warns(ConversionWarning, match="`age` is taken for the nodes' ids"):
        convert(edges, nodes=pd.DataFrame({"age": [31, 45]}, index=[800, 900]))


def test_whole_decimals_are_numeric_ids(convert):
    table = pa.table({"src": pa.array([Decimal("1.00")], pa.decimal128(5, 2)), "dst": [1]})
    metadata = convert(table).metadata
    assert (metadata["nodes"], metadata["keys"]) == (1, False)


def test_a_float_id_that_may_have_been_rounded_is_a_bad_row(convert):
    with pytest.raises(InputError, match=r"<frame>, row 2.*rounded"):
        convert(pd.DataFrame({"src": [1.0, 1.5e18], "dst": [2.0, 3.0]}))


def test_numbers_that_became_keys_are_told_of_when_converting_and_when_asked_for(convert):
    with pytest.warns(ConversionWarning, match="`-1`.*text keys"):
        graph = convert(pd.DataFrame({"src": [1, 2, 10], "dst": [2, 10, -1]}))
    with pytest.warns(UserWarning, match="not the node with the key '2'"):
        graph.neighbors([2], [0])
    graph = chronoshard.Graph(graph.path)
    with warnings.catch_warnings(action="error"):
        assert graph.keys(graph.neighbors(graph.ids([2]), [0])[0]).tolist() == ["10"]


def test_ids_that_the_graph_gave_out_are_not_taken_for_keys(convert):
    with pytest.warns(ConversionWarning):
        path = convert(pd.DataFrame({"src": ["1", "2", "3"], "dst": ["2", "3", "x"], "time": [1, 2, 3]})).path
    with warnings.catch_warnings(action="error"):
        assert chronoshard.Graph(path).node_count([0], 3) == 4
        graph = chronoshard.Graph(path)
        assert graph.neighbor_count(graph.sample_nodes(8), [0]).shape == (8,)


@pytest.mark.parametrize("sources", [["1", "2"], [1.0, 2.0], ["1.0", "ann"]])
def test_the_input_s_own_column_finds_its_nodes(convert, sources):
    frame = pd.DataFrame({"src": sources, "dst": sources[::-1]})
    graph = convert(frame)
    ids = graph.ids(frame["src"])
    assert graph.neighbors(ids, [0])[0].tolist() == ids[::-1].tolist()


def test_text_is_never_read_as_floats(tmp_path, convert):
    (tmp_path / "edges.csv").write_text("src,dst,amount\n1,2,1\n2,3,n.a.\n")
    with pytest.warns(ConversionWarning, match=r"line 3: `n\.a\.`"):
        graph = convert(tmp_path / "edges.csv")
    with pytest.raises(ValueError, match="text"):
        graph.edge_features([[1, 2, 0]], [("amount", 1)])
    graph = convert(tmp_path / "edges.csv", missing=["n.a."])
    assert graph.edge_features([[1, 2, 0]], [("amount", 1)]).item() == 1


def test_a_float32_time_is_the_decimal_that_it_prints_as(convert):
    frame = pd.DataFrame(ENDS | {"time": np.array([0.7, 1_600_000_128], np.float32)})
    assert column(convert(frame, time_scale=10), "created_at") == [7, 16_000_001_280]


@pytest.mark.parametrize("frequency", ["s", "min", "h", "D", "W", "W-WED", "M", "Q", "Q-MAR", "Y", "Y-JUN"])
def test_a_period_is_its_first_moment(convert, frequency):
    periods = pd.PeriodIndex(["1968-05-17 08:09:10", "2024-02-29 23:59:59"], freq=frequency)
    graph = convert(pd.DataFrame(ENDS | {"time": periods}))
    assert column(graph, "created_at") == periods.start_time.as_unit("s").asi8.tolist()


def test_durations_in_two_units_are_counted_in_the_finer(convert):
    def lasting(src, unit):
        minute = pa.array([dt.timedelta(minutes=1)], pa.duration(unit))
        return pa.table({"src": [src], "dst": [9], "time": minute, "wait": minute})

    graph = convert([lasting(1, "s"), lasting(2, "ms")])
    assert column(graph, "created_at") == [60_000, 60_000]
    assert [value(graph, src, 9, "wait").item() for src in (1, 2)] == [60_000, 60_000]


def test_a_column_of_durations_ends_the_edges(convert):
    frame = pd.DataFrame(ENDS | {"time": pd.Timestamp("1970-01-02"), "took": pd.to_timedelta(["90s", None])})
    assert column(convert(frame, duration="took"), "removed_at") == [DAY + 90, np.iinfo(np.int64).max]


def test_polars_128_bit_integers_are_numbers(convert):
    frame = pl.DataFrame(ENDS | {"big": [-5, 2**40]}).cast(pl.Int128).cast({"dst": pl.UInt128})
    graph = convert(frame)
    assert column(graph, "src") == [1, 2]
    assert [value(graph, src, src + 1, "big").item() for src in (1, 2)] == [-5, 2**40]


def test_the_last_day_of_the_calendar_is_a_date_and_infinity_is_unbounded(convert):
    last = pa.array([dt.date(9999, 12, 31)] * 2)
    infinite = pa.array([2**63 - 1, 5_000_000], pa.timestamp("us"))
    graph = convert(
        pa.table(ENDS | {"start": pa.array([0, 1 - 2**63], pa.timestamp("us")), "end": infinite, "x": last})
    )
    assert column(graph, "created_at") == [0, np.iinfo(np.int64).min]
    assert column(graph, "removed_at") == [np.iinfo(np.int64).max, 5]
    assert value(graph, 1, 2, "x") == b"9999-12-31T00:00:00Z"
    assert column(convert(pa.table(ENDS | {"time": last})), "created_at") == [253_402_214_400] * 2


def test_a_flipped_bit_under_a_page_checksum_is_refused(tmp_path, convert):
    path = tmp_path / "edges.parquet"
    marker = 0x1122334455
    table = pa.table({"src": [marker], "dst": [2]})
    pq.write_table(table, path, compression="none", write_page_checksum=True, write_statistics=False)
    assert column(convert(path), "src") == [marker]
    path.write_bytes(path.read_bytes().replace(marker.to_bytes(8, "little"), (marker ^ 1).to_bytes(8, "little")))
    with pytest.raises(InputError, match="damaged"):
        convert(path)


def test_a_null_in_a_list_of_integers_has_its_row_and_column(convert):
    table = pa.table(ENDS | {"codes": [[1, 2], [1, None]]})
    with pytest.raises(InputError, match=r"row 2.*`codes`.*null"):
        convert(table)
    with pytest.warns(ConversionWarning, match="skipped 1 bad row"):
        assert column(convert(table, skip_bad_rows=True), "src") == [1]


def test_partitioned_parquet_has_its_folders_as_columns(tmp_path, convert):
    table = pa.table(ENDS | {"date": ["1970-01-02", "1970-01-03"], "type": ["a/b c", None]})
    pq.write_to_dataset(table, tmp_path / "lake", partition_cols=["date", "type"])
    graph = convert(tmp_path / "lake")
    assert column(graph, "created_at") == [DAY, 2 * DAY]
    assert [entry["name"] for entry in graph.metadata["edge_types"]][-1] == "a/b c"
