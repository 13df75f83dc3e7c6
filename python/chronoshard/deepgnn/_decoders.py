"""Decoders, which say how a line of text becomes nodes and edges."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import _native
from .._convert import parse_options
from ._records import Record, to_record

_ELEMENTS = [
    f"{kind}{bits}" for kind in ("int", "uint", "float") for bits in (8, 16, 32, 64) if (kind, bits) != ("float", 8)
]


class Decoder(ABC):
    """Subclass this to convert a format of your own."""

    #: The element type of each of JSON's feature keys.
    convert_map = MappingProxyType(
        {f"{name}_feature": np.dtype(name).type for name in [*_ELEMENTS, "double"]} | {"float_feature": np.float32}
    )

    @abstractmethod
    def decode(self, line: str) -> Iterable[Record]:
        """Yields `(src, dst, type, weight, created_at, removed_at, features)`, with a `dst` of -1 for a node.

        A time that is `None` or -1 is not given. A feature's place in the list is its id. It is `None`, an
        array, a string, bytes, a pair of coordinates and values, or a list of spells: dicts with one of
        those as `values`, and perhaps `created_at` and `removed_at`.
        """


class NativeDecoder(Decoder):
    """A format that the converter reads by itself, on every core, unless a subclass overrides `decode`."""

    # At class level, for subclasses that do not call `__init__`.
    watermark: int | str | None = None

    @abstractmethod
    def _options(self) -> dict[str, Any]: ...

    @cached_property
    def _lines(self) -> _native.LineDecoder:
        return _native.LineDecoder(parse_options(self._options()))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_lines"}

    def decode(self, line: str) -> Iterator[Record]:
        """Yields the line's node, if it has one, and then its edges, in the form that `Decoder.decode` has."""
        return (to_record(*item) for item in self._lines.decode(line))


class JsonDecoder(NativeDecoder):
    """DeepGNN's JSON. Times are read wherever they are written, whatever `is_temporal` says."""

    def __init__(self, is_temporal: bool = False, *, watermark: int | str | None = None) -> None:
        self.is_temporal, self.watermark = is_temporal, watermark

    def _options(self) -> dict[str, Any]:
        return {"format": "json"}


class TsvDecoder(NativeDecoder):
    """DeepGNN's five tab-separated columns."""

    def _options(self) -> dict[str, Any]:
        return {"format": "tsv"}


class EdgeListDecoder(NativeDecoder):
    """DeepGNN's node_info and edge_info lines. A column that has a default is left out of every line."""

    _given: MappingProxyType[str, Any] | dict[str, Any] = MappingProxyType({})

    def __init__(
        self,
        default_node_type: int | None = None,
        default_edge_type: int | None = None,
        default_node_weight: float | None = None,
        default_edge_weight: float | None = None,
        default_node_feature_types: Sequence[str | None] | None = None,
        default_edge_feature_types: Sequence[str | None] | None = None,
        default_node_feature_lens: Sequence[Sequence[int] | None] | None = None,
        default_edge_feature_lens: Sequence[Sequence[int] | None] | None = None,
        delimiter: str = ",",
        length_delimiter: str = "/",
        binary_escape: str = "\\",
        default_created_at: int | None = None,
        default_removed_at: int | None = None,
        is_temporal: bool = False,
        *,
        watermark: int | str | None = None,
    ) -> None:
        self.is_temporal, self.watermark = is_temporal, watermark
        self._given = {
            "default_node_type": default_node_type,
            "default_edge_type": default_edge_type,
            "default_node_weight": default_node_weight,
            "default_edge_weight": default_edge_weight,
            "default_node_feature_types": _type_names(default_node_feature_types),
            "default_edge_feature_types": _type_names(default_edge_feature_types),
            "default_node_feature_lens": _lengths(default_node_feature_lens),
            "default_edge_feature_lens": _lengths(default_edge_feature_lens),
            "delimiter": delimiter,
            "length_delimiter": length_delimiter,
            "binary_escape": binary_escape,
            "default_created_at": default_created_at,
            "default_removed_at": default_removed_at,
            "is_temporal": is_temporal,
        }

    def _options(self) -> dict[str, Any]:
        return {"format": "edgelist", **self._given}


def _type_names(types: Sequence[Any] | None) -> list[str]:
    return ["_" if kind is None else kind if isinstance(kind, str) else np.dtype(kind).name for kind in types or []]


def _lengths(lengths: Sequence[Sequence[int] | None] | None) -> list[str]:
    return ["_" if length is None else "/".join(map(str, length)) for length in lengths or []]
