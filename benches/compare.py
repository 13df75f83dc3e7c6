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
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import median

import bench_setup as setup
from chart import bar_chart

OUTPUT = setup.HOME / "output"
EDGES = {"json": 2_000_000, "edgelist": 2_000_000, "events": 10_000_000}
PEERS = {"json": ["DeepGNN", "DuckDB"], "edgelist": ["DeepGNN"], "events": ["DuckDB", "Polars", "Raphtory"]}
US = "Chronoshard"

Command = Sequence[object]


@dataclass
class Measurement:
    seconds: float
    peak_mib: float
    output_mb: float


def warm(argument: object) -> None:
    """Reads an input once more, in case the system dropped it from its cache while a slow peer ran."""
    if isinstance(argument, Path) and argument.exists():
        for path in argument.iterdir() if argument.is_dir() else [argument]:
            with path.open("rb", buffering=0) as file:
                while file.read(1 << 20):
                    pass


def measure_once(command: Command) -> Measurement:
    shutil.rmtree(OUTPUT, ignore_errors=True)
    # What the last process left unwritten must not be this one's to wait for.
    os.sync()
    for part in command[1:]:
        warm(part)
    started = time.perf_counter()
    process = subprocess.Popen([str(part) for part in command], stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    written = sum(path.stat().st_size for path in OUTPUT.rglob("*"))
    return Measurement(seconds, usage.ru_maxrss / 1024, written / 1e6)


def measure(commands: Mapping[str, Command], rounds: int) -> dict[str, Measurement]:
    runs = [{name: measure_once(command) for name, command in commands.items()} for _ in range(rounds)]
    return {
        name: Measurement(
            median(run[name].seconds for run in runs), max(run[name].peak_mib for run in runs), runs[0][name].output_mb
        )
        for name in commands
    }


def convert(source: Path, *flags: object) -> Command:
    return [setup.chronoshard(), "convert", source, "-o", OUTPUT, "--watermark", "auto", *flags]


def standard(kind: str, scale: int = 1) -> Path:
    return setup.workload(kind, EDGES[kind] * scale)


def table(heading: str, rows: Iterable[str]) -> None:
    print(f"\n| {heading} |\n{'|---' * len(heading.split('|'))}|")
    for row in rows:
        print(f"| {row} |", flush=True)


def peers(rounds: int) -> None:
    def peer(name: str, kind: str) -> Command:
        python = setup.python("deepgnn" if name == "DeepGNN" else "others")
        return [python, setup.BENCHES / "peers.py", name, kind, standard(kind), OUTPUT]

    results = {
        kind: measure({US: convert(standard(kind))} | {name: peer(name, kind) for name in names}, rounds)
        for kind, names in PEERS.items()
    }
    table(
        "Workload | Tool | Seconds | Times ours | Output, MB | Peak memory, MiB",
        (
            f"{kind} | {name} | {run.seconds:.2f} | {run.seconds / runs[US].seconds:.1f} "
            f"| {run.output_mb:.0f} | {run.peak_mib:.0f}"
            for kind, runs in results.items()
            for name, run in runs.items()
        ),
    )
    groups = {
        f"{kind}, {EDGES[kind] // 10**6} million edges": {name: run.seconds for name, run in runs.items()}
        for kind, runs in results.items()
    }
    (setup.HOME / "speed.svg").write_text(bar_chart(groups, highlight=US))


def ratios(pairs: Mapping[str, tuple[Command, Command]], rounds: int) -> None:
    def row(label: str, first: Command, second: Command) -> str:
        a, b = measure({"a": first, "b": second}, rounds).values()
        return (
            f"{label} | {a.seconds:.3f} | {b.seconds:.3f} | {a.seconds / b.seconds:.2f} "
            f"| {a.peak_mib:.0f} | {b.peak_mib:.0f}"
        )

    heading = "A against B | A, seconds | B, seconds | A / B | A, peak MiB | B, peak MiB"
    table(heading, (row(label, *commands) for label, commands in pairs.items()))


def details(rounds: int) -> None:
    def by_workers(source: Path) -> tuple[Command, Command]:
        return convert(source, "--workers", 1), convert(source, "--workers", 2)

    json, events, wide = standard("json"), standard("events"), setup.workload("features", 10_832)
    deepgnn_on_wide = [setup.python("deepgnn"), setup.BENCHES / "peers.py", "DeepGNN", "features", wide, OUTPUT]
    pairs = {
        "json against parsing alone": (convert(json), [setup.rust_benchmark("parse_only"), json]),
        "json, one worker against two": by_workers(json),
        "json in 1,000 files, one worker against two": by_workers(setup.in_pieces(json, 1000)),
        "events, one worker against two": by_workers(events),
        "json, gzip against plain": (convert(setup.gzipped(json)), convert(json)),
        "events, gzip against plain": (convert(setup.gzipped(events)), convert(events)),
        "features shaped like Cora's, DeepGNN against us": (deepgnn_on_wide, convert(wide)),
    }
    ratios(pairs, rounds)


def scale(rounds: int) -> None:
    def tenfold(kind: str, *flags: object) -> tuple[Command, Command]:
        return convert(standard(kind, 10), *flags), convert(standard(kind), *flags)

    hub = setup.workload("hub", 20_000_000)
    pairs = {f"{kind}, ten times the size against once": tenfold(kind) for kind in EDGES} | {
        "events, ten times against once, under `--memory 256M`": tenfold("events", "--memory", "256M"),
        "json, ten times against once, under `--memory 512M`": tenfold("json", "--memory", "512M"),
        "20 million edges of one node, `--memory 128M` against the default": (
            convert(hub, "--memory", "128M"),
            convert(hub),
        ),
    }
    ratios(pairs, rounds)


def reader(_rounds: int) -> None:
    print(setup.run(setup.rust_benchmark("queries"), EDGES["json"]))


def engine(_rounds: int) -> None:
    python = setup.python("deepgnn")
    setup.run(python, "-m", "pip", "install", "--quiet", setup.ROOT / "python")
    print(setup.run(python, setup.BENCHES / "engine.py", standard("json")))


SECTIONS: dict[str, Callable[[int], None]] = {run.__name__: run for run in (peers, details, scale, reader, engine)}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", help=f"some of {', '.join(SECTIONS)}; by default, peers")
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    if unknown := set(arguments.sections) - set(SECTIONS):
        parser.error(f"there is no section {unknown.pop()}")
    for section in arguments.sections or ["peers"]:
        SECTIONS[section](arguments.rounds)
