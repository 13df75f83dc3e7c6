"""The graph that users open: DeepGNN's calls and temporal sampling from mixins, with views and events of its own."""

import tempfile
import warnings

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Labels, StrPath, as_ids, as_int64s
from ._cache import fetch_whole
from ._errors import QueryWarning
from ._events import Events
from ._gather import FeatureCalls
from ._neighbors import NeighborCalls
from ._notebook import summary_html
from ._population import PopulationCalls
from ._sample import Sample as Sample  # Release 1 pickled samples under this module's name.
from ._sample import SampleCalls
from ._storage import Storage
from ._times import Time, is_whole_day
from ._urls import StorageOptions, is_url, local_path
from ._view import Query, Rule, View

_PADDING = 2**64 - 1


class Graph(NeighborCalls, PopulationCalls, FeatureCalls, SampleCalls):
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

    def events(self) -> Events:
        """Every edge in order of time, at once. It needs the event index."""
        return self.during().events()

    def node_index(self, nodes: Labels) -> Array:
        """Each node's place among all ids in rising order, which is its row in `View.to_scipy`.

        Ids may have any shape, and padding stays -1. The first call sorts the ids, in 8 bytes a node.
        """
        shape = np.shape(nodes)  # type: ignore[arg-type]
        ids = self._node_ids(nodes if len(shape) == 1 else _flattened(nodes))
        indexes = self._graph.node_indexes(ids)
        unknown = (indexes < 0) & (ids != _PADDING)
        if unknown.any():
            raise KeyError(f"there is no node {ids[unknown][0]} in the open partitions of this graph")
        return indexes.reshape(shape)

    def node_ids(self, indexes: ArrayLike | None = None) -> Array:
        """The inverse of `node_index`. With no `indexes`, every node's id, rising."""
        if indexes is None:
            indexes = np.arange(self._graph.indexed_nodes())
        array = as_int64s(indexes, "indexes")
        return self._shown_ids(self._graph.node_ids(array.reshape(-1))).reshape(array.shape)

    def handles(self, edge_ids: ArrayLike) -> Array:
        """The handle of each edge, in the same shape, for `handle_features`. It needs the event index.

        Padding and the id of a skipped row give -1, which has no features.
        """
        array = as_ids(edge_ids, "edge_ids")
        return self._graph.handles(array.reshape(-1)).reshape(array.shape)


def _flattened(nodes: Labels) -> Array:
    # As objects, since NumPy makes floats of large integers, and text of those beside text.
    return (nodes if isinstance(nodes, np.ndarray) else np.array(nodes, object)).reshape(-1)


def verify(path: StrPath, *, storage_options: StorageOptions | None = None) -> None:
    """Checks every byte of the graph in `path`, and raises `GraphError` at any damage. A URL is fetched anew."""
    path = local_path(path)
    if not is_url(path):
        _native.verify(path)
        return
    with tempfile.TemporaryDirectory() as cache:
        _native.verify(fetch_whole(Storage(storage_options), str(path), cache))
