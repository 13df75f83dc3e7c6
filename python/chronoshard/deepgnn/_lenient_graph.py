"""A graph that takes the arguments which DeepGNN takes, and reads features as DeepGNN reads them."""

import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from .._arguments import UINT32, Array, Label, Labels, StrPath
from .._errors import QueryWarning
from .._gather import Owners, Points, Wanted, kind_of
from .._graph import Graph
from .._store import Kind
from .._times import Times, are_exact_integers
from .._urls import is_url, local_path
from ._writer import merge_parts

#: Past the greatest id that a feature can have, so it is always missing.
_NO_FEATURE = UINT32[-1]


class LenientGraph(Graph):
    def __init__(self, path: StrPath, partitions: Iterable[int] | None = None) -> None:
        merge_parts(path)
        # An empty list is every partition.
        super().__init__(path, _existing(path, [] if partitions is None else list(partitions)) or None)

    def _node_ids(self, nodes: Labels, sources: Array | None = None) -> Array:
        nodes = _whole(nodes)
        if getattr(nodes, "shape", ())[1:] == (1,):
            nodes = np.asarray(nodes)[:, 0]
        return super()._node_ids(nodes, sources)

    def _edge_matrix(self, edges: ArrayLike) -> Array:
        return super()._edge_matrix(_whole(edges))

    def _label_id(self, label: Label, manifest_list: str, allowed: range = UINT32) -> int:
        # DeepGNN's scripts ask for the feature -1 where there is no label.
        if manifest_list.endswith("_features") and isinstance(label, int | np.integer) and label < 0:
            return _NO_FEATURE
        return super()._label_id(label, manifest_list, allowed)

    def _tick_for_each(
        self, times: Times | None, count: int, name: str = "timestamps", *, excluded: bool = False
    ) -> Array | None:
        if times is not None and np.ndim(times) > 0:  # type: ignore[arg-type]
            times = self._ticks(times, name, excluded=excluded).reshape(-1)
            if len(times) > count:
                message = f"there are {len(times)} {name} for {count} items, so the last are ignored"
                warnings.warn(message, QueryWarning, stacklevel=4)
                times = times[:count]
        return super()._tick_for_each(times, count, name, excluded=excluded)

    def _dense(
        self, kind: Owners, owners: Array, features: Wanted, dtype: DTypeLike, timestamps: Times | None
    ) -> Array:
        """Keeps the bits of an integer that is read with the other sign, and of bytes that are read as numbers."""
        features = _whole(features)
        matrix = super()._dense(kind, owners, features, dtype, timestamps)
        other_sign = {"i": "u", "u": "i"}.get(matrix.dtype.kind)
        twin = None if other_sign is None else np.dtype(f"{other_sign}{matrix.itemsize}")
        forms_of = self._forms[kind_of(kind)]
        if not any("binary" in forms or (twin is not None and twin.name in forms) for forms in forms_of.values()):
            return matrix

        offset = 0
        for feature, length in self._request(kind_of(kind), features).slices:
            columns = matrix[:, offset : offset + length]
            offset += length
            forms = forms_of.get(feature, [])
            if forms == ["binary"]:
                data = super()._dense(kind, owners, [[feature, length * matrix.itemsize]], np.uint8, timestamps)
                columns[:] = data.view(matrix.dtype)
            elif twin is not None and twin.name in forms:
                # The first reading cut exactly those values whose top bit is set in the other.
                bits = super()._dense(kind, owners, [[feature, length]], twin, timestamps).view(matrix.dtype)
                np.copyto(columns, bits, where=bits.view(f"i{matrix.itemsize}") < 0)
        return matrix

    def _sparse(
        self, kind: Kind, owners: Array, features: Labels, dtype: DTypeLike | None, timestamps: Times | None
    ) -> Points:
        """A value that is not sparse has no points."""
        times = self._tick_for_each(timestamps, len(owners))
        points = []
        values = []
        dimensions = []
        for feature in self._feature_ids(kind, features):
            rows = np.arange(len(owners))
            if not all(form.startswith("sparse") for form in self._forms[kind].get(feature, [])):
                rows = rows[~self._has_values(kind, owners, [feature], times)[:, 0]]
            found = super()._sparse(kind, owners[rows], [feature], dtype, None if times is None else times[rows])
            (coordinates,), (elements,), (width,) = found
            if width:
                coordinates[:, 0] = rows[coordinates[:, 0]]
            points.append(coordinates)
            values.append(elements)
            dimensions.append(width)
        return points, values, np.array(dimensions, np.int64)

    @cached_property
    def _forms(self) -> dict[str, dict[int, list[str]]]:
        """By its kind of owner and its id, how each feature is stored. A table's columns of text are left out."""
        return {
            kind: {
                entry["id"]: entry["forms"]
                for entry in self._metadata[f"{kind}_features"]
                if not (entry["name"] and entry["forms"] == ["binary"])
            }
            for kind in ("node", "edge")
        }

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "_forms"}


def _whole(values: Any) -> Any:
    """An array of floats that are all exact integers as those, and anything else as it is."""
    if not isinstance(values, np.ndarray) or values.dtype.kind != "f":
        return values
    return values.astype(np.int64) if are_exact_integers(values) else values


def _existing(path: StrPath, partitions: list[int]) -> list[int]:
    """DeepGNN passes over a partition that is not there. If none is, opening them says so."""
    if len(partitions) < 2 or is_url(local_path(path)):
        return partitions
    count = Graph(path, []).metadata["partitions"]
    existing = [number for number in partitions if number < count]
    if existing and existing != partitions:
        warnings.warn(f"the graph has only the partitions below {count}", QueryWarning, stacklevel=4)
    return existing or partitions
