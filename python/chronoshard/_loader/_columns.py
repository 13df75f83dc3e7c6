"""Gathers the features that a caller named, side by side, as float32."""

import os
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeAlias

import numpy as np

from .._arguments import Array, Label, Labels
from .._store import Kind

if TYPE_CHECKING:
    from .._gather import FeatureCalls

#: "weight", a stored feature or a pattern of names, or rows by edge id: an array, or the `Path` of a .npy file.
EdgeColumn: TypeAlias = Label | Array | os.PathLike[str]
EdgeColumns: TypeAlias = EdgeColumn | Sequence[EdgeColumn] | None


class EdgeArrays(Protocol):
    """Edges as arrays of one shape, in which padding has the edge id -1 and the weight 0."""

    @property
    def edge_ids(self) -> Array: ...
    @property
    def weights(self) -> Array: ...
    @property
    def handles(self) -> Array: ...
    @property
    def created_at(self) -> Array: ...


def _as_list(columns: Any) -> list[Any]:
    if columns is None:
        return []
    return list(columns) if isinstance(columns, list | tuple) else [columns]


def stored_slices(store: "FeatureCalls", kind: Kind, features: Labels | None) -> list[tuple[int, int]]:
    """The id and the greatest length of each of `features`, which must hold dense numbers."""
    slices = []
    for entry in store._chosen_features(kind, () if features is None else features):
        if any(form.startswith(("binary", "sparse")) for form in entry["forms"]):
            name = entry["name"] or entry["id"]
            raise ValueError(f"the {kind} feature {name!r} is {' and '.join(entry['forms'])}, not dense numbers")
        slices.append((entry["id"], entry["max_length"]))
    return slices


class OwnEdges(NamedTuple):
    """The columns of `View.edges` as `EdgeArrays`."""

    edge_ids: Array
    weights: Array
    handles: Array
    created_at: Array

    @classmethod
    def of(cls, columns: dict[str, Array]) -> "OwnEdges":
        # Without the event index no column that reads the ids can be made.
        edge_ids = columns.get("edge_id", np.empty(0, np.int64))
        return cls(edge_ids, columns["weight"], columns["handle"], columns["created_at"])


class EdgeFeatures:
    def __init__(self, store: "FeatureCalls", columns: EdgeColumns, labels: "EdgeFeatures | None" = None) -> None:
        """A pattern among `columns` leaves out the features that are `labels`."""
        label_ids = set() if labels is None else labels._stored_ids()
        self._parts: list[_Weight | _Stored | _RowsById] = []
        for is_stored, group in groupby(_as_list(columns), lambda column: _is_stored(store, column)):
            if is_stored:
                self._parts.append(_Stored(store, list(group), label_ids))
            else:
                self._parts += [_Weight() if isinstance(column, str) else _RowsById(store, column) for column in group]

    def _stored_ids(self) -> set[int]:
        return {feature for part in self._parts if isinstance(part, _Stored) for feature, _ in part.slices}

    @property
    def sample_columns(self) -> list[str]:
        """The columns of a sample that `gather` reads, besides its edge ids and creation times."""
        return sorted({name for part in self._parts for name in part.reads})

    def gather(self, edges: EdgeArrays) -> Array:
        """The features of `edges`, in one more dimension. Padding gives zeros."""
        parts = [part.gather(edges) for part in self._parts]
        if len(parts) == 1:
            return parts[0]
        return np.concatenate([np.empty((*edges.created_at.shape, 0), np.float32), *parts], axis=-1)


def _is_stored(store: "FeatureCalls", column: EdgeColumn) -> bool:
    if not isinstance(column, str):
        return isinstance(column, int | np.integer)
    is_feature = column in store._ids_of_names["edge_features"]
    if column.endswith(".npy") and not is_feature:
        raise TypeError(f"text names a feature; give the file as pathlib.Path({column!r})")
    return is_feature or column != "weight"


class _Weight:
    reads = ("weights",)

    def gather(self, edges: EdgeArrays) -> Array:
        return edges.weights[..., np.newaxis]


class _Stored:
    reads = ("handles",)

    def __init__(self, store: "FeatureCalls", features: list[Label], label_ids: set[int]) -> None:
        self._store = store
        self.slices = []
        for feature in features:
            is_pattern = isinstance(feature, str) and feature not in store._ids_of_names["edge_features"]
            slices = stored_slices(store, "edge", feature)
            self.slices += [found for found in slices if not (is_pattern and found[0] in label_ids)]
        dynamic = {entry["id"] for entry in store._metadata["edge_features"] if entry["dynamic"]}
        self._is_dynamic = any(feature in dynamic for feature, _ in self.slices)

    def gather(self, edges: EdgeArrays) -> Array:
        # The value that an edge was created with, since a later one may be from the future.
        times = edges.created_at if self._is_dynamic else None
        return self._store.handle_features(edges.handles, self.slices, timestamps=times)


class _RowsById:
    reads = ()

    def __init__(self, store: "FeatureCalls", source: Any) -> None:
        self._source = source
        self._edge_rows = store._metadata.get("edge_rows", 0)
        check_rows_by_id(store, self._rows, "features")

    def __getstate__(self) -> dict[str, Any]:
        # A file is mapped again, where pickling its rows would copy them.
        return {name: value for name, value in vars(self).items() if name != "_rows"}

    @cached_property
    def _rows(self) -> Array:
        is_file = isinstance(self._source, os.PathLike)
        rows = np.load(self._source, mmap_mode="r") if is_file else np.asarray(self._source)
        # DyGLib numbers edges from 1, and puts zeros in the first row.
        if rows.shape[:1] == (self._edge_rows + 1,) and not rows[0].any():
            rows = rows[1:]
        return rows[:, np.newaxis] if rows.ndim == 1 else rows

    def gather(self, edges: EdgeArrays) -> Array:
        rows = np.asarray(self._rows[edges.edge_ids], np.float32)
        rows[edges.edge_ids < 0] = 0
        return rows


def check_rows_by_id(store: "FeatureCalls", rows: Array, what: str) -> None:
    store._graph.handles(np.empty(0, np.uint64))  # Fails without the event index.
    edge_rows = store._metadata.get("edge_rows", 0)
    if rows.ndim != 2 or len(rows) != edge_rows:
        raise ValueError(f"{what} must have a row for each of {edge_rows} edge ids, and have the shape {rows.shape}")
