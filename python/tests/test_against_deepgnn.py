"""The real DeepGNN gives the same answers: from its own conversion, and from our export.

It is asked only what it gets right. docs/from-deepgnn.md lists the rest.
"""

import gzip
import warnings
from collections import Counter
from operator import attrgetter

import numpy as np
import pytest
import samples
from deepgnn_engine import ask_engine, needs_deepgnn
from numpy.testing import assert_allclose, assert_array_equal
from samples import random_records, write_records

import chronoshard
from chronoshard import deepgnn

pytestmark = needs_deepgnn

DRAWS = 50_000


def assert_same(ours, theirs):
    assert type(ours) is type(theirs)
    if isinstance(ours, tuple | list):
        for our_part, their_part in zip(ours, theirs, strict=True):
            assert_same(our_part, their_part)
    else:
        assert_array_equal(ours, theirs, strict=True)


def assert_same_edges(ours, theirs):
    """Edges that are created together may come in another order."""

    def settled(ids, weights, types, counts, *created):
        rows = np.repeat(np.arange(len(counts)), counts.astype(np.int64))
        order = np.lexsort([weights, ids, *created, types, rows])
        return (counts, *(column[order] for column in (ids, weights, types, *created)))

    assert_same(settled(*ours), settled(*theirs))


def layout_of(columns):
    return [(column.shape, column.dtype) for column in columns]


def assert_same_layout(ours, theirs):
    assert layout_of(ours) == layout_of(theirs)
    assert_array_equal(ours[0] == -1, theirs[0] == -1)


def assert_same_choices(ours, theirs):
    """With far more draws than edges, both sides draw every edge."""
    assert_same_layout(ours, theirs)
    assert [set(row) for row in ours[0].tolist()] == [set(row) for row in theirs[0].tolist()]


def assert_same_ranking(ours, theirs):
    assert layout_of(ours) == layout_of(theirs)
    assert_allclose(np.sort(ours[1]), np.sort(theirs[1]), atol=0.01)


def assert_same_first_steps(ours, theirs):
    """After its first step, whether a walk meets a dead end is down to chance."""
    assert_same_layout([ours[:, :2]], [theirs[:, :2]])


def assert_same_odds(ours, theirs):
    """A two-sample chi-squared test, which allows six standard deviations."""
    assert type(ours) is type(theirs)
    our_table = as_table(ours)
    their_table = as_table(theirs)
    assert layout_of([our_table]) == layout_of([their_table])
    our_counts = Counter(map(tuple, our_table.tolist()))
    their_counts = Counter(map(tuple, their_table.tolist()))
    totals = our_counts + their_counts
    chi_squared = sum((our_counts[row] - their_counts[row]) ** 2 / total for row, total in totals.items())
    cells = len(totals)
    assert chi_squared < cells + 6 * (2 * cells) ** 0.5 + 10


def as_table(draws):
    return np.column_stack(draws if isinstance(draws, tuple) else [draws])


def ask(compare, method, *arguments, **keywords):
    """A call to make on both clients, and how to compare their answers."""
    return compare, (method, arguments, keywords)


def structure_questions(graph, times):
    nodes = np.append(graph.during().nodes(), 10**9)
    node_types = np.array([entry["id"] for entry in graph.metadata["node_types"]])
    edge_types = np.array([entry["id"] for entry in graph.metadata["edge_types"]])
    yield ask(assert_same, "node_types", nodes)
    for types in [node_types, int(node_types[-1])]:
        yield ask(assert_same, "node_count", types)
        yield ask(assert_same_odds, "sample_nodes", DRAWS, types, deepgnn.SamplingStrategy.Weighted.value)
    for types in [edge_types, int(edge_types[-1])]:
        yield ask(assert_same, "edge_count", types)
        yield ask(assert_same_odds, "sample_edges", DRAWS, types, deepgnn.SamplingStrategy.Weighted.value)
        yield ask(assert_same, "neighbor_count", nodes, types)
        yield ask(assert_same_edges, "neighbors", nodes, types)
        for time in times:
            yield ask(assert_same_edges, "neighbors", nodes, types, np.full(len(nodes), time), True)
    for strategy in ["byweight", "random"]:
        yield ask(assert_same_layout, "sample_neighbors", nodes, edge_types, strategy=strategy)
    yield ask(assert_same, "graph.node_types", nodes, -7)
    yield ask(assert_same, "graph.get_edge_type_count", edge_types.tolist())
    yield ask(assert_same, "graph.neighbor_counts", nodes, edge_types.tolist())
    yield ask(assert_same_layout, "graph.weighted_sample_neighbors", nodes, edge_types.tolist(), 3, seed=1)
    for distinct in [False, True]:
        yield ask(assert_same_layout, "graph.uniform_sample_neighbors", distinct, nodes, edge_types.tolist(), 3, seed=1)


def random_graph_questions(graph, times, every_spell):
    yield from structure_questions(graph, times)
    nodes = np.arange(32)
    types = np.array([0, 2])
    edges = graph.during().edges()
    src, dst, kind = edges["src"], edges["dst"], edges["type"]
    dense = np.array([[samples.DENSE, 3], [samples.DENSE, 1]])
    text = np.array([samples.TEXT])
    sparse = np.array([samples.SPARSE])
    yield ask(assert_same, "node_features", nodes, dense, np.float32)
    yield ask(assert_same, "graph.node_string_features", nodes, text, np.uint8)
    yield ask(assert_same, "graph.node_sparse_features", nodes, sparse, np.int32)
    for strategy in ["byweight", "random"]:
        yield ask(assert_same_choices, "sample_neighbors", nodes, types, 1000, strategy)
    if not times:
        yield ask(assert_same, "edge_features", np.column_stack([src, dst, kind]), dense, np.float32)
        yield ask(assert_same, "graph.edge_features", src, dst, kind, dense, np.float32)
        yield ask(assert_same_ranking, "graph.ppr_neighbors", nodes[:30], types.tolist(), 5)
        yield ask(assert_same, "graph.edge_string_features", src, dst, kind, text, np.uint8)
        yield ask(assert_same, "graph.edge_sparse_features", src, dst, kind, sparse, np.int32)
        yield ask(assert_same_ranking, "sample_neighbors", nodes[:30], types, 5, "ppr-go")
        yield ask(assert_same_first_steps, "random_walk", nodes, types, 3, 1.0, 1.0)
    for time in times:
        at = np.full(len(nodes), time)
        yield ask(assert_same, "node_features", nodes, np.array([[samples.DENSE_SPELLS, 2]]), np.float32, at)
        if every_spell:
            yield ask(assert_same, "graph.node_string_features", nodes, np.array([samples.TEXT_SPELLS]), np.uint8, at)
            yield ask(assert_same, "graph.node_sparse_features", nodes, np.array([samples.SPARSE_SPELLS]), np.int32, at)


@pytest.fixture(params=["its own conversion", "our export"])
def exported(request):
    return request.param == "our export"


@pytest.fixture
def compare(tmp_path, exported):
    def check(source, decoder, watermark, partitions, questions_of):
        ours = tmp_path / "ours"
        theirs = tmp_path / "theirs"
        deepgnn.MultiWorkersConverter(
            source, ours, getattr(deepgnn, decoder)(), partitions, watermark=watermark
        ).convert()
        client = deepgnn.Client(ours, list(range(partitions)))
        if exported:
            with warnings.catch_warnings(action="ignore", category=chronoshard.ConversionWarning):
                client.during().export(theirs, "deepgnn")
        comparisons, calls = zip(*questions_of(client), strict=True)
        conversion = None if exported else (str(source), decoder, watermark)
        (answers,) = ask_engine([(str(theirs), partitions, conversion, calls)], tmp_path)
        for same, (method, arguments, keywords), answer in zip(comparisons, calls, answers, strict=True):
            print(method, keywords)
            same(attrgetter(method)(client)(*arguments, **keywords), answer)
        return client

    return check


@pytest.mark.parametrize(("seed", "partitions", "timed"), [(1, 1, False), (2, 3, False), (3, 1, True), (4, 3, True)])
def test_random_graphs(compare, exported, tmp_path, seed, partitions, timed):
    every_spell = timed and exported
    times = range(0, 50, 2) if timed else []
    source = write_records(tmp_path / "graph.json", random_records(seed, timed=timed, every_spell=every_spell))
    compare(
        source,
        "JsonDecoder",
        50 if timed else None,
        partitions,
        lambda g: random_graph_questions(g, times, every_spell),
    )


def test_the_latest_edges(compare, tmp_path):
    records = random_records(5)
    for edge in (edge for record in records for edge in record["edge"]):
        edge |= {"created_at": edge["dst_id"] + 1, "removed_at": -1}

    def same_in_any_order(ours, theirs):
        assert_same(*([np.sort(column) for column in answer] for answer in (ours, theirs)))

    def questions(_):
        for time, with_times in [(5, True), (20, False), (40, True)]:
            at = {"timestamps": np.full(31, time), "return_edge_created_ts": with_times}
            yield ask(
                same_in_any_order, "sample_neighbors", np.arange(31), np.array([0, 2]), 3, "lastn", -5, 0.25, -7, **at
            )

    compare(write_records(tmp_path / "graph.json", records), "JsonDecoder", 50, 1, questions)


def unpacked(path, folder):
    (folder / path.stem).write_bytes(gzip.decompress(path.read_bytes()))
    return folder / path.stem


def test_cora(compare, real_data, tmp_path):
    def questions(graph):
        yield from structure_questions(graph, [])
        yield ask(assert_same, "node_features", np.arange(2708), np.array([[0, 1433]]), np.float32)

    graph = compare(unpacked(real_data / "cora-graph.csv.gz", tmp_path), "EdgeListDecoder", None, 1, questions)
    assert (graph.node_count(), graph.edge_count()) == (2708, 10556)


def test_college_messages(compare, real_data, tmp_path):
    times = [1083500000, 1085000000, 1090000000]
    source = unpacked(real_data / "CollegeMsg.json.gz", tmp_path)
    graph = compare(source, "JsonDecoder", 2000000000, 2, lambda graph: structure_questions(graph, times))
    assert [graph.edge_count(timestamps=time) for time in times] == [643, 1636, 59]
