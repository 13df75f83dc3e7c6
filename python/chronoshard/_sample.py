"""Sampling for temporal models: each node's edges at or before a time, over one hop or several."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, get_args

import numpy as np

from . import _native
from ._arguments import UINT32, Array, Labels, as_integer
from ._errors import QueryWarning
from ._neighbors import next_seed
from ._store import Store
from ._times import Times

Strategy: TypeAlias = Literal["latest", "uniform", "distinct", "weighted"]
SampleColumn: TypeAlias = Literal["weights", "types", "created_at", "removed_at", "handles", "edge_ids", "outgoing"]

#: Each optional column, and its type as the caller sees it.
_COLUMN_TYPES = {
    "weights": np.dtype(np.float32),
    "types": np.dtype(np.int32),
    "created_at": np.dtype(np.int64),
    "removed_at": np.dtype(np.int64),
    "handles": np.dtype(np.int64),
    "edge_ids": np.dtype(np.int64),
    "outgoing": np.dtype(bool),
}
_USUAL_COLUMNS = ("weights", "types", "created_at", "removed_at", "handles")


@dataclass(frozen=True, kw_only=True, repr=False)
class Sample:
    """A row of edges for each node. The first `counts` of a row are real; the rest have weight 0, and -1 elsewhere.

    With the event index it also has `edge_ids`. Asked for, it has `outgoing`: whether the input has the
    sampled node as the edge's source. A column that `columns=` left out is an `AttributeError`.
    """

    counts: Array
    ids: Array
    weights: Array
    types: Array
    created_at: Array
    removed_at: Array
    #: For `Graph.handle_features`.
    handles: Array

    if TYPE_CHECKING:
        # They are no fields, because not every sample has them.
        @property
        def edge_ids(self) -> Array: ...
        @property
        def outgoing(self) -> Array: ...

    else:

        def __getattr__(self, name: str) -> Any:
            if name not in _COLUMN_TYPES:
                raise AttributeError(f"a Sample has no attribute {name!r}")
            needs = ", and convert with --event-index" if name == "edge_ids" else ""
            raise AttributeError(f"this sample has no {name}; name it in columns={needs}")

    def __repr__(self) -> str:
        return f"Sample({', '.join(f'{name}={column!r}' for name, column in vars(self).items())})"

    @property
    def mask(self) -> Array:
        """True for a real edge, and false for padding."""
        return np.arange(self.ids.shape[-1]) < self.counts[..., np.newaxis]


def checked_strategy(strategy: Strategy) -> Strategy:
    if strategy not in get_args(Strategy):
        raise ValueError(f"strategy is {strategy!r}; give one of {', '.join(get_args(Strategy))}")
    return strategy


def as_counts(neighbors: int | Sequence[int]) -> list[int]:
    """The edges to sample at each hop."""
    return [as_integer(count, "each of neighbors", UINT32) for count in np.atleast_1d(neighbors)]


class SampleCalls(Store):
    def sample(
        self,
        nodes: Labels,
        count: int,
        *,
        at: Times | None = None,
        before: Times | None = None,
        since: Times | None = None,
        strategy: Strategy = "latest",
        edge_types: Labels | None = None,
        incoming: bool = False,
        seed: int | None = None,
        require_active: bool = False,
        columns: Iterable[SampleColumn] | None = None,
    ) -> Sample:
        """`count` edges of each node, among those active `at` its time or created `before` it, and created `since`.

        `strategy` takes the latest, newest first; or draws with equal odds (uniform), without replacement
        (distinct) or by weight. `incoming` follows in-edges. With no `seed`, `random.seed` decides.
        `require_active` leaves out an edge unless both of its ends are active, or were created, by the same test.
        `columns` names the columns of `Sample` to fill besides `counts` and `ids`; fewer are quicker.
        """
        (first_hop,) = self.sample_hops(
            nodes,
            [count],
            at=at,
            before=before,
            since=since,
            strategy=strategy,
            edge_types=edge_types,
            incoming=incoming,
            seed=seed,
            require_active=require_active,
            columns=columns,
        )
        return first_hop

    def sample_hops(
        self,
        nodes: Labels,
        counts: Sequence[int],
        *,
        at: Times | None = None,
        before: Times | None = None,
        since: Times | None = None,
        strategy: Strategy = "latest",
        edge_types: Labels | None = None,
        incoming: bool = False,
        seed: int | None = None,
        require_active: bool = False,
        columns: Iterable[SampleColumn] | None = None,
        causal: bool = False,
    ) -> list[Sample]:
        """As `sample`, and then from each neighbour found. Each hop adds a dimension to the arrays.

        Every hop asks at its root's time. With `causal`, a later hop sees what was created before the edge
        that led to it.
        """
        if at is not None and before is not None:
            raise ValueError("give at or before, not both")
        ids = self._node_ids(nodes)
        if before is None:
            times = self._required_ticks(at, len(ids), "at", excluded=False)
        else:
            times = self._required_ticks(before, len(ids), "before", excluded=True)
        return self._sample_hops(
            ids,
            [as_integer(count, "a count", UINT32) for count in counts],
            strategy,
            self._sample_columns(columns),
            causal=causal,
            times=times,
            before=before is not None,
            since=self._required_ticks(since, len(ids), "since", excluded=False),
            types=self._checked_edge_types(edge_types),
            incoming=incoming,
            require_active=require_active,
            seed=next_seed(seed),
        )

    def _sample_hops(
        self, ids: Array, counts: list[int], strategy: str, columns: Sequence[str], *, causal: bool, **settings: Any
    ) -> list[Sample]:
        """`sample_hops`, once its arguments are checked. `ids` may have any shape, which leads that of the arrays.

        `settings` are the other keywords of `_native.Batch`, whose times are flat.
        """
        batch = _native.Batch(self._graph, self._threads, columns=columns, **settings)
        samples = []
        shape = list(ids.shape)
        for count, hop in zip(counts, batch.hops(ids.reshape(-1), strategy, counts, causal), strict=True):
            shape.append(count)
            samples.append(self._to_sample(hop, shape, columns))
        return samples

    def _required_ticks(self, times: Times | None, count: int, name: str, *, excluded: bool) -> Array | None:
        ticks = self._tick_for_each(times, count, name, excluded=excluded)
        # DeepGNN's calls take an empty array for all of time. Here that would let a model see the future.
        if times is not None and ticks is None and count:
            raise ValueError(f"there are {count} nodes and no times")
        return ticks

    def _sample_columns(self, columns: Iterable[str] | None) -> Sequence[str]:
        if columns is None:
            return (*_USUAL_COLUMNS, "edge_ids") if "event_index" in self._metadata else _USUAL_COLUMNS
        names = [columns] if isinstance(columns, str) else [name for name in columns if name not in ("counts", "ids")]
        for name in names:
            if name not in _COLUMN_TYPES:
                raise ValueError(f"a sample has no column {name!r}; give some of {', '.join(_COLUMN_TYPES)}")
        return names

    def _checked_edge_types(self, edge_types: Labels | None) -> list[int] | None:
        """The ids of `edge_types`, with a warning for those that no edge has."""
        type_ids = self._type_ids(edge_types, "edge")
        if type_ids:
            unused = set(type_ids).difference(entry["id"] for entry in self._metadata["edge_types"])
            if unused:
                message = f"no edge has the type {min(unused)}; metadata['edge_types'] lists the types"
                warnings.warn(message, QueryWarning, stacklevel=3)
        return type_ids

    def _to_sample(self, hop: Any, shape: list[int], columns: Sequence[str]) -> Sample:
        # Not through `__init__`, which takes exactly the usual columns.
        sample = object.__new__(Sample)
        arrays = vars(sample)
        arrays["counts"] = hop["counts"].view(np.int64).reshape(shape[:-1])
        arrays["ids"] = self._shown_ids(hop["ids"]).reshape(shape)
        for name in columns:
            arrays[name] = hop[name].view(_COLUMN_TYPES[name]).reshape(shape)
        return sample
