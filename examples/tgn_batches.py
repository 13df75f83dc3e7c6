"""Feeds batches to a TGN-style model from an edge table.

    python examples/tgn_batches.py testdata/samples/calls.csv

Each batch has the next events in time order, a negative destination for each, and the latest edges that all
three ends had before the event. Every array can go straight into `torch.from_numpy`.
"""

import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

import chronoshard


@dataclass
class Batch:
    times: np.ndarray  # (events,)
    nodes: np.ndarray  # (3, events): sources, destinations and negatives
    messages: np.ndarray  # (events, width): the events' own features
    neighbors: np.ndarray  # (3, events, k), newest first
    mask: np.ndarray  # (3, events, k): false for padding
    ages: np.ndarray  # (3, events, k): how long before the event each edge was created
    features: np.ndarray  # (3, events, k, width)


def dense_edge_features(graph: chronoshard.Graph) -> list[tuple[int, int]]:
    """The id and the length of each edge feature that fits in a matrix."""
    slices = []
    for feature in graph.metadata["edge_features"]:
        is_dense = not any(form.startswith(("binary", "sparse")) for form in feature["forms"])
        if is_dense:
            slices.append((feature["id"], feature["max_length"]))
    return slices


def batches(graph: chronoshard.Graph, size: int = 200, k: int = 10, seed: int = 0) -> Iterator[Batch]:
    """`size` events at a time, with the latest `k` edges of each of their ends."""
    random = np.random.default_rng(seed)
    events = graph.during().edges()
    time_order = np.argsort(events["created_at"], kind="stable")
    destinations = np.unique(events["dst"])
    features = dense_edge_features(graph)

    for start in range(0, len(time_order), size):
        rows = time_order[start : start + size]
        times = events["created_at"][rows]
        negatives = random.choice(destinations, len(rows))
        nodes = np.stack([events["src"][rows], events["dst"][rows], negatives])

        # `before` is strict, so the model sees neither the event nor anything at or after its time.
        past = graph.sample(nodes.ravel(), k, before=np.tile(times, len(nodes)))
        shape = (*nodes.shape, k)
        mask = past.mask.reshape(shape)
        ages = times[:, np.newaxis] - past.created_at.reshape(shape)
        yield Batch(
            times=times,
            nodes=nodes,
            messages=graph.handle_features(events["handle"][rows], features),
            neighbors=past.ids.reshape(shape),
            mask=mask,
            ages=np.where(mask, ages, 0),
            features=graph.handle_features(past.handles.reshape(shape), features),
        )


def main(table: str) -> None:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "graph")
        # Undirected, because a node's history has both the events it began and those that reached it.
        chronoshard.convert(table, folder, watermark="auto", undirected=True)
        for batch in batches(chronoshard.Graph(folder)):
            print(f"{len(batch.times)} events up to {batch.times[-1]}, with {batch.mask.sum()} earlier edges")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
