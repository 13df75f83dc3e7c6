"""Writes a benchmark input, the same bytes every time: `workloads.py KIND EDGES FILE`.

There is a node for every 20 edges, and a few nodes have most of them.

json      temporal JSON lines with a plain feature, a feature in three spells, and edge spells
edgelist  the same graph as node_info and edge_info lines, without the feature spells
events    `src,dst,time` rows in time order, so that sources arrive shuffled
hub       the same, but every edge leaves one node
features  a static edge list shaped like Cora: four edges and 1,433 mostly zero floats for each node
"""

import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

EPOCH = 1_600_000_000
PERIOD = 100_000_000
EDGES_PER_NODE = 20
BLOCK = 1 << 20

EDGE_KEYS = ("edge_type", "dst_id", "weight", "created_at", "removed_at")


def popular_nodes(random: Generator, edges: int) -> NDArray[np.int64]:
    """One end for each edge. Cubing a uniform draw makes low ranks far more likely."""
    count = max(1, edges // EDGES_PER_NODE)
    by_rank = random.permutation(count)
    return by_rank[(random.random(edges) ** 3 * count).astype(np.int64)]


def rows_of(*columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(columns[0]), BLOCK):
        yield from zip(*(column[start : start + BLOCK].tolist() for column in columns), strict=True)


def events(random: Generator, edges: int, one_source: bool = False) -> Iterator[str]:
    sources, destinations = popular_nodes(random, edges), popular_nodes(random, edges)
    times = np.sort(random.integers(EPOCH, EPOCH + PERIOD, edges))
    yield "src,dst,time"
    for source, destination, time in rows_of(sources, destinations, times):
        yield f"{0 if one_source else source},{destination},{time}"


def nodes(random: Generator, edges: int) -> Iterator[tuple[int, int, list[float], list[tuple[Any, ...]]]]:
    """Each node's id, creation time and floats, and its edges in the order of `EDGE_KEYS`."""
    degrees = np.bincount(popular_nodes(random, edges), minlength=max(1, edges // EDGES_PER_NODE))
    created = random.integers(EPOCH + 1000, EPOCH + PERIOD, edges)
    closes = random.random(edges) < 0.5
    removed = np.where(closes, created + random.integers(1, PERIOD // 10, edges), -1)
    types = random.integers(0, 3, edges)
    destinations = popular_nodes(random, edges)
    weights = random.integers(1, 1000, edges) / 100
    remaining = rows_of(types, destinations, weights, created, removed)
    for node, degree in enumerate(degrees.tolist()):
        floats = random.standard_normal(16).round(5).tolist()
        yield node, EPOCH + node % 1000, floats, sorted(islice(remaining, degree))


def json_lines(random: Generator, edges: int) -> Iterator[str]:
    for node, created, floats, own_edges in nodes(random, edges):
        spells = [{"values": floats[n : n + 2], "created_at": created + n * PERIOD // 3} for n in range(3)]
        yield json.dumps(
            {
                "node_id": node,
                "node_type": node % 2,
                "node_weight": 1.0,
                "created_at": created,
                "float_feature": {"0": floats, "1": spells},
                "edge": [
                    {"src_id": node, "dst_id": edge[1], **dict(zip(EDGE_KEYS, edge, strict=True))} for edge in own_edges
                ],
            }
        )


def fields(*values: object) -> str:
    return ",".join(map(str, values))


def edge_list(random: Generator, edges: int) -> Iterator[str]:
    for node, created, floats, own_edges in nodes(random, edges):
        yield fields(node, -1, node % 2, 1.0, created, -1, "float32", len(floats), *floats)
        yield from (fields(node, *edge) for edge in own_edges)


def features(random: Generator, edges: int) -> Iterator[str]:
    count = edges // 4
    for node in range(count):
        words = random.random(1433) < 0.0127
        yield fields(node, -1, node % 4, 1.0, "float32", len(words), *(words / max(1, words.sum())).tolist())
        yield from (fields(node, 0, other, 1.0) for other in random.integers(0, count, 4).tolist())


KINDS: dict[str, Callable[[Generator, int], Iterator[str]]] = {
    "json": json_lines,
    "edgelist": edge_list,
    "events": events,
    "hub": partial(events, one_source=True),
    "features": features,
}

if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in KINDS:
        sys.exit(__doc__)
    with open(sys.argv[3], "w") as output:
        output.writelines(f"{line}\n" for line in KINDS[sys.argv[1]](np.random.default_rng(7), int(sys.argv[2])))
