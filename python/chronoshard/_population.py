"""DeepGNN's calls on types, and on the graph's nodes and edges as a whole."""

from collections.abc import Callable
from enum import IntEnum
from typing import Any

import numpy as np

from . import _native
from ._arguments import UINT32, Array, Labels, Times, integer, ticks
from ._neighbors import next_seed
from ._store import Kind, Store
from ._view import Query


class SamplingStrategy(IntEnum):
    """How `sample_nodes` and `sample_edges` draw. The numbers are DeepGNN's, so its own enum works too."""

    Weighted = 1
    Random = 2
    RandomWithoutReplacement = 3


_ODDS = dict(zip(SamplingStrategy, ["weighted", "uniform", "distinct"], strict=True))

# Preparing a population reads the whole graph, and keeping one takes memory in proportion.
_POPULATIONS_KEPT = 16


class PopulationCalls(Store):
    def node_types(self, nodes: Labels, timestamps: Times | None = None) -> Array:
        """Each node's type, or -1 if it has none or is not active. With no time, that of its last life."""
        ids = self._nodes(nodes)
        return self._batch(ids, timestamps).node_types(ids).view(np.int32)

    def node_count(self, types: Labels | None = None, timestamps: Times | None = None) -> int | Array:
        """The number of nodes of `types`; or of those active at a time, or at each of several.

        Each time reads every node.
        """
        wanted = self._types(types, "node")

        def count_at(time: int) -> int:
            active = self._snapshot(time, require_active=True).nodes()
            return len(active) if wanted is None else int(np.isin(self.node_types(active, time), wanted).sum())

        return self._graph.node_count(wanted) if timestamps is None else self._at_each(timestamps, count_at)

    def edge_count(self, types: Labels | None = None, timestamps: Times | None = None) -> int | Array:
        """As `node_count`, for edges."""
        wanted = self._types(types, "edge")
        if timestamps is None:
            return self._graph.edge_count(wanted)
        return self._at_each(timestamps, lambda time: self._snapshot(time, edge_types=wanted).edge_count())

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
        ids, types = self._draw("node", size, node_types, strategy, timestamps).T
        return ids.copy() if np.ndim(np.asarray(node_types, object)) == 0 else (ids.copy(), types.astype(np.int32))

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

    def _snapshot(self, time: int, **settings: Any) -> _native.Projection:
        return _native.Projection(self._graph, Query(start=time, through=time, **settings))

    def _at_each(self, timestamps: Times, count_at: Callable[[int], int]) -> int | Array:
        times = ticks(timestamps, "timestamps", self._graph.ticks_per_second())
        counts = np.array([count_at(int(time)) for time in times.flat], np.int64).reshape(times.shape)
        return counts if counts.ndim else int(counts)

    def _draw(
        self,
        kind: Kind,
        size: int,
        types: Labels | None,
        strategy: SamplingStrategy,
        timestamps: Times | None,
        seed: int | None = None,
    ) -> Array:
        if strategy not in _ODDS:
            raise ValueError(f"strategy is {strategy!r}; give a SamplingStrategy: {', '.join(s.name for s in _ODDS)}")
        size, width = integer(size, "size", UINT32), 2 if kind == "node" else 3
        every_type = isinstance(types, int | np.integer) and types == -1
        wanted, times = None if every_type else self._types(types, kind), self._times(timestamps, size)

        def draw(count: int, time: int | None) -> Array:
            found = self._population(kind, wanted, time, _ODDS[strategy]).draw(count, next_seed(seed))
            if len(found) < count * width:
                at = "" if time is None else f" at {time}"
                raise ValueError(
                    f"cannot draw {count} {kind}s: only {len(found) // width} of these types can be drawn{at}"
                )
            return found.view(self._id_dtype).reshape(count, width)

        if times is None:
            return draw(size, None)
        drawn = np.empty((size, width), self._id_dtype)
        for time, count in zip(*np.unique(times, return_counts=True), strict=True):
            drawn[times == time] = draw(int(count), int(time))
        return drawn

    def _population(self, kind: Kind, types: list[int] | None, time: int | None, odds: str) -> _native.Population:
        key = kind, None if types is None else tuple(types), time, odds
        population = self._populations.get(key)
        if population is None:
            if len(self._populations) >= _POPULATIONS_KEPT:
                self._populations.clear()
            population = self._populations[key] = _native.Population(self._graph, kind, types, time, odds)
        return population
