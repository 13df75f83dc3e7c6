"""Converts temporal graphs to memory-mapped shards, and queries and samples them at any time."""

from . import _native
from ._arrow import ArrowTable
from ._builder import Builder
from ._convert import Report, convert
from ._errors import ConversionWarning, GraphError, InputError, QueryWarning
from ._events import Events
from ._features import Change, Features, FeatureSpell, Sparse
from ._graph import Graph, verify
from ._inspect import Inspection, inspect
from ._loader import EventBatch, Hop, Loader, Negatives
from ._population import SamplingStrategy
from ._reach import Route, Step
from ._sample import Sample
from ._view import Life, View

__version__: str = _native.VERSION

__all__ = [
    "ArrowTable",
    "Builder",
    "Change",
    "ConversionWarning",
    "EventBatch",
    "Events",
    "FeatureSpell",
    "Features",
    "Graph",
    "GraphError",
    "Hop",
    "InputError",
    "Inspection",
    "Life",
    "Loader",
    "Negatives",
    "QueryWarning",
    "Report",
    "Route",
    "Sample",
    "SamplingStrategy",
    "Sparse",
    "Step",
    "View",
    "convert",
    "inspect",
    "verify",
]
