"""Runs in DeepGNN's own environment, with this package lent to it. Each `check_` function is a test."""

import sys
import warnings
from argparse import Namespace
from pathlib import Path

import numpy as np
import samples
from deepgnn import graph_engine
from deepgnn.graph_engine import graph_ops, multihop
from deepgnn.graph_engine.snark import convert, decoders, dispatcher, local
from numpy.testing import assert_array_equal, assert_equal, assert_raises_regex

import chronoshard
from chronoshard import deepgnn

SCRATCH = Path(sys.argv[1])
NODES = np.arange(30)
TYPES = np.array([0, 2])
DENSE = np.array([[samples.DENSE, 2]])
SPELLS = np.array([[samples.DENSE_SPELLS, 2]])


def both_clients(name, watermark):
    records = samples.random_records(1, timed=watermark is not None)
    source = str(samples.write_records(SCRATCH / f"{name}.json", records))
    for package, client_class in [(deepgnn, deepgnn.Client), (convert, local.Client)]:
        folder = SCRATCH / f"{name}-{package.__name__}"
        folder.mkdir()
        package.MultiWorkersConverter(source, str(folder), decoders.JsonDecoder(), watermark=watermark).convert()
        yield client_class(str(folder), [0])


OURS, THEIRS = both_clients("static", None)
OURS_TIMED, THEIRS_TIMED = both_clients("timed", 50)


def assert_same(query, clients=(OURS, THEIRS)):
    assert_equal(*map(query, clients))


def check_the_client_is_a_graph():
    assert isinstance(OURS, graph_engine.Graph)


def check_subgraphs_and_their_features_as_gat_asks():
    def query(graph):
        nodes, edges, seeds = graph_ops.sub_graph(graph, NODES[:3], TYPES, 2, self_loop=True, undirected=True)
        return nodes, edges, seeds, graph.node_features(nodes, DENSE, np.float32)

    assert_same(query)
    assert_same(lambda graph: graph_ops.sub_graph(graph, NODES[:3], TYPES, 1, return_edges=False))


def check_full_neighborhoods():
    assert_same(lambda graph: multihop.get_neighbor(graph, NODES[:4], [TYPES, TYPES], 100))


def check_fanouts_and_a_missing_label_as_sage_asks():
    hops, _, _ = multihop.sample_fanout(OURS, NODES, [TYPES, TYPES], [3, 2], -1)
    assert [len(hop) for hop in hops] == [30, 90, 180]
    for node, drawn in zip(hops[1], hops[2].reshape(-1, 2), strict=True):
        assert set(drawn) <= (set(THEIRS.neighbors(np.array([node]), TYPES)[0]) or {-1})
    for features in [DENSE, np.array([[-1, 1]])]:
        assert_same(lambda graph, features=features: graph.node_features(hops[2], features, np.float32))


def check_the_latest_edges_as_tgn_asks():
    def query(graph):
        found = graph.sample_neighbors(NODES, 0, 20, "lastn", timestamps=np.full(30, 49), return_edge_created_ts=True)
        return [np.sort(column) for column in found]

    assert_same(query, (OURS_TIMED, THEIRS_TIMED))


def check_samplers_and_data_sets_through_the_backend():
    custom = {"backend": graph_engine.BackendType.CUSTOM, "custom_backendclass": deepgnn.Backend}
    backend = graph_engine.create_backend(graph_engine.BackendOptions(Namespace(data_dir=OURS.path, **custom)))
    assert isinstance(backend, graph_engine.GraphEngineBackend)

    def batches(sampler, query, **keywords):
        return list(graph_engine.DeepGNNDataset(sampler, query, backend, batch_size=4, sample_num=12, **keywords))

    for prefetches in (False, True):
        types = batches(
            graph_engine.GENodeSampler, deepgnn.Client.node_types, node_types=TYPES, enable_prefetch=prefetches
        )
        assert len(types) == 3
        assert set(np.concatenate(types)) <= {0, 2}
    edges = np.concatenate(batches(graph_engine.GEEdgeSampler, lambda _, edges: edges, edge_types=TYPES))
    assert edges.shape == (12, 3)
    assert_same(lambda graph: graph.edge_features(edges, DENSE, np.float32))
    backend.close()


def check_its_decoder_as_it_is_and_subclassed():
    class Packing(decoders.JsonDecoder):
        def decode(self, line):
            yield from super().decode(line)

    for decoder, form in [(decoders.JsonDecoder, "float32"), (Packing, "binary")]:
        folder = SCRATCH / decoder.__name__
        deepgnn.MultiWorkersConverter(SCRATCH / "timed.json", folder, decoder(), watermark=50).convert()
        graph = deepgnn.Client(folder, [0])
        assert_same(lambda client: client.neighbors(NODES, TYPES), (graph, THEIRS_TIMED))
        assert graph.metadata["node_features"][samples.DENSE_SPELLS]["forms"] == [form]
        for time in range(0, 50, 7):
            times = np.full(30, time)
            expected = THEIRS_TIMED.node_features(NODES, SPELLS, np.float32, times)
            assert expected.any()
            assert_array_equal(graph.node_features(NODES, SPELLS, np.float32, times), expected)


def check_its_dispatchers():
    decoder = decoders.JsonDecoder()
    for threads in (False, True):
        for name, arguments in [("PipeDispatcher", (2, decoder)), ("QueueDispatcher", (2, len, decoder))]:
            folder = SCRATCH / f"{name}-{threads}"
            folder.mkdir()
            made = getattr(dispatcher, name)(str(folder), *arguments, use_threads=threads)
            with warnings.catch_warnings(action="ignore", category=chronoshard.ConversionWarning):
                deepgnn.MultiWorkersConverter(SCRATCH / "static.json", folder, decoder, dispatcher=made).convert()
            assert_same(lambda graph: graph.neighbors(NODES, TYPES), (deepgnn.Client(folder, [0, 1]), THEIRS))
    with assert_raises_regex(ValueError, "does not show its decoder"):
        deepgnn.MultiWorkersConverter("", folder, dispatcher=dispatcher.PipeDispatcher(str(SCRATCH), 1, decoder))


if __name__ == "__main__":
    for name, check in list(globals().items()):
        if name.startswith("check_"):
            check()
