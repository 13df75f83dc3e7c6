"""The tuples that decoders yield: what they hold, and how they are added to a builder."""

from typing import Any, TypeAlias

import numpy as np

from .. import _native
from .._arguments import INT64, UINT32, as_id, as_integer
from .._calls import NativeValue, native_value
from .._features import Sparse
from ._packed_spells import unpack_spells

#: (src, dst, type, weight, created_at, removed_at, features), as `Decoder.decode` documents it.
Record: TypeAlias = tuple[int, int, int, float, int | None, int | None, list[Any]]

_RECORD_LENGTH = 7
#: The `dst` of a record that is a node.
NO_DST = -1
#: DeepGNN's way to leave a time out.
NO_TIME = -1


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
    ends = as_id(src, "src"), None if dst == NO_DST else as_id(dst, "dst")
    values = []
    for feature_id, feature in enumerate(() if features is None else features):
        for value_span, value in _spells_of(feature):
            if (native := _as_native(value)) is not None:
                values.append((feature_id, value_span, native))
    builder.add_record(ends, as_integer(type_id, "type", UINT32), weight, span, values)


def _as_span(created_at: Any, removed_at: Any) -> "_native.Span":
    # DeepGNN takes an end of 0 for none.
    return {"created_at": _as_time(created_at), "removed_at": _as_time(removed_at) or None}


def _as_time(time: Any) -> int | None:
    if time is None or time == NO_TIME:
        return None
    return as_integer(time, "a time", INT64)


def _spells_of(feature: Any) -> "list[tuple[_native.Span | None, Any]]":
    """A plain value has no span."""
    feature = unpack_spells(feature) or feature
    if not (isinstance(feature, list) and all(isinstance(spell, dict) for spell in feature)):
        return [(None, feature)]
    return [(_as_span(spell.get("created_at"), spell.get("removed_at")), spell["values"]) for spell in feature]


def _as_native(value: Any) -> NativeValue | None:
    """A decoder gives a sparse value as a pair, whose points may be `None` for a dense one."""
    if isinstance(value, tuple):
        points, elements = value
        value = np.asarray(elements) if points is None else Sparse(points, elements)
    return native_value(value)
