"""Times queries beside DeepGNN's engine, and prints a table: `engine.py JSON_WORKLOAD`.

It needs a Python that has both packages. Each tool converts the workload itself, and the calls alternate.
"""

import logging
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from deepgnn import get_logger
from deepgnn.graph_engine.snark.local import Client
from peers import with_deepgnn
from timing import median_seconds

import chronoshard

BATCH_SIZE = 200_000
ROUNDS = 9
PARTITIONS = [0, 1]

#: A call that either engine's client can answer.
Query = Callable[[Any], Any]


def make_queries(graph: chronoshard.Graph) -> dict[str, Query]:
    """Each row of the table, on one batch of random nodes and times."""
    random = np.random.default_rng(7)
    first_time, last_time = graph.metadata["time_range"]
    nodes = random.choice(graph.during().nodes(), BATCH_SIZE)
    times = random.integers(first_time, last_time, BATCH_SIZE)
    types = np.array([0, 1, 2], np.int32)
    # Feature 1, of length 2, is the one that changes over time.
    changing_feature = np.array([[1, 2]], np.int32)
    return {
        "`neighbors`": lambda client: client.neighbors(nodes, types, timestamps=times),
        "last 10": lambda client: client.sample_neighbors(nodes, types, 10, "lastn", timestamps=times),
        "uniform 10": lambda client: client.sample_neighbors(nodes, types, 10, "random", timestamps=times),
        "weighted 10": lambda client: client.sample_neighbors(nodes, types, 10, "byweight", timestamps=times),
        "`node_features`": lambda client: client.node_features(nodes, changing_feature, np.float32, timestamps=times),
    }


def neighbor_counts(queries: dict[str, Query], client: Any) -> Any:
    _ids, _weights, _types, counts = queries["`neighbors`"](client)
    return counts


def main(workload: str, folder: Path) -> None:
    their_folder = folder / "deepgnn"
    their_folder.mkdir()
    with_deepgnn("json", workload, their_folder)
    open_theirs = partial(Client, str(their_folder), PARTITIONS)

    our_folder = folder / "chronoshard"
    chronoshard.convert(workload, our_folder, watermark="auto", partitions=len(PARTITIONS))
    open_ours = partial(chronoshard.Graph, our_folder)

    theirs = open_theirs()
    all_cores = open_ours()
    one_thread = open_ours(threads=1)
    queries = make_queries(all_cores)
    if not np.array_equal(neighbor_counts(queries, theirs), neighbor_counts(queries, all_cores)):
        sys.exit("the two engines found different neighbours")

    print(f"Time per node in a batch of {BATCH_SIZE:,} random nodes and times; medians of {ROUNDS} rounds.\n")
    print("| Call | DeepGNN | All cores | Faster by | One thread | Faster by |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, query in queries.items():
        timings = median_seconds([partial(query, client) for client in (theirs, all_cores, one_thread)], ROUNDS)
        their_ns, *our_timings_ns = (seconds * 1e9 / BATCH_SIZE for seconds in timings)
        row = f"| {name} | {their_ns:.0f} ns |"
        for our_ns in our_timings_ns:
            row += f" {our_ns:.0f} ns | {their_ns / our_ns:.1f}x |"
        print(row)
    their_ms, our_ms = (seconds * 1e3 for seconds in median_seconds([open_theirs, open_ours], ROUNDS))
    print(f"| opening the graph | {their_ms:.0f} ms | | | {our_ms:.2f} ms | {their_ms / our_ms:.0f}x |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    get_logger().setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
