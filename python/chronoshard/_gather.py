"""DeepGNN's calls on the features of a batch of nodes or edges."""

from collections.abc import Sequence
from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arguments import UINT32, Array, Label, Labels, Times, bits, integer, rows, ticks
from ._store import Kind, Store

#: Rows of [feature, length].
Slices: TypeAlias = Sequence[Sequence[Label]] | Array
Strings: TypeAlias = list[str] | tuple[Array, Array]
Points: TypeAlias = tuple[list[Array], list[Array], Array]


class FeatureCalls(Store):
    def node_features(
        self, nodes: Labels, features: Slices, feature_type: DTypeLike = np.float32, timestamps: Times | None = None
    ) -> Array:
        """A row for each node, with the value of each [feature, length] side by side.

        A value is converted to `feature_type`, and cut to its length or padded with zeros.
        """
        return self._dense("node", self._nodes(nodes), features, feature_type, timestamps)

    def edge_features(
        self, edges: ArrayLike, features: Slices, feature_type: DTypeLike = np.float32, timestamps: Times | None = None
    ) -> Array:
        """As `node_features`, for rows of [src, dst, type]. Of parallel edges, the last created answers."""
        array = np.asarray(edges)
        if array.dtype.kind in "OUT":
            array = self._edges(*rows(np.asarray(edges, object), "edges", "src", "dst", "type").T)
        else:
            array = rows(bits(array if array.dtype.kind in "iu" else edges, "edges"), "edges", "src", "dst", "type")
        return self._dense("edge", array, features, feature_type, timestamps)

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
        array = bits(handles, "handles")
        times = None if timestamps is None else ticks(timestamps, "timestamps", self._graph.ticks_per_second())
        if times is not None and times.size and times.shape == array.shape[: times.ndim]:
            times = np.repeat(times, array.size // times.size)
        found = self._dense("handle", array.reshape(-1), features, feature_type, times)
        return found.reshape(*array.shape, found.shape[1])

    def node_string_features(
        self, nodes: Labels, features: Labels | Slices, dtype: DTypeLike | None = None, timestamps: Times | None = None
    ) -> Strings:
        """Whole values of any length, node by node and then feature by feature.

        With no `dtype`, a list of strings, in which a missing value is empty. With one, the values' bytes
        end to end as that type, and their lengths in a row for each node. `features` is a list of features,
        or rows of [feature, length] whose lengths are ignored.
        """
        return self._strings("node", self._nodes(nodes), features, dtype, timestamps)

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
        return self._strings("edge", self._edges(edge_src, edge_dst, edge_tp), features, dtype, timestamps)

    def node_sparse_features(
        self, nodes: Labels, features: Labels, dtype: DTypeLike | None = None, timestamps: Times | None = None
    ) -> Points:
        """For each feature its points and its values, in two lists; then each feature's dimensions.

        A point is its node's place in the batch, then its own coordinates.
        """
        return self._sparse("node", self._nodes(nodes), features, dtype, timestamps)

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
        return self._sparse("edge", self._edges(edge_src, edge_dst, edge_tp), features, dtype, timestamps)

    def _feature_ids(self, kind: Kind, features: Labels | Slices) -> list[int]:
        labels = np.atleast_1d(np.asarray(features, object))
        if labels.ndim > 1:
            labels = rows(labels, "features", "feature", "length")[:, 0]
        return [self._number(label, f"{kind}_features") for label in labels]

    def _dense(
        self,
        kind: Kind | Literal["handle"],
        owners: Array,
        features: Slices,
        dtype: DTypeLike,
        timestamps: Times | None,
    ) -> Array:
        field = "node_features" if kind == "node" else "edge_features"
        slices = [
            (self._number(label, field), integer(length, "a feature's length", UINT32))
            for label, length in rows(np.asarray(features, object), "features", "feature", "length")
        ]
        element = np.dtype(dtype).name
        out = np.empty((len(owners), sum(length for _, length in slices)), np.dtype(dtype).newbyteorder("="))
        self._batch(owners, timestamps).dense(kind, owners.reshape(-1), slices, element, out.reshape(-1))
        return out

    def _strings(
        self, kind: Kind, owners: Array, features: Labels | Slices, dtype: DTypeLike | None, timestamps: Times | None
    ) -> Strings:
        ids = self._feature_ids(kind, features)
        data, sizes = self._batch(owners, timestamps).joined(kind, owners.reshape(-1), ids)
        if dtype is None:
            text, ends = data.tobytes(), np.cumsum(sizes).tolist()
            spans = zip([0, *ends], ends, strict=False)
            return [text[start:end].decode(errors="surrogateescape") for start, end in spans]
        element = np.dtype(dtype)
        if element.itemsize == 0 or (sizes % element.itemsize).any():
            raise ValueError(f"a value is not a whole number of {element}; use uint8, or no dtype for strings")
        return data.view(element), sizes.reshape(len(owners), len(ids)) // element.itemsize

    def _sparse(
        self, kind: Kind, owners: Array, features: Labels, dtype: DTypeLike | None, timestamps: Times | None
    ) -> Points:
        batch, points, values, dimensions = self._batch(owners, timestamps), [], [], []
        for feature in self._feature_ids(kind, features):
            coordinates, data, element, width = batch.sparse(kind, owners.reshape(-1), feature)
            stored = data.view(element or np.float32)
            points.append(coordinates.reshape(-1, width + 1) if width else coordinates)
            values.append(stored if dtype is None else stored.astype(dtype, copy=False))
            dimensions.append(width)
        return points, values, np.array(dimensions, np.int64)
