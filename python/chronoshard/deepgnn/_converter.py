"""DeepGNN's converter, over this package's pipeline."""

import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import NamedTuple

from .. import _native
from .._arguments import POSITIVE_UINT32, StrPath, as_integer
from .._convert import Report, explaining_flags, parse_options, to_report
from .._errors import InputError
from .._graph import Graph
from .._urls import is_url, local_path
from ._decoders import Decoder, JsonDecoder, NativeDecoder
from ._records import add_record

_MANIFEST = "manifest.json"


class _Source(NamedTuple):
    """Lines to decode, and what an error calls them."""

    name: str
    lines: Iterable[str]


class MultiWorkersConverter:
    """Converts the file or folder `graph_path` to a graph in `output_dir`, replacing any that is there.

    Of several workers the first converts everything, on `thread_count` threads, and the others return at
    once. So they may run in any order, and the graph is complete when all have returned. The arguments that
    tune DeepGNN's queues and alias tables have no effect, and neither has `debug`.
    """

    def __init__(
        self,
        graph_path: StrPath,
        output_dir: StrPath,
        decoder: Decoder | type[Decoder] | None = None,
        partition_count: int = 1,
        worker_index: int = 0,
        worker_count: int = 1,
        record_per_step: int = 512,
        buffer_size: int = 50,
        queue_size: int = 30,
        thread_count: int | None = None,
        dispatcher: None = None,
        skip_node_sampler: bool = False,
        skip_edge_sampler: bool = False,
        file_iterator: Iterable[Iterable[str]] | None = None,
        debug: bool = False,
        watermark: int | str | None = None,
    ) -> None:
        self.graph_path = graph_path
        self.output_dir = output_dir
        self.file_iterator = file_iterator
        self.decoder = _as_instance(decoder)
        self.partition_count = partition_count
        self.thread_count = thread_count
        self.worker_count = as_integer(worker_count, "worker_count", POSITIVE_UINT32)
        self.worker_index = as_integer(worker_index, "worker_index", range(worker_count))
        self.watermark = getattr(self.decoder, "watermark", None) if watermark is None else watermark
        if not callable(getattr(self.decoder, "decode", None)):
            raise TypeError(f"decoder must have a decode method, and {type(self.decoder).__name__} has none")
        if dispatcher is not None:
            raise ValueError("a dispatcher writes DeepGNN's files, and cannot be used; pass its decoder instead")
        if file_iterator is not None and worker_count > 1:
            raise ValueError("one worker reads all the input, so a file_iterator needs worker_count=1")

    def convert(self) -> Report | None:
        """Returns the report, or `None` from any worker but the first."""
        if self.worker_index > 0:
            return None
        options = {
            "watermark": self.watermark,
            "partitions": self.partition_count,
            "workers": self.thread_count,
            "force": True,
        }
        decoder = self.decoder
        with explaining_flags(), _among_other_files(local_path(self.output_dir)) as output:
            if isinstance(decoder, NativeDecoder) and _keeps_native_decode(decoder) and self.file_iterator is None:
                parsed = parse_options(options | decoder._options())
                report_json = _native.convert([local_path(self.graph_path)], output, parsed, frames=[])
            else:
                report_json = self._convert_in_python(output, parse_options(options))
        return to_report(report_json)

    def _convert_in_python(self, output: StrPath, options: _native.Options) -> str:
        builder = _native.Builder()
        for source in self._sources():
            for line_number, line in enumerate(source.lines, 1):
                try:
                    self._add_line(builder, line)
                except Exception as error:
                    error.add_note(f"while decoding {source.name}, line {line_number}")
                    raise
        try:
            return builder.write(output, options)
        except InputError as error:
            error.add_note("The builder's lines are the nodes and edges that the decoder yielded, counted from 1.")
            raise

    def _add_line(self, builder: _native.Builder, line: str) -> None:
        if not line.strip():
            return
        for record in self.decoder.decode(line.rstrip("\r\n")):
            add_record(builder, record, has_watermark=self.watermark is not None)

    def _sources(self) -> Iterator[_Source]:
        if self.file_iterator is not None:
            yield _Source("the file_iterator", chain.from_iterable(self.file_iterator))
            return
        with tempfile.TemporaryDirectory() as scratch:
            for name, path in _input_files(self.graph_path, scratch):
                with open(path, encoding="utf-8-sig") as lines:
                    yield _Source(name, lines)


def merge_metadata_files(meta_path: StrPath) -> None:
    """Checks that the workers have left a graph. There is only ever one manifest, so nothing needs merging."""
    Graph(meta_path)


def _as_instance(decoder: Decoder | type[Decoder] | None) -> Decoder:
    if decoder is None:
        return JsonDecoder()
    if isinstance(decoder, type):
        return decoder()
    return decoder


def _keeps_native_decode(decoder: NativeDecoder) -> bool:
    """False if a subclass, or an assignment to the instance, has replaced `decode`."""
    return getattr(decoder.decode, "__func__", None) is NativeDecoder.decode


def _input_files(pattern: StrPath, scratch: str) -> list[tuple[str, Path]]:
    """The name and the path of each file that a native decoder would be given."""
    try:
        return _native.list_files(local_path(pattern), scratch, parse_options({}))
    except (InputError, OSError) as error:
        if isinstance(error, OSError) and (is_url(pattern) or os.path.exists(pattern)):
            raise
        raise FileNotFoundError(str(error)) from None


@contextmanager
def _among_other_files(output: StrPath) -> Iterator[StrPath]:
    """Where to convert to, so that the graph ends up in `output`.

    DeepGNN's scripts often write beside their input, and the pipeline keeps out of a folder that holds
    anything but a graph. The manifest moves in last, so the graph appears whole.
    """
    folder = Path(output)
    holds_files = not is_url(output) and folder.is_dir() and any(folder.iterdir())
    if not holds_files or (folder / _MANIFEST).exists():
        yield output
        return
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as staging:
        yield Path(staging)
        shards = [file for file in Path(staging).iterdir() if file.name != _MANIFEST]
        for file in [*shards, Path(staging, _MANIFEST)]:
            file.rename(folder / file.name)
