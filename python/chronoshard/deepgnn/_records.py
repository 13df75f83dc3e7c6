"""The tuples that decoders yield: made from what ours decode, and added to a builder."""

from typing import Any, TypeAlias

import numpy as np

from .. import _native
from .._arguments import INT64, UINT32, as_id, as_integer
from .._calls import NativeValue, native_value
from .._features import Sparse, to_value

#: (src, dst, type, weight, created_at, removed_at, features), as `Decoder.decode` documents it.
Record: TypeAlias = tuple[int, int, int, float, int | None, int | None, list[Any]]

_RECORD_LENGTH = 7
#: The `dst` of a record that is a node.
_NO_DST = -1
#: DeepGNN's way to leave a time out.
_NO_TIME = -1
_COORDINATE_BYTES = 8


def to_record(item: "_native.DecodedItem") -> Record:
    dst = _NO_DST if item["dst"] is None else item["dst"]
    span = item["span"]
    removed_at = _NO_TIME if span["removed_at"] is None else span["removed_at"]
    features = _to_feature_list(item["values"])
    return item["src"], dst, item["type_id"], item["weight"], span["created_at"], removed_at, features


def _to_feature_list(values: "list[_native.DecodedValue]") -> list[Any]:
    """A list in which a feature's place is its id. It holds `None`, a plain value, or a list of spells."""
    greatest_id = max((value["feature"] for value in values), default=-1)
    features: list[Any] = [None] * (greatest_id + 1)
    for value in values:
        feature_id = value["feature"]
        content = _to_content(value)
        if value["span"] is None:
            features[feature_id] = content
            continue
        if features[feature_id] is None:
            features[feature_id] = []
        features[feature_id].append({"values": content, **value["span"]})
    return features


def _to_content(value: "_native.DecodedValue") -> Any:
    """A string, an array, or a pair of coordinates and elements."""
    element_type = value["element_type"]
    if element_type is None:
        return value["data"].decode(errors="surrogateescape")
    # A copy, so that a decoder may change the arrays.
    data = np.frombuffer(bytearray(value["data"]), np.uint8)
    # The coordinates of every point come first, and then the elements. A dense value has no dimensions.
    point_bytes = _COORDINATE_BYTES * value["dimensions"]
    element_count = len(data) // (point_bytes + np.dtype(element_type).itemsize)
    elements_start = element_count * point_bytes
    return to_value(element_type, data[elements_start:], coordinates=data[:elements_start].view(np.int64))


def add_record(builder: _native.Builder, record: Any, has_watermark: bool) -> None:
    if len(record) != _RECORD_LENGTH:
        raise ValueError(
            f"a decoder yields (src, dst, type, weight, created_at, removed_at, features), not {len(record)} items"
        )
    src, dst, type_id, weight, created_at, removed_at, features = record
    span = _as_span(created_at, removed_at)
    # Decoders of static graphs yield 0 for want of a time.
    if not has_watermark and not any(span.values()):
        span = _as_span(None, None)
    ends = as_id(src, "src"), None if dst == _NO_DST else as_id(dst, "dst")
    values = []
    for feature_id, feature in enumerate(() if features is None else features):
        for value_span, value in _spells_of(feature):
            if (native := _as_native(value)) is not None:
                values.append((feature_id, value_span, native))
    builder.add_record(ends, as_integer(type_id, "type", UINT32), weight, span, values)


def _as_span(created_at: Any, removed_at: Any) -> "_native.Span":
    return {"created_at": _as_time(created_at), "removed_at": _as_time(removed_at)}


def _as_time(time: Any) -> int | None:
    if time is None or time == _NO_TIME:
        return None
    return as_integer(time, "a time", INT64)


def _spells_of(feature: Any) -> "list[tuple[_native.Span | None, Any]]":
    """A plain value has no span."""
    if not (isinstance(feature, list) and all(isinstance(spell, dict) for spell in feature)):
        return [(None, feature)]
    return [(_as_span(spell.get("created_at"), spell.get("removed_at")), spell["values"]) for spell in feature]


def _as_native(value: Any) -> NativeValue | None:
    """A decoder gives a sparse value as a pair, whose points may be `None` for a dense one."""
    if isinstance(value, tuple):
        points, elements = value
        value = np.asarray(elements) if points is None else Sparse(points, elements)
    return native_value(value)
