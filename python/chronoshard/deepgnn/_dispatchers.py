"""DeepGNN's dispatchers, which there deal lines out to writers. Here they mostly just carry settings."""

import queue
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from .._arguments import POSITIVE_UINT32, StrPath, as_integer
from ._decoders import Decoder
from ._writer import BinaryWriter

_DEEPGNNS_DISPATCHERS = "deepgnn.graph_engine.snark.dispatcher"
_SECONDS_TO_STOP = 30
_TOTALS: dict[str, Callable[[list[int]], int]] = {
    "node_count": sum,
    "edge_count": sum,
    "node_type_num": max,
    "edge_type_num": max,
    "node_feature_count": max,
    "edge_feature_count": max,
}


class Dispatcher(ABC):
    """Subclass this to take every line yourself, and to write it with `BinaryWriter`s into the output folder."""

    @abstractmethod
    def dispatch(self, line: Any) -> None:
        """Takes one line of the input."""

    @abstractmethod
    def join(self) -> None:
        """Closes the writers."""

    def prop(self, name: str) -> Any:
        """A total, such as `node_count`."""
        return getattr(self, name.lower())


class PipeDispatcher(Dispatcher):
    """Gives a converter its decoder, its watermark and `parallel` partitions. It starts no process."""

    def __init__(
        self,
        folder: StrPath,
        parallel: int,
        decoder: Decoder | type[Decoder],
        process: None = None,
        partition_offset: int = 0,
        use_threads: bool = False,
        skip_node_sampler: bool = False,
        skip_edge_sampler: bool = False,
        watermark: int | None = None,
    ) -> None:
        if process is not None:
            raise ValueError("a dispatcher's process writes DeepGNN's files; subclass Decoder or Dispatcher instead")
        self.folder = str(folder)
        self.parallel = as_integer(parallel, "the number of partitions", POSITIVE_UINT32)
        self.decoder = decoder() if isinstance(decoder, type) else decoder
        self.watermark = watermark
        self.count = 0
        self._first_suffix = partition_offset
        self._writers: list[BinaryWriter] = []

    def dispatch(self, line: Any) -> None:
        """Decodes and writes one line. A converter calls this only if a subclass has overridden it or `join`."""
        self._opened_writers()[self.count % self.parallel].add(self.decoder.decode(line))
        self.count += 1

    def join(self) -> None:
        """Closes the writers."""
        writers = self._opened_writers()
        for writer in writers:
            writer.close()
        for name, combine in _TOTALS.items():
            setattr(self, name, combine([getattr(writer, name) for writer in writers]))

    def _opened_writers(self) -> list[BinaryWriter]:
        if not self._writers:
            suffixes = range(self._first_suffix, self._first_suffix + self.parallel)
            self._writers = [BinaryWriter(self.folder, suffix, watermark=self.watermark) for suffix in suffixes]
        return self._writers


class QueueDispatcher(PipeDispatcher):
    """As `PipeDispatcher`. A node's partition is always by a hash of its id, so `partion_func` is not called."""

    def __init__(
        self,
        folder: StrPath,
        num_partitions: int,
        partion_func: Callable[[str], int],
        decoder: Decoder | type[Decoder],
        process: None = None,
        partition_offset: int = 0,
        use_threads: bool = False,
        skip_node_sampler: bool = False,
        skip_edge_sampler: bool = False,
        watermark: int | None = None,
    ) -> None:
        super().__init__(folder, num_partitions, decoder, process, partition_offset, watermark=watermark)
        self.num_partitions = num_partitions
        self.partition_func = partion_func


def is_stock(dispatcher: Any) -> bool:
    """Whether `dispatcher` is one of ours, and takes lines as it came."""
    methods = [getattr(dispatcher, name, None) for name in ("dispatch", "join")]
    return [getattr(method, "__func__", None) for method in methods] == [PipeDispatcher.dispatch, PipeDispatcher.join]


def is_deepgnns(dispatcher: Any) -> bool:
    """Whether `dispatcher` derives from one of the two in DeepGNN's own package."""
    bases = type(dispatcher).__mro__
    return any(base.__module__ == _DEEPGNNS_DISPATCHERS and base.__name__ != "Dispatcher" for base in bases)


def stop_deepgnns(dispatcher: Any) -> int:
    """Ends the workers that DeepGNN's dispatcher started when it was made, and returns their number."""
    # Its own `join` can wait for ever: for a thread whose queue it has closed, or for a worker that has died.
    all_done = sys.modules[_DEEPGNNS_DISPATCHERS].FLAG_ALL_DONE
    for inbox in dispatcher.q_in:
        is_pipe = isinstance(inbox, tuple)
        (inbox[1].send if is_pipe else inbox.put)(all_done)
    with suppress(queue.Empty):
        for _ in dispatcher.q_in:
            dispatcher.q_out.get(timeout=_SECONDS_TO_STOP)
    return len(dispatcher.q_in)
