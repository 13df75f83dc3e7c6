"""What every decoder shares. A decoder says how a line of text becomes nodes and edges."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

from .._arguments import Array
from .._errors import InputError
from .._features import Sparse
from ._records import NO_DST, Record

#: The element type of each of JSON's feature keys.
FEATURE_KEYS = MappingProxyType(
    {
        **{
            f"{sign}int{bits}_feature": np.dtype(f"{sign}int{bits}").type
            for sign in ("", "u")
            for bits in (8, 16, 32, 64)
        },
        "float16_feature": np.float16,
        "float32_feature": np.float32,
        "float64_feature": np.float64,
        "double_feature": np.float64,
        "float_feature": np.float32,
    }
)

_TRUTHS = {"true": 1, "false": 0}
#: From here on, a float may be the rounding of another whole number.
_INEXACT_FLOATS = 2**53


class DecodeError(InputError, RuntimeError):
    """Malformed input. DeepGNN raises `ValueError` for some and `RuntimeError` for the rest, so this is both."""


class Decoder(ABC):
    """Subclass this to convert a format of your own."""

    #: The element type of each of JSON's feature keys. JSON and TSV follow any change to it.
    convert_map: dict[str, Any] = dict(FEATURE_KEYS)  # noqa: RUF012
    #: For a converter that is given none.
    watermark: int | str | None = None

    @abstractmethod
    def decode(self, line: Any) -> Iterable[Record]:
        """Yields `(src, dst, type, weight, created_at, removed_at, features)`, with a `dst` of -1 for a node.

        A time that is `None` or -1 is not given, and neither is a `removed_at` of 0. A feature's place in the
        list is its id. It is `None`, an array, a string, bytes, a pair of coordinates and values, or a list of
        spells: dicts with one of those as `values`, and perhaps `created_at` and `removed_at`. Spells may also be
        packed into an `int8` array, as DeepGNN packs them.
        """


@contextmanager
def reading(what: str) -> Iterator[None]:
    """Turns what parsing raises into a `DecodeError` that says `what` was expected."""
    try:
        yield
    except DecodeError:
        raise
    except (ValueError, TypeError, OverflowError) as error:
        raise DecodeError(f"the line is not {what}: {error}") from error


def to_integer(cell: Any) -> int:
    """A whole number, which may be text, and may have a fraction of zero."""
    number = _to_number(cell)
    if number != int(number):
        raise ValueError(f"{cell!r} is not a whole number")
    if isinstance(number, float) and abs(number) >= _INEXACT_FLOATS:
        raise ValueError(f"{cell!r} is too large to be exact with a fraction or an exponent")
    return int(number)


def to_destination(cell: Any) -> int:
    """An edge's destination, which must not turn its record into a node's."""
    dst = to_integer(cell)
    if dst == NO_DST:
        raise ValueError(f"an edge's destination cannot be {NO_DST}")
    return dst


def to_array(cells: Any, element_type: DTypeLike) -> Array:
    """Numbers or their texts as an array. A negative one keeps its bits in an unsigned type."""
    dtype = np.dtype(element_type)
    if dtype.kind != "b":
        try:
            return np.array(cells, dtype, ndmin=1)
        except (ValueError, OverflowError):
            pass
    items = np.array(cells, object, ndmin=1)
    numbers = [_to_number(cell) if dtype.kind == "f" else to_integer(cell) for cell in items.flat]
    if dtype.kind == "u":
        span = 2 ** (8 * dtype.itemsize)
        numbers = [number + span if -span // 2 <= number < 0 else number for number in numbers]
    return np.array(numbers, dtype).reshape(items.shape)


def to_sparse(coordinates: Array, elements: Array) -> Sparse | None:
    """A row of coordinates for each element, or `None` if there are no elements."""
    if not elements.size:
        return None
    # A flat list is one point if there is one element.
    is_one_point = coordinates.ndim == 1 and elements.size == 1
    if not coordinates.size or not (is_one_point or len(coordinates) == elements.size):
        raise DecodeError(f"a sparse value has {len(coordinates)} points for {elements.size} values")
    return Sparse(coordinates.reshape(elements.size, -1), elements.reshape(-1))


def _to_number(cell: Any) -> Any:
    if not isinstance(cell, str):
        return cell
    try:
        return int(cell)
    except ValueError:
        word = cell.strip().lower()
        return _TRUTHS[word] if word in _TRUTHS else float(word)
