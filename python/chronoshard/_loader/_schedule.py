"""Which events go into which batch."""

import numpy as np

from .._arguments import Array
from .._events import CHUNK, Events


class Schedule:
    """Cuts the events that are kept into batches of `size`, but for the last.

    An event is kept unless it touches one of `held_out`; with `only`, it must also touch one of those. Both
    hold rising ids as uint64.
    """

    def __init__(self, events: Events, size: int, held_out: Array, only: Array | None) -> None:
        self._events = events
        self._held_out = held_out
        self._only = only
        self._keeps_all = only is None and not len(held_out)
        #: The position of each batch's first event.
        self._starts = range(0, len(events), size) if self._keeps_all else self._find_starts(size)

    def __len__(self) -> int:
        return len(self._starts)

    def columns_of(self, batch: int) -> dict[str, Array]:
        stop = self._starts[batch + 1] if batch + 1 < len(self) else len(self._events)
        events = self._events[self._starts[batch] : stop]
        if self._keeps_all:
            return events.columns()
        parts = []
        for chunk in events._chunks():
            columns = chunk.columns()
            is_kept = self._are_kept(columns)
            parts.append({name: column[is_kept] for name, column in columns.items()})
        return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}

    def _find_starts(self, size: int) -> Array:
        starts = [np.empty(0, np.int64)]
        kept_so_far = 0
        for number, chunk in enumerate(self._events._chunks()):
            kept = np.flatnonzero(self._are_kept(chunk.columns()))
            starts.append(number * CHUNK + kept[-kept_so_far % size :: size])
            kept_so_far += len(kept)
        return np.concatenate(starts)

    def _are_kept(self, columns: dict[str, Array]) -> Array:
        is_kept = ~_touches(columns, self._held_out)
        if self._only is not None:
            is_kept &= _touches(columns, self._only)
        return is_kept


def _touches(columns: dict[str, Array], nodes: Array) -> Array:
    ends = np.stack([columns["src"], columns["dst"]]).view(np.uint64)
    return np.asarray(are_among(ends, nodes).any(axis=0))


def are_among(items: Array, rising: Array) -> Array:
    """`np.isin`, without its sorting all of `rising` again for every batch."""
    return np.asarray(np.searchsorted(rising, items, "right") > np.searchsorted(rising, items, "left"))
