"""DeepGNN's calls, and the samplers."""

import random
from collections import Counter

import numpy as np
import pytest
from samples import FROZEN, MAX_ID, random_records

from chronoshard import ConversionWarning, Graph, SamplingStrategy


def lists(columns):
    return [column.tolist() for column in columns]


def test_the_manuals_calls_as_printed(typed):
    graph = typed
    found = graph.neighbors(
        nodes=np.array([42], dtype=np.int64),
        edge_types=np.array([0, 1], dtype=np.int32),
        timestamps=np.array([16], dtype=np.int64),
    )
    assert lists(found) == [[101], [1.0], [1], [1]]
    assert graph.node_string_features(
        nodes=np.array([42, 42], dtype=np.int64),
        features=np.array([[0, 1]], dtype=np.int32),
        timestamps=np.array([13, 21], dtype=np.int64),
    ) == ["microsoft", "xbox"]


def test_what_deepgnn_gets_wrong(typed):
    assert typed.neighbor_count([42] * 4, [0, 1], [14, 15, 17, 19]).tolist() == [2, 1, 2, 1]
    assert typed.sample_neighbors([42], 0, 1, "lastn", timestamps=[15])[0].tolist() == [[-1]]
    assert typed.node_features([42, 42], [[1, 2]], np.float32, [13, 23]).tolist() == [[1.5, -2.5], [0, 0]]


@pytest.mark.parametrize(
    "ids", [[MAX_ID, 1], [-1, 1], np.array([MAX_ID, 1], np.uint64), np.array([-1, 0, 1], np.int8)[::2]]
)
def test_the_greatest_id_in_every_form(typed, ids):
    assert typed.neighbor_count(ids).tolist() == [40, 1]
    assert typed.node_features(ids, [[2, 1]], np.uint64).tolist() == [[MAX_ID], [0]]


def test_ids_come_back_signed_or_unsigned(typed):
    assert typed.sample([500], 1, incoming=True).ids.tolist() == [[-1]]
    assert Graph(typed.path, id_dtype=np.uint64).sample([500], 1, incoming=True).ids.tolist() == [[MAX_ID]]


def test_types_and_counts_at_a_time(typed):
    assert typed.node_types([MAX_ID, MAX_ID, 42, 99, 7000], [0, 100, 30, 0, 0]).tolist() == [1, 2, -1, -1, -1]
    assert (typed.node_count(0), typed.node_count(0, 30), typed.node_count([-1, 9])) == (4, 3, 0)
    assert (typed.edge_count(), typed.edge_count(None, 14), typed.edge_count(1, 14)) == (46, 2, 1)
    assert typed.edge_count(None, [14, 16]).tolist() == [2, 1]


def test_features_are_converted_cut_and_padded(typed):
    assert typed.node_features([42, 7000], [[1, 1], [1, 3]], np.int16).tolist() == [[1, 1, -2, 0], [0] * 4]
    assert typed.edge_features([[42, 101, 1], [42, 101, 0]], [[1, 1]], np.float16).tolist() == [[0.5], [0]]


def test_string_and_sparse_features(typed):
    text, lengths = typed.node_string_features([42, 1, 42], [0], np.uint8, [13, 13, 21])
    assert (text.tobytes(), lengths.tolist()) == (b"microsoftxbox", [[9], [0], [4]])
    points, values, dimensions = typed.edge_sparse_features([42, 42], [99, 99], [0, 0], [0, 9], np.int64, [13, 14])
    assert lists(points) == [[[0, 5, 13], [0, 7, 25], [1, 4, 2]], []]
    assert (lists(values), values[0].dtype, dimensions.tolist()) == ([[-1, 1024, 2], []], np.int64, [2, 0])


def test_a_walk_starts_at_its_node_and_is_padded(typed):
    assert typed.random_walk([1, 3], 0, 3, 1, 2, default_node=0).tolist() == [[1, 2, 3, 4], [3, 4, 0, 0]]
    assert typed.random_walk([1], 0, 2, 1, 1, timestamps=[1]).tolist() == [[1, 2, -1]]


def test_random_seed_decides_every_sample_on_any_number_of_threads(converted):
    path = converted(random_records(1), watermark="auto").path
    nodes = np.arange(6000) % 30

    def samples(seed, threads):
        random.seed(seed)
        graph = Graph(path, threads=threads)
        drawn = [
            graph.sample_neighbors(nodes, strategy=s)[0] for s in ("byweight", "random", "randomwithoutreplacement")
        ]
        drawn += [graph.random_walk(nodes, None, 3, 0.5, 2), graph.sample(nodes, 3, strategy="uniform").ids]
        return lists([*drawn, graph.sample_nodes(50, 0), graph.sample_edges(50)])

    assert samples(1, threads=1) == samples(1, threads=3)
    assert all(a != b for a, b in zip(samples(1, None), samples(2, None), strict=True))


def test_draws_without_replacement_take_each_once(typed):
    distinct = SamplingStrategy.RandomWithoutReplacement
    assert sorted(typed.sample_nodes(4, 0, distinct)) == [1, 2, 3, 42]
    assert Counter(typed.sample_edges(40, 2, distinct)[:, 1].tolist()) == {500: 20, 501: 20}
    with pytest.raises(ValueError, match="only 4 of these types"):
        typed.sample_nodes(5, 0, distinct)


def test_each_draw_can_have_its_own_time(typed):
    assert typed.sample_edges(3, 0, timestamps=[3, 1, 3]).tolist() == [[2, 3, 0], [1, 2, 0], [2, 3, 0]]
    assert lists(typed.sample_nodes(2, [1, 2], timestamps=[0, 100])) == [[-1, -1], [1, 2]]


def test_sampling_before_a_time_with_keys_names_and_dates(mail):
    found = mail.sample(["ann", "bob"], 3, before="2024-01-04")
    assert mail.keys(found.ids).tolist() == [["bob", "cy", "bob"], [None] * 3]
    assert (found.counts.tolist(), found.mask.tolist()) == ([3, 0], [[True] * 3, [False] * 3])
    assert mail.handle_features(found.handles, [["size", 1]]).tolist() == [[[30], [20], [10.5]], [[0]] * 3]
    assert mail.sample(["ann"], 3, before=["2024-01-03"], edge_types="to").counts.tolist() == [1]


def test_hops_ask_at_the_roots_time_or_causally(typed):
    hops = typed.sample_hops([2, 1], [1, 2], before=[4, 4])
    assert [hop.ids.tolist() for hop in hops] == [[[3], [2]], [[[4, -1]], [[3, -1]]]]
    assert typed.sample_hops([2, 1], [1, 2], before=4, causal=True)[1].counts.tolist() == [[1], [0]]


def test_empty_batches(typed):
    assert lists(typed.neighbors([], 0, [])) == [[]] * 4
    assert typed.sample_neighbors([], 0, 3)[0].shape == typed.edge_features([], [[1, 3]]).shape == (0, 3)
    assert typed.sample_hops([], [2, 3], before=[])[1].mask.shape == (0, 2, 3)
    assert typed.node_string_features([], [0]) == []


@pytest.mark.parametrize(
    ("error", "message", "call"),
    [
        (TypeError, "nodes must hold integers", lambda g: g.neighbors(np.array([1.0]))),
        (TypeError, "must be an integer", lambda g: g.neighbors([1, None])),
        (ValueError, "one dimension", lambda g: g.neighbors([[1]])),
        (ValueError, "one dimension", lambda g: g.neighbors(1)),
        (ValueError, "18446744073709551615", lambda g: g.neighbors([2**64])),
        (KeyError, "no node with the key 'x'", lambda g: g.neighbors(["x"])),
        (KeyError, "no edge type named 'x'", lambda g: g.neighbors([1], "x")),
        (TypeError, "edge type must be an integer", lambda g: g.neighbors([1], 0.5)),
        (ValueError, "one for each of 1", lambda g: g.neighbors([1], 0, [1, 2])),
        (TypeError, "timestamps must be an integer", lambda g: g.neighbors([1], 0, [1.5])),
        (ValueError, "9223372036854775807", lambda g: g.neighbors([1], 0, [2**63])),
        (ValueError, "no unit", lambda g: g.neighbors([1], 0, "2024-01-01")),
        (ValueError, "give byweight", lambda g: g.sample_neighbors([1], 0, strategy="best")),
        (ValueError, "count must be from 0", lambda g: g.sample_neighbors([1], 0, -1)),
        (ValueError, "too many", lambda g: g.sample_neighbors([1], 0, 2**31)),
        (ValueError, "alpha", lambda g: g.sample_neighbors([1], 0, strategy="ppr-go", alpha=2)),
        (ValueError, "p is 0", lambda g: g.random_walk([1], 0, 2, 0, 1)),
        (ValueError, "give latest", lambda g: g.sample([1], 1, strategy="best")),
        (ValueError, "not both", lambda g: g.sample([1], 1, at=1, before=1)),
        (ValueError, "no times", lambda g: g.sample([1], 1, before=[])),
        (ValueError, "SamplingStrategy", lambda g: g.sample_nodes(1, 0, 4)),
        (ValueError, "only 0", lambda g: g.sample_edges(1, 9)),
        (ValueError, r"rows of \[feature, length\]", lambda g: g.node_features([1], [0, 1])),
        (ValueError, "length must be from 0", lambda g: g.node_features([1], [[0, -1]])),
        (TypeError, "cannot be complex64", lambda g: g.node_features([1], [[0, 1]], np.complex64)),
        (ValueError, r"rows of \[src, dst, type\]", lambda g: g.edge_features([[1, 2]], [[1, 1]])),
        (ValueError, "is sparse", lambda g: g.edge_features([[1, 2, 0]], [[0, 1]])),
        (ValueError, "is sparse", lambda g: g.edge_string_features([42], [99], [0], [0], None, [13])),
        (ValueError, "not sparse", lambda g: g.node_sparse_features([42], [1])),
        (ValueError, "differ in length", lambda g: g.edge_sparse_features([42], [], [0], [0])),
        (ValueError, "whole number of int32", lambda g: g.node_string_features([42], [0], np.int32, [13])),
        (ValueError, "no partition 7", lambda g: Graph(FROZEN / "typed", [7])),
    ],
)
def test_a_wrong_argument_says_what_is_wrong(typed, error, message, call):
    with pytest.raises(error, match=message):
        call(typed)


def test_ids_and_keys_mix_in_one_list(converted):
    with pytest.warns(ConversionWarning, match="text keys"):
        graph = converted("src,dst\nann,0\n0,1\n0,ann\n1,ann\n2,ann\n2,1\n2,0\n")
    ann = int(graph.ids(["ann"])[0])
    assert graph.neighbor_count(["ann", ann, "2"]).tolist() == [1, 1, 3]


def test_edges_are_named_by_keys_and_type_names(mail):
    edges = [("ann", "bob", "to"), ("ann", int(mail.ids(["cy"])[0]), "cc")]
    assert mail.edge_features(edges, [("size", 1)]).tolist() == [[30], [20]]
    assert mail.edge_string_features(["ann"], ["cy"], ["cc"], ["size"], np.float32)[0].tolist() == [20]


def test_a_destinations_key_is_of_the_other_side(converted):
    graph = converted("src,dst,x\na,a,5\na,b,6\nb,a,7\n", bipartite=True, undirected=True)
    far_a = int(graph.ids(["a"], far=True)[0])
    assert graph.edge_features([("a", "a", 0), ("a", "b", 0), (far_a, "b", 0)], [("x", 1)]).tolist() == [[5], [6], [7]]
    assert graph.during().features(edge=("b", "a", 0)).value("x").tolist() == [7]


def test_times_of_any_kinds_mix_in_one_list(mail):
    times = [np.datetime64("2024-01-02", "ns"), np.datetime64("9999-01-01"), "2024-01-03", 1704067201]
    for count in (2, 3, 4):
        assert mail.sample(["ann"] * count, 5, before=times[:count]).counts.tolist() == [1, 3, 2, 1][:count]


def test_handles_take_a_time_for_each_row(mail):
    handles = mail.sample(["ann", "ann"], 3).handles
    found = mail.handle_features(handles, [("size", 1)], timestamps=["2024-01-01", "2024-01-03"])
    assert found[..., 0].tolist() == [[0, 0, 10.5], [30, 0, 0]]
    with pytest.raises(ValueError, match="shape"):
        mail.handle_features(handles, [("size", 1)], timestamps=np.zeros((3, 2), int))


def test_type_minus_one_draws_from_every_type(mail):
    assert set(mail.sample_edges(100, -1)[:, 2].tolist()) == {0, 1}
    assert len(set(mail.sample_nodes(100, -1).tolist())) == 3
