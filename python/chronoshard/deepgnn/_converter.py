"""DeepGNN's converter, over this package's pipeline."""

import glob
import os
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import _native
from .._arguments import UINT32, StrPath, integer
from .._convert import Report, naming_keywords, parse_options, to_report
from .._errors import InputError
from .._graph import Graph
from ._decoders import Decoder, JsonDecoder, NativeDecoder
from ._records import add_record

_MANIFEST = "manifest.json"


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
        self.graph_path, self.output_dir, self.file_iterator = graph_path, output_dir, file_iterator
        self.decoder = JsonDecoder() if decoder is None else decoder() if isinstance(decoder, type) else decoder
        self.partition_count, self.thread_count = partition_count, thread_count
        self.worker_count = integer(worker_count, "worker_count", UINT32[1:])
        self.worker_index = integer(worker_index, "worker_index", range(worker_count))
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
        with naming_keywords(), _among_other_files(Path(self.output_dir)) as output:
            if isinstance(decoder, NativeDecoder) and _is_unchanged(decoder) and self.file_iterator is None:
                report = _native.convert([self.graph_path], output, parse_options(options | decoder._options()))
            else:
                report = self._convert_in_python(output, parse_options(options))
        return to_report(report)

    def _convert_in_python(self, output: Path, options: _native.Options) -> str:
        builder, has_watermark = _native.Builder(), self.watermark is not None
        for name, lines in self._sources():
            for number, line in enumerate(lines, 1):
                try:
                    for record in self.decoder.decode(line.rstrip("\r\n")) if line.strip() else ():
                        add_record(builder, record, has_watermark)
                except Exception as error:
                    error.add_note(f"while decoding {name}, line {number}")
                    raise
        try:
            return builder.write(output, options)
        except InputError as error:
            error.add_note("The builder's lines are the nodes and edges that the decoder yielded, counted from 1.")
            raise

    def _sources(self) -> Iterator[tuple[Any, Iterable[str]]]:
        if self.file_iterator is not None:
            yield "the file_iterator", (line for lines in self.file_iterator for line in lines)
            return
        pattern = os.fspath(self.graph_path)
        matches = [pattern] if os.path.exists(pattern) else sorted(glob.glob(pattern))
        paths = [file for match in matches for file in _files_in(Path(match))]
        if not paths:
            raise FileNotFoundError(f"there are no input files in {pattern}")
        for path in paths:
            with open(path, encoding="utf-8-sig") as lines:
                yield path, lines


def merge_metadata_files(meta_path: StrPath) -> None:
    """Checks that the workers have left a graph. There is only ever one manifest, so nothing needs merging."""
    Graph(meta_path)


def _is_unchanged(decoder: NativeDecoder) -> bool:
    return getattr(decoder.decode, "__func__", None) is NativeDecoder.decode


def _files_in(path: Path) -> list[Path]:
    if not path.is_dir():
        return [path]
    return [file for entry in sorted(path.iterdir()) if entry.name[0] not in "._" for file in _files_in(entry)]


@contextmanager
def _among_other_files(folder: Path) -> Iterator[Path]:
    """Where to convert to, so that the graph ends up in `folder`.

    DeepGNN's scripts often write beside their input, and the pipeline keeps out of a folder that holds
    anything but a graph. The manifest moves in last, so the graph appears whole.
    """
    if not folder.is_dir() or (folder / _MANIFEST).exists() or not any(folder.iterdir()):
        yield folder
        return
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as staging:
        yield Path(staging)
        for file in sorted(Path(staging).iterdir(), key=lambda file: file.name == _MANIFEST):
            file.rename(folder / file.name)
