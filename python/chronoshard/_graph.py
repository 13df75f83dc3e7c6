"""The graph that users open: DeepGNN's calls from three mixins, with views and temporal sampling of its own."""

import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np

from . import _native
from ._arguments import UINT32, Array, Labels, StrPath, as_integer
from ._cache import fetch_whole
from ._errors import QueryWarning
from ._gather import FeatureCalls
from ._neighbors import NeighborCalls, next_seed
from ._notebook import summary_html
from ._population import PopulationCalls
from ._storage import Storage
from ._times import Time, Times, is_whole_day
from ._urls import StorageOptions, is_url, local_path
from ._view import Query, Rule, View

Strategy: TypeAlias = Literal["latest", "uniform", "distinct", "weighted"]

_SAMPLE_COLUMNS = ("weights", "types", "created_at", "removed_at", "handles")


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

    It can be shared by threads, survives a fork, and pickles as its path, or as its URL without any secret.
    """

    def _repr_html_(self) -> str:
        return summary_html(self.during())

    def at(
        self, time: Time, *, edge_types: Labels | None = None, require_active: bool = False, dynamic_only: bool = False
    ) -> View:
        """What is active at `time`. The options are those of `during`."""
        tick = self._one_tick(time, "time")
        return self.during(
            tick, through=tick, edge_types=edge_types, require_active=require_active, dynamic_only=dynamic_only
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
        start_tick = None if start is None else self._one_tick(start, "start")
        end_tick = None if end is None else self._one_tick(end, "end", excluded=True)
        through_tick = None if through is None else self._one_tick(through, "through")
        upper_bound = through_tick if end_tick is None else end_tick
        if start_tick is not None and upper_bound is not None and upper_bound < start_tick:
            raise ValueError(f"the interval ends at {upper_bound}, before it starts at {start_tick}")
        if is_whole_day(through):
            message = (
                f"through={through} ends at midnight, and leaves out the rest of that day; give end= the day after"
            )
            warnings.warn(message, QueryWarning, stacklevel=2)
        query = Query(
            start=start_tick,
            end=end_tick,
            through=through_tick,
            rule=rule,
            edge_types=self._checked_edge_types(edge_types),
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
        require_active: bool = False,
    ) -> Sample:
        """`count` edges of each node, among those active `at` its time or created `before` it.

        `strategy` takes the latest, newest first; or draws with equal odds (uniform), without replacement
        (distinct) or by weight. `incoming` follows in-edges. With no `seed`, `random.seed` decides.
        `require_active` leaves out an edge unless both of its ends are active, or were created, by the same test.
        """
        (first_hop,) = self.sample_hops(
            nodes,
            [count],
            at=at,
            before=before,
            strategy=strategy,
            edge_types=edge_types,
            incoming=incoming,
            seed=seed,
            require_active=require_active,
        )
        return first_hop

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
        require_active: bool = False,
        causal: bool = False,
    ) -> list[Sample]:
        """As `sample`, and then from each neighbour found. Each hop adds a dimension to the arrays.

        Every hop asks at its root's time. With `causal`, a later hop sees what was created before the edge
        that led to it.
        """
        if at is not None and before is not None:
            raise ValueError("give at or before, not both")
        ids = self._node_ids(nodes)
        fan_outs = [as_integer(count, "a count", UINT32) for count in counts]
        if before is None:
            times = self._tick_for_each(at, len(ids), "at")
        else:
            times = self._tick_for_each(before, len(ids), "before", excluded=True)
        # DeepGNN's calls take an empty array for all of time. Here that would let a model see the future.
        times_were_given = at is not None or before is not None
        if times_were_given and times is None and len(ids):
            raise ValueError(f"there are {len(ids)} nodes and no times")
        batch = self._batch(
            ids,
            times,
            self._checked_edge_types(edge_types),
            before=before is not None,
            incoming=incoming,
            require_active=require_active,
            seed=next_seed(seed),
            columns=_SAMPLE_COLUMNS,
        )
        hops = batch.hops(ids, strategy, fan_outs, causal)

        samples = []
        shape = [len(ids)]
        for fan_out, hop in zip(fan_outs, hops, strict=True):
            shape.append(fan_out)
            samples.append(self._to_sample(hop, shape))
        return samples

    def _checked_edge_types(self, edge_types: Labels | None) -> list[int] | None:
        """The ids of `edge_types`, with a warning for those that no edge has."""
        type_ids = self._type_ids(edge_types, "edge")
        if type_ids:
            unused = set(type_ids).difference(entry["id"] for entry in self._metadata["edge_types"])
            if unused:
                message = f"no edge has the type {min(unused)}; metadata['edge_types'] lists the types"
                warnings.warn(message, QueryWarning, stacklevel=3)
        return type_ids

    def _to_sample(self, hop: "_native.Neighbors", shape: list[int]) -> Sample:
        return Sample(
            counts=hop["counts"].view(np.int64).reshape(shape[:-1]),
            ids=self._shown_ids(hop["ids"]).reshape(shape),
            weights=hop["weights"].reshape(shape),
            types=hop["types"].view(np.int32).reshape(shape),
            created_at=hop["created_at"].reshape(shape),
            removed_at=hop["removed_at"].reshape(shape),
            handles=hop["handles"].view(np.int64).reshape(shape),
        )


def verify(path: StrPath, *, storage_options: StorageOptions | None = None) -> None:
    """Checks every byte of the graph in `path`, and raises `GraphError` at any damage. A URL is fetched anew."""
    path = local_path(path)
    if not is_url(path):
        _native.verify(path)
        return
    with tempfile.TemporaryDirectory() as cache:
        _native.verify(fetch_whole(Storage(storage_options), str(path), cache))
