"""Decoders, which say how a line of text becomes nodes and edges."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from types import MappingProxyType
from typing import Any

import numpy as np

from .. import _native
from .._convert import parse_options
from ._records import Record, to_record

_FEATURE_KEYS = {
    "int8_feature": np.int8,
    "int16_feature": np.int16,
    "int32_feature": np.int32,
    "int64_feature": np.int64,
    "uint8_feature": np.uint8,
    "uint16_feature": np.uint16,
    "uint32_feature": np.uint32,
    "uint64_feature": np.uint64,
    "float16_feature": np.float16,
    "float32_feature": np.float32,
    "float64_feature": np.float64,
    "double_feature": np.float64,
    "float_feature": np.float32,
}

#: In a list of defaults, the place of a feature that has none.
_NO_DEFAULT = "_"


class Decoder(ABC):
    """Subclass this to convert a format of your own."""

    #: The element type of each of JSON's feature keys.
    convert_map = MappingProxyType(_FEATURE_KEYS)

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
    def _options(self) -> dict[str, Any]:
        """The keywords of `chronoshard.convert` that read this format."""

    @cached_property
    def _line_decoder(self) -> _native.LineDecoder:
        return _native.LineDecoder(parse_options(self._options()))

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_line_decoder"}

    def decode(self, line: str) -> Iterator[Record]:
        """Yields the line's node, if it has one, and then its edges, in the form that `Decoder.decode` has."""
        return (to_record(item) for item in self._line_decoder.decode(line))


class JsonDecoder(NativeDecoder):
    """DeepGNN's JSON. Times are read wherever they are written, whatever `is_temporal` says."""

    def __init__(self, is_temporal: bool = False, *, watermark: int | str | None = None) -> None:
        self.is_temporal = is_temporal
        self.watermark = watermark

    def _options(self) -> dict[str, Any]:
        return {"format": "json"}


class TsvDecoder(NativeDecoder):
    """DeepGNN's five tab-separated columns."""

    def _options(self) -> dict[str, Any]:
        return {"format": "tsv"}


class EdgeListDecoder(NativeDecoder):
    """DeepGNN's node_info and edge_info lines. A column that has a default is left out of every line."""

    # At class level, for subclasses that do not call `__init__`.
    _given: Mapping[str, Any] = MappingProxyType({})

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
        self.is_temporal = is_temporal
        self.watermark = watermark
        self._given = {
            "default_node_type": default_node_type,
            "default_edge_type": default_edge_type,
            "default_node_weight": default_node_weight,
            "default_edge_weight": default_edge_weight,
            "default_node_feature_types": [_type_flag(entry) for entry in default_node_feature_types or []],
            "default_edge_feature_types": [_type_flag(entry) for entry in default_edge_feature_types or []],
            "default_node_feature_lens": [_length_flag(entry) for entry in default_node_feature_lens or []],
            "default_edge_feature_lens": [_length_flag(entry) for entry in default_edge_feature_lens or []],
            "delimiter": delimiter,
            "length_delimiter": length_delimiter,
            "binary_escape": binary_escape,
            "default_created_at": default_created_at,
            "default_removed_at": default_removed_at,
            "is_temporal": is_temporal,
        }

    def _options(self) -> dict[str, Any]:
        return {"format": "edgelist", **self._given}


def _type_flag(element_type: Any) -> str:
    """A feature's default type, as the command line spells it."""
    if element_type is None:
        return _NO_DEFAULT
    if isinstance(element_type, str):
        return element_type
    return str(np.dtype(element_type).name)


def _length_flag(lengths: Sequence[int] | None) -> str:
    """A feature's default length, as the command line spells it. That of a sparse feature has two parts."""
    if lengths is None:
        return _NO_DEFAULT
    return "/".join(str(length) for length in lengths)
