"""One feature of many owners as a column."""

from typing import Any

import numpy as np

from . import _native
from ._arguments import Array
from ._features import to_value

_MISSING = -1


def has_value(column: "_native.ValueColumn") -> Array:
    return np.asarray(column["kinds"] != _MISSING)


def to_column(column: "_native.ValueColumn") -> Array:
    """Numbers if every value is one number of one type, with zero where there is none. Otherwise objects:
    arrays, `Sparse` values, text as `str`, other bytes as `bytes`, and `None` where there is no value."""
    is_present = has_value(column)
    element_type = _scalar_type(column)
    if element_type is not None:
        numbers = np.zeros(len(is_present), element_type)
        numbers[is_present] = column["data"].view(element_type)
        return numbers

    objects = np.full(len(is_present), None, object)
    kinds = column["kinds"].tolist()
    data_bounds = [0, *column["data_ends"].tolist()]
    coordinate_bounds = [0, *column["coordinate_ends"].tolist()]
    for row in np.flatnonzero(is_present).tolist():
        # A copy is aligned for its elements, whatever came before it.
        data = column["data"][data_bounds[row] : data_bounds[row + 1]].copy()
        coordinates = column["coordinates"][coordinate_bounds[row] : coordinate_bounds[row + 1]]
        objects[row] = _as_text_if_possible(to_value(column["element_types"][kinds[row]], data, coordinates))
    return objects


def _scalar_type(column: "_native.ValueColumn") -> str | None:
    """The type of the values, if each is a single number of the same type."""
    if len(column["element_types"]) != 1 or column["coordinates"].size:
        return None
    (element_type,) = column["element_types"]
    if element_type is None:
        return None
    sizes = np.diff(column["data_ends"], prepend=0)[has_value(column)]
    return element_type if (sizes == np.dtype(element_type).itemsize).all() else None


def _as_text_if_possible(value: Any) -> Any:
    if not isinstance(value, bytes):
        return value
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value
