"""DeepGNN's calls on the features of a batch of nodes or edges."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arguments import UINT32, Array, Label, Labels, as_ids, as_integer, as_rows, holds_integers, may_hold_text
from ._errors import QueryWarning
from ._store import Kind, Store
from ._times import Times

#: Rows of [feature, length].
Slices: TypeAlias = Sequence[Sequence[Label]] | Array
Strings: TypeAlias = list[str] | tuple[Array, Array]
Owners: TypeAlias = Kind | Literal["handle"]
Points: TypeAlias = tuple[list[Array], list[Array], Array]

_EDGE_COLUMNS = ("src", "dst", "type")
_SLICE_COLUMNS = ("feature", "length")
_WIDE_INTEGERS = ("int64", "uint64", "int32", "uint32", "int16", "uint16")


class FeatureCalls(Store):
    def node_features(
        self, nodes: Labels, features: Slices, feature_type: DTypeLike = np.float32, timestamps: Times | None = None
    ) -> Array:
        """A row for each node, with the value of each [feature, length] side by side.

        A value is converted to `feature_type`, and cut to its length or padded with zeros. A missing
        value is all zeros too, and `has_node_features` tells which those are.
        """
        return self._dense("node", self._node_ids(nodes), features, feature_type, timestamps)

    def edge_features(
        self, edges: ArrayLike, features: Slices, feature_type: DTypeLike = np.float32, timestamps: Times | None = None
    ) -> Array:
        """As `node_features`, for rows of [src, dst, type]. Of parallel edges, the last created answers."""
        return self._dense("edge", self._edge_matrix(edges), features, feature_type, timestamps)

    def handle_features(
        self,
        handles: ArrayLike,
        features: Slices,
        feature_type: DTypeLike = np.float32,
        timestamps: Times | None = None,
    ) -> Array:
        """As `edge_features`, for the handles of sampled or listed edges, in an array of any shape.

        It needs no search and tells parallel edges apart. Padding gives zeros. `timestamps` may have the
        leading dimensions of `handles`, such as a time for each row. Without, a feature gives its last value.
        """
        array = as_ids(handles, "handles")
        matrix = self._dense("handle", array.reshape(-1), features, feature_type, self._handle_times(array, timestamps))
        return matrix.reshape(*array.shape, matrix.shape[1])

    def has_node_features(self, nodes: Labels, features: Labels | Slices, timestamps: Times | None = None) -> Array:
        """A row for each node and a column for each feature: False where `node_features` has zeros for no value."""
        return self._has_values("node", self._node_ids(nodes), features, timestamps)

    def has_edge_features(self, edges: ArrayLike, features: Labels | Slices, timestamps: Times | None = None) -> Array:
        """As `has_node_features`, for `edge_features`."""
        return self._has_values("edge", self._edge_matrix(edges), features, timestamps)

    def has_handle_features(
        self, handles: ArrayLike, features: Labels | Slices, timestamps: Times | None = None
    ) -> Array:
        """As `has_node_features`, for `handle_features`."""
        array = as_ids(handles, "handles")
        mask = self._has_values("handle", array.reshape(-1), features, self._handle_times(array, timestamps))
        return mask.reshape(*array.shape, mask.shape[1])

    def node_string_features(
        self, nodes: Labels, features: Labels | Slices, dtype: DTypeLike | None = None, timestamps: Times | None = None
    ) -> Strings:
        """Whole values of any length, node by node and then feature by feature.

        With no `dtype`, a list of strings, in which a missing value is empty. With one, the values' bytes
        end to end as that type, and their lengths in a row for each node. `features` is a list of features,
        or rows of [feature, length] whose lengths are ignored.
        """
        return self._strings("node", self._node_ids(nodes), features, dtype, timestamps)

    def edge_string_features(
        self,
        edge_src: Labels,
        edge_dst: Labels,
        edge_tp: Labels,
        features: Labels | Slices,
        dtype: DTypeLike | None = None,
        timestamps: Times | None = None,
    ) -> Strings:
        """As `node_string_features`, for edges."""
        return self._strings("edge", self._edge_rows(edge_src, edge_dst, edge_tp), features, dtype, timestamps)

    def node_sparse_features(
        self, nodes: Labels, features: Labels, dtype: DTypeLike | None = None, timestamps: Times | None = None
    ) -> Points:
        """For each feature its points and its values, in two lists; then each feature's dimensions.

        A point is its node's place in the batch, then its own coordinates.
        """
        return self._sparse("node", self._node_ids(nodes), features, dtype, timestamps)

    def edge_sparse_features(
        self,
        edge_src: Labels,
        edge_dst: Labels,
        edge_tp: Labels,
        features: Labels,
        dtype: DTypeLike | None = None,
        timestamps: Times | None = None,
    ) -> Points:
        """As `node_sparse_features`, for edges."""
        return self._sparse("edge", self._edge_rows(edge_src, edge_dst, edge_tp), features, dtype, timestamps)

    def _handle_times(self, handles: Array, timestamps: Times | None) -> Array | None:
        if timestamps is None:
            return None
        times = self._ticks(timestamps, "timestamps")
        has_leading_shape = times.shape == handles.shape[: times.ndim]
        if times.size and has_leading_shape:
            return np.repeat(times, handles.size // times.size)
        return times

    def _has_values(self, kind: Owners, owners: Array, features: Labels | Slices, timestamps: Times | None) -> Array:
        feature_ids = self._feature_ids("node" if kind == "node" else "edge", features)
        batch = self._batch(owners, timestamps)
        mask = np.empty((len(owners), len(feature_ids)), bool)
        for column, feature in enumerate(feature_ids):
            mask[:, column] = batch.has_dense_value(kind, owners.reshape(-1), feature)
        return mask

    def _edge_matrix(self, edges: ArrayLike) -> Array:
        """Rows of [src, dst, type] in which there may be keys and names, as numbers."""
        array = np.asarray(edges)
        if may_hold_text(array):
            src, dst, types = as_rows(np.asarray(edges, object), "edges", _EDGE_COLUMNS).T
            return self._edge_rows(src, dst, types)
        # NumPy makes floats of large integers, so an array of floats will not do in place of `edges`.
        ids = as_ids(array if holds_integers(array) else edges, "edges")
        return as_rows(ids, "edges", _EDGE_COLUMNS)

    def _feature_ids(self, kind: Kind, features: Labels | Slices) -> list[int]:
        labels = np.atleast_1d(np.asarray(features, object))
        if labels.ndim > 1:
            labels = as_rows(labels, "features", _SLICE_COLUMNS)[:, 0]
        return [self._label_id(label, f"{kind}_features") for label in labels]

    def _dense(
        self,
        kind: Owners,
        owners: Array,
        features: Slices,
        dtype: DTypeLike,
        timestamps: Times | None,
    ) -> Array:
        manifest_list = "node_features" if kind == "node" else "edge_features"
        slices = [
            (self._label_id(label, manifest_list), as_integer(length, "a feature's length", UINT32))
            for label, length in as_rows(np.asarray(features, object), "features", _SLICE_COLUMNS)
        ]
        width = sum(length for _, length in slices)
        element_type = np.dtype(dtype).newbyteorder("=")
        matrix = np.empty((len(owners), width), element_type)
        batch = self._batch(owners, timestamps)
        batch.dense_features(kind, owners.reshape(-1), slices, element_type.name, matrix.reshape(-1))

        offset = 0
        for feature, length in slices:
            returned = matrix[:, offset : offset + length]
            offset += length
            stored_type = self._integer_types.get((manifest_list, feature))
            if stored_type is not None and _may_be_inexact(returned, stored_type):
                stored = np.empty(returned.shape, stored_type)
                batch.dense_features(kind, owners.reshape(-1), [(feature, length)], stored_type, stored.reshape(-1))
                _warn_if_inexact(feature, stored, returned)
        return matrix

    @cached_property
    def _integer_types(self) -> dict[tuple[str, int], str]:
        """By its list in the manifest and its id, the type of each feature that is always one wide integer type."""
        types = {}
        for manifest_list in ("node_features", "edge_features"):
            for entry in self._metadata[manifest_list]:
                if len(entry["forms"]) == 1 and entry["forms"][0] in _WIDE_INTEGERS:
                    types[manifest_list, entry["id"]] = entry["forms"][0]
        return types

    def _strings(
        self, kind: Kind, owners: Array, features: Labels | Slices, dtype: DTypeLike | None, timestamps: Times | None
    ) -> Strings:
        feature_ids = self._feature_ids(kind, features)
        joined = self._batch(owners, timestamps).joined_features(kind, owners.reshape(-1), feature_ids)
        if dtype is None:
            return _split_into_strings(joined["data"].tobytes(), joined["sizes"])
        element_type = np.dtype(dtype)
        if element_type.itemsize == 0 or (joined["sizes"] % element_type.itemsize).any():
            raise ValueError(f"a value is not a whole number of {element_type}; use uint8, or no dtype for strings")
        lengths = joined["sizes"].reshape(len(owners), len(feature_ids)) // element_type.itemsize
        return joined["data"].view(element_type), lengths

    def _sparse(
        self, kind: Kind, owners: Array, features: Labels, dtype: DTypeLike | None, timestamps: Times | None
    ) -> Points:
        batch = self._batch(owners, timestamps)
        points = []
        values = []
        dimensions = []
        for feature in self._feature_ids(kind, features):
            sparse = batch.sparse_feature(kind, owners.reshape(-1), feature)
            coordinates = sparse["coordinates"]
            if sparse["dimensions"]:
                coordinates = coordinates.reshape(-1, 1 + sparse["dimensions"])
            # A feature that no owner has is empty, and has no type of its own.
            elements = sparse["data"].view(sparse["element_type"] or np.float32)
            if dtype is not None:
                elements = elements.astype(dtype, copy=False)
            points.append(coordinates)
            values.append(elements)
            dimensions.append(sparse["dimensions"])
        return points, values, np.array(dimensions, np.int64)


def _may_be_inexact(returned: Array, stored_type: str) -> bool:
    """Whether some element is so large that it may have been rounded, or cut down to a narrower integer."""
    if returned.size == 0:
        return False
    if returned.dtype.kind == "f":
        limit = 2 ** (np.finfo(returned.dtype).nmant + 1)
        return bool(returned.max() >= limit or returned.min() <= -limit)
    if returned.dtype.kind == "b" or returned.itemsize >= np.dtype(stored_type).itemsize:
        return False
    limits = np.iinfo(returned.dtype)
    return bool(returned.max() == limits.max or returned.min() == limits.min)


def _warn_if_inexact(feature: int, stored: Array, returned: Array) -> None:
    # A float past the integer's range differs from it however it is cast.
    with np.errstate(invalid="ignore"):
        differs = returned.astype(stored.dtype) != stored
    if differs.any():
        message = (
            f"feature {feature} has the value {stored[differs][0]}, which {returned.dtype} cannot hold exactly; "
            f"ask for it as {stored.dtype}"
        )
        warnings.warn(message, QueryWarning, stacklevel=4)


def _split_into_strings(data: bytes, sizes: Array) -> list[str]:
    offsets = [0, *np.cumsum(sizes).tolist()]
    return [data[start:end].decode(errors="surrogateescape") for start, end in pairwise(offsets)]
