"""What statnet's specification of temporally extended attributes and the manual of EvolvingGraphs.jl describe."""

import random

import networkx
import numpy as np
import pytest

import chronoshard
from chronoshard import Builder, Graph, InputError


@pytest.fixture
def write(tmp_path):
    def write(builder, **options):
        builder.write(tmp_path / "graph", force=True, **options)
        return Graph(tmp_path / "graph")

    return write


def table(features, name):
    return [(row.created_at, row.removed_at, row.value.item()) for row in features.spells(name)]


OWNERS = [{"node": 1}, {"edge": (1, 2, 0)}, {}]


@pytest.mark.parametrize("owner", OWNERS)
def test_statnet_activation_makes_a_plain_attribute_temporal_and_deactivation_cuts_it(write, owner):
    builder = Builder()
    builder.add_edge(1, 2)
    builder.activate("level", 1, **owner)
    plain = write(builder)
    assert table(plain.during().features(**owner), "level") == [(None, None, 1)]

    builder = Builder(plain)
    builder.activate("level", 2, start=0, end=10, **owner)
    builder.activate("level", 3, start=8, length=4, **owner)
    builder.activate("level", 4, at=2, **owner)
    builder.deactivate("level", start=5, end=9, **owner)
    graph = write(builder)

    features = graph.during().features(**owner)
    assert table(features, "level") == [(None, 0, 1), (0, 2, 2), (2, 3, 4), (3, 5, 2), (9, 12, 3), (12, None, 1)]
    assert graph.at(6).features(**owner).value("level") is None
    assert graph.at(6).features(**owner).active() == []
    assert [value for _, _, value in table(graph.during(4, 10).features(**owner), "level")] == [2, 3]
    assert (features.next_change("level", 3).time, features.next_change("level", 3).value) == (5, None)
    assert features.previous_change("level", 11).time == 9
    assert features.next_change("level", 12) is None


def test_statnet_repeating_an_element_gives_it_several_spells(write):
    builder = Builder()
    builder.activate("level", [7, 8, 9], node=[1, 1, 2], start=[0, 5, 1], end=[3, 6, 2])
    always = write(builder).during()
    assert table(always.features(1), "level") == [(0, 3, 7), (5, 6, 8)]
    assert table(always.features(2), "level") == [(1, 2, 9)]


@pytest.mark.parametrize("owner", OWNERS[:2])
def test_statnet_an_attribute_is_active_whether_or_not_its_owner_is(write, owner):
    builder = Builder()
    builder.add_node(1, start=0, end=5)
    builder.add_edge(1, 2, at=[1, 3])
    builder.activate("level", 7, start=3, end=20, **owner)
    graph = write(builder)
    assert graph.at(10).features(**owner).value("level") == [7]
    assert graph.at(10, require_active=True).features(**owner).value("level") is None
    assert graph.at(3, require_active=True).features(**owner).value("level") == [7]


def test_statnet_an_attribute_of_an_edge_that_does_not_exist_is_an_error(write):
    builder = Builder()
    builder.add_edge(1, 2)
    builder.activate("level", 7, edge=(2, 1), at=3)
    with pytest.raises(InputError, match="there is no edge"):
        write(builder)
    assert write(builder, undirected=True).at(3).features(edge=(1, 2, 0)).value("level") == [7]


@pytest.mark.parametrize("owner", OWNERS)
def test_statnet_random_edits_over_several_writes_equal_a_list_of_ticks(write, owner):
    builder = Builder()
    builder.add_edge(1, 2, start=[2, 9, 11], length=[3, 6, 1])
    expected = [None] * 24
    for _ in range(4):
        for value in range(12):
            start = random.randrange(20)
            end = start + random.randrange(1, 5)
            if value % 3 == 0:
                builder.deactivate("level", start=start, end=end, **owner)
            else:
                builder.activate("level", value, start=start, end=end, **owner)
            expected[start:end] = [value if value % 3 else None] * (end - start)
        graph = write(builder)
        found = [graph.at(time).features(**owner).value("level") for time in range(24)]
        assert [value if value is None else value.item() for value in found] == expected
        builder = Builder(graph)


def test_evolving_graphs_an_undirected_graph_from_three_vectors(tmp_path):
    columns = {"i": list("abcca"), "j": list("baabb"), "timestamps": ["t1", "t2", "t3", "t4", "t5"]}
    chronoshard.convert(columns, tmp_path / "graph", undirected=True, watermark="auto")
    graph = Graph(tmp_path / "graph")
    assert (graph.metadata["nodes"], graph.metadata["edges"], graph.metadata["directed"]) == (3, 5, False)
    assert graph.during().timestamps().tolist() == [1, 2, 3, 4, 5]
    assert graph.keys(graph.at(3).out_edges("a")["dst"]).tolist() == ["c"]
    assert graph.at(4).has_edge("b") and not graph.at(4).has_edge("a")
    assert graph.at(2).to_scipy().toarray().tolist() == [[0, 1, 0], [1, 0, 0], [0, 0, 0]]


def test_evolving_graphs_an_aggregated_graph_of_one_edge(write):
    builder = Builder()
    builder.add_edge(1, 2)
    metadata = write(builder).metadata
    assert (metadata["nodes"], metadata["edges"], metadata["watermark"]) == (2, 1, None)


def test_evolving_graphs_attributes_of_nodes_and_edges_and_weights(write):
    builder = Builder()
    builder.add_node("a", features={"a": "red"})
    builder.add_edge("a", "b", at=1, weight=2.5, features={"closeness": 0.25})
    snapshot = write(builder).at(1)
    assert snapshot.features("a").value("a") == b"red"
    assert snapshot.to_scipy().toarray().tolist() == [[0, 2.5], [0, 0]]
    assert snapshot.to_scipy(feature="closeness").toarray().tolist() == [[0, 0.25], [0, 0]]


def test_evolving_graphs_time_graphs_are_added_whole(write):
    first, second = networkx.DiGraph([("a", "b")]), networkx.DiGraph([("b", "c"), ("c", "a")])
    first.add_node("lone", colour="red")
    builder = Builder()
    builder.add_snapshot(1, first)
    builder.add_snapshot(2, second)
    graph = write(builder)
    assert sorted(graph.keys(graph.at(1, require_active=True).nodes())) == ["a", "b", "lone"]
    assert sorted(graph.keys(graph.at(2, require_active=True).nodes())) == ["a", "b", "c"]
    assert [view.edge_count() for _, view in graph.during().snapshots()] == [1, 2]
    assert graph.at(1).features("lone").value("colour") == b"red"


@pytest.mark.parametrize(("nodes", "timestamps"), [(4, 3), (9, 6)])
def test_evolving_graphs_a_random_evolving_graph_gives_back_its_matrices_and_their_aggregate(write, nodes, timestamps):
    matrices = (np.random.default_rng(nodes).random((timestamps, nodes, nodes)) < 0.5) & ~np.eye(nodes, dtype=bool)
    builder = Builder()
    builder.add_node(np.arange(nodes))
    for time, matrix in enumerate(matrices):
        builder.add_snapshot(time, np.argwhere(matrix))
    graph = write(builder)

    assert (graph.metadata["nodes"], graph.metadata["edges"]) == (nodes, matrices.sum())
    assert graph.during().timestamps().tolist() == list(range(timestamps))
    assert np.array_equal([view.to_scipy().toarray() for _, view in graph.during().snapshots()], matrices)
    assert len(graph.during().aggregate()["src"]) == matrices.any(axis=0).sum() < matrices.sum()
