"""Destinations that an event's source did not reach at that time."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from .. import _native
from .._arguments import UINT32, Array, Labels, as_ids, as_integer
from ._columns import check_rows_by_id

if TYPE_CHECKING:
    from .._graph import Graph

#: Rows by edge id, padded with -1; or a list for each (src, dst, created_at), as TGB has them.
NegativeTable: TypeAlias = Array | Mapping[tuple[int, int, int], ArrayLike]

PADDING = np.uint64(2**64 - 1)
#: How often an empty slot is drawn for again before it is given up.
_ROUNDS = 12


@dataclass(frozen=True, kw_only=True)
class Negatives:
    """How many negatives to draw for each event.

    `historical` ones are earlier destinations of the event's source, with odds by their number of edges; where
    it has too few, random ones stand in. `random` ones are drawn evenly `among` some nodes: by default all, or
    the far side of a bipartite graph. None is drawn twice for an event, or is reached by the source in its tick.
    """

    random: int = 0
    historical: int = 0
    among: Labels | None = None


@dataclass(frozen=True)
class EventEnds:
    """Some events, with ids as uint64."""

    edge_ids: Array
    src: Array
    dst: Array
    created_at: Array
    #: The time from which on nothing may be known about each.
    horizon: Array


class TableNegatives:
    def __init__(self, graph: "Graph", table: NegativeTable) -> None:
        self._graph = graph
        self._table = table
        if not isinstance(table, Mapping):
            check_rows_by_id(graph, table, "negatives")

    def draw(self, events: EventEnds, _: np.random.Generator) -> tuple[Array, Array]:
        """The negatives of each event, and which of them are real."""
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
            raise KeyError(f"the table of negatives has no entry for (src, dst, created_at) = {key}")
        return as_ids(table[key], "negatives").reshape(-1)


class DrawnNegatives:
    def __init__(self, graph: "Graph", request: Negatives, held_out: Array) -> None:
        self._graph = graph
        self._held_out = held_out
        self._historical = as_integer(request.historical, "historical", UINT32)
        self._count = self._historical + as_integer(request.random, "random", UINT32)
        self._candidates = self._candidates_among(request.among) if self._count else held_out[:0]

    def _candidates_among(self, among: Labels | None) -> Array:
        graph = self._graph
        if among is None:
            ids = graph.node_ids().view(np.uint64)
            ids = ids[ids >= (graph._metadata["far_side_start"] or 0)]
        else:
            # As the destinations of a source on the near side, so that a key on both sides is the far one.
            ids = np.unique(graph._node_ids(among, np.zeros(np.size(among), np.uint64)))  # type: ignore[arg-type]
        ids = ids[~np.isin(ids, self._held_out)]
        if not len(ids):
            raise ValueError("no node is left to draw negatives among")
        return ids

    def draw(self, events: EventEnds, random: np.random.Generator) -> tuple[Array, Array]:
        """The negatives of each event, and which of them are real."""
        slots = _Slots(len(events.src), self._count)
        if not self._count:
            return slots.ids, slots.is_filled
        slots.forbid(*self._reached_in_same_tick(events))

        def earlier_destinations(rows: Array) -> tuple[Array, Array]:
            (past,) = self._graph._sample_hops(
                events.src[rows],
                [1],
                "uniform",
                ["outgoing"],
                causal=False,
                times=events.horizon[rows],
                before=True,
                excluded=self._held_out,
                seed=int(random.integers(2**63)),
            )
            return past.ids[:, 0].view(np.uint64), past.outgoing[:, 0]

        def any_candidates(rows: Array) -> tuple[Array, Array]:
            return self._candidates[random.integers(len(self._candidates), size=len(rows))], np.ones(len(rows), bool)

        slots.fill(self._historical, earlier_destinations)
        slots.fill(self._count, any_candidates)
        slots.fill_exhaustively(self._candidates, random)
        return slots.ids, slots.is_filled

    def _reached_in_same_tick(self, events: EventEnds) -> tuple[Array, Array]:
        """Pairs of an event's row and a node that its source reaches in its tick."""
        times = events.created_at
        batch = _native.Batch(self._graph._graph, self._graph._threads, times=times + 1, before=True, since=times)
        reached = batch.neighbors(events.src)
        return np.repeat(np.arange(len(times)), reached["counts"].view(np.int64)), reached["ids"]


class _Slots:
    """A row of negatives for each event, filled by drawing and rejecting."""

    def __init__(self, rows: int, width: int) -> None:
        self.ids = np.full((rows, width), PADDING)
        self.is_filled = np.zeros((rows, width), bool)
        # The pairs of a row and a node that may not be drawn, or not again.
        self._taken_rows = np.empty(0, np.int64)
        self._taken_ids = np.empty(0, np.uint64)

    def forbid(self, rows: Array, ids: Array) -> None:
        self._taken_rows = np.concatenate([self._taken_rows, rows])
        self._taken_ids = np.concatenate([self._taken_ids, ids])

    def fill(self, width: int, draw: Callable[[Array], tuple[Array, Array]]) -> None:
        """Draws for the empty slots among the first `width` of each row. `draw` also says which draws are usable."""
        for _ in range(_ROUNDS):
            rows, columns = np.nonzero(~self.is_filled[:, :width])
            if not len(rows):
                return
            ids, is_usable = draw(rows)
            rows, columns, ids = rows[is_usable], columns[is_usable], ids[is_usable]
            is_new = self._are_new(rows, ids)
            self._put(rows[is_new], columns[is_new], ids[is_new])

    def fill_exhaustively(self, candidates: Array, random: np.random.Generator) -> None:
        """Rows are still short only where few candidates are left for them, so those are listed."""
        for row in np.flatnonzero(~self.is_filled.all(axis=1)):
            left = np.setdiff1d(candidates, self._taken_ids[self._taken_rows == row])
            columns = np.flatnonzero(~self.is_filled[row])[: len(left)]
            self._put(np.full(len(columns), row), columns, random.choice(left, len(columns), replace=False))

    def _put(self, rows: Array, columns: Array, ids: Array) -> None:
        self.ids[rows, columns] = ids
        self.is_filled[rows, columns] = True
        self.forbid(rows, ids)

    def _are_new(self, rows: Array, ids: Array) -> Array:
        """Whether each pair is neither taken nor the same as one before it."""
        all_rows = np.concatenate([self._taken_rows, rows])
        all_ids = np.concatenate([self._taken_ids, ids])
        # The sort is stable, so the first of equal pairs stays first.
        order = np.lexsort((all_ids, all_rows))
        is_repeat = (all_rows[order[1:]] == all_rows[order[:-1]]) & (all_ids[order[1:]] == all_ids[order[:-1]])
        is_new = np.ones(len(order), bool)
        is_new[order[1:][is_repeat]] = False
        return is_new[len(self._taken_rows) :]
