"""DeepGNN's calls on the neighbours of a batch of nodes."""

import random
from typing import NamedTuple

import numpy as np

from ._arguments import INT32, UINT32, UINT64, Array, Labels, as_id, as_integer
from ._store import Store
from ._times import Times

#: DeepGNN's name for each of the native strategies.
_STRATEGIES = {"byweight": "weighted", "random": "uniform", "randomwithoutreplacement": "distinct", "lastn": "latest"}
_PAGE_RANK = "ppr-go"


def next_seed(given: int | None = None) -> int:
    """As in DeepGNN, `random.seed` decides every sample that has no seed of its own."""
    if given is None:
        return random.getrandbits(64)
    return as_integer(given, "seed", UINT64)


class Padding(NamedTuple):
    """What fills a row that has too few edges."""

    node: int
    weight: float
    edge_type: int


def as_padding(default_node: int, default_weight: float = 0.0, default_edge_type: int = -1) -> Padding:
    return Padding(
        node=as_id(default_node, "default_node"),
        weight=default_weight,
        edge_type=as_integer(default_edge_type, "default_edge_type", INT32),
    )


class SampledRows(NamedTuple):
    """A padded row of edges for each node."""

    #: How many of each row's edges are real.
    counts: Array
    ids: Array
    weights: Array
    types: Array
    #: `None` unless the times were asked for.
    created_at: Array | None

    def with_times(self, *columns: Array) -> tuple[Array, ...]:
        """`columns`, and then the creation times if they were asked for, as DeepGNN's calls return them."""
        if self.created_at is None:
            return columns
        return *columns, self.created_at


def _column_names(with_times: bool) -> list[str]:
    names = ["weights", "types"]
    if with_times:
        names.append("created_at")
    return names


def _no_times(ids: Array) -> Array:
    """What DeepGNN returns in place of creation times that were not asked for."""
    return np.full(ids.shape, -1, np.int64)


class NeighborCalls(Store):
    def neighbors(
        self,
        nodes: Labels,
        edge_types: Labels | None = None,
        timestamps: Times | None = None,
        return_edge_created_ts: bool = False,
    ) -> tuple[Array, ...]:
        """Every active edge of each node, end to end.

        Returns ids, weights, types, the count for each node, and creation times if they are asked for.
        """
        ids = self._node_ids(nodes)
        batch = self._batch(ids, timestamps, edge_types, columns=_column_names(return_edge_created_ts))
        edges = batch.neighbors(ids)
        columns = [self._shown_ids(edges["ids"]), edges["weights"], edges["types"].view(np.int32), edges["counts"]]
        if return_edge_created_ts:
            columns.append(edges["created_at"])
        return tuple(columns)

    def neighbor_count(self, nodes: Labels, edge_types: Labels | None = None, timestamps: Times | None = None) -> Array:
        """The number of active edges of each node."""
        ids = self._node_ids(nodes)
        return self._batch(ids, timestamps, edge_types).degrees(ids)

    def sample_neighbors(
        self,
        nodes: Labels,
        edge_types: Labels | None = None,
        count: int = 10,
        strategy: str = "byweight",
        default_node: int = -1,
        default_weight: float = 0.0,
        default_edge_type: int = -1,
        alpha: float = 0.5,
        eps: float = 0.0001,
        timestamps: Times | None = None,
        return_edge_created_ts: bool = False,
    ) -> tuple[Array, ...]:
        """A row of `count` active edges for each node, padded with the defaults: ids, weights, types and
        creation times.

        `strategy` is byweight, random, randomwithoutreplacement, lastn or ppr-go. Unless the times are
        asked for, lastn leaves them out and the others give -1. ppr-go gives scores as weights, and no types.
        """
        if strategy not in _STRATEGIES and strategy != _PAGE_RANK:
            raise ValueError(f"strategy is {strategy!r}; give {', '.join(_STRATEGIES)} or {_PAGE_RANK}")
        padding = as_padding(default_node, default_weight, default_edge_type)
        if strategy == _PAGE_RANK:
            ids, scores = self._page_rank(nodes, edge_types, count, alpha, eps, padding, timestamps)
            return ids, scores, np.empty(0, np.int32), _no_times(ids)

        rows = self._sample_rows(
            nodes,
            edge_types,
            count,
            strategy=_STRATEGIES[strategy],
            padding=padding,
            timestamps=timestamps,
            with_times=return_edge_created_ts,
        )
        if return_edge_created_ts or strategy == "lastn":
            return rows.with_times(rows.ids, rows.weights, rows.types)
        return rows.ids, rows.weights, rows.types, _no_times(rows.ids)

    def random_walk(
        self,
        node_ids: Labels,
        metapath: Labels | None,
        walk_len: int,
        p: float,
        q: float,
        default_node: int = -1,
        timestamps: Times | None = None,
    ) -> Array:
        """A row for each node: itself, then a node2vec walk of `walk_len` steps over edges of any type in
        `metapath`, padded with `default_node` after a dead end."""
        return self._walk(node_ids, metapath, walk_len, p, q, default_node, timestamps)

    def _sample_rows(
        self,
        nodes: Labels,
        edge_types: Labels | None,
        count: int,
        *,
        strategy: str,
        padding: Padding,
        timestamps: Times | None,
        with_times: bool,
        seed: int | None = None,
    ) -> SampledRows:
        ids = self._node_ids(nodes)
        count = as_integer(count, "count", UINT32)
        # Taking the latest is not random, and must not use up a seed that a later sample would have had.
        seed = 0 if strategy == "latest" else next_seed(seed)
        batch = self._batch(ids, timestamps, edge_types, seed=seed, padding=padding, columns=_column_names(with_times))
        (edges,) = batch.hops(ids, strategy, [count], causal=False)
        shape = (len(ids), count)
        return SampledRows(
            counts=edges["counts"].view(np.int64),
            ids=self._shown_ids(edges["ids"]).reshape(shape),
            weights=edges["weights"].reshape(shape),
            types=edges["types"].view(np.int32).reshape(shape),
            created_at=edges["created_at"].reshape(shape) if with_times else None,
        )

    def _page_rank(
        self,
        nodes: Labels,
        edge_types: Labels | None,
        count: int,
        alpha: float,
        epsilon: float,
        padding: Padding,
        timestamps: Times | None,
    ) -> tuple[Array, Array]:
        """Rows of ids, and rows of their scores."""
        ids = self._node_ids(nodes)
        count = as_integer(count, "count", UINT32)
        ranked = self._batch(ids, timestamps, edge_types, padding=padding).page_rank(ids, count, alpha, epsilon)
        shape = (len(ids), count)
        return self._shown_ids(ranked["ids"]).reshape(shape), ranked["weights"].reshape(shape)

    def _walk(
        self,
        nodes: Labels,
        edge_types: Labels | None,
        length: int,
        p: float,
        q: float,
        default_node: int,
        timestamps: Times | None,
        seed: int | None = None,
    ) -> Array:
        ids = self._node_ids(nodes)
        length = as_integer(length, "walk_len", UINT32)
        batch = self._batch(ids, timestamps, edge_types, seed=next_seed(seed), padding=as_padding(default_node))
        steps = batch.walks(ids, length, p, q).reshape(len(ids), length)
        return self._shown_ids(np.column_stack([ids, steps]))
