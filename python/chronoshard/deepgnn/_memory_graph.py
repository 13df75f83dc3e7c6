"""The layer under DeepGNN's client, whose calls have other names and arguments."""

import os
from collections.abc import Iterable
from enum import IntEnum
from typing import Self

import numpy as np
from numpy.typing import DTypeLike

from .._arguments import INT32, Array, Labels, StrPath, as_id, as_integer
from .._gather import Slices
from .._graph import Graph
from .._neighbors import as_padding
from .._times import Times
from .._urls import local_path
from ._lenient_graph import LenientGraph
from ._meta import Meta


class PartitionStorageType(IntEnum):
    """Accepted, with no effect: the files are always mapped."""

    memory = 0
    disk = 1


class MemoryGraph:
    """A graph with the calls of DeepGNN's `MemoryGraph`. `chronoshard.Graph` documents their answers."""

    def __init__(
        self,
        meta_path: StrPath,
        partitions: Iterable[int | tuple[StrPath, int]] | None = None,
        storage_type: int = PartitionStorageType.memory,
        config_path: str = "",
        stream: bool = False,
    ) -> None:
        numbers = []
        if partitions is not None:
            numbers = [_partition_number(meta_path, partition) for partition in partitions]
        self._attach(LenientGraph(meta_path, numbers))

    @classmethod
    def _from_graph(cls, graph: Graph) -> Self:
        """Shares a graph that is open already."""
        memory_graph = cls.__new__(cls)
        memory_graph._attach(graph)
        return memory_graph

    def _attach(self, graph: Graph) -> None:
        self._graph = graph
        # These calls differ from the graph's by their names at most.
        self.neighbors = graph.neighbors
        self.neighbor_counts = graph.neighbor_count
        self.get_node_type_count = graph.node_count
        self.get_edge_type_count = graph.edge_count
        self.node_string_features = graph.node_string_features
        self.edge_string_features = graph.edge_string_features
        self.node_sparse_features = graph.node_sparse_features
        self.edge_sparse_features = graph.edge_sparse_features

    @property
    def meta(self) -> Meta:
        """The totals of the whole graph."""
        return Meta._of(self._graph)

    def node_types(self, nodes: Labels, default_type: int) -> Array:
        """Each node's type, or `default_type` if it has none."""
        types = self._graph.node_types(nodes)
        types[types == -1] = as_integer(default_type, "default_type", INT32)
        return types

    def node_features(
        self, nodes: Labels, features: Slices, dtype: DTypeLike, timestamps: Times | None = None
    ) -> Array:
        """A row for each node."""
        return self._graph.node_features(nodes, features, dtype, timestamps)

    def edge_features(
        self,
        edge_src: Labels,
        edge_dst: Labels,
        edge_tp: Labels,
        features: Slices,
        dtype: DTypeLike,
        timestamps: Times | None = None,
    ) -> Array:
        """A row for each edge."""
        edges = self._graph._edge_rows(edge_src, edge_dst, edge_tp)
        return self._graph.edge_features(edges, features, dtype, timestamps)

    def weighted_sample_neighbors(
        self,
        nodes: Labels,
        edge_types: Labels,
        count: int = 10,
        default_node: int = -1,
        default_weight: float = 0.0,
        default_edge_type: int = -1,
        seed: int | None = None,
        timestamps: Times | None = None,
        return_edge_created_ts: bool = False,
    ) -> tuple[Array, ...]:
        """Rows of ids, weights and types, and of creation times if they are asked for."""
        rows = self._graph._sample_rows(
            nodes,
            edge_types,
            count,
            strategy="weighted",
            padding=as_padding(default_node, default_weight, default_edge_type),
            timestamps=timestamps,
            with_times=return_edge_created_ts,
            seed=as_seed(seed),
        )
        return rows.with_times(rows.ids, rows.weights, rows.types)

    def uniform_sample_neighbors(
        self,
        without_replacement: bool,
        nodes: Labels,
        edge_types: Labels,
        count: int = 10,
        default_node: int = -1,
        default_type: int = -1,
        seed: int | None = None,
        timestamps: Times | None = None,
        return_edge_created_ts: bool = False,
    ) -> tuple[Array, ...]:
        """Rows of ids and types, and of creation times if they are asked for."""
        rows = self._graph._sample_rows(
            nodes,
            edge_types,
            count,
            strategy="distinct" if without_replacement else "uniform",
            padding=as_padding(default_node, default_edge_type=default_type),
            timestamps=timestamps,
            with_times=return_edge_created_ts,
            seed=as_seed(seed),
        )
        return rows.with_times(rows.ids, rows.types)

    def lastn_neighbors(
        self,
        nodes: Labels,
        edge_types: Labels,
        timestamps: Times | None,
        count: int = 10,
        default_node: int = -1,
        default_weight: float = 0.0,
        default_edge_type: int = -1,
        default_timestamp: int = -1,
        return_edge_created_ts: bool = False,
    ) -> tuple[Array, ...]:
        """As `weighted_sample_neighbors`, for the last created edges, newest first."""
        rows = self._graph._sample_rows(
            nodes,
            edge_types,
            count,
            strategy="latest",
            padding=as_padding(default_node, default_weight, default_edge_type),
            timestamps=timestamps,
            with_times=return_edge_created_ts,
        )
        if rows.created_at is not None:
            is_padding = np.arange(count) >= rows.counts[:, np.newaxis]
            rows.created_at[is_padding] = default_timestamp
        return rows.with_times(rows.ids, rows.weights, rows.types)

    def ppr_neighbors(
        self,
        nodes: Labels,
        edge_types: Labels,
        count: int = 10,
        alpha: float = 0.5,
        eps: float = 0.0001,
        default_node: int = -1,
        default_weight: float = 0.0,
        timestamps: Times | None = None,
    ) -> tuple[Array, ...]:
        """Rows of ids and of their personalised PageRank, highest first."""
        padding = as_padding(default_node, default_weight)
        return self._graph._page_rank(nodes, edge_types, count, alpha, eps, padding, timestamps)

    def random_walk(
        self,
        node_ids: Labels,
        edge_types: Labels,
        walk_len: int,
        p: float,
        q: float,
        default_node: int = -1,
        seed: int | None = None,
        timestamps: Times | None = None,
    ) -> Array:
        """A row for each node: itself, then a node2vec walk."""
        return self._graph._walk(node_ids, edge_types, walk_len, p, q, default_node, timestamps, as_seed(seed))

    def reset(self) -> None:
        """Frees what the samplers have prepared. The files are unmapped when the last reference goes."""
        self._graph._populations.clear()


def _partition_number(graph_folder: StrPath, partition: int | tuple[StrPath, int]) -> int:
    """DeepGNN takes a partition as its number, or as its folder and its number."""
    if not isinstance(partition, tuple | list):
        return partition
    folder, number = partition
    if os.path.realpath(local_path(folder)) != os.path.realpath(local_path(graph_folder)):
        raise ValueError(f"every partition must be in the graph's folder, {graph_folder}, not in {folder}")
    return number


def as_seed(seed: int | None) -> int | None:
    """DeepGNN's seeds are signed."""
    return None if seed is None else as_id(seed, "seed")
