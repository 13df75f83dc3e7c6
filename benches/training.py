"""Times what a training loop asks for: `training.py EVENTS.csv SMALL.csv [EARLIER_PYTHON]`.

The inputs are two sizes of the workload `events`. Sampling is timed beside an earlier release if a Python that has
it is given. The releases run in alternation, each in a process of its own.
"""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import chronoshard

ROUNDS = 5
ROOTS_PER_BATCH = [600, 12_000]
#: How many roots are timed in a round, for each number of hops.
ROOTS_TIMED = {1: 240_000, 2: 48_000}
SAMPLERS = {"last 10": ("latest", [10]), "uniform 10x10": ("uniform", [10, 10])}
WINDOW_EDGES = 200


def seconds(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def save_roots(graph: chronoshard.Graph, path: Path) -> None:
    """The source, the destination and a random node of consecutive events, from late in the stream."""
    events = graph.events()
    columns = events[len(events) * 7 // 10 :][: max(ROOTS_TIMED.values()) // 3].columns()
    negatives = np.random.default_rng(0).choice(graph.node_ids(), len(columns["src"]))
    nodes = np.column_stack([columns["src"], columns["dst"], negatives]).ravel()
    np.save(path, np.stack([nodes, np.repeat(columns["created_at"], 3)]))


def time_sampling(folder: str, roots_path: str, threads: str) -> dict[str, float]:
    """Nanoseconds for each root. It uses only calls that release 1 has, unless the graph has the event index."""
    graph = chronoshard.Graph(folder, threads=int(threads))
    nodes, times = np.load(roots_path)
    options: dict[str, Any] = {"columns": ["edge_ids", "created_at"]} if "event_index" in graph.metadata else {}

    def sample(strategy: Any, counts: list[int], size: int) -> None:
        for start in range(0, ROOTS_TIMED[len(counts)], size):
            batch = slice(start, start + size)
            graph.sample_hops(nodes[batch], counts, before=times[batch], strategy=strategy, seed=1, **options)

    results = {}
    for name, (strategy, counts) in SAMPLERS.items():
        for size in ROOTS_PER_BATCH:
            # The first pass maps the pages.
            passes = [seconds(lambda: sample(strategy, counts, size)) for _ in range(2)]  # noqa: B023
            results[f"{name}, {size:,} roots"] = passes[-1] / ROOTS_TIMED[len(counts)] * 1e9
    return results


def print_sampling(runs: dict[str, list[object]]) -> None:
    rounds: dict[str, list[dict[str, float]]] = {name: [] for name in runs}
    for _ in range(ROUNDS):
        for name, (python, *arguments) in runs.items():
            command = [str(part) for part in (python, __file__, "--sample", *arguments)]
            rounds[name].append(json.loads(subprocess.check_output(command)))
    first = next(iter(runs))
    print(f"| ns for each root, and against the first column | {' | '.join(runs)} |")
    print("|---" + "|--:" * len(runs) + "|")
    for case in rounds[first][0]:
        medians = {name: median(result[case] for result in results) for name, results in rounds.items()}
        print(f"| {case} | {' | '.join(f'{ns:.0f} ({ns / medians[first]:.2f})' for ns in medians.values())} |")


def window_costs(folder: Path, scratch: Path) -> dict[str, float]:
    """Milliseconds for each question on a short window, and for a loader's first batch."""
    graph = chronoshard.Graph(folder)
    events = graph.events()
    firsts = np.linspace(0, len(events) - WINDOW_EDGES - 1, 25).astype(int)
    views = [graph.during(events[first]["created_at"], events[first + WINDOW_EDGES]["created_at"]) for first in firsts]
    questions: dict[str, Callable[[chronoshard.View], object]] = {
        "events": lambda view: view.events().columns(),
        "edges": lambda view: view.edges(),
        "timestamps": lambda view: view.timestamps(),
        "aggregate": lambda view: view.aggregate(),
        "export as CSV": lambda view: view.export(scratch / "window.csv", "csv", force=True),
        "open, and load a first batch": lambda _: chronoshard.Loader(chronoshard.Graph(folder).events())[0],
    }
    return {
        name: 1e3 * median(seconds(lambda: ask(view)) for view in views)  # noqa: B023
        for name, ask in questions.items()
    }


def main(large: str, small: str, earlier_python: str | None = None) -> None:
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        for folder, source in [("large", large), ("small", small)]:
            chronoshard.convert(source, scratch / folder, watermark="auto", undirected=True, event_index=True)
        roots = scratch / "roots.npy"
        save_roots(chronoshard.Graph(scratch / "large"), roots)

        runs: dict[str, list[object]] = {}
        if earlier_python:
            chronoshard.convert(large, scratch / "plain", watermark="auto", undirected=True)
            runs["Earlier release, one thread"] = [earlier_python, scratch / "plain", roots, 1]
        runs["One thread"] = [sys.executable, scratch / "large", roots, 1]
        runs["Two threads"] = [sys.executable, scratch / "large", roots, 2]
        print_sampling(runs)

        on_small = window_costs(scratch / "small", scratch)
        on_large = window_costs(scratch / "large", scratch)
        print(f"\n| ms, for {WINDOW_EDGES} edges | Small graph | Large graph | Ratio |\n|---|--:|--:|--:|")
        for question, cost in on_large.items():
            print(f"| {question} | {on_small[question]:.2f} | {cost:.2f} | {cost / on_small[question]:.1f} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--sample"]:
        print(json.dumps(time_sampling(*sys.argv[2:])))
    elif len(sys.argv) in (3, 4):
        main(*sys.argv[1:])
    else:
        sys.exit(__doc__)
