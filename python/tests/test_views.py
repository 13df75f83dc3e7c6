"""Time queries, and the ways in which a graph is shared."""

import gc
import multiprocessing
import pickle
import shutil
from concurrent.futures import ThreadPoolExecutor
from datetime import date, datetime, timedelta, timezone

import numpy as np
import pandas
import pytest
from samples import MAX_ID

import chronoshard
from chronoshard import Change, Graph, Life, Step


def test_intervals_and_rules(typed):
    def created(view):
        return view.out_edges(42)["created_at"].tolist()

    assert created(typed.during()) == [13, 17, 13]
    assert (created(typed.during(15, 17)), created(typed.during(15, through=17))) == ([13], [17, 13])
    assert created(typed.during(14, 18, rule="all")) == [13]
    assert created(typed.during(14, rule="latest")) == [17]
    assert created(typed.at(18, edge_types=0)) == [17]
    assert typed.at(16).in_edges(101)["src"].tolist() == [42]
    assert typed.at(2).has_edge(4) and not typed.at(3).has_edge(4)


def test_nodes_and_lives(typed):
    assert 42 in typed.at(30).nodes() and 42 not in typed.at(30, require_active=True).nodes()
    assert typed.during().lives(MAX_ID) == [
        Life(created_at=-5, removed_at=100, type=1, weight=0.5),
        Life(created_at=100, removed_at=None, type=2, weight=1),
    ]


def test_spell_tables_and_changes(typed):
    features = typed.during().features(42)
    assert [(s.created_at, s.removed_at, s.value) for s in features.spells(0)] == [
        (13, 20, b"microsoft"),
        (20, 23, b"xbox"),
    ]
    assert features.next_change(0, 13) == Change(time=20, value=b"xbox")
    assert features.previous_change(0, 99) == Change(time=23, value=None)
    assert features.next_change(0, 23) is None
    assert (features.active(), typed.at(14, dynamic_only=True).features(42).active()) == ([0, 1], [0])
    assert typed.at(13).features(edge=(42, 99, 0)).value(0).coordinates.tolist() == [[5, 13], [7, 25]]
    assert (typed.at(10).features().value(0).tolist(), typed.at(20).features().value(0)) == ([0.25], None)


def test_reachability(typed):
    view = typed.during(1, through=3)
    assert [step.dst for step in view.reach(1, 4).steps] == [2, 3, 4]
    assert view.reach(1, 4, time_respecting=True) is None
    assert view.reach(1, 3, time_respecting=True).steps[1] == Step(src=2, dst=3, type=0, time=3)
    route = view.reach(2, 4, theta=2)
    assert (route.start, route.end, view.reach(2, 4, theta=1)) == (2, 4, None)
    assert view.reach(1, 1).steps == []


def test_evolving_graph(typed):
    view = typed.during(end=10)
    assert view.timestamps().tolist() == [1, 2, 3]
    assert [(time, snapshot.edges()["src"].tolist()) for time, snapshot in view.snapshots()] == [
        (1, [1]),
        (2, [3]),
        (3, [2]),
    ]
    assert view.forward_neighbors(3, 2) == [(4, 2), (3, 3)]


def test_aggregates_and_matrices(mail):
    links = mail.during(edge_types="to").aggregate(feature="size")
    rows = zip(mail.keys(links["src"]), mail.keys(links["dst"]), links["count"], links["weight"], strict=True)
    assert sorted(rows) == [("ann", "bob", 2, 40.5), ("bob", "cy", 1, 40)]
    assert mail.during().to_scipy("count").toarray().tolist() == [[0, 2, 1], [0, 0, 1], [0, 0, 0]]
    assert mail.at("2024-01-04").to_scipy(feature="size").toarray().tolist() == [[0, 0, 0], [0, 0, 40], [0, 0, 0]]


def test_data_frames(mail, typed):
    frame = mail.during().to_pandas().sort_values("created_at")
    assert frame[["src", "dst", "type"]].to_numpy().tolist()[:2] == [["ann", "bob", "to"], ["ann", "cy", "cc"]]
    assert typed.at(1000).to_pandas()["removed_at"].isna().tolist() == [True] * 4


def test_networkx(mail, typed, converted):
    snapshot = typed.at(100, require_active=True).to_networkx()
    ((src, dst, edge),) = snapshot.edges(data=True)
    assert (src, dst, edge["created_at"], edge["removed_at"], 42 in snapshot) == (MAX_ID, 500, 100, None, False)
    assert dict(mail.during().to_networkx().nodes(data="key")) == {0: "ann", 1: "bob", 2: "cy"}
    assert list(converted("src,dst\n1,2\n", undirected=True).during().to_networkx()[2]) == [1]


@pytest.mark.parametrize(
    "time",
    [
        "2024-01-02",
        "2024-01-02T02:00+02:00",
        date(2024, 1, 2),
        datetime(2024, 1, 1, 23, tzinfo=timezone(-timedelta(hours=1))),
        np.datetime64("2024-01-02"),
        np.datetime64("2024-01-02", "ns"),
        pandas.Timestamp("2024-01-02 01:00", tz="Europe/Paris"),
    ],
    ids=repr,
)
def test_dates_in_every_form(mail, time):
    assert mail.keys(mail.at(time).edges()["dst"]).tolist() == ["cy"]
    assert mail.neighbor_count(["ann", "bob"], "cc", [time, time]).tolist() == [1, 0]


def test_both_sides_of_a_bipartite_graph(converted):
    graph = converted("src,dst\nann,ann\n", bipartite=True)
    assert (graph.ids(["ann"]).tolist(), graph.ids(["ann"], far=True).tolist()) == ([0], [1])


def test_export(mail, tmp_path):
    with pytest.warns(chronoshard.ConversionWarning):
        mail.during().export(tmp_path / "graph.json", "json")
    with pytest.raises(OSError, match="force"):
        mail.during().export(tmp_path / "graph.json", "json")


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (ValueError, "before it starts", lambda g: g.during(2, 1)),
        (ValueError, "not both", lambda g: g.during(1, 2, through=2)),
        (ValueError, "give any", lambda g: g.during(rule="some")),
        (TypeError, "one time", lambda g: g.at([1, 2])),
        (TypeError, "must be an integer", lambda g: g.at(None)),
        (KeyError, "no node 7000", lambda g: g.at(1).lives(7000)),
        (KeyError, "no node 7000", lambda g: g.at(1).features(7000)),
        (ValueError, "either a node", lambda g: g.at(1).features(1, edge=(1, 2, 0))),
        (ValueError, "theta is 9", lambda g: g.during(1, 3).reach(1, 2, theta=9)),
        (ValueError, "give presence", lambda g: g.at(1).aggregate("size")),
        (ValueError, "give json", lambda g: g.at(1).export("unused", "xml")),
    ],
)
def test_a_wrong_argument_says_what_is_wrong(typed, error, message, call):
    with pytest.raises(error, match=message):
        call(typed)


def test_a_value_is_a_read_only_view_that_keeps_its_graph(typed, tmp_path):
    graph = Graph(shutil.copytree(typed.path, tmp_path / "copy"))
    value = graph.at(13).features(42).value(1)
    assert np.shares_memory(value, graph.at(14).features(42).value(1))
    shutil.rmtree(graph.path)
    del graph
    gc.collect()
    assert value.tolist() == [1.5, -2.5]
    with pytest.raises(ValueError, match="read-only"):
        value[0] = 0
    for array in (value, value.base):
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.setflags(write=True)


def test_a_graph_pickles_as_its_path(typed, monkeypatch, tmp_path):
    monkeypatch.chdir(typed.path.parent)
    graph = Graph("typed", [1], id_dtype=np.uint64)
    graph.sample_edges(1)
    pickled = pickle.dumps(graph.during())
    monkeypatch.chdir(tmp_path)
    assert pickle.loads(pickled).nodes().tolist() == graph.during().nodes().tolist()
    assert len(pickled) < 1000 and 0 < len(graph.during().nodes()) < typed.node_count()


def count_edges(graph):
    # Large enough to start threads.
    return int(graph.neighbor_count(np.full(20_000, 42)).sum())


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_other_processes_share_a_graph(typed, method):
    context = multiprocessing.get_context(method)
    assert count_edges(typed) == 60_000
    child = context.Process(target=assert_counts, args=(typed,))
    child.start()
    child.join()
    assert child.exitcode == 0


def assert_counts(graph):
    assert count_edges(graph) == 60_000


def test_threads_share_a_graph(typed):
    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(count_edges, [typed] * 8)) == {60_000}


def test_damage_is_a_graph_error(typed, tmp_path):
    with pytest.raises(chronoshard.GraphError, match="not a graph"):
        Graph(tmp_path)
    copy = shutil.copytree(typed.path, tmp_path / "copy")
    chronoshard.verify(copy)
    with next(copy.glob("part-*")).open("r+b") as shard:
        shard.seek(20)
        shard.write(b"damage")
    with pytest.raises(chronoshard.GraphError, match="corrupt"):
        chronoshard.verify(copy)


def test_theta_may_be_a_length_of_time(mail):
    for theta in (np.timedelta64(2, "D"), np.timedelta64(2, "D").item(), np.timedelta64(2 * 86400 * 10**9, "ns")):
        route = mail.during("2024-01-01").reach("bob", "cy", theta=theta)
        assert route.end - route.start == 2 * 86400
