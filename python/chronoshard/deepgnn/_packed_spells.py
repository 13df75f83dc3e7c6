"""Spells as DeepGNN packs them into an `int8` array.

There is an int32 count, each spell's start, the offset of each one's bytes and one past the last, all as int64,
and then the bytes. Nothing says what type those have, or when a spell ends, other than by the next.
"""

from itertools import pairwise, zip_longest
from typing import Any

import numpy as np

_COUNT_BYTES = 4
_TIME_BYTES = 8
#: DeepGNN ends the array with this many zeros.
_PADDING_BYTES = 8


def unpack_spells(feature: Any) -> list[dict[str, Any]] | None:
    """The spells, with bytes for values, or `None` if `feature` is not such an array."""
    is_bytes = isinstance(feature, np.ndarray) and feature.dtype in (np.int8, np.uint8) and feature.ndim == 1
    if not is_bytes or feature.size < _COUNT_BYTES:
        return None
    packed = feature.tobytes()
    count = int.from_bytes(packed[:_COUNT_BYTES], "little")
    header_bytes = _COUNT_BYTES + _TIME_BYTES * (2 * count + 1)
    if count == 0 or header_bytes > len(packed):
        return None
    header = np.frombuffer(packed, "<i8", 2 * count + 1, _COUNT_BYTES).tolist()
    starts = header[:count]
    offsets = header[count:]
    if offsets != sorted(offsets) or offsets[0] != header_bytes or not 0 <= len(packed) - offsets[-1] <= _PADDING_BYTES:
        return None
    # Of several values with one start, DeepGNN finds the first.
    value_from: dict[int, bytes] = {}
    for start, (offset, next_offset) in zip(starts, pairwise(offsets), strict=True):
        value_from.setdefault(start, packed[offset:next_offset])
    starts = sorted(value_from)
    return [
        {"values": value_from[start], "created_at": start, "removed_at": end}
        for start, end in zip_longest(starts, starts[1:])
    ]
