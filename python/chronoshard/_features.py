"""The features of one node, one edge or the graph itself, over time."""

from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from . import _native
from ._arguments import Array, Label, Time
from ._store import Store


class Sparse(NamedTuple):
    """A sparse value: a row of coordinates for each element."""

    coordinates: Array
    values: Array


#: Dense, sparse or binary. Arrays are read-only views of the graph's files, and keep them mapped.
Value: TypeAlias = Array | Sparse | bytes


@dataclass(frozen=True, kw_only=True)
class FeatureSpell:
    """A value, and when it holds. An unbounded time is `None`."""

    created_at: int | None
    removed_at: int | None
    value: Value


@dataclass(frozen=True, kw_only=True)
class Change:
    """The first tick of a new value, or of a gap if `value` is `None`."""

    time: int
    value: Value | None


class Features:
    """The features of one owner, as a `View` sees them. `View.features` makes one."""

    def __init__(self, store: Store, native: _native.Features, field: str) -> None:
        self._store, self._native, self._field = store, native, field

    def active(self) -> list[int]:
        """The ids of the features that have a matching value."""
        return self._native.active()

    def value(self, feature: Label) -> Value | None:
        """The last matching value."""
        found = self._native.value(self._id(feature))
        return found and to_value(*found)

    def spells(self, feature: Label) -> list[FeatureSpell]:
        """The matching rows of the spell table, in time order, whole and not clipped to the view."""
        return [
            FeatureSpell(created_at=created, removed_at=removed, value=to_value(*value))
            for (created, removed), value in self._native.spells(self._id(feature))
        ]

    def next_change(self, feature: Label, time: Time) -> Change | None:
        """The first change after `time`, inside the view's interval or not."""
        return self._change(feature, time, later=True)

    def previous_change(self, feature: Label, time: Time) -> Change | None:
        """The last change before `time`, inside the view's interval or not."""
        return self._change(feature, time, later=False)

    def _id(self, feature: Label) -> int:
        return self._store._number(feature, self._field)

    def _change(self, feature: Label, time: Time, later: bool) -> Change | None:
        found = self._native.change(self._id(feature), self._store._time(time, "time"), later)
        return found and Change(time=found[0], value=found[1] and to_value(*found[1]))


def to_value(element: str | None, data: Array, coordinates: Array) -> Value:
    if element is None:
        return data.tobytes()
    values = data.view(element)
    return Sparse(coordinates.reshape(len(values), -1), values) if coordinates.size else values
