"""DeepGNN's edge list, with the attributes and the method that its users change."""

import copy
import warnings
from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, Self, TypeAlias

import numpy as np

from .._errors import ConversionWarning
from ._decoders import DecodeError, Decoder, reading, to_array, to_destination, to_integer, to_sparse
from ._records import NO_DST, NO_TIME, Record

FeatureTypes: TypeAlias = Sequence[Any]
FeatureLengths: TypeAlias = Sequence[Sequence[int] | None]

#: In a list of defaults, the place of a feature that has none, as the command line spells it.
NO_DEFAULT = "_"

_NO_TIMES = ("", "null", "None")
_DELIMITER_NAMES = {"tab": "\t", "\\t": "\t", "space": " "}


class _Fields:
    """The fields of a line that are still to be read."""

    def __init__(self, fields: list[str]) -> None:
        self._left = deque(fields)

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> str:
        if not self._left:
            raise StopIteration
        return self._left.popleft()

    def take(self, what: str) -> str:
        if not self._left:
            raise DecodeError(f"the line ends before {what}")
        return self._left.popleft().strip()

    def peek(self) -> str:
        return self._left[0].strip() if self._left else ""

    def are_blank(self) -> bool:
        return not any(map(str.strip, self._left))


class EdgeListDecoder(Decoder):
    """DeepGNN's node_info and edge_info lines. A column that has a default is left out of every line.

    The arguments become attributes under DeepGNN's names, which may be changed until the conversion starts.
    """

    # At class level, for subclasses that do not call `__init__`.
    node_type: int | None = None
    edge_type: int | None = None
    node_weight: float | None = None
    edge_weight: float | None = None
    node_feature_types: FeatureTypes = ()
    edge_feature_types: FeatureTypes = ()
    node_feature_lens: FeatureLengths = ()
    edge_feature_lens: FeatureLengths = ()
    #: How many of the first features have defaults.
    n_node_feature = 0
    n_edge_feature = 0
    delimiter = ","
    length_delimiter = "/"
    escape = "\\"
    default_created_at: int | None = None
    default_removed_at: int | None = None
    is_temporal = False

    def __init__(
        self,
        default_node_type: int | None = None,
        default_edge_type: int | None = None,
        default_node_weight: float | None = None,
        default_edge_weight: float | None = None,
        default_node_feature_types: FeatureTypes | None = None,
        default_edge_feature_types: FeatureTypes | None = None,
        default_node_feature_lens: FeatureLengths | None = None,
        default_edge_feature_lens: FeatureLengths | None = None,
        delimiter: str = ",",
        length_delimiter: str = "/",
        binary_escape: str = "\\",
        default_created_at: int | None = None,
        default_removed_at: int | None = None,
        is_temporal: bool = False,
        *,
        watermark: int | str | None = None,
    ) -> None:
        if len({delimiter, length_delimiter, binary_escape, ""}) < 4:
            raise ValueError("delimiter, length_delimiter and binary_escape must all differ, and not be empty")
        self.node_type = default_node_type
        self.node_weight = default_node_weight
        self.node_feature_types = default_node_feature_types or []
        self.node_feature_lens = default_node_feature_lens or []
        self.n_node_feature = max(len(self.node_feature_types), len(self.node_feature_lens))
        self.edge_type = default_edge_type
        self.edge_weight = default_edge_weight
        self.edge_feature_types = default_edge_feature_types or []
        self.edge_feature_lens = default_edge_feature_lens or []
        self.n_edge_feature = max(len(self.edge_feature_types), len(self.edge_feature_lens))
        self.delimiter = _DELIMITER_NAMES.get(delimiter, delimiter)
        self.length_delimiter = length_delimiter
        self.escape = binary_escape
        self.default_created_at = default_created_at
        self.default_removed_at = default_removed_at
        self.is_temporal = is_temporal
        self.watermark = watermark

    def decode(self, line: str) -> Iterator[Record]:
        """Yields the line's node or edge, unless it is blank or a comment."""
        fields = _Fields(line.rstrip("\r\n").split(self.delimiter))
        if line.startswith("#") or fields.are_blank():
            return
        with reading("a node or an edge of DeepGNN's edge list"):
            record = self._record(fields)
        yield record

    def _record(self, fields: _Fields) -> Record:
        src = to_integer(fields.take("the first field"))
        dst = to_integer(fields.take("the second field"))
        if dst == NO_DST:
            type_id = self.node_type
            weight = self.node_weight
            defaults = feature_defaults(self, "node")
            if type_id is None:
                type_id = to_integer(fields.take("the node's type"))
        else:
            type_id = self.edge_type
            weight = self.edge_weight
            defaults = feature_defaults(self, "edge")
            if type_id is None:
                # An edge's type, if it is written, comes before its destination.
                type_id = dst
                dst = to_destination(fields.take("the edge's destination"))
        if weight is None:
            weight = float(fields.take("the weight"))

        # Features begin with a type's name, so anything else is a time, unless that name is left out.
        omits_first_type = bool(defaults) and defaults[0][0] is not None
        is_at_word = fields.peek()[:1].isalpha() and fields.peek() not in _NO_TIMES
        has_times = self.is_temporal or not (omits_first_type or is_at_word or fields.are_blank())
        created_at = self.default_created_at
        removed_at = self.default_removed_at
        if has_times and created_at is None:
            created_at = _to_time(fields.take("created_at"))
        if has_times and removed_at is None:
            removed_at = _to_time(fields.take("removed_at"))
        # An edge's default start is that of its source, which is on another line.
        if created_at is None and dst == NO_DST:
            created_at = 0
        if removed_at is None:
            removed_at = NO_TIME
        return src, dst, type_id, weight, created_at, removed_at, self._features(fields, defaults)

    def _features(self, fields: _Fields, defaults: list[tuple[Any, Any]]) -> list[Any]:
        features: list[Any] = []
        while True:
            key, length = defaults[len(features)] if len(features) < len(defaults) else (None, None)
            if key is None:
                if not fields.peek():
                    break
                key = fields.take("a feature's type")
            if length is None:
                length = [int(part) for part in fields.take(f"the length of {key!r}").split(self.length_delimiter)]
            features.append(self._get_feature(key, list(length), fields))
        if not fields.are_blank():
            message = "an empty field ends the features, and the rest of the line is ignored"
            warnings.warn(message, ConversionWarning, stacklevel=2)
        return features

    def _get_feature(self, key: Any, length: list[int], data: Iterator[str]) -> Any:
        """Reads a value of the type `key` from the fields in `data`. A sparse one has a length of two parts."""
        count = length[0]
        if count == 0:
            return None
        if key == "binary":
            if length != [1]:
                raise DecodeError("a binary value's length must be 1 or 0")
            return self._text(data)
        if len(length) == 1:
            return to_array(_take(data, count), key)
        _, dimensions = length
        coordinates = to_array(_take(data, count * max(dimensions, 1)), np.int64)
        return to_sparse(coordinates.reshape(count, -1), to_array(_take(data, count), key))

    def _text(self, data: Iterator[str]) -> str:
        """An odd run of escapes before a delimiter makes it text, and loses its last. Other escapes stay."""
        (text,) = _take(data, 1)
        while text.replace(2 * self.escape, "").endswith(self.escape) and (rest := next(data, None)) is not None:
            text = text.removesuffix(self.escape) + self.delimiter + rest
        return text


def feature_defaults(decoder: Any, owner: str) -> list[tuple[Any, Any]]:
    """The default type and length of each first feature of a "node" or an "edge". Either may be `None`."""
    count = getattr(decoder, f"n_{owner}_feature")
    given_types = getattr(decoder, f"{owner}_feature_types")
    types = [None if str(given) == NO_DEFAULT else given for given in given_types] + [None] * count
    lengths = [*getattr(decoder, f"{owner}_feature_lens"), *[None] * count]
    return list(zip(types[:count], lengths[:count], strict=True))


def without_untyped_lengths(decoder: Any) -> EdgeListDecoder | None:
    """A copy that ignores default lengths past the last default type, as DeepGNN does, or `None` if it has none."""
    if not isinstance(decoder, EdgeListDecoder):
        return None
    node_types = len(decoder.node_feature_types)
    edge_types = len(decoder.edge_feature_types)
    if decoder.n_node_feature <= node_types and decoder.n_edge_feature <= edge_types:
        return None
    trimmed = copy.copy(decoder)
    trimmed.n_node_feature = min(decoder.n_node_feature, node_types)
    trimmed.n_edge_feature = min(decoder.n_edge_feature, edge_types)
    return trimmed


def _take(fields: Iterator[str], count: int) -> list[str]:
    taken = list(islice(fields, count))
    if len(taken) < count:
        raise DecodeError(f"a feature's length calls for {count} more fields, but the line has {len(taken)}")
    return taken


def _to_time(field: str) -> int | None:
    return None if field in _NO_TIMES else to_integer(field)
