"""DeepGNN's calls on the features of a batch of nodes or edges."""

import warnings
from collections.abc import Sequence
from functools import cached_property
from itertools import groupby, pairwise
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, DTypeLike

from ._arguments import UINT32, Array, Label, Labels, as_ids, as_integer, as_rows, holds_integers, may_hold_text
from ._errors import QueryWarning
from ._store import Kind, Store
from ._times import Times

#: Rows of [feature, length].
Slices: TypeAlias = Sequence[Sequence[Label]] | Array
#: The same; or whole features, by a name or a pattern, a list of those, or `None` for all that hold numbers.
Wanted: TypeAlias = Slices | str | Sequence[str] | None
Strings: TypeAlias = list[str] | tuple[Array, Array]
Owners: TypeAlias = Kind | Literal["handle"]
Points: TypeAlias = tuple[list[Array], list[Array], Array]

_EDGE_COLUMNS = ("src", "dst", "type")
_SLICE_COLUMNS = ("feature", "length")
_WIDE_INTEGERS = ("int64", "uint64", "int32", "uint32", "int16", "uint16")
_MOST_KEPT_REQUESTS = 64


class _IntegerBlock(NamedTuple):
    """Neighbouring features of a result that are stored as one wide integer type."""

    stored_type: str
    slices: list[tuple[int, int]]
    columns: slice


class _Request(NamedTuple):
    """What a dense gather is to copy."""

    #: Each feature's id and length.
    slices: list[tuple[int, int]]
    width: int
    integer_blocks: list[_IntegerBlock]


class FeatureCalls(Store):
    def feature_slices(self, kind: Kind, features: Wanted = None) -> list[tuple[Label, int]]:
        """The [feature, length] that `features` stands for in a gather, and so what the result's columns are.

        `kind` is "node" or "edge". A feature goes by its name if it has one.
        """
        if kind not in ("node", "edge"):
            raise ValueError(f"kind is {kind!r}; give node or edge")
        name_of_id = {feature: name for name, feature in self._ids_of_names[f"{kind}_features"].items()}
        return [(name_of_id.get(feature, feature), length) for feature, length in self._request(kind, features).slices]

    def node_features(
        self,
        nodes: Labels,
        features: Wanted = None,
        feature_type: DTypeLike = np.float32,
        timestamps: Times | None = None,
    ) -> Array:
        """A row for each node, with the value of each [feature, length] side by side.

        A value is converted to `feature_type`, and cut to its length or padded with zeros. A missing
        value is all zeros too, and `has_node_features` tells which those are.

        `features` may also be a name, a pattern such as "f*", or a list of those, for each feature at its
        greatest length. By default it is every feature that holds numbers. `feature_slices` lists the columns.
        """
        return self._dense("node", self._node_ids(nodes), features, feature_type, timestamps)

    def edge_features(
        self,
        edges: ArrayLike,
        features: Wanted = None,
        feature_type: DTypeLike = np.float32,
        timestamps: Times | None = None,
    ) -> Array:
        """As `node_features`, for rows of [src, dst, type]. Of parallel edges, the last created answers."""
        return self._dense("edge", self._edge_matrix(edges), features, feature_type, timestamps)

    def handle_features(
        self,
        handles: ArrayLike,
        features: Wanted = None,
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

    def has_node_features(
        self, nodes: Labels, features: Labels | Wanted = None, timestamps: Times | None = None
    ) -> Array:
        """A row for each node and a column for each feature: False where `node_features` has zeros for no value."""
        return self._has_values("node", self._node_ids(nodes), features, timestamps)

    def has_edge_features(
        self, edges: ArrayLike, features: Labels | Wanted = None, timestamps: Times | None = None
    ) -> Array:
        """As `has_node_features`, for `edge_features`."""
        return self._has_values("edge", self._edge_matrix(edges), features, timestamps)

    def has_handle_features(
        self, handles: ArrayLike, features: Labels | Wanted = None, timestamps: Times | None = None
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

    def _has_values(self, kind: Owners, owners: Array, features: Labels | Wanted, timestamps: Times | None) -> Array:
        if features is None or _are_names(features):
            feature_ids = [feature for feature, _ in self._request(kind_of(kind), features).slices]
        else:
            feature_ids = self._feature_ids(kind_of(kind), features)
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
        self, kind: Owners, owners: Array, features: Wanted, dtype: DTypeLike, timestamps: Times | None
    ) -> Array:
        request = self._request(kind_of(kind), features)
        batch = self._batch(owners, timestamps)

        def gather(slices: list[tuple[int, int]], width: int, element_type: np.dtype[Any]) -> Array:
            matrix = np.empty((len(owners), width), element_type)
            batch.dense_features(kind, owners.reshape(-1), slices, element_type.name, matrix.reshape(-1))
            return matrix

        matrix = gather(request.slices, request.width, np.dtype(dtype).newbyteorder("="))
        for block in request.integer_blocks:
            returned = matrix[:, block.columns]
            if _may_be_inexact(returned, block.stored_type):
                stored = gather(block.slices, returned.shape[1], np.dtype(block.stored_type))
                _warn_if_inexact(block.slices, stored, returned)
        return matrix

    def _request(self, kind: Kind, features: Labels | Wanted) -> _Request:
        if features is not None and not _are_names(features):
            slices = [
                (self._label_id(label, f"{kind}_features"), as_integer(length, "a feature's length", UINT32))
                for label, length in as_rows(np.asarray(features, object), "features", _SLICE_COLUMNS)
            ]
            return self._request_of(kind, slices)
        # A training loop asks for the same every time, and working it out can take longer than a small batch.
        names = None if features is None else tuple(np.asarray(features, object).flat)
        known = self._whole_features.get((kind, names))
        if known is None:
            entries = self._chosen_features(kind, names)
            if names is None:
                entries = [entry for entry in entries if _holds_numbers(entry)]
            known = self._request_of(kind, [(entry["id"], entry["max_length"]) for entry in entries])
            if len(self._whole_features) < _MOST_KEPT_REQUESTS:
                self._whole_features[kind, names] = known
        return known

    def _request_of(self, kind: Kind, slices: list[tuple[int, int]]) -> _Request:
        integer_types = self._integer_types[kind]
        blocks = []
        width = 0
        for stored_type, group in groupby(slices, lambda feature_slice: integer_types.get(feature_slice[0])):
            neighbors = list(group)
            start = width
            width += sum(length for _, length in neighbors)
            if stored_type is not None:
                blocks.append(_IntegerBlock(stored_type, neighbors, slice(start, width)))
        return _Request(slices, width, blocks)

    @cached_property
    def _whole_features(self) -> dict[tuple[Kind, tuple[str, ...] | None], _Request]:
        """The requests that have been made by name."""
        return {}

    @cached_property
    def _integer_types(self) -> dict[str, dict[int, str]]:
        """By its kind of owner and its id, the type of each feature that is always one wide integer type."""
        types: dict[str, dict[int, str]] = {"node": {}, "edge": {}}
        for kind, of_kind in types.items():
            for entry in self._metadata[f"{kind}_features"]:
                if len(entry["forms"]) == 1 and entry["forms"][0] in _WIDE_INTEGERS:
                    of_kind[entry["id"]] = entry["forms"][0]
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


def kind_of(owners: Owners) -> Kind:
    return "node" if owners == "node" else "edge"


def _are_names(features: Any) -> bool:
    """Whether `features` is one or more names, and not rows of [feature, length]."""
    labels = np.asarray(features, object)
    return labels.ndim <= 1 and labels.size > 0 and all(isinstance(label, str) for label in labels.flat)


def _holds_numbers(entry: dict[str, Any]) -> bool:
    return any(form != "binary" and not form.startswith("sparse") for form in entry["forms"])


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


def _warn_if_inexact(slices: list[tuple[int, int]], stored: Array, returned: Array) -> None:
    # A float past the integer's range differs from it however it is cast.
    with np.errstate(invalid="ignore"):
        differs = returned.astype(stored.dtype) != stored
    offset = 0
    for feature, length in slices:
        columns = slice(offset, offset + length)
        offset += length
        if differs[:, columns].any():
            value = stored[:, columns][differs[:, columns]][0]
            message = (
                f"feature {feature} has the value {value}, which {returned.dtype} cannot hold exactly; "
                f"ask for it as {stored.dtype}"
            )
            warnings.warn(message, QueryWarning, stacklevel=4)


def _split_into_strings(data: bytes, sizes: Array) -> list[str]:
    offsets = [0, *np.cumsum(sizes).tolist()]
    return [data[start:end].decode(errors="surrogateescape") for start, end in pairwise(offsets)]
