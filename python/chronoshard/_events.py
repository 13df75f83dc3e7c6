"""A view's edges in order of time."""

import copy
import operator
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, Any, Self, SupportsIndex, overload

import numpy as np

from . import _native
from ._arguments import Array
from ._times import Time

if TYPE_CHECKING:
    from ._view import View

#: The events that are read at once where all must be gone through.
CHUNK = 1 << 16


class Events:
    """Edges by `created_at` and then id. `Graph.events` and `View.events` make one.

    `events[a:b]` is a slice, which copies nothing, and `events["src"]` is one column of `View.edges`. So
    `events[a:b]["src"]` costs by the slice. `events[i]` is one event, as a dict.
    """

    def __init__(self, view: "View", start: int = 0, stop: int | None = None) -> None:
        self._view = view
        self._store = view._store
        self._native = _native.Events(view._native)
        self._start = start
        self._stop = len(self._native) if stop is None else stop

    def __reduce__(self) -> tuple[Any, ...]:
        return Events, (self._view, self._start, self._stop)

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        vars(twin).update(vars(self))
        return twin

    def __len__(self) -> int:
        return self._stop - self._start

    def __repr__(self) -> str:
        times = f", from {self[0]['created_at']} through {self[-1]['created_at']}" if len(self) else ""
        return f"<Events of {str(self._store.path)!r}: {len(self)}{times}>"

    @overload
    def __getitem__(self, key: slice) -> Self: ...
    @overload
    def __getitem__(self, key: str) -> Array: ...
    @overload
    def __getitem__(self, key: SupportsIndex) -> dict[str, Any]: ...

    def __getitem__(self, key: slice | str | SupportsIndex) -> Self | Array | dict[str, Any]:
        if isinstance(key, str):
            return self._column(key)
        if isinstance(key, slice):
            return self._slice(key)
        position = operator.index(key)
        if not -len(self) <= position < len(self):
            raise IndexError(f"there is no event {position} among {len(self)}")
        position %= len(self)
        return {name: column.item() for name, column in self[position : position + 1].columns().items()}

    def columns(self) -> dict[str, Array]:
        """All the columns of `View.edges`, in one pass."""
        return self._view._with_id_dtype(self._native.columns(self._start, self._stop))

    def position(self, time: Time) -> int:
        """The number of events created before `time`, which is the position of the first at or after it."""
        return self._native.position(self._start, self._stop, self._store._one_tick(time, "time", excluded=True))

    def split_at_times(self, *times: Time) -> list[Self]:
        """One more part than there are `times`, each of which begins a part."""
        ticks = [self._store._one_tick(time, "each time", excluded=True) for time in times]
        return self._parts(self._native.split_at_times(self._start, self._stop, ticks))

    def split_at_fractions(self, *fractions: float) -> list[Self]:
        """One more part than there are `fractions`: 0.7 and 0.85 make parts of 70, 15 and 15 percent.

        No tick is parted. A part ends with the last event at or before that quantile of the times, as in
        DyGLib and TGB.
        """
        return self._parts(self._native.split_at_fractions(self._start, self._stop, list(fractions)))

    def nodes(self) -> Array:
        """The id of every node that one of these events touches, rising. It takes memory by the nodes."""
        found = np.empty(0, np.uint64)
        # Merging after every chunk would sort a large answer again and again.
        pending: list[Array] = []
        for chunk in self._chunks():
            columns = chunk.columns()
            pending.append(np.union1d(columns["src"].view(np.uint64), columns["dst"].view(np.uint64)))
            if sum(map(len, pending)) > len(found):
                found = np.unique(np.concatenate([found, *pending]))
                pending.clear()
        return self._store._shown_ids(np.unique(np.concatenate([found, *pending])))

    def _slice(self, positions: slice) -> Self:
        start, stop, step = positions.indices(len(self))
        if step != 1:
            raise ValueError("a slice of events has no step; take it from their columns")
        part = copy.copy(self)
        part._start = self._start + start
        part._stop = self._start + max(start, stop)
        return part

    def _column(self, name: str) -> Array:
        empty = self[:0].columns()
        if name not in empty:
            raise KeyError(f"events have no column {name!r}; the columns are {', '.join(empty)}")
        column = np.empty(len(self), empty[name].dtype)
        for start, chunk in zip(range(0, len(self), CHUNK), self._chunks(), strict=True):
            column[start : start + CHUNK] = chunk.columns()[name]
        return column

    def _chunks(self) -> Iterator[Self]:
        return (self[start : start + CHUNK] for start in range(0, len(self), CHUNK))

    def _parts(self, lengths: list[int]) -> list[Self]:
        return [self[start:stop] for start, stop in pairwise(accumulate(lengths, initial=0))]
