"""DeepGNN's calls on types, and on the graph's nodes and edges as a whole."""

from collections.abc import Callable
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from . import _native
from ._arguments import UINT32, Array, Labels, as_integer
from ._neighbors import next_seed
from ._store import Kind, Store
from ._times import Times
from ._view import Query


class SamplingStrategy(IntEnum):
    """How `sample_nodes` and `sample_edges` draw. The numbers are DeepGNN's, so its own enum works too."""

    Weighted = 1
    Random = 2
    RandomWithoutReplacement = 3
    # As in DeepGNN, no call draws by these three.
    TopK = 4
    PPRGo = 5
    LastN = 6


_ODDS = {
    SamplingStrategy.Weighted: "weighted",
    SamplingStrategy.Random: "uniform",
    SamplingStrategy.RandomWithoutReplacement: "distinct",
}

#: A drawn node is [id, type], and a drawn edge is [src, dst, type].
_ROW_LENGTH = {"node": 2, "edge": 3}

#: DeepGNN's way to ask for every type.
_EVERY_TYPE = -1

# Preparing a population reads the whole graph, and keeping one takes memory in proportion.
_POPULATIONS_KEPT = 16


class PopulationKey(NamedTuple):
    """What can be drawn, and with which odds. `None` means every type, or all of time."""

    kind: Kind
    types: tuple[int, ...] | None
    time: int | None
    odds: str


class PopulationCalls(Store):
    def node_types(self, nodes: Labels, timestamps: Times | None = None) -> Array:
        """Each node's type, or -1 if it has none or is not active. With no time, that of its last life."""
        ids = self._node_ids(nodes)
        return self._batch(ids, timestamps).node_types(ids).view(np.int32)

    def node_count(self, types: Labels | None = None, timestamps: Times | None = None) -> int | Array:
        """The number of nodes of `types`; or of those active at a time, or at each of several.

        Each time reads every node.
        """
        type_ids = self._type_ids(types, "node")
        if timestamps is None:
            return self._graph.node_count(type_ids)
        return self._count_at_each(timestamps, type_ids, self._active_node_count)

    def edge_count(self, types: Labels | None = None, timestamps: Times | None = None) -> int | Array:
        """As `node_count`, for edges."""
        type_ids = self._type_ids(types, "edge")
        if timestamps is None:
            return self._graph.edge_count(type_ids)
        return self._count_at_each(timestamps, type_ids, self._active_edge_count)

    def sample_nodes(
        self,
        size: int,
        node_types: Labels | None = None,
        strategy: SamplingStrategy = SamplingStrategy.Random,
        timestamps: Times | None = None,
    ) -> Array | tuple[Array, Array]:
        """`size` nodes of `node_types`, or of all for -1. For an array of types, the nodes and the type of each.

        `timestamps` is one time, or one for each draw. Each new time reads every node.
        """
        rows = self._draw("node", size, node_types, strategy, timestamps)
        ids = rows[:, 0].copy()
        is_one_type = np.asarray(node_types, object).ndim == 0
        if is_one_type:
            return ids
        return ids, rows[:, 1].astype(np.int32)

    def sample_edges(
        self,
        size: int,
        edge_types: Labels | None = None,
        strategy: SamplingStrategy = SamplingStrategy.Random,
        timestamps: Times | None = None,
    ) -> Array:
        """`size` rows of [src, dst, type], of `edge_types`, or of all for -1.

        `timestamps` is one time, or one for each draw. Each new time reads every edge active then.
        """
        return self._draw("edge", size, edge_types, strategy, timestamps)

    def _active_node_count(self, type_ids: list[int] | None, time: int) -> int:
        query = Query(start=time, through=time, require_active=True)
        active = _native.Projection(self._graph, query).nodes()
        if type_ids is None:
            return len(active)
        return int(np.isin(self.node_types(self._shown_ids(active), time), type_ids).sum())

    def _active_edge_count(self, type_ids: list[int] | None, time: int) -> int:
        query = Query(start=time, through=time, edge_types=type_ids)
        return _native.Projection(self._graph, query).edge_count()

    def _count_at_each(
        self, timestamps: Times, type_ids: list[int] | None, count_at: Callable[[list[int] | None, int], int]
    ) -> int | Array:
        """A number for one time, and an array of the same shape for an array of times."""
        times = self._ticks(timestamps, "timestamps")
        if times.ndim == 0:
            return count_at(type_ids, int(times))
        counts = [count_at(type_ids, int(time)) for time in times.flat]
        return np.array(counts, np.int64).reshape(times.shape)

    def _draw(
        self,
        kind: Kind,
        size: int,
        types: Labels | None,
        strategy: SamplingStrategy,
        timestamps: Times | None,
        seed: int | None = None,
    ) -> Array:
        """A row for each draw."""
        if strategy not in _ODDS:
            names = ", ".join(known.name for known in _ODDS)
            raise ValueError(f"strategy is {strategy!r}; give a SamplingStrategy: {names}")
        size = as_integer(size, "size", UINT32)
        if isinstance(types, int | np.integer) and types == _EVERY_TYPE:
            types = None
        type_ids = self._type_ids(types, kind)
        times = self._tick_for_each(timestamps, size)
        key = PopulationKey(kind, None if type_ids is None else tuple(type_ids), time=None, odds=_ODDS[strategy])
        if times is None:
            return self._draw_from(key, size, seed)

        rows = np.empty((size, _ROW_LENGTH[kind]), self._id_dtype)
        distinct_times, counts = np.unique(times, return_counts=True)
        for time, count in zip(distinct_times.tolist(), counts.tolist(), strict=True):
            rows[times == time] = self._draw_from(key._replace(time=time), count, seed)
        return rows

    def _draw_from(self, key: PopulationKey, count: int, seed: int | None) -> Array:
        flat = self._population(key).draw(count, next_seed(seed))
        rows = self._shown_ids(flat).reshape(-1, _ROW_LENGTH[key.kind])
        if len(rows) < count:
            at_time = "" if key.time is None else f" at {key.time}"
            raise ValueError(f"cannot draw {count} {key.kind}s: only {len(rows)} of these types can be drawn{at_time}")
        return rows

    def _population(self, key: PopulationKey) -> _native.Population:
        # Another thread may clear the cache at any moment, so it is read only once.
        population = self._populations.get(key)
        if population is None:
            if len(self._populations) >= _POPULATIONS_KEPT:
                self._populations.clear()
            population = _native.Population(self._graph, key.kind, key.types, key.time, key.odds)
            self._populations[key] = population
        return population
