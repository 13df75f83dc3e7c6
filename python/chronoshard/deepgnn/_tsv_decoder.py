"""DeepGNN's five tab-separated columns, with the method that its users override."""

import re
from collections.abc import Iterator
from typing import Any

from ._decoders import DecodeError, Decoder, reading, to_array, to_destination, to_integer
from ._records import NO_DST, NO_TIME, Record

_HEADER = "node_id\tnode_type\tnode_weight\tnode_features"
#: DeepGNN's manual has a number or nothing between a neighbour's weight and its features.
_LABEL = re.compile(r"\s*[-+.\deE]*\s*(,|$)")
#: A letter or a word, and then perhaps a number of bits.
_TYPE_CODE = re.compile(r"(i|int|u|uint|f|float)(\d*)")
_FAMILIES = {"i": "int", "u": "uint", "f": "float"}


class TsvDecoder(Decoder):
    """DeepGNN's five tab-separated columns."""

    COLUMN_COUNT = 5
    NEIGHBOR_COLUMN_COUNT = 4

    def decode(self, line: str) -> Iterator[Record]:
        """Yields the line's node, and then its edges as they are written."""
        if line.startswith(("#", _HEADER)):
            return
        with reading("a node in DeepGNN's TSV"):
            columns = _padded([_unquoted(column) for column in line.rstrip("\r\n").split("\t")], 5)
            src = to_integer(columns[0])
            records = [self._record(src, NO_DST, *columns[1:4])]
            for neighbor in filter(str.strip, columns[4].split("|")):
                dst, edge_type, weight, rest = _padded(neighbor.split(",", 3), 4)
                label = _LABEL.match(rest)
                features = rest[label.end() :] if label else rest
                records.append(self._record(src, to_destination(dst), edge_type, weight, features))
        yield from records

    def _record(self, src: int, dst: int, type_id: str, weight: str, features: str) -> Record:
        numbers = to_integer(type_id.strip() or 0), float(weight.strip() or 0)
        return src, dst, *numbers, 0, NO_TIME, self._parse_feature_string(features)

    def _parse_feature_string(self, raw_feature: str) -> list[Any]:
        """The features in a list such as `f:0.5 2;;b:text`, each at the place of its id."""
        return [self._feature(entry) for entry in raw_feature.split(";")] if raw_feature else []

    def _feature(self, entry: str) -> Any:
        code, _, content = entry.partition(":")
        code = code.strip()
        if not code or not content:
            return None
        if code.startswith("b"):
            return content
        key = _feature_key(code)
        if key not in self.convert_map:
            raise DecodeError(f"{code!r} is no type; give f, f16, d, b, i, i8 to i64, u, or u8 to u64")
        return to_array(content.split(), self.convert_map[key])


def _feature_key(code: str) -> str | None:
    if code.startswith("d"):
        return "double_feature"
    found = _TYPE_CODE.fullmatch(code)
    if not found:
        return None
    family = _FAMILIES[code[0]]
    bits = found[2] or ("" if family == "float" else "64")
    return f"{family}{bits}_feature"


def _padded(fields: list[str], count: int) -> list[str]:
    return fields + [""] * (count - len(fields))


def _unquoted(column: str) -> str:
    is_quoted = len(column) > 1 and column[0] == column[-1] == '"'
    return column[1:-1].replace('""', '"') if is_quoted else column
