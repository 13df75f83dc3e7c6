"""Writes a benchmark input, the same bytes every time: `workloads.py KIND EDGES FILE`.

There is a node for every 20 edges, and a few nodes have most of them.

json      temporal JSON lines with a plain feature, a feature in three spells, and edge spells
edgelist  the same graph as node_info and edge_info lines, without the feature spells
events    `src,dst,time` rows in time order, so that sources arrive shuffled
hub       the same, but every edge leaves one node
parquet   the events as Parquet, with PyArrow's defaults
keys      events whose ids are addresses of 42 characters
ledger    events with a date and a time of day, an amount and a word
wide      events with 172 columns of decimals
features  a static edge list shaped like Cora: four edges and 1,433 mostly zero floats for each node
"""

import hashlib
import json
import sys
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

# The order of the random draws in this file decides the bytes, and so the published figures.

FIRST_TIME = 1_600_000_000
PERIOD = 100_000_000
EDGES_PER_NODE = 20
#: How many rows become Python's objects at a time, to bound the memory.
BLOCK_ROWS = 1 << 14
#: What marks a node's line in an edge list, and the `removed_at` of what is never removed.
ABSENT = -1

#: As many as the Wikipedia and Reddit data sets of JODIE have.
WIDE_COLUMNS = 172

CORA_WORDS = 1433
CORA_WORD_DENSITY = 0.0127
CORA_EDGES_PER_NODE = 4


class Edge(NamedTuple):
    """The names are JSON's keys, and the order is that of an edge list's columns."""

    edge_type: int
    dst_id: int
    weight: float
    created_at: int
    removed_at: int


class Node(NamedTuple):
    id: int
    type: int
    created_at: int
    floats: list[float]
    edges: list[Edge]


def node_count(edge_count: int) -> int:
    return max(1, edge_count // EDGES_PER_NODE)


def skewed_ends(random: Generator, edge_count: int) -> NDArray[np.int64]:
    """One end for each edge. Cubing a uniform draw makes low ranks far more likely."""
    nodes_by_rank = random.permutation(node_count(edge_count))
    ranks = random.random(edge_count) ** 3 * len(nodes_by_rank)
    return nodes_by_rank[ranks.astype(np.int64)]


def rows_of(*columns: NDArray[Any]) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(columns[0]), BLOCK_ROWS):
        block = [column[start : start + BLOCK_ROWS].tolist() for column in columns]
        yield from zip(*block, strict=True)


def comma_separated(*values: object) -> str:
    return ",".join(map(str, values))


def event_columns(random: Generator, edge_count: int) -> dict[str, NDArray[Any]]:
    return {
        "src": skewed_ends(random, edge_count),
        "dst": skewed_ends(random, edge_count),
        "time": np.sort(random.integers(FIRST_TIME, FIRST_TIME + PERIOD, edge_count)),
    }


def table_lines(columns: dict[str, NDArray[Any]]) -> Iterator[str]:
    yield ",".join(columns)
    for row in rows_of(*columns.values()):
        yield comma_separated(*row)


def event_lines(random: Generator, edge_count: int, one_source: bool = False) -> Iterator[str]:
    columns = event_columns(random, edge_count)
    if one_source:
        columns["src"][:] = 0
    return table_lines(columns)


def keyed_lines(random: Generator, edge_count: int) -> Iterator[str]:
    columns = event_columns(random, edge_count)
    addresses = [f"0x{hashlib.sha1(str(node).encode()).hexdigest()}" for node in range(node_count(edge_count))]
    for end in ["src", "dst"]:
        columns[end] = np.array(addresses, object)[columns[end]]
    return table_lines(columns)


def ledger_lines(random: Generator, edge_count: int) -> Iterator[str]:
    columns = event_columns(random, edge_count)
    columns["time"] = columns["time"].astype("datetime64[s]")
    columns["amount"] = random.integers(1, 100_000, edge_count) / 100
    columns["channel"] = random.choice(["card", "wire", "cash"], edge_count)
    return table_lines(columns)


def wide_lines(random: Generator, edge_count: int) -> Iterator[str]:
    decimals = random.uniform(-1, 1, (WIDE_COLUMNS, edge_count)).round(6)
    features = {f"f{number}": column for number, column in enumerate(decimals)}
    return table_lines(event_columns(random, edge_count) | features)


def write_parquet(random: Generator, edge_count: int, path: str) -> None:
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table(event_columns(random, edge_count)), path)


def random_nodes(random: Generator, edge_count: int) -> Iterator[Node]:
    """The graph that the JSON and the edge list share. Every node is created before any edge."""
    degrees = np.bincount(skewed_ends(random, edge_count), minlength=node_count(edge_count))
    created_at = random.integers(FIRST_TIME + 1000, FIRST_TIME + PERIOD, edge_count)
    is_removed = random.random(edge_count) < 0.5
    durations = random.integers(1, PERIOD // 10, edge_count)
    removed_at = np.where(is_removed, created_at + durations, ABSENT)
    types = random.integers(0, 3, edge_count)
    destinations = skewed_ends(random, edge_count)
    weights = random.integers(1, 1000, edge_count) / 100
    edges = map(Edge._make, rows_of(types, destinations, weights, created_at, removed_at))
    for node_id, degree in enumerate(degrees.tolist()):
        yield Node(
            id=node_id,
            type=node_id % 2,
            created_at=FIRST_TIME + node_id % 1000,
            floats=random.standard_normal(16).round(5).tolist(),
            edges=sorted(islice(edges, degree)),
        )


def json_lines(random: Generator, edge_count: int) -> Iterator[str]:
    for node in random_nodes(random, edge_count):
        spells = [
            {"values": node.floats[index : index + 2], "created_at": node.created_at + index * PERIOD // 3}
            for index in range(3)
        ]
        record = {
            "node_id": node.id,
            "node_type": node.type,
            "node_weight": 1.0,
            "created_at": node.created_at,
            "float_feature": {"0": node.floats, "1": spells},
            # Naming `dst_id` here puts it second among the keys.
            "edge": [{"src_id": node.id, "dst_id": edge.dst_id, **edge._asdict()} for edge in node.edges],
        }
        yield json.dumps(record)


def edge_list_lines(random: Generator, edge_count: int) -> Iterator[str]:
    for node in random_nodes(random, edge_count):
        feature = ["float32", len(node.floats), *node.floats]
        yield comma_separated(node.id, ABSENT, node.type, 1.0, node.created_at, ABSENT, *feature)
        for edge in node.edges:
            yield comma_separated(node.id, *edge)


def cora_like_lines(random: Generator, edge_count: int) -> Iterator[str]:
    count = edge_count // CORA_EDGES_PER_NODE
    for node_id in range(count):
        has_word = random.random(CORA_WORDS) < CORA_WORD_DENSITY
        frequencies = has_word / max(1, has_word.sum())
        feature = ["float32", CORA_WORDS, *frequencies.tolist()]
        yield comma_separated(node_id, ABSENT, node_id % 4, 1.0, *feature)
        for destination in random.integers(0, count, CORA_EDGES_PER_NODE).tolist():
            yield comma_separated(node_id, 0, destination, 1.0)


TEXT_KINDS: dict[str, Callable[[Generator, int], Iterator[str]]] = {
    "json": json_lines,
    "edgelist": edge_list_lines,
    "events": event_lines,
    "hub": partial(event_lines, one_source=True),
    "keys": keyed_lines,
    "ledger": ledger_lines,
    "wide": wide_lines,
    "features": cora_like_lines,
}

if __name__ == "__main__":
    if len(sys.argv) != 4 or sys.argv[1] not in [*TEXT_KINDS, "parquet"]:
        sys.exit(__doc__)
    kind, edge_count, path = sys.argv[1:]
    generator = np.random.default_rng(7)
    if kind == "parquet":
        write_parquet(generator, int(edge_count), path)
        sys.exit()
    with open(path, "w") as output:
        lines = TEXT_KINDS[kind](generator, int(edge_count))
        output.writelines(f"{line}\n" for line in lines)
