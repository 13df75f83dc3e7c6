"""What a loader yields. `T` is the type of the arrays: NumPy's, or tensors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")
U = TypeVar("U")


@dataclass(frozen=True, kw_only=True)
class Hop(Generic[T]):
    """The edges sampled at one hop.

    The first hop's arrays have the shape (events, roots, count), and each later hop adds a dimension. Padding
    is false in `mask` and `outgoing`, 0 in `ages` and `features`, and -1 elsewhere.
    """

    mask: T
    #: The node at the far end, and its place in the batch's `nodes`.
    ids: T
    local: T
    edge_ids: T
    created_at: T
    #: The ticks from the edge's creation to its root's event.
    ages: T
    types: T
    #: Whether the input has the near end as the edge's source.
    outgoing: T
    #: With one more dimension.
    features: T


@dataclass(frozen=True, kw_only=True)
class EventBatch(Generic[T]):
    """Consecutive events, with a row for each in every array but the three about `nodes`."""

    edge_ids: T
    src: T
    dst: T
    created_at: T
    types: T
    features: T
    #: With no columns unless the loader was given `labels`.
    labels: T
    #: Other destinations for each source. Where too few could be found, they are -1 and false in the mask.
    negatives: T
    negative_mask: T
    #: Each event's source, destination and negatives, in that order, as places in `nodes`.
    roots: T
    hops: tuple[Hop[T], ...]
    #: The id of every node in the batch, once and rising; its `Graph.node_index`; and its features.
    nodes: T
    node_index: T
    node_features: T

    def __len__(self) -> int:
        return len(self.src)  # type: ignore[arg-type]

    def map(self, convert: Callable[[T], U]) -> "EventBatch[U]":
        """The same batch with `convert` applied to every array, as in `batch.map(torch.from_numpy)`."""

        def converted(part: Any) -> dict[str, U]:
            return {name: convert(array) for name, array in vars(part).items() if name != "hops"}

        return EventBatch(hops=tuple(Hop(**converted(hop)) for hop in self.hops), **converted(self))

    def pin_memory(self) -> "EventBatch[Any]":
        """What a `DataLoader` with `pin_memory` calls on a batch of tensors."""
        return self.map(lambda tensor: tensor.pin_memory())  # type: ignore[attr-defined]
