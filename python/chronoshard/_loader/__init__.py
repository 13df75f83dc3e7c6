"""Chronological batches for training: events, negatives, and the past of each."""

from ._batch import EventBatch, Hop
from ._loader import Loader
from ._negatives import Negatives

__all__ = ["EventBatch", "Hop", "Loader", "Negatives"]
