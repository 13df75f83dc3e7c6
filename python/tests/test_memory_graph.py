"""The layer under DeepGNN's client. test_against_deepgnn.py compares it with the real one."""

import dataclasses
import pickle

import numpy as np
import pytest
from samples import FROZEN

import chronoshard
from chronoshard.deepgnn import (
    Client,
    EdgeSampler,
    MemoryGraph,
    Meta,
    NodeSampler,
    PartitionStorageType,
    SamplingStrategy,
)


@pytest.fixture
def graph():
    return pickle.loads(pickle.dumps(MemoryGraph(FROZEN / "typed", None, PartitionStorageType.disk)))


def test_partitions_come_with_or_without_their_folder(graph, typed, tmp_path):
    listed = MemoryGraph(typed.path, [(str(typed.path), number) for number in range(graph.meta.partition_count)])
    assert listed.neighbor_counts([42], [0, 1]).tolist() == [3]
    assert sum(listed.meta.edge_count_per_type) == listed.meta.edge_count == typed.edge_count()
    with pytest.raises(ValueError, match="folder"):
        MemoryGraph(typed.path, [(tmp_path, 0)])


def test_the_defaults_pad(graph):
    assert graph.node_types([42, 7000], 9).tolist() == [0, 9]
    found = graph.lastn_neighbors([42], [0, 1], [16], 2, -5, 0.5, -6, -7, True)
    assert [column.tolist() for column in found] == [[[101, -5]], [[1, 0.5]], [[1, -6]], [[13, -7]]]


def test_a_seed_decides(graph):
    for draw in [
        lambda seed: graph.weighted_sample_neighbors([42], [0, 1], 50, seed=seed)[0],
        lambda seed: graph.uniform_sample_neighbors(False, [42], [0, 1], 50, seed=seed)[0],
        lambda seed: graph.random_walk([42] * 50, [0, 1], 1, 1.0, 1.0, seed=seed),
        lambda seed: NodeSampler(graph, -1, "uniform").sample(50, seed)[0],
        lambda seed: EdgeSampler(graph, [0, 1], "uniform").sample(50, seed)[1],
    ]:
        assert draw(-1).tolist() == draw(-1).tolist() != draw(2).tolist()


def test_samplers_return_columns(graph):
    assert [column.dtype for column in NodeSampler(graph, 0).sample(2)] == [np.int64, np.int32]
    assert [column.dtype for column in EdgeSampler(graph, 0).sample(2)] == [np.int64, np.int64, np.int32]


@pytest.fixture
def client(converted):
    sparse = {"4": {"coordinates": [5], "values": [6]}}
    first = {
        "uint64_feature": {"0": [2**64 - 2, 3]},
        "int8_feature": {"1": [-1], "4": [7]},
        "binary_feature": {"2": "é"},
    }
    records = [{"node_id": 1, **first, "edge": [{"dst_id": 2}]}, {"node_id": 2, "sparse_int8_feature": sparse}]
    return Client(converted(records).path, [0])


def test_integers_of_the_other_sign_and_bytes_keep_their_bits(client):
    assert client.node_features([1, 2], [[1, 1], [0, 2]], np.int64).tolist() == [[-1, -2, 3], [0, 0, 0]]
    assert client.node_features([1], [[1, 1]], np.uint8).tolist() == [[255]]
    assert client.graph.node_features([1], [[2, 3]], np.int8).tolist() == [[-61, -87, 0]]
    assert client.node_features([1], [[2, 1]], np.uint16).tolist() == [[0xA9C3]]


def test_what_is_not_there_is_empty(client):
    assert client.node_features([1], np.array([[-1, 2], [1, 1]]), np.int32).tolist() == [[0, 0, -1]]
    assert client.edge_features([[1, 2, 0]], [[-1, 1]]).tolist() == [[0]]
    points, values, dimensions = client.graph.node_sparse_features([1, 2], [1, 4, -1], np.int8)
    assert [part.tolist() for part in points + values] == [[], [[1, 5]], [], [], [6], []]
    assert dimensions.tolist() == [0, 1, 0]


def test_arguments_are_as_loose_as_deepgnns(client):
    assert client.neighbor_count(np.array([[1.0], [2.0]]), 0).tolist() == [1, 0]
    assert client.node_features([1], np.array([[1.0, 1.0]])).tolist() == [[-1]]
    with pytest.raises(TypeError, match="integers"):
        client.neighbor_count(np.array([1.5]), 0)
    with pytest.warns(chronoshard.QueryWarning, match="3 timestamps for 1"):
        assert client.neighbor_count([1], 0, [1, 2, 3]).tolist() == [1]
    with pytest.warns(chronoshard.QueryWarning, match="partitions below 1"):
        assert Client(client.path, [0, 1]).edge_count() == 1


def test_absent_types_are_an_error_only_when_they_are_drawn(client):
    assert client.graph.get_node_type_count([]) == client.graph.get_edge_type_count([]) == 0
    sampler = NodeSampler(client.graph, [5])
    with pytest.raises(ValueError, match="only 0 of these types"):
        sampler.sample(1)


def test_deepgnns_names_are_there(client):
    meta = Meta(client.path)
    assert meta == client.graph.meta
    assert dataclasses.asdict(meta)["edge_count_per_type"] == [1]
    assert (meta.version, meta._node_feature_count, meta._edge_feature_count) == ("v2", 5, 0)
    assert client.logger.name == "chronoshard.deepgnn"
    with pytest.raises(ValueError, match=r"RandomWithoutReplacement$"):
        client.sample_nodes(1, 0, SamplingStrategy.TopK)


def test_a_folder_of_deepgnns_files_is_named_as_such(client, tmp_path):
    client.during().export(tmp_path / "theirs", "deepgnn")
    with pytest.raises(chronoshard.GraphError, match="DeepGNN's binary files"):
        Client(tmp_path / "theirs", [0])
