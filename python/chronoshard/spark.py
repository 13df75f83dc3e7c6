"""Conversion as Apache Spark tasks over a shared file system."""

from collections.abc import Iterable
from contextlib import closing
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _native
from ._arguments import POSITIVE_UINT64, StrPath, as_integer
from ._convert import Report, explaining_flags, list_inputs, parse_options, schema_file, to_report

if TYPE_CHECKING:
    from pyspark import SparkContext
    from pyspark.sql import SparkSession

__all__ = ["convert"]


def convert(
    spark: "SparkSession",
    inputs: StrPath | Iterable[StrPath] | None,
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
    defaults = {"workers": context.getConf().get("spark.task.cpus", "1"), "memory": "1G"}
    given = {name: value for name, value in options.items() if value is not None}
    with explaining_flags(), schema_file(given.get("schema")) as schema:
        parsed = parse_options(defaults | given | {"schema": schema})
        paths = [] if inputs is None else list_inputs(inputs)
        task_bytes = as_integer(task_bytes, "task_bytes", POSITIVE_UINT64)
        with closing(_native.Job(paths, output, parsed, task_bytes)) as job:
            report_json = _run_stages(context, job)
    return to_report(report_json)


def _run_stages(context: "SparkContext", job: _native.Job) -> str:
    """Runs each stage's tasks on the executors, until the job gives its report in place of a stage."""
    while True:
        stage = job.advance()
        if isinstance(stage, str):
            return stage
        if stage["tasks"]:
            tasks = context.parallelize(range(stage["tasks"]), numSlices=stage["tasks"])
            tasks.foreach(partial(_run_task, stage["folder"]))


def _run_task(folder: str, task: int) -> None:
    """What Spark pickles and sends to the executors."""
    _native.run_task(folder, task)
