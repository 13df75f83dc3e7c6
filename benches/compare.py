#!/usr/bin/env python3
"""Sets up the peers, runs the benchmarks and prints their tables in Markdown.

Every figure is the median of whole processes, run in alternation with a warm file cache. All
sections together need about 15 GB under target/bench.
"""

import argparse
import os
import shutil
import subprocess
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import bench_setup as setup
from chart import bar_chart

OUTPUT = setup.WORK_DIR / "output"
#: The graph that is copied to `OUTPUT` before a command that appends.
APPENDED_TO = setup.WORK_DIR / "appended-to"
#: The size of each standard workload.
EDGES = {
    "json": 2_000_000,
    "edgelist": 2_000_000,
    "events": 10_000_000,
    "parquet": 10_000_000,
    "keys": 5_000_000,
    "ledger": 5_000_000,
    "wide": 200_000,
}
#: The tools that each is compared with.
PEERS = {
    "json": ["DeepGNN", "DuckDB"],
    "edgelist": ["DeepGNN"],
    "events": ["DuckDB", "Polars", "Raphtory"],
    "parquet": ["DuckDB", "Polars"],
    "keys": ["DuckDB", "Polars"],
    "ledger": ["DuckDB", "Polars"],
    "wide": ["DuckDB", "Polars"],
}
CHRONOSHARD = "Chronoshard"
#: Four edges for each of Cora's nodes.
CORA_EDGES = 4 * 2_708

#: A program and its arguments. An input is a `Path`, and the program writes to `OUTPUT`.
Command = Sequence[object]


@dataclass
class Measurement:
    seconds: float
    peak_mib: float
    output_mb: float


@dataclass
class Comparison:
    """A row of a table of A against B."""

    label: str
    a: Command
    b: Command


def warm_cache(source: Path) -> None:
    """Reads an input once more, in case the system dropped it from its cache while a slow peer ran."""
    files = source.iterdir() if source.is_dir() else [source]
    for path in files:
        with path.open("rb", buffering=0) as file:
            while file.read(1 << 20):
                pass


def measure_once(command: Command) -> Measurement:
    shutil.rmtree(OUTPUT, ignore_errors=True)
    if "--append" in command:
        shutil.copytree(APPENDED_TO, OUTPUT)
    # What the last process left unwritten must not be this one's to wait for.
    os.sync()
    for argument in command[1:]:
        if isinstance(argument, Path) and argument.exists():
            warm_cache(argument)

    started = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    # Unlike `process.wait`, this gives the peak memory of that one process.
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)

    output_bytes = sum(path.stat().st_size for path in OUTPUT.rglob("*"))
    return Measurement(seconds=seconds, peak_mib=usage.ru_maxrss / 1024, output_mb=output_bytes / 1e6)


def measure(commands: Mapping[str, Command], rounds: int) -> dict[str, Measurement]:
    """Runs the commands in alternation, so that a slow spell of the machine falls on all of them."""
    runs_by_name: dict[str, list[Measurement]] = {name: [] for name in commands}
    for _ in range(rounds):
        for name, command in commands.items():
            runs_by_name[name].append(measure_once(command))
    return {name: summarise(runs) for name, runs in runs_by_name.items()}


def summarise(runs: list[Measurement]) -> Measurement:
    return Measurement(
        seconds=median(run.seconds for run in runs),
        peak_mib=max(run.peak_mib for run in runs),
        output_mb=runs[0].output_mb,
    )


def convert(source: Path, *flags: object) -> Command:
    return [setup.chronoshard(), "convert", source, "-o", OUTPUT, "--watermark", "auto", *flags]


def convert_with_peer(peer: str, kind: str, source: Path) -> Command:
    python = setup.python("deepgnn" if peer == "DeepGNN" else "others")
    return [python, setup.BENCHES / "peers.py", peer, kind, source, OUTPUT]


def standard_workload(kind: str, times_the_size: int = 1) -> Path:
    return setup.workload(kind, EDGES[kind] * times_the_size)


def print_heading(*titles: str) -> None:
    print()
    print_row(*titles)
    print("|---" * len(titles) + "|")


def print_row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def print_comparisons(comparisons: Iterable[Comparison], rounds: int) -> None:
    print_heading("A against B", "A, seconds", "B, seconds", "A / B", "A, peak MiB", "B, peak MiB")
    for comparison in comparisons:
        a, b = measure({"a": comparison.a, "b": comparison.b}, rounds).values()
        print_row(
            comparison.label,
            f"{a.seconds:.3f}",
            f"{b.seconds:.3f}",
            f"{a.seconds / b.seconds:.2f}",
            f"{a.peak_mib:.0f}",
            f"{b.peak_mib:.0f}",
        )


def one_worker_against_two(name: str, source: Path) -> Comparison:
    label = f"{name}, one worker against two"
    return Comparison(label, convert(source, "--workers", 1), convert(source, "--workers", 2))


def gzip_against_plain(name: str, source: Path) -> Comparison:
    return Comparison(f"{name}, gzip against plain", convert(setup.gzipped(source)), convert(source))


def tenfold_against_once(kind: str, memory: str | None = None) -> Comparison:
    if memory is None:
        label = f"{kind}, ten times the size against once"
        flags = []
    else:
        label = f"{kind}, ten times against once, under `--memory {memory}`"
        flags = ["--memory", memory]
    large = standard_workload(kind, times_the_size=10)
    return Comparison(label, convert(large, *flags), convert(standard_workload(kind), *flags))


def peers_section(rounds: int) -> None:
    """Each workload with every tool that can read it, as a table and as a chart."""
    results = {}
    for kind, peers in PEERS.items():
        source = standard_workload(kind)
        commands = {CHRONOSHARD: convert(source)}
        for peer in peers:
            commands[peer] = convert_with_peer(peer, kind, source)
        results[kind] = measure(commands, rounds)

    print_heading("Workload", "Tool", "Seconds", "Times ours", "Output, MB", "Peak memory, MiB")
    chart_groups = {}
    for kind, by_tool in results.items():
        for tool, run in by_tool.items():
            ratio = run.seconds / by_tool[CHRONOSHARD].seconds
            print_row(kind, tool, f"{run.seconds:.2f}", f"{ratio:.1f}", f"{run.output_mb:.0f}", f"{run.peak_mib:.0f}")
        title = f"{kind}, {EDGES[kind] / 10**6:g} million edges"
        chart_groups[title] = {tool: run.seconds for tool, run in by_tool.items()}
    (setup.WORK_DIR / "speed.svg").write_text(bar_chart(chart_groups, highlight=CHRONOSHARD))


def details_section(rounds: int) -> None:
    """Workers, compression and features."""
    json = standard_workload("json")
    events = standard_workload("events")
    cora_like = setup.workload("features", CORA_EDGES)
    comparisons = [
        Comparison("json against parsing alone", convert(json), [setup.rust_benchmark("parse_only"), json]),
        one_worker_against_two("json", json),
        one_worker_against_two("json in 1,000 files", setup.in_pieces(json, 1000)),
        one_worker_against_two("events", events),
        gzip_against_plain("json", json),
        gzip_against_plain("events", events),
        Comparison(
            "features shaped like Cora's, DeepGNN against us",
            convert_with_peer("DeepGNN", "features", cora_like),
            convert(cora_like),
        ),
    ]
    print_comparisons(comparisons, rounds)


def scale_section(rounds: int) -> None:
    """Size and memory."""
    hub = setup.workload("hub", 20_000_000)
    comparisons = [
        *(tenfold_against_once(kind) for kind in ["json", "edgelist", "events"]),
        tenfold_against_once("events", memory="256M"),
        tenfold_against_once("json", memory="512M"),
        Comparison(
            "20 million edges of one node, `--memory 128M` against the default",
            convert(hub, "--memory", "128M"),
            convert(hub),
        ),
    ]
    print_comparisons(comparisons, rounds)


def append_section(rounds: int) -> None:
    """Appending the last hundredth of a table to the graph of the rest, against converting all of the table."""

    def comparisons() -> Iterator[Comparison]:
        for kind in ["events", "keys"]:
            whole = standard_workload(kind)
            early, late = setup.cut_at_last_percent(whole)
            for flags in ([], ["--event-index"]):
                shutil.rmtree(APPENDED_TO, ignore_errors=True)
                setup.run(setup.chronoshard(), "convert", early, "-o", APPENDED_TO, "--watermark", "auto", "-q", *flags)
                label = " ".join([f"{kind}, appending 1% against converting all", *flags])
                yield Comparison(label, convert(late, "--append"), convert(whole, *flags))

    print_comparisons(comparisons(), rounds)


def reader_section(_rounds: int) -> None:
    """Queries from Rust. The benchmark has its own number of rounds."""
    print(setup.run(setup.rust_benchmark("queries"), EDGES["json"]))


def engine_section(_rounds: int) -> None:
    """Queries from Python, beside DeepGNN's engine. The benchmark has its own number of rounds."""
    python = setup.python("deepgnn")
    setup.run(python, "-m", "pip", "install", "--quiet", setup.ROOT / "python")
    print(setup.run(python, setup.BENCHES / "engine.py", standard_workload("json")))


def columnar_section(_rounds: int) -> None:
    """Frames, row groups, wide gathers and Arrow output, from Python. The benchmark has its own number of rounds."""
    python = setup.python("others")
    setup.run(python, "-m", "pip", "install", "--quiet", "pandas", setup.ROOT / "python")
    print(setup.run(python, setup.BENCHES / "columnar.py", EDGES["events"]))


def event_index_section(rounds: int) -> None:
    """Converting with the event index, beside the tools that only sort."""
    source = standard_workload("events")
    commands = {CHRONOSHARD: convert(source, "--event-index")}
    for peer in ["DuckDB", "Polars"]:
        commands[peer] = convert_with_peer(peer, "events", source)
    by_tool = measure(commands, rounds)
    print_heading("Tool", "Seconds", "Times ours", "Bytes an edge", "Peak memory, MiB")
    for tool, run in by_tool.items():
        ratio = run.seconds / by_tool[CHRONOSHARD].seconds
        bytes_per_edge = run.output_mb * 1e6 / EDGES["events"]
        print_row(tool, f"{run.seconds:.2f}", f"{ratio:.1f}", f"{bytes_per_edge:.1f}", f"{run.peak_mib:.0f}")


SECTIONS: dict[str, Callable[[int], None]] = {
    "peers": peers_section,
    "details": details_section,
    "scale": scale_section,
    "event-index": event_index_section,
    "append": append_section,
    "reader": reader_section,
    "engine": engine_section,
    "columnar": columnar_section,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of {', '.join(SECTIONS)}; by default, peers")
    parser.add_argument("--rounds", type=int, default=3, help="how many times to run each conversion")
    arguments = parser.parse_args()
    for section in arguments.sections:
        if section not in SECTIONS:
            parser.error(f"there is no section {section}")
    for section in arguments.sections or ["peers"]:
        SECTIONS[section](arguments.rounds)


if __name__ == "__main__":
    main()
