"""DeepGNN's samplers of a `MemoryGraph`'s nodes and edges."""

import numpy as np

from .._arguments import Array, Labels
from .._population import SamplingStrategy
from .._store import Kind
from ._memory_graph import MemoryGraph, as_seed

_STRATEGIES = {
    "weighted": SamplingStrategy.Weighted,
    "uniform": SamplingStrategy.Random,
    "withoutreplacement": SamplingStrategy.RandomWithoutReplacement,
}


class _Sampler:
    _kind: Kind

    def __init__(self, g: MemoryGraph, types: Labels, kind: str = "weighted") -> None:
        """Draws among `types`, or all for -1. `kind` is weighted, uniform or withoutreplacement."""
        if kind not in _STRATEGIES:
            raise ValueError(f"kind is {kind!r}; give one of {', '.join(_STRATEGIES)}")
        self.graph = g
        self._types = types
        self._strategy = _STRATEGIES[kind]

    def reset(self) -> None:
        """Frees what the graph's samplers have prepared."""
        self.graph.reset()

    def _columns(self, size: int, seed: int | None) -> tuple[Array, ...]:
        rows = self.graph._graph._draw(self._kind, size, self._types, self._strategy, None, as_seed(seed))
        # The copy makes each column contiguous.
        *id_columns, types = rows.T.copy()
        return *id_columns, types.astype(np.int32)


class NodeSampler(_Sampler):
    """Draws nodes from the whole graph."""

    _kind = "node"

    def sample(self, size: int, seed: int | None = None) -> tuple[Array, ...]:
        """`size` ids, and their types."""
        return self._columns(size, seed)


class EdgeSampler(_Sampler):
    """Draws edges from the whole graph."""

    _kind = "edge"

    def sample(self, size: int, seed: int | None = None) -> tuple[Array, ...]:
        """The sources, destinations and types of `size` edges."""
        return self._columns(size, seed)
