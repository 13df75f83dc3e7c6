"""Conversion as Apache Spark tasks over a shared file system."""

from collections.abc import Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import StrPath, integer
from ._convert import Report, listed, naming_keywords, parse_options, to_report

if TYPE_CHECKING:
    from pyspark.sql import SparkSession

__all__ = ["convert"]


def convert(
    spark: "SparkSession",
    inputs: StrPath | Iterable[StrPath],
    output: StrPath,
    *,
    task_bytes: int = 256 << 20,
    **options: Any,
) -> Report:
    """As `chronoshard.convert`, with the same bytes as its result, but run by Spark.

    A task reads about `task_bytes` of input, or writes one partition. `workers` and `memory` apply to each
    task, and default to `spark.task.cpus` and 1G. Every executor needs this package, and must see the inputs
    and the output under the same paths as the driver.
    """
    context = spark.sparkContext
    # Several tasks share a machine, so none may take all of it, as a local conversion would.
    shares = {"workers": context.getConf().get("spark.task.cpus", "1"), "memory": "1G"}
    with naming_keywords():
        parsed = parse_options(shares | {name: value for name, value in options.items() if value is not None})
        job = _native.Job(listed(inputs), output, parsed, integer(task_bytes, "task_bytes", range(1, 2**64)))
        with closing(job):
            while not isinstance(progress := job.advance(), str):
                folder, tasks = progress
                if tasks:
                    context.parallelize(range(tasks), tasks).foreach(partial(_run_task, folder))
    return to_report(progress)


def _run_task(folder: str, task: int) -> None:
    _native.run_task(folder, task)
