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
EdgeColumns: TypeAlias = EdgeColumn | Sequence[EdgeColumn]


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
    return list(columns) if isinstance(columns, list | tuple) else [columns]


def stored_slices(store: "FeatureCalls", kind: Kind, features: Labels) -> list[tuple[int, int]]:
    """The id and the greatest length of each of `features`, which must hold dense numbers."""
    slices = []
    for entry in store._chosen_features(kind, features):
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
    def __init__(self, store: "FeatureCalls", columns: EdgeColumns) -> None:
        self._parts: list[_Weight | _Stored | _RowsById] = []
        for is_stored, group in groupby(_as_list(columns), _is_stored):
            if is_stored:
                self._parts.append(_Stored(store, list(group)))
            else:
                self._parts += [_Weight() if isinstance(column, str) else _RowsById(store, column) for column in group]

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


def _is_stored(column: EdgeColumn) -> bool:
    if isinstance(column, str):
        return column != "weight"
    return isinstance(column, int | np.integer)


class _Weight:
    reads = ("weights",)

    def gather(self, edges: EdgeArrays) -> Array:
        return edges.weights[..., np.newaxis]


class _Stored:
    reads = ("handles",)

    def __init__(self, store: "FeatureCalls", features: list[Label]) -> None:
        self._store = store
        self._slices = stored_slices(store, "edge", features)
        dynamic = {entry["id"] for entry in store._metadata["edge_features"] if entry["dynamic"]}
        self._is_dynamic = any(feature in dynamic for feature, _ in self._slices)

    def gather(self, edges: EdgeArrays) -> Array:
        # The value that an edge was created with, since a later one may be from the future.
        times = edges.created_at if self._is_dynamic else None
        return self._store.handle_features(edges.handles, self._slices, timestamps=times)


class _RowsById:
    reads = ()

    def __init__(self, store: "FeatureCalls", source: Any) -> None:
        self._source = source
        check_rows_by_id(store, self._rows, "features")

    def __getstate__(self) -> dict[str, Any]:
        # A file is mapped again, where pickling its rows would copy them.
        return {"_source": self._source}

    @cached_property
    def _rows(self) -> Array:
        is_file = isinstance(self._source, os.PathLike)
        rows = np.load(self._source, mmap_mode="r") if is_file else np.asarray(self._source)
        return rows[:, np.newaxis] if rows.ndim == 1 else rows

    def gather(self, edges: EdgeArrays) -> Array:
        rows = np.asarray(self._rows[edges.edge_ids], np.float32)
        rows[edges.edge_ids < 0] = 0
        return rows


def check_rows_by_id(store: "FeatureCalls", rows: Array, what: str) -> None:
    store._graph.handles(np.empty(0, np.uint64))  # Fails without the event index.
    edge_rows = store._metadata.get("edge_rows", 0)
    if rows.ndim == 2 and len(rows) == edge_rows:
        return
    hint = (
        "; if the first is padding, as in DyGLib's files, give array[1:]" if rows.shape[:1] == (edge_rows + 1,) else ""
    )
    raise ValueError(f"{what} must have a row for each of {edge_rows} edge ids, and have the shape {rows.shape}{hint}")
