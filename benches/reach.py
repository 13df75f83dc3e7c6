#!/usr/bin/env python3
"""Times reachability beside an earlier release, Reticula and Raphtory, and prints two tables.

TABLE is a file of `src dst time` rows with whole numbers, such as the `events` workload or CollegeMsg. Each tool
runs in a process of its own, under a Python that has it and NumPy, and loading is not timed. Answers are
compared: an earlier release's must be the same, and the sets of another tool that differ in size are counted.
"""

import argparse
import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

SEED = 7
#: The share of the table's time that a span query covers, and that theta is.
SPAN_SHARE = 0.3
THETA_SHARE = 0.1
PAIR_QUERIES = ("span", "theta", "time-respecting")

#: For each query, its mean `seconds` and its `answers`.
Timings = dict[str, dict[str, Any]]


@dataclass(frozen=True, kw_only=True)
class Workload:
    """The rows of a table, and the random nodes to ask about."""

    table: Path
    rows: Any
    first_time: int
    last_time: int
    srcs: list[int]
    dsts: list[int]
    #: The nodes whose reachable sets are listed.
    seeds: list[int]


def load_workload(table: Path, pairs: int, seeds: int) -> Workload:
    with table.open() as lines:
        first_line = lines.readline()
    header_lines = 0 if first_line[0].isdigit() else 1
    rows = np.loadtxt(table, np.int64, delimiter="," if "," in first_line else None, skiprows=header_lines)
    random = np.random.default_rng(SEED)
    nodes = np.unique(rows[:, :2])
    return Workload(
        table=table,
        rows=rows,
        first_time=int(rows[:, 2].min()),
        last_time=int(rows[:, 2].max()),
        srcs=random.choice(nodes, pairs).tolist(),
        dsts=random.choice(nodes, pairs).tolist(),
        seeds=random.choice(np.unique(rows[:, 0]), seeds).tolist(),
    )


def time_each(ask: Callable[[Any], Any], questions: Iterable[Any], summarize: Callable[[Any], Any]) -> dict[str, Any]:
    """Times `ask`, but not `summarize`, which turns its result into what every tool must agree on."""
    seconds = []
    answers = []
    for question in questions:
        started = time.perf_counter()
        result = ask(question)
        seconds.append(time.perf_counter() - started)
        answers.append(summarize(result))
    return {"seconds": statistics.mean(seconds), "answers": answers}


def time_pairs(view: Any, workload: Workload, **rules: Any) -> dict[str, Any]:
    pairs = zip(workload.srcs, workload.dsts, strict=True)
    return time_each(lambda pair: view.reach(*pair, **rules), pairs, lambda route: route is not None)


def time_batch(view: Any, workload: Workload, **rules: Any) -> dict[str, Any]:
    started = time.perf_counter()
    answers = view.reaches(workload.srcs, workload.dsts, **rules)
    return {"seconds": (time.perf_counter() - started) / len(answers), "answers": answers.tolist()}


def with_chronoshard(workload: Workload) -> Timings:
    import chronoshard

    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch) / "graph"
        chronoshard.convert(workload.table, folder, watermark="auto")
        graph = chronoshard.Graph(folder)
    length = workload.last_time - workload.first_time
    margin = int(length * (1 - SPAN_SHARE) / 2)
    whole = graph.during(workload.first_time, through=workload.last_time)
    middle = graph.during(workload.first_time + margin, through=workload.last_time - margin)
    views = {"span": middle, "theta": whole, "time-respecting": whole}
    rules: dict[str, dict[str, Any]] = {
        "span": {},
        "theta": {"theta": int(length * THETA_SHARE)},
        "time-respecting": {"time_respecting": True},
    }

    timings = {name: time_pairs(views[name], workload, **rules[name]) for name in PAIR_QUERIES}
    # The first release has neither of the other two calls.
    if hasattr(whole, "reachable"):
        for name in PAIR_QUERIES:
            timings[f"{name} batch"] = time_batch(views[name], workload, **rules[name])
        timings["reachable"] = time_each(
            lambda seed: whole.reachable(seed, time_respecting=True, step=1),
            workload.seeds,
            lambda columns: len(columns["node"]),
        )
    return timings


def with_reticula(workload: Workload) -> Timings:
    import reticula

    network_type = reticula.directed_temporal_network[reticula.int64, reticula.int64]
    network = network_type(edges=list(zip(*workload.rows.T.tolist(), strict=True)))
    adjacency = reticula.temporal_adjacency.simple[network.edge_type()]()
    before_start = workload.first_time - 1
    timing = time_each(
        lambda seed: reticula.out_cluster(network, adjacency, seed, before_start),
        workload.seeds,
        lambda cluster: cluster.volume(),
    )
    return {"reachable": timing}


def with_raphtory(workload: Workload) -> Timings:
    import raphtory
    from raphtory.algorithms import temporally_reachable_nodes

    graph = raphtory.Graph()
    with tempfile.TemporaryDirectory() as scratch:
        source = Path(scratch) / "edges.csv"
        np.savetxt(source, workload.rows, "%d", ",", header="src,dst,time", comments="")
        column_types = {"src": "uint64", "dst": "uint64", "time": "int64"}
        graph.load_edges(str(source), src="src", dst="dst", time="time", schema=column_types)
    before_start = workload.first_time - 1
    most_hops = graph.count_nodes()
    timing = time_each(
        lambda seed: temporally_reachable_nodes(graph, most_hops, before_start, [seed]), workload.seeds, count_reached
    )
    return {"reachable": timing}


def count_reached(state: Any) -> int:
    """The nodes that have a history in a result of Raphtory's. Iterating over it would take minutes."""
    import pyarrow.compute
    import pyarrow.parquet

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "state.parquet"
        state.to_parquet(str(path))
        histories = pyarrow.parquet.read_table(path)["reachable_nodes"]
    return int(np.count_nonzero(pyarrow.compute.list_value_length(histories)))


TOOLS = {"Chronoshard": with_chronoshard, "Reticula": with_reticula, "Raphtory": with_raphtory}


def measure(python: str, tool: str, options: argparse.Namespace) -> Timings:
    print(f"timing {tool} under {python}", file=sys.stderr)
    sizes = ["--pairs", str(options.pairs), "--seeds", str(options.seeds)]
    command = [python, __file__, str(options.table), *sizes, "--only", tool]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def agreed_ms(theirs: dict[str, Any], ours: dict[str, Any], name: str) -> float:
    """The mean time of `theirs`, if its answers are ours."""
    if theirs["answers"] != ours["answers"]:
        sys.exit(f"{name} answered {theirs['answers']}, and this release {ours['answers']}")
    return float(theirs["seconds"]) * 1e3


def print_pairs(ours: Timings, earlier: Timings | None) -> None:
    print("| Query | `reach`, ms | `reaches`, ms a pair | Earlier release, ms | Times ours |")
    print("|---|--:|--:|--:|--:|")
    for name in PAIR_QUERIES:
        our_ms = ours[name]["seconds"] * 1e3
        row = f"| {name} | {our_ms:.3f} | {agreed_ms(ours[f'{name} batch'], ours[name], 'reaches'):.3f} |"
        if earlier is None:
            print(f"{row} | |")
        else:
            earlier_ms = agreed_ms(earlier[name], ours[name], "the earlier release")
            print(f"{row} {earlier_ms:.3f} | {earlier_ms / our_ms:.1f} |")


def print_sets(ours: Timings, peers: dict[str, Timings]) -> None:
    our_ms = ours["reachable"]["seconds"] * 1e3
    mean_size = statistics.mean(ours["reachable"]["answers"])
    print(f"\n| A reachable set, of {mean_size:,.0f} nodes on average | ms | Times ours | Sizes that differ |")
    print("|---|--:|--:|--:|")
    for tool, timings in {"Chronoshard": ours, **peers}.items():
        theirs = timings["reachable"]
        their_ms = theirs["seconds"] * 1e3
        differing = np.count_nonzero(np.not_equal(theirs["answers"], ours["reachable"]["answers"]))
        print(f"| {tool} | {their_ms:.3f} | {their_ms / our_ms:.1f} | {differing} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", type=Path, metavar="TABLE")
    parser.add_argument("--pairs", type=int, default=100, help="how many random pairs to ask about")
    parser.add_argument("--seeds", type=int, default=3, help="how many reachable sets to list")
    parser.add_argument("--earlier", metavar="PYTHON", help="a Python that has an earlier release")
    parser.add_argument("--reticula", metavar="PYTHON", help="a Python that has Reticula")
    parser.add_argument("--raphtory", metavar="PYTHON", help="a Python that has Raphtory")
    parser.add_argument("--only", choices=TOOLS, help="time one tool in this process, and print JSON")
    options = parser.parse_args()
    if options.only:
        print(json.dumps(TOOLS[options.only](load_workload(options.table, options.pairs, options.seeds))))
        return

    ours = measure(sys.executable, "Chronoshard", options)
    print_pairs(ours, measure(options.earlier, "Chronoshard", options) if options.earlier else None)
    pythons = {"Reticula": options.reticula, "Raphtory": options.raphtory}
    print_sets(ours, {tool: measure(python, tool, options) for tool, python in pythons.items() if python})


if __name__ == "__main__":
    main()
