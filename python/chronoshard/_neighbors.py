"""DeepGNN's calls on the neighbours of a batch of nodes."""

import random

import numpy as np

from ._arguments import UINT32, Array, Labels, Times, id_of, integer
from ._store import Store

_STRATEGIES = {"byweight": "weighted", "random": "uniform", "randomwithoutreplacement": "distinct", "lastn": "latest"}


def next_seed(given: int | None = None) -> int:
    """As in DeepGNN, `random.seed` decides every sample that has no seed of its own."""
    return random.getrandbits(64) if given is None else integer(given, "seed", range(2**64))


def _padding(node: int, weight: float, edge_type: int) -> tuple[int, float, int]:
    return id_of(node, "default_node"), weight, integer(edge_type, "default_edge_type", range(-(2**31), 2**31))


class NeighborCalls(Store):
    def neighbors(
        self,
        nodes: Labels,
        edge_types: Labels | None = None,
        timestamps: Times | None = None,
        return_edge_created_ts: bool = False,
    ) -> tuple[Array, ...]:
        """Every active edge of each node, end to end: ids, weights, types, the count for each node, and
        creation times if they are asked for."""
        ids = self._nodes(nodes)
        batch = self._batch(ids, timestamps, edge_types, columns=3 if return_edge_created_ts else 2)
        counts, found, weights, types, created, _, _ = batch.neighbors(ids)
        result = found.view(self._id_dtype), weights, types.view(np.int32), counts
        return (*result, created) if return_edge_created_ts else result

    def neighbor_count(self, nodes: Labels, edge_types: Labels | None = None, timestamps: Times | None = None) -> Array:
        """The number of active edges of each node."""
        ids = self._nodes(nodes)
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
        if strategy not in _STRATEGIES and strategy != "ppr-go":
            raise ValueError(f"strategy is {strategy!r}; give {', '.join(_STRATEGIES)} or ppr-go")
        padding = default_node, default_weight, default_edge_type
        if strategy == "ppr-go":
            ids, count = self._nodes(nodes), integer(count, "count", UINT32)
            batch, shape = self._batch(ids, timestamps, edge_types, padding=_padding(*padding)), (len(ids), count)
            _, found, scores, *_ = batch.page_rank(ids, count, alpha, eps)
            found = found.view(self._id_dtype).reshape(shape)
            return found, scores.reshape(shape), np.empty(0, np.int32), np.full(shape, -1, np.int64)

        seed = 0 if strategy == "lastn" else None
        result = self._sample_rows(
            nodes, edge_types, count, _STRATEGIES[strategy], padding, seed, timestamps, return_edge_created_ts
        )[1:]
        if return_edge_created_ts or strategy == "lastn":
            return result
        return *result, np.full(result[0].shape, -1, np.int64)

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
        return self._walk(node_ids, metapath, walk_len, p, q, default_node, None, timestamps)

    def _sample_rows(
        self,
        nodes: Labels,
        edge_types: Labels | None,
        count: int,
        strategy: str,
        padding: tuple[int, float, int],
        seed: int | None,
        timestamps: Times | None,
        with_times: bool,
    ) -> tuple[Array, ...]:
        """The number found for each node, then rows of ids, weights, types and perhaps creation times."""
        ids, count, columns = self._nodes(nodes), integer(count, "count", UINT32), 3 if with_times else 2
        batch = self._batch(
            ids, timestamps, edge_types, seed=next_seed(seed), padding=_padding(*padding), columns=columns
        )
        filled, found, weights, types, created, _, _ = batch.hops(ids, strategy, [count], False)[0]
        result = found.view(self._id_dtype), weights, types.view(np.int32), created
        return filled.view(np.int64), *(column.reshape(len(ids), count) for column in result[: 1 + columns])

    def _walk(
        self,
        nodes: Labels,
        edge_types: Labels | None,
        length: int,
        p: float,
        q: float,
        default_node: int,
        seed: int | None,
        timestamps: Times | None,
    ) -> Array:
        ids, steps = self._nodes(nodes), integer(length, "walk_len", UINT32)
        batch = self._batch(ids, timestamps, edge_types, seed=next_seed(seed), padding=_padding(default_node, 0.0, -1))
        walks = batch.walks(ids, steps, p, q)
        return np.column_stack([ids, walks.reshape(len(ids), steps)]).view(self._id_dtype)
