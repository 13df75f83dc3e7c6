"""Tells a decoder that is as it came, ours or DeepGNN's, whose format the converter can read on every core."""

import string
from typing import Any

import numpy as np

from ._decoders import FEATURE_KEYS
from ._edge_list_decoder import NO_DEFAULT, EdgeListDecoder, feature_defaults
from ._json_decoder import JsonDecoder
from ._tsv_decoder import TsvDecoder

_DEEPGNNS_DECODERS = "deepgnn.graph_engine.snark.decoders"
_FORMATS: dict[type, str] = {JsonDecoder: "json", TsvDecoder: "tsv", EdgeListDecoder: "edgelist"}
_MARKS = frozenset(string.punctuation + " \t") - {'"'}


def native_options(decoder: Any) -> dict[str, Any] | None:
    """The keywords of `chronoshard.convert` that do all that `decoder` does, or `None` if it has to be called."""
    for stock, format_name in _FORMATS.items():
        if _behaves_as(decoder, stock):
            if stock is EdgeListDecoder:
                return _edge_list_options(decoder)
            if decoder.convert_map != FEATURE_KEYS:
                return None
            # DeepGNN's own decoders sort a record's edges, and ours leave them as they are written.
            return {"format": format_name, "deepgnn_order": not isinstance(decoder, stock)}
    return None


def _behaves_as(decoder: Any, stock: type) -> bool:
    """Whether no subclass, and no assignment to the instance or the class, has replaced a method of `stock`."""
    homes = (stock.__module__, _DEEPGNNS_DECODERS)
    bases = [base for base in type(decoder).__mro__ if base.__name__ == stock.__name__ and base.__module__ in homes]
    if not bases:
        return False
    methods = [name for name, member in vars(bases[-1]).items() if callable(member) and name != "__init__"]
    # A wrapper can copy a function's `__module__`, but not its globals.
    return all(getattr(getattr(decoder, name), "__globals__", {}).get("__name__") in homes for name in methods)


def _edge_list_options(decoder: Any) -> dict[str, Any] | None:
    if not {decoder.delimiter, decoder.length_delimiter, decoder.escape} <= _MARKS:
        return None
    options = {
        "format": "edgelist",
        "delimiter": decoder.delimiter,
        "length_delimiter": decoder.length_delimiter,
        "binary_escape": decoder.escape,
        "default_created_at": decoder.default_created_at,
        "default_removed_at": decoder.default_removed_at,
        "is_temporal": bool(decoder.is_temporal),
    }
    for owner in ("node", "edge"):
        defaults = feature_defaults(decoder, owner)
        options[f"default_{owner}_type"] = getattr(decoder, f"{owner}_type")
        options[f"default_{owner}_weight"] = getattr(decoder, f"{owner}_weight")
        options[f"default_{owner}_feature_types"] = [_type_flag(element_type) for element_type, _ in defaults]
        options[f"default_{owner}_feature_lens"] = [_length_flag(length) for _, length in defaults]
    return options


def _type_flag(element_type: Any) -> str:
    """A feature's default type, as the command line spells it."""
    if element_type is None:
        return NO_DEFAULT
    if isinstance(element_type, str):
        return element_type
    return str(np.dtype(element_type).name)


def _length_flag(lengths: Any) -> str:
    """A feature's default length, as the command line spells it. That of a sparse feature has two parts."""
    if lengths is None:
        return NO_DEFAULT
    return "/".join(str(length) for length in lengths)
