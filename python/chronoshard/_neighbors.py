"""DeepGNN's calls on the neighbours of a batch of nodes."""

import random

import numpy as np

from ._arguments import UINT32, Array, Labels, Times, id_of, integer
from ._store import Store

_STRATEGIES = {"byweight": "weighted", "random": "uniform", "randomwithoutreplacement": "distinct", "lastn": "latest"}


def next_seed() -> int:
    """As in DeepGNN, `random.seed` decides every sample."""
    return random.getrandbits(64)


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
        ids, count = self._nodes(nodes), integer(count, "count", UINT32)
        padding = (
            id_of(default_node, "default_node"),
            default_weight,
            integer(default_edge_type, "default_edge_type", range(-(2**31), 2**31)),
        )
        seed = 0 if strategy in ("lastn", "ppr-go") else next_seed()
        columns = 3 if return_edge_created_ts else 2
        batch = self._batch(ids, timestamps, edge_types, seed=seed, padding=padding, columns=columns)
        shape = len(ids), count
        if strategy == "ppr-go":
            _, found, scores, *_ = batch.page_rank(ids, count, alpha, eps)
            found = found.view(self._id_dtype).reshape(shape)
            return found, scores.reshape(shape), np.empty(0, np.int32), np.full(shape, -1, np.int64)

        _, found, weights, types, created, _, _ = batch.hops(ids, _STRATEGIES[strategy], [count], False)[0]
        result = [found.view(self._id_dtype), weights, types.view(np.int32)]
        if return_edge_created_ts:
            result.append(created)
        elif strategy != "lastn":
            result.append(np.full(shape, -1, np.int64))
        return tuple(column.reshape(shape) for column in result)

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
        ids, steps = self._nodes(node_ids), integer(walk_len, "walk_len", UINT32)
        padding = id_of(default_node, "default_node"), 0.0, -1
        walks = self._batch(ids, timestamps, metapath, seed=next_seed(), padding=padding).walks(ids, steps, p, q)
        return np.column_stack([ids, walks.reshape(len(ids), steps)]).view(self._id_dtype)
