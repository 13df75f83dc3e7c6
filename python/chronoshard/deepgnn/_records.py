"""The tuples that decoders yield: made from what ours decode, and added to a builder."""

from typing import Any, TypeAlias

import numpy as np

from .. import _native
from .._arguments import INT64, UINT32, bits, id_of, integer
from .._features import to_value

Record: TypeAlias = tuple[int, int, int, float, int | None, int | None, list[Any]]
Span: TypeAlias = tuple[int | None, int | None]
Decoded: TypeAlias = tuple[int, Span | None, str | None, int, bytes]


def to_record(src: int, dst: int | None, kind: int, weight: float, times: Span, values: list[Decoded]) -> Record:
    features: list[Any] = [None] * max((feature + 1 for feature, *_ in values), default=0)
    for feature, spell, element, dimensions, data in values:
        value = _to_feature(element, dimensions, data)
        if spell is None:
            features[feature] = value
        else:
            features[feature] = features[feature] or []
            features[feature].append({"values": value, "created_at": spell[0], "removed_at": spell[1]})
    return src, -1 if dst is None else dst, kind, weight, times[0], -1 if times[1] is None else times[1], features


def _to_feature(element: str | None, dimensions: int, data: bytes) -> Any:
    if element is None:
        return data.decode(errors="surrogateescape")
    block = np.frombuffer(bytearray(data), np.uint8)
    split = len(block) // (8 * dimensions + np.dtype(element).itemsize) * 8 * dimensions
    return to_value(element, block[split:], block[:split].view(np.int64))


def add_record(builder: _native.Builder, record: Any, has_watermark: bool) -> None:
    if len(record) != 7:
        raise ValueError(
            f"a decoder yields (src, dst, type, weight, created_at, removed_at, features), not {len(record)} items"
        )
    src, dst, kind, weight, created, removed, features = record
    times = _span(created, removed)
    # Decoders of static graphs yield 0 for want of a time.
    if not has_watermark and not any(times):
        times = None, None
    if dst == -1:
        builder.add_node(id_of(src, "src"), integer(kind, "type", UINT32), weight, times)
    else:
        builder.add_edge(id_of(src, "src"), id_of(dst, "dst"), integer(kind, "type", UINT32), weight, times)
    for feature, value in enumerate(() if features is None else features):
        if isinstance(value, list) and all(isinstance(spell, dict) for spell in value):
            for spell in value:
                _add_value(builder, feature, _span(spell.get("created_at"), spell.get("removed_at")), spell["values"])
        else:
            _add_value(builder, feature, None, value)


def _span(created: Any, removed: Any) -> Span:
    start, end = (None if time in (None, -1) else integer(time, "a time", INT64) for time in (created, removed))
    return start, end


def _add_value(builder: _native.Builder, feature: int, times: Span | None, value: Any) -> None:
    if isinstance(value, str | bytes):
        builder.add_binary(
            feature, times, value if isinstance(value, bytes) else value.encode(errors="surrogateescape")
        )
    elif value is not None:
        points, elements = value if isinstance(value, tuple) else (None, value)
        array = np.asarray(elements)
        array = np.require(array.reshape(-1), array.dtype.newbyteorder("="), ["C", "A"])
        coordinates = None if points is None else bits(points, "coordinates", INT64).view(np.int64).reshape(-1)
        if array.size:
            builder.add_array(feature, times, array.dtype.name, array, coordinates)
