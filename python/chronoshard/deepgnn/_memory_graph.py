"""The layer under DeepGNN's client, whose calls have other names and arguments."""

import os
from collections.abc import Iterable
from dataclasses import dataclass
from enum import IntEnum
from typing import Any, Self

import numpy as np
from numpy.typing import DTypeLike

from .._arguments import Array, Labels, StrPath, Times, integer
from .._gather import Slices
from .._graph import Graph


class PartitionStorageType(IntEnum):
    """Accepted, with no effect: the files are always mapped."""

    memory = 0
    disk = 1


@dataclass(frozen=True, kw_only=True)
class Meta:
    """The totals of the whole graph. The watermark of a static one is -1."""

    node_count: int
    edge_count: int
    node_type_count: int
    edge_type_count: int
    node_count_per_type: list[int]
    edge_count_per_type: list[int]
    partition_count: int
    watermark: int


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
        numbers = [_partition_in(meta_path, partition) for partition in (() if partitions is None else partitions)]
        self._use(Graph(meta_path, numbers or None))

    @classmethod
    def _over(cls, graph: Graph) -> Self:
        over = cls.__new__(cls)
        over._use(graph)
        return over

    def _use(self, graph: Graph) -> None:
        self._graph = graph
        self.neighbors, self.neighbor_counts = graph.neighbors, graph.neighbor_count
        self.get_node_type_count, self.get_edge_type_count = graph.node_count, graph.edge_count
        self.node_string_features, self.edge_string_features = graph.node_string_features, graph.edge_string_features
        self.node_sparse_features, self.edge_sparse_features = graph.node_sparse_features, graph.edge_sparse_features

    @property
    def meta(self) -> Meta:
        """The totals of the whole graph."""
        known = self._graph._metadata
        nodes, edges = _per_type(known["node_types"]), _per_type(known["edge_types"])
        return Meta(
            node_count=known["nodes"],
            edge_count=known["edges"],
            node_type_count=len(nodes),
            edge_type_count=len(edges),
            node_count_per_type=nodes,
            edge_count_per_type=edges,
            partition_count=known["partitions"],
            watermark=-1 if known["watermark"] is None else known["watermark"],
        )

    def node_types(self, nodes: Labels, default_type: int) -> Array:
        """Each node's type, or `default_type` if it has none."""
        types = self._graph.node_types(nodes)
        types[types == -1] = integer(default_type, "default_type", range(-(2**31), 2**31))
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
        return self._graph.edge_features(self._graph._edges(edge_src, edge_dst, edge_tp), features, dtype, timestamps)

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
        padding = default_node, default_weight, default_edge_type
        return self._graph._sample_rows(
            nodes, edge_types, count, "weighted", padding, seed, timestamps, return_edge_created_ts
        )[1:]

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
        strategy, padding = "distinct" if without_replacement else "uniform", (default_node, 0.0, default_type)
        _, ids, _, *rest = self._graph._sample_rows(
            nodes, edge_types, count, strategy, padding, seed, timestamps, return_edge_created_ts
        )
        return ids, *rest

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
        padding = default_node, default_weight, default_edge_type
        filled, *columns = self._graph._sample_rows(
            nodes, edge_types, count, "latest", padding, 0, timestamps, return_edge_created_ts
        )
        if return_edge_created_ts:
            columns[-1][np.arange(count) >= filled[:, np.newaxis]] = default_timestamp
        return tuple(columns)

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
        return self._graph.sample_neighbors(
            nodes, edge_types, count, "ppr-go", default_node, default_weight, -1, alpha, eps, timestamps
        )[:2]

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
        return self._graph._walk(node_ids, edge_types, walk_len, p, q, default_node, seed, timestamps)

    def reset(self) -> None:
        """Frees what the samplers have prepared. The files are unmapped when the last reference goes."""
        self._graph._populations.clear()


def _partition_in(folder: StrPath, partition: int | tuple[StrPath, int]) -> int:
    if not isinstance(partition, tuple | list):
        return partition
    if os.path.realpath(partition[0]) != os.path.realpath(folder):
        raise ValueError(f"every partition must be in the graph's folder, {folder}, not in {partition[0]}")
    return partition[1]


def _per_type(types: list[dict[str, Any]]) -> list[int]:
    counts = [0] * (types[-1]["id"] + 1 if types else 0)
    for entry in types:
        counts[entry["id"]] = entry["count"]
    return counts
