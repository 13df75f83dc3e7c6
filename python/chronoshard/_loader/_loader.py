"""Makes each batch from its events."""

import warnings
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np

from .._arguments import INT64, POSITIVE_UINT32, UINT32, UINT64, Array, Labels, as_integer
from .._errors import QueryWarning
from .._events import Events
from .._sample import Sample, Strategy, as_counts, checked_strategy
from .._times import Duration, as_duration, earlier_by
from ._batch import EventBatch, Hop
from ._columns import EdgeColumns, EdgeFeatures, OwnEdges, stored_slices
from ._negatives import DrawnNegatives, EventEnds, Negatives, NegativeTable, Nodes, TableNegatives, known_nodes
from ._schedule import Schedule

if TYPE_CHECKING:
    from .._graph import Graph

#: Nothing was created before this.
NO_PAST = INT64[0]
_HOP_COLUMNS = ("edge_ids", "created_at", "types", "outgoing")


class Loader:
    """Batches of consecutive events, each with negatives and with the past of its source, destination and negatives.

    It is a sequence: a batch depends only on its number, the seed and the epoch, and is made when it is asked
    for. Nothing in an event's past was created at the event's time or later.
    """

    def __init__(
        self,
        events: Events,
        batch_size: int = 200,
        *,
        neighbors: int | Sequence[int] = 10,
        strategy: Strategy = "latest",
        window: Duration | None = None,
        causal: bool = False,
        incoming: bool | None = None,
        edge_types: Labels | None = None,
        require_active: bool = False,
        cut: Literal["event", "batch"] = "event",
        features: EdgeColumns = "weight",
        labels: EdgeColumns = None,
        node_features: Labels | None = None,
        negatives: int | Negatives | NegativeTable = 1,
        held_out: Nodes | None = None,
        only: Nodes | None = None,
        seed: int = 0,
    ) -> None:
        """The past comes from the whole graph, whichever of its `events` are given.

        `neighbors` is the number of edges to sample at each hop, and `window` the furthest back that they may
        be. `strategy`, `causal`, `incoming`, `edge_types` and `require_active` are those of `Graph.sample_hops`.
        With `cut="batch"` the past of every event ends at the batch's first tick, not at its own.

        `features` and `labels` each name what to put side by side as float32: "weight", stored features or
        patterns such as "f*", and arrays or the `Path`s of .npy files that have a row for each edge id. Nothing
        that is not named is gathered, a pattern leaves out the labels, and only the events themselves get labels.
        `node_features` are read just before the batch's first tick.

        `negatives` is a number of random ones, a `Negatives`, or a table: an array with a row for each edge
        id, or a dict from (src, dst, created_at) to a list.

        Nodes that are `held_out` appear nowhere: not in events, nor as neighbours or negatives. With
        `only`, the events are those that touch one of these nodes. Either takes one pass over the events.
        """
        if not isinstance(events, Events):
            raise TypeError(f"events must come from graph.events(), and are a {type(events).__name__}")
        if cut not in ("event", "batch"):
            raise ValueError(f"cut is {cut!r}; give event or batch")
        graph = cast("Graph", events._store)
        if graph._metadata["watermark"] is None:
            raise ValueError("this graph is static, so its edges have no past; convert it with a watermark")
        self._graph = graph
        self._cut = cut
        self._seed = as_integer(seed, "seed", UINT64)
        #: One number. A data set replaces the list by memory that its workers share.
        self._epoch: Any = [0]

        self._counts = as_counts(neighbors)
        if self._counts and incoming is None and graph._metadata["directed"]:
            message = (
                "this graph is directed, so a node's past is only the edges that left it; "
                "convert with undirected=True for those that reached it too, or say incoming=False"
            )
            warnings.warn(message, QueryWarning, stacklevel=2)
        self._strategy = checked_strategy(strategy)
        self._window = None if window is None else as_duration(window, "window", graph._graph.ticks_per_second())
        self._causal = causal
        self._incoming = bool(incoming)
        self._edge_types = graph._checked_edge_types(edge_types)
        self._require_active = require_active

        self._labels = EdgeFeatures(graph, labels)
        self._features = EdgeFeatures(graph, features, self._labels)
        self._node_slices = stored_slices(graph, "node", node_features)

        self._held_out = known_nodes(graph, () if held_out is None else held_out)
        only_ids = None if only is None else known_nodes(graph, only)
        self._schedule = Schedule(
            events, as_integer(batch_size, "batch_size", POSITIVE_UINT32), self._held_out, only_ids
        )
        self._negatives = self._source_of(negatives)

    def _source_of(self, negatives: int | Negatives | NegativeTable) -> TableNegatives | DrawnNegatives:
        if isinstance(negatives, Mapping | np.ndarray):
            return TableNegatives(self._graph, negatives, self._held_out)
        if not isinstance(negatives, Negatives):
            negatives = Negatives(random=as_integer(negatives, "negatives", UINT32))
        return DrawnNegatives(self._graph, negatives, self._held_out)

    def set_epoch(self, epoch: int) -> None:
        """Changes the negatives and the random samples. Without it, every pass gives the same batches."""
        self._epoch[0] = as_integer(epoch, "epoch", range(INT64.stop))

    def __len__(self) -> int:
        return len(self._schedule)

    def __iter__(self) -> Iterator[EventBatch[Array]]:
        return (self[number] for number in range(len(self)))

    def __getitem__(self, number: int) -> EventBatch[Array]:
        if isinstance(number, slice):
            raise TypeError("a loader has no slices; make one of a slice of the events")
        if not -len(self) <= number < len(self):
            raise IndexError(f"there is no batch {number} among {len(self)}")
        return self._batch(number % len(self), int(self._epoch[0]))

    def _batch(self, number: int, epoch: int) -> EventBatch[Array]:
        random = np.random.default_rng([self._seed, epoch, number])
        columns = self._schedule.columns_of(number)
        times = columns["created_at"]
        events = EventEnds(
            edge_ids=columns["edge_id"],
            src=columns["src"].view(np.uint64),
            dst=columns["dst"].view(np.uint64),
            created_at=times,
            horizon=times if self._cut == "event" else np.full_like(times, times[0]),
        )

        negatives, negative_mask = self._negatives.draw(events, random)
        roots = np.column_stack([events.src, events.dst, negatives])
        root_mask = np.column_stack([np.ones((len(times), 2), bool), negative_mask])
        samples = self._sample_past(roots, root_mask, events, random)
        masks = [sample.mask for sample in samples]
        nodes, (local_roots, *local_hops) = _localize([roots, *(sample.ids for sample in samples)], [root_mask, *masks])

        own = OwnEdges.of(columns)
        return EventBatch(
            edge_ids=events.edge_ids,
            src=columns["src"],
            dst=columns["dst"],
            created_at=times,
            types=columns["type"],
            features=self._features.gather(own),
            labels=self._labels.gather(own),
            negatives=self._graph._shown_ids(negatives),
            negative_mask=negative_mask,
            roots=local_roots,
            hops=tuple(self._to_hop(*hop, times) for hop in zip(samples, masks, local_hops, strict=True)),
            nodes=self._graph._shown_ids(nodes),
            node_index=self._graph.node_index(nodes),
            node_features=self._node_features_before(nodes, int(times[0])),
        )

    def _sample_past(self, roots: Array, mask: Array, events: EventEnds, random: np.random.Generator) -> list[Sample]:
        """The hops from `roots`, whose first two dimensions are those of `roots`."""
        since = None
        if self._window is not None:
            since = np.repeat(earlier_by(events.created_at, self._window), roots.shape[1])
        return self._graph._sample_hops(
            roots,
            self._counts,
            self._strategy,
            [*_HOP_COLUMNS, *self._features.sample_columns],
            causal=self._causal,
            times=np.where(mask, events.horizon[:, np.newaxis], NO_PAST).reshape(-1),
            before=True,
            since=since,
            excluded=self._held_out,
            types=self._edge_types,
            incoming=self._incoming,
            require_active=self._require_active,
            seed=int(random.integers(2**63)),
        )

    def _to_hop(self, sample: Sample, mask: Array, local: Array, times: Array) -> Hop[Array]:
        root_times = times.reshape(-1, *[1] * (mask.ndim - 1))
        # An edge with no beginning is older than any tick can say.
        ages = np.where(sample.created_at == NO_PAST, INT64[-1], root_times - sample.created_at)
        return Hop(
            mask=mask,
            ids=sample.ids,
            local=local,
            edge_ids=sample.edge_ids,
            created_at=sample.created_at,
            ages=np.where(mask, ages, 0),
            types=sample.types,
            outgoing=sample.outgoing,
            features=self._features.gather(sample),
        )

    def _node_features_before(self, nodes: Array, time: int) -> Array:
        if not self._node_slices:
            return np.empty((len(nodes), 0), np.float32)
        return self._graph.node_features(nodes, self._node_slices, timestamps=max(time - 1, NO_PAST))


def _localize(id_arrays: list[Array], masks: list[Array]) -> tuple[Array, list[Array]]:
    """The distinct ids where the masks are true, rising; and each array as places among them, or -1."""
    real_ids = [ids.view(np.uint64)[mask] for ids, mask in zip(id_arrays, masks, strict=True)]
    nodes, places = np.unique(np.concatenate(real_ids), return_inverse=True)
    local_arrays = []
    for mask, ids in zip(masks, real_ids, strict=True):
        local = np.full(mask.shape, -1, np.int64)
        local[mask] = places[: len(ids)]
        places = places[len(ids) :]
        local_arrays.append(local)
    return nodes, local_arrays
