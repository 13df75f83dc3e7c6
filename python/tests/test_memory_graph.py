"""The layer under DeepGNN's client. test_against_deepgnn.py compares it with the real one."""

import pickle

import numpy as np
import pytest
from samples import FROZEN

from chronoshard.deepgnn import EdgeSampler, MemoryGraph, NodeSampler, PartitionStorageType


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
        assert draw(1).tolist() == draw(1).tolist() != draw(2).tolist()


def test_samplers_return_columns(graph):
    assert [column.dtype for column in NodeSampler(graph, 0).sample(2)] == [np.int64, np.int32]
    assert [column.dtype for column in EdgeSampler(graph, 0).sample(2)] == [np.int64, np.int64, np.int32]
