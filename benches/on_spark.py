#!/usr/bin/env python3
"""Times a conversion on Spark, beside a local one and beside Spark sorting the same rows to Parquet.

Run it with a Python that has this package, built for release, and PySpark, PyArrow and pandas. Every case reads the
`events` workload as Parquet, on the same cores, and Spark's start is not counted.
"""

import argparse
import logging
import os
import shutil
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from bench_setup import BENCHES, make_once, run
from pyspark.sql import SparkSession

import chronoshard
import chronoshard.spark

CASES = {
    "local": "one process",
    "files": "Spark, from the file",
    "frame": "Spark, from a DataFrame",
    "sort": "Spark sorting by source and time, to Parquet",
}


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--edges", type=int, default=20_000_000)
    parser.add_argument("--partitions", type=int, default=8, help="also the number of tasks that read")
    parser.add_argument("--repeats", type=int, default=3, help="after one run that is not timed")
    parser.add_argument("--master", default=f"local[{os.cpu_count()}]")
    parser.add_argument("--only", nargs="+", choices=CASES, default=list(CASES))
    return parser.parse_args()


def start_spark(master: str, partitions: int, task_bytes: int) -> SparkSession:
    os.environ.setdefault("SPARK_LOCAL_IP", "127.0.0.1")
    os.environ.setdefault("PYSPARK_PYTHON", sys.executable)
    settings = {
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.memory": "4g",
        "spark.sql.shuffle.partitions": partitions,
        "spark.sql.files.maxPartitionBytes": task_bytes,
    }
    return SparkSession.builder.master(master).config(map=settings).getOrCreate()


def seconds_of(case: Callable[[], object], output: Path, repeats: int) -> list[float]:
    """Spark's first run also compiles its code and starts its Python workers."""
    seconds = []
    for _ in range(1 + repeats):
        shutil.rmtree(output, ignore_errors=True)
        started = time.perf_counter()
        case()
        seconds.append(time.perf_counter() - started)
    return seconds[1:]


def main() -> None:
    arguments = parse_arguments()
    logging.getLogger("chronoshard").setLevel("WARNING")
    write_workload = partial(run, sys.executable, BENCHES / "workloads.py", "parquet", arguments.edges)
    events = make_once(f"parquet-{arguments.edges}.parquet", write_workload)
    task_bytes = events.stat().st_size // arguments.partitions + 1
    options = {"watermark": "auto", "partitions": arguments.partitions}

    spark = start_spark(arguments.master, arguments.partitions, task_bytes)
    with spark, tempfile.TemporaryDirectory(dir=events.parent) as folder:
        output = Path(folder, "output")
        cases = {
            "local": lambda: chronoshard.convert(events, output, **options),
            "files": lambda: chronoshard.spark.convert(spark, events, output, task_bytes=task_bytes, **options),
            "frame": lambda: chronoshard.spark.convert(spark, spark.read.parquet(str(events)), output, **options),
            "sort": lambda: spark.read.parquet(str(events)).orderBy("src", "time").write.parquet(str(output)),
        }
        print(f"| {arguments.edges:,} events, {arguments.master} | Median seconds | Range |\n|---|---|---|")
        manifests = set()
        for name in arguments.only:
            seconds = seconds_of(cases[name], output, arguments.repeats)
            print(f"| {CASES[name]} | {statistics.median(seconds):.2f} | {min(seconds):.2f} to {max(seconds):.2f} |")
            if name != "sort":
                manifests.add((output / "manifest.json").read_bytes())
        if len(manifests) > 1:
            sys.exit("the conversions gave different graphs")


if __name__ == "__main__":
    main()
