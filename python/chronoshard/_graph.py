"""The graph that users open."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from . import _native
from ._arguments import UINT32, Array, Labels, StrPath, Time, Times, integer
from ._gather import FeatureCalls
from ._neighbors import NeighborCalls, next_seed
from ._population import PopulationCalls
from ._view import Query, Rule, View

Strategy: TypeAlias = Literal["latest", "uniform", "distinct", "weighted"]


@dataclass(frozen=True, kw_only=True)
class Sample:
    """A row of edges for each node. The first `counts` of a row are real; the rest have weight 0, and -1 elsewhere."""

    counts: Array
    ids: Array
    weights: Array
    types: Array
    created_at: Array
    removed_at: Array
    #: For `Graph.handle_features`.
    handles: Array

    @property
    def mask(self) -> Array:
        """True for a real edge, and false for padding."""
        return np.arange(self.ids.shape[-1]) < self.counts[..., np.newaxis]


class Graph(NeighborCalls, PopulationCalls, FeatureCalls):
    """A graph mapped from its folder, with the calls of DeepGNN's local `Client` and time queries of its own.

    It can be shared by threads, survives a fork, and pickles as its path.
    """

    def at(
        self, time: Time, *, edge_types: Labels | None = None, require_active: bool = False, dynamic_only: bool = False
    ) -> View:
        """What is active at `time`. The options are those of `during`."""
        time = self._time(time, "time")
        return self.during(
            time, through=time, edge_types=edge_types, require_active=require_active, dynamic_only=dynamic_only
        )

    def during(
        self,
        start: Time | None = None,
        end: Time | None = None,
        *,
        through: Time | None = None,
        rule: Rule = "any",
        edge_types: Labels | None = None,
        require_active: bool = False,
        dynamic_only: bool = False,
    ) -> View:
        """What is active from `start` up to `end`, or up to and including `through`. Any bound may be left out.

        `rule` selects what is active at any time in the interval, or all through it, or the earliest or
        latest created of the first kind. `require_active` also demands that both ends of an edge, or a
        feature's owner, match. `dynamic_only` leaves out features that no record wrote as spells.
        """
        if end is not None and through is not None:
            raise ValueError("give end or through, not both")
        first, stop, last = (
            None if time is None else self._time(time, name)
            for name, time in [("start", start), ("end", end), ("through", through)]
        )
        finish = last if stop is None else stop
        if first is not None and finish is not None and finish < first:
            raise ValueError(f"the interval ends at {finish}, before it starts at {first}")
        query = Query(
            start=first,
            end=stop,
            through=last,
            rule=rule,
            edge_types=self._types(edge_types, "edge"),
            require_active=require_active,
            dynamic_only=dynamic_only,
        )
        return View(self, query)

    def sample(
        self,
        nodes: Labels,
        count: int,
        *,
        at: Times | None = None,
        before: Times | None = None,
        strategy: Strategy = "latest",
        edge_types: Labels | None = None,
        incoming: bool = False,
        seed: int | None = None,
    ) -> Sample:
        """`count` edges of each node, among those active `at` its time or created `before` it.

        `strategy` takes the latest, newest first; or draws with equal odds (uniform), without replacement
        (distinct) or by weight. `incoming` follows in-edges. With no `seed`, `random.seed` decides.
        """
        return self.sample_hops(
            nodes, [count], at=at, before=before, strategy=strategy, edge_types=edge_types, incoming=incoming, seed=seed
        )[0]

    def sample_hops(
        self,
        nodes: Labels,
        counts: Sequence[int],
        *,
        at: Times | None = None,
        before: Times | None = None,
        strategy: Strategy = "latest",
        edge_types: Labels | None = None,
        incoming: bool = False,
        seed: int | None = None,
        causal: bool = False,
    ) -> list[Sample]:
        """As `sample`, and then from each neighbour found. Each hop adds a dimension to the arrays.

        Every hop asks at its root's time. With `causal`, a later hop sees what was created before the edge
        that led to it.
        """
        if at is not None and before is not None:
            raise ValueError("give at or before, not both")
        ids, sizes = self._nodes(nodes), [integer(count, "a count", UINT32) for count in counts]
        times = self._times(at, len(ids), "at") if before is None else self._times(before, len(ids), "before")
        if times is None and len(ids) and (at is not None or before is not None):
            raise ValueError(f"there are {len(ids)} nodes and no times")
        seed = next_seed(seed)
        batch = self._batch(ids, times, edge_types, before=before is not None, incoming=incoming, seed=seed, columns=5)
        hops, shape = [], [len(ids)]
        for size, (filled, *columns) in zip(sizes, batch.hops(ids, strategy, sizes, causal), strict=True):
            found, weights, types, created, removed, handles = (column.reshape(*shape, size) for column in columns)
            hops.append(
                Sample(
                    counts=filled.view(np.int64).reshape(shape),
                    ids=found.view(self._id_dtype),
                    weights=weights,
                    types=types.view(np.int32),
                    created_at=created,
                    removed_at=removed,
                    handles=handles.view(np.int64),
                )
            )
            shape.append(size)
        return hops


def verify(path: StrPath) -> None:
    """Checks every byte of the graph in `path`, and raises `GraphError` at any damage."""
    _native.verify(path)
