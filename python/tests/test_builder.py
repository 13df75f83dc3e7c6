"""`Builder`, and the inputs that are made in Python: dicts of columns and NetworkX graphs."""

import subprocess
import sys
from datetime import UTC, date, datetime, timedelta
from itertools import count

import networkx
import numpy as np
import pandas
import pytest

import chronoshard
from chronoshard import Builder, ConversionWarning, Graph, InputError, Sparse


@pytest.fixture
def written(tmp_path):
    numbers = count()

    def write(source, **options):
        path = tmp_path / f"graph{next(numbers)}"
        if isinstance(source, Builder):
            source.write(path, **options)
        else:
            chronoshard.convert(source, path, **options)
        return chronoshard.verify(path) or Graph(path)

    return write


def files(graph):
    return {path.name: path.read_bytes() for path in graph.path.iterdir()}


def edges(graph):
    frame = graph.during().to_pandas().astype(object)
    rows = frame[["src", "dst", "created_at", "removed_at"]].itertuples(index=False)
    return sorted(tuple(None if cell is pandas.NA else cell for cell in row) for row in rows)


def spells(features, name):
    rows = features.spells(name)
    return [(row.created_at, row.removed_at, getattr(row.value, "tolist", lambda row=row: row.value)()) for row in rows]


COLUMNS = {
    "src": ["bob", "ann", "7", "bob"],
    "dst": ["cy", "bob", "ann", "cy"],
    "time": np.array(["2024-01-02", "2024-01-01", "2024-01-03T00:00:00.5", "2024-01-02"], "datetime64[ms]"),
    "type": ["to", "cc", "to", "to"],
    "weight": [1.0, 2.0, 0.5, 1.0],
    "note": ["a", None, "c", "d"],
    "size": np.array([1, 2, 3, 4], np.int16),
    "vector": np.arange(8, dtype=np.float32).reshape(4, 2),
}


def test_a_frame_a_dict_arrays_and_single_calls_give_the_same_bytes(written):
    expected = files(written(pandas.DataFrame(COLUMNS | {"vector": list(COLUMNS["vector"])}), watermark="auto"))
    assert files(written(COLUMNS, watermark="auto")) == expected

    def add(builder, rows):
        src, dst, time, edge_type, weight, *values = (column[rows] for column in COLUMNS.values())
        features = dict(zip(["note", "size", "vector"], values, strict=True))
        builder.add_edge(src, dst, at=time, type=edge_type, weight=weight, features=features)

    at_once, singly = Builder(), Builder()
    add(at_once, slice(None))
    for row in range(4):
        add(singly, row)
    assert files(written(at_once)) == expected
    assert files(written(singly)) == expected


def test_the_columns_of_a_frame_may_have_gaps(written):
    frame = pandas.DataFrame({"src": ["a", "b"], "end": [4, None], "weight": [None, 2], "note": [None, "x"]})
    builder = Builder()
    builder.add_edge(frame.src, "c", start=1, end=frame.end, weight=frame.weight, features={"note": frame.note})
    assert files(written(builder)) == files(written(frame.assign(dst="c", start=1), watermark="auto"))
    with pytest.raises(ValueError, match="--persist says how to read a table"):
        written(builder, persist=True)


def test_every_way_to_give_times(written):
    builder = Builder()
    builder.add_edge(1, 2, at=5)
    builder.add_edge(1, 3, start=5, length=2)
    builder.add_edge(1, 4, end=5, length=2)
    builder.add_edge(1, [5, 6], start=np.array([1, 2]), end=[None, 4])
    builder.add_edge(1, 7)
    builder.add_edge([], [], at=[])
    assert edges(written(builder)) == [
        (1, 2, 5, 6),
        (1, 3, 5, 7),
        (1, 4, 3, 5),
        (1, 5, 1, None),
        (1, 6, 2, 4),
        (1, 7, None, None),
    ]


def test_dates_get_the_coarsest_unit_that_holds_them_all(written):
    builder = Builder()
    builder.add_edge(1, 2, start=date(1970, 1, 2), length="1h")
    builder.add_edge(1, 3, start=pandas.Series(pandas.to_datetime(["1970-01-01"], utc=True)), end=[pandas.NaT])
    seconds = written(builder)
    assert (seconds.metadata["time_unit"], edges(seconds)) == ("s", [(1, 2, 86_400, 90_000), (1, 3, 0, None)])

    builder.add_edge(1, 4, start=datetime(1970, 1, 1, tzinfo=UTC), length=timedelta(milliseconds=1500))
    assert edges(written(builder))[::2] == [(1, 2, 86_400_000, 90_000_000), (1, 4, 0, 1500)]
    with pytest.warns(ConversionWarning, match="line 3: a date is finer"):
        written(builder, time_unit="s")
    builder.add_edge(1, 5, at=3)
    with pytest.raises(InputError, match="dates and others are plain numbers"):
        written(builder)


@pytest.mark.parametrize(
    ("error", "message", "arguments"),
    [
        (TypeError, "give at, or else", {"at": 1, "start": 1}),
        (TypeError, "length goes with one", {"length": 1}),
        (TypeError, "all numbers, or else dates", {"start": "2024-01-01", "length": 3}),
        (ValueError, "must not be negative", {"start": 1, "length": -1}),
        (ValueError, "must not have gaps", {"at": [1, None]}),
        (ValueError, "one length", {"at": [1, 2, 3]}),
        (ValueError, "a value for each of 2", {"features": {"size": [1, 2, 3]}}),
        (TypeError, "features cannot be", {"features": {"good": 1, "size": [1, {}]}}),
        (TypeError, "a type must be an integer", {"type": 1.5}),
    ],
)
def test_a_bad_call_adds_nothing(written, error, message, arguments):
    builder = Builder()
    builder.add_edge(8, 9)
    with pytest.raises(error, match=message):
        builder.add_edge([1, 2], 3, **arguments)
    assert edges(written(builder)) == [(8, 9, None, None)]


def test_a_fault_names_its_call(written):
    builder = Builder()
    builder.add_node("ann", start=0, end=5, features={"age": 3})
    builder.add_edge("ann", "bob", at=[1, 7])
    with pytest.raises(InputError, match=r"builder, line 3: .* outside its source's life"):
        written(builder)


def test_editing_a_graph_keeps_its_ids(written, mail):
    builder = Builder(mail)
    builder.add_edge("al", "bob", start="2024-01-05", type="bcc", features={"size": 0.1, "urgent": True})
    builder.remove_edge("al", "bob", at="2024-01-06", type="bcc")
    builder.activate("size", 7, edge=("ann", "bob", "to"), at="2024-01-03")
    builder.activate("title", ["dr", "mr"], node=["ann", "bob"])
    builder.activate("shape", Sparse(np.array([[1, 2]]), np.array([3.0])))
    graph = written(builder)

    assert graph.ids(["ann", "bob", "cy", "al"]).tolist() == [0, 1, 2, 3]
    assert [entry["name"] for entry in graph.metadata["edge_types"]] == ["cc", "to", "bcc"]
    assert edges(graph)[0] == ("al", "bob", 1_704_412_800, 1_704_499_200)
    always = graph.during()
    assert [value for _, _, value in spells(always.features(edge=("ann", "bob", "to")), "size")] == [[10.5], [7]]
    assert spells(always.features("bob"), "title") == [(None, None, b"mr")]
    assert always.features().value("shape").coordinates.tolist() == [[1, 2]]

    with pytest.raises(OSError, match="force"):
        builder.write(mail.path)
    builder.write(mail.path, force=True)
    assert files(Graph(mail.path)) == files(graph)


def test_a_builder_appends_once(mail):
    builder = Builder()
    builder.add_edge("al", "bob", at="2024-02-01", type="to")
    assert builder.write(mail.path, append=True).edges == 5
    retry = Builder()
    retry.add_edge("al", "bob", at="2024-02-01", type="to")
    with pytest.raises(InputError, match="appended to this graph before"):
        retry.write(mail.path, append=True)


@pytest.mark.parametrize("how", [{"force": True}, {"append": True}])
def test_a_second_write_does_not_add_the_first_calls_again(mail, tmp_path, how):
    builder = Builder(mail)
    builder.add_edge("al", "bob", at="2024-02-01", type="to")
    assert builder.write(tmp_path / "copy").edges == builder.write(tmp_path / "copy", force=True).edges == 5
    assert builder.write(mail.path, **how).edges == 5
    builder.add_edge("al", "cy", at="2024-02-02", type="to")
    for output in (mail.path, tmp_path / "copy"):
        with pytest.raises(InputError, match="would be added to it again"):
            builder.write(output, **how)


def test_a_snapshot_does_not_change_the_direction_unasked(written):
    builder = Builder(written({"src": [1], "dst": [2], "time": [1]}, watermark="auto"))
    builder.add_snapshot(2, networkx.Graph([(3, 4)]))
    with pytest.raises(ValueError, match="both directed and undirected"):
        written(builder)
    assert written(builder, undirected=False).metadata["directed"]
    assert not written(builder, undirected=True).metadata["directed"]


@pytest.mark.parametrize("edges", [["ab"], {(1, 2): 0.5}, pandas.DataFrame({"to": [1], "by": [2]})])
def test_a_snapshot_that_is_not_rows_is_refused(edges):
    with pytest.raises(ValueError, match="each edge of a snapshot"):
        Builder().add_snapshot(1, edges)


def test_convert_appends_removes_and_drops_repeats(written):
    graph = written({"src": [1, 1], "dst": [2, 2], "time": [3, 3]}, watermark="auto", persist=True, distinct=True)
    log = {"src": [1, 2], "dst": [2, 3], "time": [5, 6], "op": [False, True]}
    chronoshard.convert(log, graph.path, append=True, op="op")
    assert edges(Graph(graph.path)) == [(1, 2, 3, 5), (2, 3, 6, None)]
    assert edges(written(Graph(graph.path), from_=5)) == [(2, 3, 6, None)]


@pytest.mark.parametrize(
    "time",
    [
        1_704_067_200,
        1_704_067_200.0,
        np.int64(1_704_067_200),
        "2024-01",
        "2024-01-01T02:00+02:00",
        date(2024, 1, 1),
        datetime(2024, 1, 1, tzinfo=UTC),
        np.datetime64("2024"),
        np.datetime64("2024-01-01T00", "h"),
        pandas.Timestamp("2024-01-01 01:00:00.000000001+01:00"),
    ],
)
def test_a_conversion_keeps_the_edges_that_a_view_with_its_bounds_has(written, time):
    times = [1_704_067_199, 1_704_067_200, 1_704_067_201]
    graph = written({"src": [1, 2, 3], "dst": [4, 5, 6], "time": times}, watermark="auto", time_unit="s")
    for bounds, view in [({"from_": time}, graph.during(time)), ({"until": time}, graph.during(None, time))]:
        assert [edge[0] for edge in edges(written(graph, **bounds))] == sorted(view.edges()["src"])


def test_the_sides_of_a_bipartite_graph(written):
    builder = Builder(bipartite=True)
    builder.add_edge([0, 1], [0, 0], at=1)
    builder.add_node(0, far=True, features={"price": 2})
    graph = written(builder)
    assert edges(graph) == [(0, 2, 1, 2), (1, 2, 1, 2)]
    assert graph.during().features(2).value("price") == [2]


def test_calls_that_do_not_fit_in_memory_come_back_from_the_spill_folder(written, tmp_path):
    builder = Builder(spill_dir=tmp_path / "spill")
    vectors = np.arange(40 * 2**17, dtype=np.float32).reshape(40, -1)
    builder.add_node(np.arange(40), features={0: vectors})
    graph = written(builder, memory="128M")
    assert all(np.array_equal(graph.during().features(node).value(0), vectors[node]) for node in range(40))

    builder = Builder(spill_dir=tmp_path / "gone")
    (tmp_path / "gone").rmdir()
    builder.add_node(np.arange(40), features={0: vectors})
    with pytest.raises(OSError, match="spill file"):
        written(builder)


def test_a_dict_of_lists_needs_no_library_of_frames(tmp_path):
    script = f"""
import datetime, sys
sys.modules.update(pyarrow=None, pandas=None, polars=None)
import chronoshard
days = [datetime.date(1970, 1, 2), datetime.date(1970, 1, 3)]
columns = dict(src=[2**64 - 1, 1], dst=(1, 2), start=days, end=[None, days[1]], tags=[[1, 2], None], size=[None, 1.5])
chronoshard.convert(columns, {str(tmp_path / "graph")!r}, watermark="auto")
"""
    subprocess.run([sys.executable, "-c", script], check=True)
    graph = Graph(tmp_path / "graph", id_dtype=np.uint64)
    assert edges(graph) == [(1, 2, 172_800, 172_801), (2**64 - 1, 1, 86_400, None)]
    assert graph.during().features(edge=(2**64 - 1, 1, 0)).value("tags").tolist() == [1, 2]
    assert graph.during().features(edge=(1, 2, 0)).value("size") == [1.5]


def test_a_dict_whose_columns_do_not_fit_is_refused(written):
    with pytest.raises(ValueError, match="one length"):
        written({"src": [1, 2], "dst": [3]})
    with pytest.raises(TypeError, match="'dst' must be a sequence"):
        written({"src": [1], "dst": "a"})


def test_a_networkx_graph_keeps_its_direction_attributes_and_lone_nodes(written):
    source = networkx.MultiGraph()
    source.add_edge("ann", "bob", time=3, weight=2.0, note="first")
    source.add_edge("ann", "bob", time=5)
    source.add_node((0, 1), id="lone", age=4)
    graph = written(source, watermark="auto")

    assert not graph.metadata["directed"]
    assert edges(graph) == [("ann", "bob", 3, 4), ("ann", "bob", 5, 6)]
    assert graph.at(3).out_edges("bob")["weight"].tolist() == [2]
    assert graph.at(3).features(edge=("bob", "ann", 0)).value("note") == b"first"
    assert graph.at(3).features("(0, 1)").value("id_attribute") == b"lone"

    source.add_nodes_from([1, "1"])
    with pytest.raises(ValueError, match="the same key"):
        written(source, watermark="auto")


@pytest.mark.filterwarnings("ignore:the NetworkX graph's own attributes")
@pytest.mark.parametrize("make", [networkx.karate_club_graph, networkx.les_miserables_graph, networkx.DiGraph])
def test_networkx_s_own_graphs_keep_their_degrees(written, make):
    source = make()
    source.add_node(999)
    graph = written(source)
    assert (graph.metadata["nodes"], graph.metadata["edges"]) == (len(source), source.number_of_edges())
    for node, degree in source.degree(weight="weight"):
        assert graph.during().out_edges(str(node))["weight"].sum() == degree
