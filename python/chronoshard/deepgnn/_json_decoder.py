"""DeepGNN's JSON, with the methods that its users override."""

import json
import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._errors import ConversionWarning
from ._decoders import DecodeError, Decoder, reading, to_array, to_destination, to_integer, to_sparse
from ._records import NO_DST, NO_TIME, Record

#: Strings are matched too, so that a comma inside one is passed over.
_TRAILING_COMMA = re.compile(r'("(?:\\.|[^"\\])*")|,(?=\s*[\]}])')
#: Takes a tab or another control character inside a string, as the native reader does.
_PARSER = json.JSONDecoder(strict=False)
_EXPECTED = "a node in DeepGNN's JSON"


class JsonDecoder(Decoder):
    """DeepGNN's JSON. Times are read wherever they are written, whatever `is_temporal` says."""

    def __init__(self, is_temporal: bool = False, *, watermark: int | str | None = None) -> None:
        self.is_temporal = is_temporal
        self.watermark = watermark

    def decode(self, line: str) -> Iterator[Record]:
        """Yields the line's node, and then its edges as they are written."""
        with reading(_EXPECTED):
            records = [record for node in _nodes_in(line) for record in self._records(node)]
        yield from records

    def _records(self, node: dict[str, Any]) -> list[Record]:
        node_id = _integer(node, "node_id")
        if node_id is None and list(node) != ["edge"]:
            raise DecodeError("the record has no node_id")
        created_at = _integer(node, "created_at", 0)
        removed_at = _integer(node, "removed_at", NO_TIME)
        records: list[Record] = []
        if node_id is not None:
            weight = float(_given(node, "node_weight", 1))
            features = self._pull_features(node, created_at, removed_at)
            records.append((node_id, NO_DST, _integer(node, "node_type", 0), weight, created_at, removed_at, features))

        for edge in _given(node, "edge", []):
            src = _integer(edge, "src_id", node_id)
            dst = _given(edge, "dst_id", None)
            if src is None or dst is None:
                raise DecodeError("an edge needs a dst_id, and a src_id unless its record has a node_id")
            # An edge of another node takes that one's times, which are not known here.
            start = _integer(edge, "created_at", created_at if src == node_id else None)
            end = _integer(edge, "removed_at", removed_at if src == node_id else NO_TIME)
            weight = float(_given(edge, "weight", 1))
            features = self._pull_features(edge, created_at, removed_at)
            records.append((src, to_destination(dst), _integer(edge, "edge_type", 0), weight, start, end, features))
        return records

    def _pull_features(self, item: dict[str, Any], created_at: int, removed_at: int) -> list[Any]:
        """The features of a node or an edge, each at the place of its id. The times are the node's."""
        by_id = {}
        for key, group in item.items():
            if "feature" not in key or not group:
                continue
            if key != "binary_feature" and self._element_type(key) is None:
                warnings.warn(f"the unknown key {key!r} is ignored", ConversionWarning, stacklevel=2)
                continue
            for feature_id, written in dict(group).items():
                spells = _spells_in(written)
                if spells:
                    by_id[int(feature_id)] = self._serialize_temporal_features(spells, created_at, removed_at, key)
                else:
                    by_id[int(feature_id)] = self._value(written, key)
        if min(by_id, default=0) < 0:
            raise DecodeError(f"{min(by_id)} is not a feature id")
        return [by_id.get(feature_id) for feature_id in range(max(by_id, default=-1) + 1)]

    def _serialize_temporal_features(
        self, item: list[dict[str, Any]], created_at: int, removed_at: int, key: str
    ) -> Any:
        """The spells of one feature under `key`. DeepGNN packs them, which loses their type and their ends."""
        return [
            {
                "values": self._value(spell, key),
                "created_at": _integer(spell, "created_at"),
                "removed_at": _integer(spell, "removed_at"),
            }
            for spell in item
        ]

    def _value(self, written: Any, key: str) -> Any:
        is_object = isinstance(written, dict)
        if is_object and "values" not in written:
            raise DecodeError("an object has no values")
        values = written["values"] if is_object else written
        if values is None:
            return None
        if key == "binary_feature":
            return _text(values)
        elements = to_array(values, self._element_type(key))
        if not key.startswith("sparse_"):
            return elements
        if not is_object or "coordinates" not in written:
            raise DecodeError("a sparse value has no coordinates")
        return to_sparse(to_array(written["coordinates"], np.int64), elements)

    def _element_type(self, key: str) -> Any:
        dense_key = key.removeprefix("sparse_")
        return self.convert_map.get(dense_key, np.bool_ if dense_key == "bool_feature" else None)


def _nodes_in(line: str) -> Iterator[dict[str, Any]]:
    """A line mostly holds one object."""
    rest = line.lstrip()
    while rest:
        try:
            node, end = _PARSER.raw_decode(rest)
        except json.JSONDecodeError:
            rest = _TRAILING_COMMA.sub(r"\1", rest)
            node, end = _PARSER.raw_decode(rest)
        if not isinstance(node, dict):
            raise DecodeError(f"the line is not {_EXPECTED}, but a {type(node).__name__}")
        yield node
        rest = rest[end:].lstrip(", \t\r\n")


def _text(values: Any) -> str:
    """A binary value, which may be the only item of a list."""
    if isinstance(values, list) and len(values) > 1:
        raise DecodeError("a binary value has several texts")
    return "".join(values)


def _given(item: Any, key: str, default: Any) -> Any:
    value = dict.get(item, key)
    return default if value is None or value == "" else value


def _integer(item: Any, key: str, default: int | None = None) -> Any:
    value = _given(item, key, None)
    return default if value is None else to_integer(value)


def _spells_in(written: Any) -> list[Any]:
    """Empty if what is `written` is a plain value."""
    if isinstance(written, dict):
        return [written] if "created_at" in written or "removed_at" in written else []
    return written if isinstance(written, list) and written and isinstance(written[0], dict) else []
