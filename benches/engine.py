"""Times queries beside DeepGNN's engine, and prints a table: `engine.py JSON_WORKLOAD`.

It needs a Python that has both packages. Each tool converts the workload itself, and the calls alternate.
"""

import logging
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from deepgnn import get_logger
from deepgnn.graph_engine.snark.local import Client
from peers import with_deepgnn

import chronoshard

BATCH, ROUNDS = 200_000, 9
PARTITIONS = [0, 1]


def median_seconds(calls: list[Callable[[], object]]) -> list[float]:
    """The first round only warms the caches."""

    def seconds(call: Callable[[], object]) -> float:
        start = time.perf_counter()
        _kept_until_timed = call()
        return time.perf_counter() - start

    rounds = [[seconds(call) for call in calls] for _ in range(1 + ROUNDS)]
    return [statistics.median(column[1:]) for column in zip(*rounds, strict=True)]


def queries(graph: chronoshard.Graph) -> dict[str, Callable[[Any], Any]]:
    rng, (first, last) = np.random.default_rng(7), graph.metadata["time_range"]
    nodes, times = rng.choice(graph.during().nodes(), BATCH), rng.integers(first, last, BATCH)
    types, spelled = np.array([0, 1, 2], np.int32), np.array([[1, 2]], np.int32)

    def sample(strategy: str, client: Any) -> Any:
        return client.sample_neighbors(nodes, types, 10, strategy, timestamps=times)

    return {
        "`neighbors`": lambda client: client.neighbors(nodes, types, timestamps=times),
        "last 10": partial(sample, "lastn"),
        "uniform 10": partial(sample, "random"),
        "weighted 10": partial(sample, "byweight"),
        "`node_features`": lambda client: client.node_features(nodes, spelled, np.float32, timestamps=times),
    }


def main(workload: str, folder: Path) -> None:
    ours, theirs = folder / "chronoshard", folder / "deepgnn"
    theirs.mkdir()
    with_deepgnn("json", workload, theirs)
    chronoshard.convert(workload, ours, watermark="auto", partitions=len(PARTITIONS))
    openers = [partial(Client, str(theirs), PARTITIONS), partial(chronoshard.Graph, ours)]
    engine, graph, one_thread = openers[0](), openers[1](), chronoshard.Graph(ours, threads=1)
    calls = queries(graph)
    if not np.array_equal(calls["`neighbors`"](engine)[3], calls["`neighbors`"](graph)[3]):
        sys.exit("the two engines found different neighbours")

    print(f"Time per node in a batch of {BATCH:,} random nodes and times; medians of {ROUNDS} rounds.\n")
    print("| Call | DeepGNN | All cores | Faster by | One thread | Faster by |\n|---|--:|--:|--:|--:|--:|")
    for name, call in calls.items():
        timed = median_seconds([partial(call, client) for client in (engine, graph, one_thread)])
        peer, *own = (seconds * 1e9 / BATCH for seconds in timed)
        print(f"| {name} | {peer:.0f} ns |", *(f"{ns:.0f} ns | {peer / ns:.1f}x |" for ns in own))
    peer, mapped = (seconds * 1e3 for seconds in median_seconds([*openers]))
    print(f"| opening the graph | {peer:.0f} ms | | | {mapped:.2f} ms | {peer / mapped:.0f}x |")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    get_logger().setLevel(logging.ERROR)
    with tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(scratch))
