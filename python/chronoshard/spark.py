"""Conversion as Apache Spark tasks. Spark's shuffle carries the records, so the machines need share no folder."""

import math
import operator
import re
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from typing import TYPE_CHECKING, Any, TypeAlias

from . import _native
from ._arguments import POSITIVE_UINT64, StrPath, as_integer
from ._convert import Inputs, Report, explaining_flags, files_and_options, to_report
from ._errors import InputError
from ._spark_frames import PinnedFrame
from ._spark_tasks import PAD_PROPERTY, on_executor
from ._storage import Storage
from ._urls import local_path

if TYPE_CHECKING:
    from pyspark import RDD, SparkContext
    from pyspark.sql import DataFrame, SparkSession

__all__ = ["convert"]

#: Each message with its recipient.
Messages: TypeAlias = "RDD[tuple[int, bytes]]"

#: How many tasks' lists of keys one task merges.
_FAN_IN = 32
#: The last line of a traceback from an executor, within the error that Spark makes of it.
_TASK_ERROR = re.compile(
    r"^(OSError|ImportError|chronoshard\._errors\.InputError): (.*(?:\n  help: .*)?)", re.MULTILINE
)


def convert(
    spark: "SparkSession",
    inputs: "DataFrame | Inputs | None",
    output: StrPath,
    *,
    task_bytes: int = 256 << 20,
    **options: Any,
) -> Report:
    """As `chronoshard.convert`, with the same bytes as its result, but run by Spark.

    `inputs` and `nodes` may be Spark DataFrames, whose rows count in the order of their partitions. A task reads one
    of those partitions or about `task_bytes` of files, or writes one partition of the graph. `workers` and `memory`
    apply to each task, and default to `spark.task.cpus` and 1G.

    Every executor needs this version of the package. It must reach the URLs that are given, with the same
    `storage_options`, and see any plain paths as the driver does.
    """
    task_bytes = as_integer(task_bytes, "task_bytes", POSITIVE_UINT64)
    context = _context_of(spark)
    # Several tasks share a machine, so none may take all of it, as a local conversion would.
    defaults = {"workers": context.getConf().get("spark.task.cpus", "1"), "memory": "1G"}
    given = {name: value for name, value in options.items() if value is not None}
    storage = Storage(given.pop("storage_options", None))
    with explaining_flags(), _plain_task_errors(), ExitStack() as stack:
        paths, parsed, frames = stack.enter_context(files_and_options(inputs, defaults | given, storage))
        pinned = {frame.name: stack.enter_context(closing(PinnedFrame(context, frame, task_bytes))) for frame in frames}
        for_planning = [frame.for_planning() for frame in pinned.values()]
        job = stack.enter_context(closing(_native.Job(paths, local_path(output), parsed, for_planning, task_bytes)))
        for name, frame in pinned.items():
            job.divide_frame(name, frame.count_rows())
        report_json = _Scheduler(context, pinned, storage, stack).run(job)
    return to_report(report_json)


def _context_of(spark: "SparkSession") -> "SparkContext":
    if type(spark).__module__.startswith("pyspark.sql.connect"):
        raise TypeError("Spark Connect has no RDDs, which the job needs; run it with spark-submit or a classic session")
    return spark.sparkContext


class _Scheduler:
    """Turns the stages of one job into RDDs, each of which reads the shuffle of the one before."""

    def __init__(
        self, context: "SparkContext", frames: dict[str, PinnedFrame], storage: Storage, cleanup: ExitStack
    ) -> None:
        self._context = context
        self._frames = frames
        self._cleanup = cleanup
        # Spark pickles a task's function, and logs its properties. So the secrets are in neither by itself.
        self._masked_storage, pad = storage.split()
        cleanup.enter_context(_local_property(context, PAD_PROPERTY, pad.hex()))
        self._shuffled: Messages = context.emptyRDD()

    def run(self, job: _native.Job) -> str:
        """Runs each stage, until the job gives its report in place of one."""
        while not isinstance(stage := job.advance(), str):
            with _local_property(self._context, "spark.job.description", f"chronoshard: {stage['name']}"):
                for _, message in self._run_stage(stage):
                    job.receive(message)
        return stage

    def _run_stage(self, stage: "_native.Stage") -> list[tuple[int, bytes]]:
        """Returns the messages for the job."""
        orders = self._context.broadcast(stage["orders"])
        # To replace what it has lost, Spark may run a task of this stage during any later one.
        self._cleanup.callback(orders.destroy)
        partitions = stage["partitions"]
        combine = on_executor("combine", orders)

        if stage["name"] in ("survey", "scatter"):
            sent = self._reading_tasks(stage, orders)
        else:
            task = on_executor("read_messages", orders, self._masked_storage, partitions)
            sent = self._shuffled.mapPartitionsWithIndex(task)

        if stage["name"] == "index":
            return sent.collect()
        if stage["name"] == "survey":
            while (tasks := sent.getNumPartitions()) > 1:
                sent = _gathered(sent, math.ceil(tasks / _FAN_IN)).mapPartitionsWithIndex(combine)
            return sent.collect()
        # Asking for the job's own messages runs every task. Spark keeps what they sent to the partitions.
        self._shuffled = sent.partitionBy(partitions + 1, operator.index)
        return self._context.runJob(self._shuffled.mapPartitionsWithIndex(combine), iter, [partitions])

    def _reading_tasks(self, stage: "_native.Stage", orders: Any) -> Messages:
        sources = []
        for name, frame in self._frames.items():
            numbers = {part: number for owner, part, number in stage["frame_tasks"] if owner == name}
            task = on_executor("read_frame", orders, self._masked_storage, name, numbers, frame.fingerprints)
            sources.append(frame.batches.mapPartitionsWithIndex(task))
        if stage["file_tasks"] or not sources:
            tasks = self._context.parallelize(stage["file_tasks"], max(1, len(stage["file_tasks"])))
            sources.append(tasks.mapPartitionsWithIndex(on_executor("read_files", orders, self._masked_storage)))
        return self._context.union(sources) if len(sources) > 1 else sources[0]


def _gathered(sent: Messages, groups: int) -> Messages:
    by_sender = sent.mapPartitionsWithIndex(lambda index, messages: ((index, message) for _, message in messages))
    return by_sender.partitionBy(groups, operator.index)


@contextmanager
def _local_property(context: "SparkContext", name: str, value: str) -> Iterator[None]:
    before: Any = context.getLocalProperty(name)
    context.setLocalProperty(name, value)
    try:
        yield
    finally:
        context.setLocalProperty(name, before)


@contextmanager
def _plain_task_errors() -> Iterator[None]:
    """Raises what made a task fail for good as a local conversion would, with Spark's own error as its cause."""
    from py4j.protocol import Py4JJavaError
    from pyspark.errors import PythonException

    try:
        yield
    except (Py4JJavaError, PythonException) as error:
        if found := _TASK_ERROR.search(str(error)):
            kind = {"OSError": OSError, "ImportError": ImportError}.get(found[1], InputError)
            raise kind(found[2]) from error
        raise
