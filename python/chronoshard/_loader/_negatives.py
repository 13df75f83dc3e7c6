"""Destinations that an event's source did not reach at that time."""

from collections.abc import Callable, Mapping, Set
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import UINT32, Array, Label, Labels, as_ids, as_integer
from ._columns import check_rows_by_id
from ._schedule import are_among

if TYPE_CHECKING:
    from .._graph import Graph

#: Rows by edge id, padded with -1; or a list for each (src, dst, created_at), as TGB has them.
NegativeTable: TypeAlias = Array | Mapping[tuple[int, int, int], ArrayLike]
Nodes: TypeAlias = Labels | Set[Label]

PADDING = np.uint64(2**64 - 1)
#: How often an empty slot is drawn for, before all that could fill it are listed.
_ROUNDS = 8


@dataclass(frozen=True, kw_only=True)
class Negatives:
    """How many negatives to draw for each event.

    `historical` ones are earlier destinations of the event's source, with odds by their number of edges; where
    it has too few, random ones stand in. `random` ones are drawn evenly `among` some nodes: by default all, or
    the far side of a bipartite graph. None is drawn twice for an event, is its source, or is reached by the
    source in its tick.
    """

    random: int = 0
    historical: int = 0
    among: Nodes | None = None


@dataclass(frozen=True)
class EventEnds:
    """Some events, with ids as uint64."""

    edge_ids: Array
    src: Array
    dst: Array
    created_at: Array
    #: The time from which on nothing may be known about each.
    horizon: Array


def known_nodes(graph: "Graph", nodes: Nodes, *, as_destinations: bool = False) -> Array:
    """The distinct ids of `nodes`, rising. As destinations, a key on both sides of a bipartite graph is the far one."""
    labels: Any = list(nodes) if isinstance(nodes, Set) else nodes
    if np.ndim(labels) == 0:
        labels = [labels]
    near_sources = np.zeros(len(labels), np.uint64) if as_destinations else None
    ids = np.unique(graph._node_ids(labels, near_sources))
    graph.node_index(ids)  # Fails for an unknown node.
    return ids


def _check_far_side(graph: "Graph", ids: Array) -> None:
    """The numbers that a bipartite table has for its destinations are not their ids, and would pass for sources."""
    far_side_start = graph._metadata["far_side_start"] or 0
    if len(ids) and ids.min() < far_side_start:
        raise ValueError(
            f"the negative {ids.min()} is a source, since this bipartite graph's destinations start at "
            f"{far_side_start}; get their ids with graph.ids(numbers, far=True)"
        )


class TableNegatives:
    def __init__(self, graph: "Graph", table: NegativeTable, held_out: Array) -> None:
        self._held_out = held_out
        self._graph = graph
        self._table = table
        if not isinstance(table, Mapping):
            check_rows_by_id(graph, table, "negatives")

    def draw(self, events: EventEnds, _: np.random.Generator) -> tuple[Array, Array]:
        """The negatives of each event, and which of them are real."""
        negatives, mask = self._look_up(events)
        _check_far_side(self._graph, negatives[mask])
        mask &= ~are_among(negatives, self._held_out)
        return np.where(mask, negatives, PADDING), mask

    def _look_up(self, events: EventEnds) -> tuple[Array, Array]:
        if not isinstance(self._table, Mapping):
            negatives = as_ids(self._table[events.edge_ids], "negatives")
            return negatives, negatives != PADDING
        ends = (self._graph._shown_ids(ids).tolist() for ids in (events.src, events.dst))
        rows = [self._row_of(self._table, key) for key in zip(*ends, events.created_at.tolist(), strict=True)]
        lengths = np.array([len(row) for row in rows])
        mask = np.arange(lengths.max()) < lengths[:, np.newaxis]
        negatives = np.full(mask.shape, PADDING)
        negatives[mask] = np.concatenate(rows)
        return negatives, mask

    @staticmethod
    def _row_of(table: Mapping[Any, ArrayLike], key: tuple[int, int, int]) -> Array:
        if key not in table:
            raise KeyError(f"the table of negatives has no entry for (src, dst, created_at) = {key}, by node ids")
        return as_ids(table[key], "negatives").reshape(-1)


class DrawnNegatives:
    def __init__(self, graph: "Graph", request: Negatives, held_out: Array) -> None:
        self._graph = graph
        self._held_out = held_out
        self._historical = as_integer(request.historical, "historical", UINT32)
        self._count = self._historical + as_integer(request.random, "random", UINT32)
        self._candidates = self._candidates_among(request.among) if self._count else held_out[:0]

    def _candidates_among(self, among: Nodes | None) -> Array:
        graph = self._graph
        if among is None:
            ids = graph.node_ids().view(np.uint64)
            ids = ids[ids >= (graph._metadata["far_side_start"] or 0)]
        else:
            ids = known_nodes(graph, among, as_destinations=True)
            _check_far_side(graph, ids)
        ids = ids[~are_among(ids, self._held_out)]
        if not len(ids):
            raise ValueError("no node is left to draw negatives among")
        return ids

    def draw(self, events: EventEnds, random: np.random.Generator) -> tuple[Array, Array]:
        """The negatives of each event, and which of them are real."""
        if not self._count:
            return np.empty((len(events.src), 0), np.uint64), np.empty((len(events.src), 0), bool)
        slots = _Slots(events, self._count, _TrueLinks(self._graph, events))

        def draw_earlier_destinations(rows: Array) -> tuple[Array, Array]:
            past = self._past_of(events, rows, seed=int(random.integers(2**63)))
            (drawn,) = past.hops(events.src[rows], "uniform", [1], False)
            return drawn["ids"], drawn["outgoing"]

        def list_earlier_destinations(row: Array) -> Array:
            edges = self._past_of(events, row).neighbors(events.src[row])
            return np.unique(edges["ids"][edges["outgoing"]])

        def draw_candidates(rows: Array) -> tuple[Array, Array]:
            return self._candidates[random.integers(len(self._candidates), size=len(rows))], np.ones(len(rows), bool)

        slots.fill(self._historical, draw_earlier_destinations, list_earlier_destinations, random)
        slots.fill(self._count, draw_candidates, lambda _: self._candidates, random)
        return slots.ids, slots.is_filled

    def _past_of(self, events: EventEnds, rows: Array, seed: int = 0) -> _native.Batch:
        return _native.Batch(
            self._graph._graph,
            self._graph._threads,
            times=events.horizon[rows],
            before=True,
            excluded=self._held_out,
            columns=["outgoing"],
            seed=seed,
        )


class _TrueLinks:
    """The nodes that each event's source reaches in its tick. They are listed once for each source and tick."""

    def __init__(self, graph: "Graph", events: EventEnds) -> None:
        pairs = np.column_stack([events.src.view(np.int64), events.created_at])
        _, first_rows, self._group_of_row = np.unique(pairs, axis=0, return_index=True, return_inverse=True)
        times = events.created_at[first_rows]
        batch = _native.Batch(graph._graph, graph._threads, times=times + 1, before=True, since=times)
        reached = batch.neighbors(events.src[first_rows])
        groups = np.repeat(np.arange(len(times)), reached["counts"].view(np.int64))
        self._nodes = np.unique(reached["ids"])
        self._links = np.sort(self._numbered(groups, reached["ids"]))

    def contain(self, rows: Array, ids: Array) -> Array:
        links = self._numbered(self._group_of_row.reshape(-1)[rows], ids)
        return np.asarray(are_among(ids, self._nodes) & are_among(links, self._links))

    def _numbered(self, groups: Array, ids: Array) -> Array:
        """One number for each pair of a group and one of the nodes."""
        return np.asarray(groups * len(self._nodes) + np.searchsorted(self._nodes, ids))


class _Slots:
    """A row of negatives for each event."""

    def __init__(self, events: EventEnds, width: int, true_links: _TrueLinks) -> None:
        self.ids = np.full((len(events.src), width), PADDING)
        self.is_filled = np.zeros(self.ids.shape, bool)
        self._sources = events.src
        self._true_links = true_links

    def fill(
        self,
        width: int,
        draw: Callable[[Array], tuple[Array, Array]],
        list_all: Callable[[Array], Array],
        random: np.random.Generator,
    ) -> None:
        """Fills the empty slots among the first `width` of each row, as far as there are nodes for them.

        `draw` gives a node for each of some rows, and whether it is usable. Where that keeps failing few nodes
        can be left, so `list_all` gives every one that it could draw for a row.
        """
        is_filled = self.is_filled[:, :width]
        for _ in range(_ROUNDS):
            rows, columns = np.nonzero(~is_filled)
            if not len(rows):
                return
            ids, is_usable = draw(rows)
            rows, columns, ids = rows[is_usable], columns[is_usable], ids[is_usable]
            is_kept = self._are_allowed(rows, ids) & self._are_new(rows, ids)
            self._put(rows[is_kept], columns[is_kept], ids[is_kept])

        for row in np.flatnonzero(~is_filled.all(axis=1)):
            left = np.setdiff1d(list_all(np.array([row])), self.ids[row, self.is_filled[row]], assume_unique=True)
            left = left[self._are_allowed(np.full(len(left), row), left)]
            columns = np.flatnonzero(~is_filled[row])[: len(left)]
            self._put(np.full(len(columns), row), columns, random.choice(left, len(columns), replace=False))

    def _put(self, rows: Array, columns: Array, ids: Array) -> None:
        self.ids[rows, columns] = ids
        self.is_filled[rows, columns] = True

    def _are_allowed(self, rows: Array, ids: Array) -> Array:
        return np.asarray((ids != self._sources[rows]) & ~self._true_links.contain(rows, ids))

    def _are_new(self, rows: Array, ids: Array) -> Array:
        """Whether each pair is neither in its row already, nor the same as one before it."""
        filled_rows, _ = np.nonzero(self.is_filled)
        all_rows = np.concatenate([filled_rows, rows])
        all_ids = np.concatenate([self.ids[self.is_filled], ids])
        # The sort is stable, so the first of equal pairs stays first.
        order = np.lexsort((all_ids, all_rows))
        is_repeat = (all_rows[order[1:]] == all_rows[order[:-1]]) & (all_ids[order[1:]] == all_ids[order[:-1]])
        is_new = np.ones(len(order), bool)
        is_new[order[1:][is_repeat]] = False
        return is_new[len(filled_rows) :]
