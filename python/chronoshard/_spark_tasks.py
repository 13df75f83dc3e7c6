"""What runs on Spark's executors. Each function is given the index and the items of one of Spark's partitions."""

import os
import zlib
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import Any, NamedTuple

from . import _native
from ._convert import parse_options
from ._errors import InputError
from ._frames import Frame
from ._storage import Storage

#: Holds the second half of the job's `Storage`.
PAD_PROPERTY = "chronoshard.pad"

Addressed = tuple[int, bytes]


def on_executor(function_name: str, *arguments: Any) -> Callable[[int, Iterable[Any]], Iterable[Any]]:
    """A function of this module with its first arguments, for `mapPartitionsWithIndex`.

    Spark pickles a nested function whole. So it can check the version before anything is looked up in the executor's
    package, provided that `arguments` hold none of the package's classes.
    """
    version = _native.VERSION

    def run(index: int, items: Iterable[Any]) -> Iterable[Any]:
        import importlib
        import socket

        try:
            found = importlib.import_module("chronoshard").__version__
        except ImportError:
            found = None
        if found != version:
            has = f"chronoshard {found}" if found else "no chronoshard"
            raise ImportError(
                f"the executor on {socket.gethostname()} has {has}, and the driver has {version}; "
                "install that version for the Python that spark.pyspark.python names"
            )
        module = importlib.import_module("chronoshard._spark_tasks")
        function: Callable[..., Iterable[Any]] = getattr(module, function_name)
        return iter(function(*arguments, index, items))

    return run


def read_files(orders: Any, masked_storage: bytes, _index: int, numbers: Iterable[int]) -> Iterator[Addressed]:
    for number in numbers:
        yield from _native.run_task(orders.value, number, _machine_options(masked_storage), [], [])


def read_frame(
    orders: Any,
    masked_storage: bytes,
    name: str,
    numbers: dict[int, int],
    fingerprints: list[tuple[int, int]],
    part: int,
    rows: Iterable[Any],
) -> Iterable[Addressed]:
    """`numbers` has the task for each part that is not empty."""
    import pyarrow

    batches = _checked(name, part, Fingerprint._make(fingerprints[part]), rows)
    first = next(batches, None)
    if first is None:
        return []
    # The converter opens a frame once for its columns, which takes only the first piece, and then for its rows.
    frame = Frame(name, lambda: map(pyarrow.ipc.open_stream, chain([first], batches)), rows=0)
    return _native.run_task(orders.value, numbers[part], _machine_options(masked_storage), [], [frame])


def read_messages(
    orders: Any, masked_storage: bytes, partitions: int, index: int, inbox: Iterable[Addressed]
) -> Iterable[Addressed]:
    if index == partitions:
        # The job has had these. Spark would not use a Python worker again that left its input unread.
        deque(inbox, maxlen=0)
        return []
    messages = (message for _, message in inbox)
    return _native.run_task(orders.value, index, _machine_options(masked_storage), messages, [])


def combine(orders: Any, index: int, inbox: Iterable[Addressed]) -> Iterator[Addressed]:
    combiner = _native.Combiner(orders.value)
    for _, message in inbox:
        if not combiner.absorb(message):
            yield index, message
    yield index, combiner.finish()


def _machine_options(masked_storage: bytes) -> _native.Options:
    from pyspark import TaskContext

    task = TaskContext.get()
    pad = task.getLocalProperty(PAD_PROPERTY) if task else None
    assert pad, "the job sets it for all its tasks"
    storage = Storage.rejoin(masked_storage, bytes.fromhex(pad))
    # Spark clears these away, even after a task that it has killed.
    local_dirs = os.environ.get("SPARK_LOCAL_DIRS", "").split(",")
    spill_dir = local_dirs[os.getpid() % len(local_dirs)] or None
    return parse_options({"spill_dir": spill_dir}, storage)


class Fingerprint(NamedTuple):
    """Of one part of a frame, whose items are rows that each hold a batch as an Arrow stream."""

    rows: int = 0
    checksum: int = 0

    def with_batch(self, batch: bytes) -> "Fingerprint":
        import pyarrow

        rows = pyarrow.ipc.open_stream(batch).read_next_batch().num_rows
        return Fingerprint(self.rows + rows, zlib.crc32(batch, self.checksum))


def examine(most_batches: int, _part: int, rows: Iterable[Any]) -> list[tuple[Fingerprint, list[bytes], bool]]:
    """The fingerprint of a part of a frame, its first batches, and whether those are all."""
    batches = (row[0] for row in rows)
    first_batches = list(islice(batches, most_batches))
    fingerprint = Fingerprint()
    count = 0
    for batch in chain(first_batches, batches):
        fingerprint = fingerprint.with_batch(batch)
        count += 1
    return [(fingerprint, first_batches, count == len(first_batches))]


def _checked(name: str, part: int, expected: Fingerprint, rows: Iterable[Any]) -> Iterator[bytes]:
    """Fails before the end if the rows are not the same, so the task sends nothing."""
    fingerprint = Fingerprint()
    for (batch,) in rows:
        fingerprint = fingerprint.with_batch(batch)
        if fingerprint.rows > expected.rows:
            break
        yield batch
    if fingerprint != expected:
        raise changed_rows(name, part)


def changed_rows(name: str, part: int) -> InputError:
    return InputError(
        f"partition {part} of {name} gave other rows, or another order, when Spark computed it again\n"
        "  help: write the frame to a table or checkpoint() it, and convert that"
    )
