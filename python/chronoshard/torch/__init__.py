"""Chronoshard for PyTorch and PyTorch Geometric. It needs the extra `torch`.

`EventDataset` needs only PyTorch, so the names for PyTorch Geometric are imported when first used.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from ._dataset import EventDataset

if TYPE_CHECKING:
    from ._data import to_data, to_temporal_data
    from ._sampler import NeighborSampler

__all__ = ["EventDataset", "NeighborSampler", "to_data", "to_temporal_data"]

_MODULE_OF = {"NeighborSampler": "._sampler", "to_data": "._data", "to_temporal_data": "._data"}


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_MODULE_OF[name], __name__), name)
