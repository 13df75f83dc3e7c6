"""The features of one node, one edge or the graph itself, over time."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from . import _native
from ._arguments import Array, Label
from ._times import Time

if TYPE_CHECKING:
    from ._view import View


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

    def __init__(self, view: "View", node: int | None = None, edge: tuple[int, int, int] | None = None) -> None:
        self._view = view
        self._store = view._store
        self._node = node
        self._edge = edge
        if edge is not None:
            self._native = _native.Features.of_edge(view._native, *edge)
            self._manifest_list = "edge_features"
        elif node is not None:
            self._native = _native.Features.of_node(view._native, node)
            self._manifest_list = "node_features"
        else:
            self._native = _native.Features.of_graph(view._native)
            self._manifest_list = "graph_features"

    def __reduce__(self) -> tuple[Any, ...]:
        return Features, (self._view, self._node, self._edge)

    def active(self) -> list[int]:
        """The ids of the features that have a matching value."""
        return self._native.active()

    def value(self, feature: Label) -> Value | None:
        """The last matching value."""
        value = self._native.value(self._feature_id(feature))
        return None if value is None else to_value(**value)

    def spells(self, feature: Label) -> list[FeatureSpell]:
        """The matching rows of the spell table, in time order, whole and not clipped to the view."""
        rows = self._native.spells(self._feature_id(feature))
        return [FeatureSpell(**row["span"], value=to_value(**row["value"])) for row in rows]

    def next_change(self, feature: Label, time: Time) -> Change | None:
        """The first change after `time`, inside the view's interval or not."""
        change = self._native.next_change(self._feature_id(feature), self._store._one_tick(time, "time"))
        return _to_change(change)

    def previous_change(self, feature: Label, time: Time) -> Change | None:
        """The last change before `time`, inside the view's interval or not."""
        tick = self._store._one_tick(time, "time", excluded=True)
        change = self._native.previous_change(self._feature_id(feature), tick)
        return _to_change(change)

    def _feature_id(self, feature: Label) -> int:
        return self._store._label_id(feature, self._manifest_list)


def to_value(element_type: str | None, data: Array, coordinates: Array) -> Value:
    """A value from its bytes. It is binary if it has no `element_type`, and sparse if it has `coordinates`."""
    if element_type is None:
        return data.tobytes()
    elements = data.view(element_type)
    if coordinates.size == 0:
        return elements
    return Sparse(coordinates.reshape(len(elements), -1), elements)


def _to_change(change: "_native.Change | None") -> Change | None:
    if change is None:
        return None
    value = change["value"]
    return Change(time=change["time"], value=None if value is None else to_value(**value))
