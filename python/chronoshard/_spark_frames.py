"""A frame as Arrow batches on Spark's executors.

A job reads its input several times, and a query need not give the same rows twice. So the batches are kept on the
executors' disks. Spark still computes again what it loses, so every reading is held to a fingerprint of the first.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

from ._frames import Frame, SparkFrame
from ._spark_tasks import Fingerprint, changed_rows, on_executor

if TYPE_CHECKING:
    from pyspark import RDD, SparkContext
    from pyspark.sql import DataFrame

#: The first rows are fetched from so many parts at once, and at most so many if those turn out to be short.
_FEWEST_PARTS = 4
_MOST_PARTS = 64
#: For the frames of other libraries. Spark's have `spark.sql.execution.arrow.maxRecordsPerBatch`.
_BATCH_ROWS = 10_000


class _Head(NamedTuple):
    """The first batches of a part."""

    batches: list[bytes]
    is_whole: bool


class PinnedFrame:
    def __init__(self, context: "SparkContext", frame: Frame, task_bytes: int) -> None:
        from pyspark import StorageLevel

        self._context = context
        self._frame = frame
        self._name = frame.name
        #: Only of a frame of another library.
        self._local_schema: Any = None
        #: Each item is a row whose one cell is a batch, as an Arrow stream of its own.
        self.batches: RDD[Any]
        if isinstance(frame, SparkFrame):
            self.batches = _batches_of_dataframe(frame.dataframe).persist(StorageLevel.DISK_ONLY)
        else:
            rows = self._read_local_frame()
            parts = math.ceil(sum(len(batch) for (batch,) in rows) / task_bytes)
            self.batches = context.parallelize(rows, max(1, min(parts, len(rows))))
        self._part_count = self.batches.getNumPartitions()
        self._fingerprints: dict[int, Fingerprint] = {}
        self._heads: dict[int, _Head] = {}

    def close(self) -> None:
        self.batches.unpersist()

    def for_planning(self) -> Frame:
        """The whole frame, of which only what is read is computed and fetched."""
        return Frame(self._name, self._pieces, rows=0)

    def count_rows(self) -> list[int]:
        """Computes all of the frame, and gives the length of each part."""
        if unseen := [part for part in range(self._part_count) if part not in self._fingerprints]:
            self._examine(unseen, most_batches=0)
        self._heads.clear()
        return [rows for rows, _ in self.fingerprints]

    @property
    def fingerprints(self) -> list[tuple[int, int]]:
        return [(rows, checksum) for _, (rows, checksum) in sorted(self._fingerprints.items())]

    def _pieces(self) -> Iterator[Any]:
        import pyarrow

        is_empty = True
        for part in range(self._part_count):
            index = 0
            while batch := self._batch(part, index):
                yield pyarrow.ipc.open_stream(batch)
                is_empty = False
                index += 1
        if is_empty:
            yield self._arrow_schema().empty_table()

    def _arrow_schema(self) -> Any:
        from pyspark.sql.pandas.types import to_arrow_schema

        if isinstance(self._frame, SparkFrame):
            return to_arrow_schema(self._frame.dataframe.schema)
        return self._local_schema

    def _read_local_frame(self) -> list[tuple[bytes]]:
        import pyarrow

        pack = _packer()
        rows = []
        for piece in self._frame.pieces():
            table = pyarrow.RecordBatchReader.from_stream(piece).read_all()
            self._local_schema = table.schema
            rows += [(pack(batch),) for batch in table.to_batches(_BATCH_ROWS) if batch.num_rows]
        return rows

    def _batch(self, part: int, index: int) -> bytes | None:
        """`None` past the last. Batches are asked for in their order."""
        if part not in self._heads:
            count = min(max(_FEWEST_PARTS, 3 * part), _MOST_PARTS)
            self._examine(list(range(part, min(part + count, self._part_count))), most_batches=1)
        if index == len(self._heads[part].batches) and not self._heads[part].is_whole:
            self._examine([part], most_batches=4 * index)
        batches = self._heads[part].batches
        return batches[index] if index < len(batches) else None

    def _examine(self, parts: list[int], most_batches: int) -> None:
        examined = self.batches.mapPartitionsWithIndex(on_executor("examine", most_batches))
        results = self._context.runJob(examined, iter, parts)
        for part, (fingerprint, batches, is_whole) in zip(parts, results, strict=True):
            if self._fingerprints.setdefault(part, fingerprint) != fingerprint:
                raise changed_rows(self._name, part)
            self._heads[part] = _Head(batches, is_whole)


def _packer() -> Callable[[Any], bytes]:
    """A nested function is pickled whole, and so needs nothing of the executor's package."""

    def pack(batch: Any) -> bytes:
        import pyarrow

        stream = pyarrow.BufferOutputStream()
        with pyarrow.ipc.new_stream(stream, batch.schema) as writer:
            writer.write_batch(batch)
        return bytes(stream.getvalue())

    return pack


def _batches_of_dataframe(dataframe: "DataFrame") -> "RDD[Any]":
    names = list(dataframe.columns)
    pack = _packer()

    def pack_all(batches: Iterable[Any]) -> Iterator[Any]:
        import pyarrow

        for batch in batches:
            if batch.num_rows:
                yield pyarrow.record_batch({"batch": [pack(pyarrow.record_batch(batch.columns, names))]})

    # Spark would take a dot in a name for a field of a struct.
    numbered = dataframe.toDF(*(f"column{index}" for index in range(len(names))))
    return numbered.mapInArrow(pack_all, "batch binary").rdd
