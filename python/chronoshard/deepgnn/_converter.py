"""DeepGNN's converter, over this package's pipeline."""

import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

from .. import _native
from .._arguments import POSITIVE_UINT32, StrPath, as_integer
from .._convert import Report, explaining_flags, parse_options, to_report
from .._errors import ConversionWarning, InputError
from .._urls import is_url, local_path
from ._decoders import DecodeError, Decoder
from ._dispatchers import Dispatcher, is_deepgnns, is_stock, stop_deepgnns
from ._edge_list_decoder import without_untyped_lengths
from ._json_decoder import JsonDecoder
from ._native_formats import native_options
from ._output import among_other_files
from ._records import add_record
from ._writer import discard_parts, merge_parts


class _Source(NamedTuple):
    """Lines to decode, and what an error calls them."""

    name: str
    lines: Iterable[Any]


class MultiWorkersConverter:
    """Converts the file or folder `graph_path` to a graph in `output_dir`, replacing any that is there.

    Of several workers the first converts everything, on `thread_count` threads, and the others return at
    once. So they may run in any order, and the graph is complete when all have returned. The arguments that
    tune DeepGNN's queues and alias tables have no effect, and neither has `debug`. A `dispatcher` has the last word
    on the decoder and the number of partitions.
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
        dispatcher: Dispatcher | None = None,
        skip_node_sampler: bool = False,
        skip_edge_sampler: bool = False,
        file_iterator: Iterable[Iterable[Any]] | None = None,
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
        self.watermark = watermark
        self.dispatcher = dispatcher
        #: Whether the dispatcher is one of the caller's own, and is given every line.
        self._dispatches = False
        if dispatcher is not None:
            self._adopt(dispatcher, has_decoder=decoder is not None)
        if self.watermark is None:
            self.watermark = getattr(self.decoder, "watermark", None)
        if not callable(getattr(self.decoder, "decode", None)):
            raise TypeError(f"decoder must have a decode method, and {type(self.decoder).__name__} has none")
        if file_iterator is not None and worker_count > 1:
            raise ValueError("one worker reads all the input, so a file_iterator needs worker_count=1")

    def _adopt(self, dispatcher: Any, has_decoder: bool) -> None:
        """Takes a dispatcher's settings, or else notes that it has to be called."""
        if is_stock(dispatcher):
            partition_count = dispatcher.parallel
            self.decoder = dispatcher.decoder
            if self.watermark is None:
                self.watermark = dispatcher.watermark
        elif is_deepgnns(dispatcher):
            partition_count = stop_deepgnns(dispatcher)
            hidden = "DeepGNN's own dispatcher does not show its decoder"
            remedy = "import the dispatcher from chronoshard.deepgnn"
            if not has_decoder or not type(dispatcher).__module__.startswith("deepgnn."):
                raise ValueError(f"{hidden}, and cannot be called; {remedy}, or pass an unchanged one with decoder=")
            warnings.warn(f"{hidden}, so the converter's is used; {remedy}", ConversionWarning, stacklevel=3)
        elif hasattr(dispatcher, "dispatch") and hasattr(dispatcher, "join"):
            self._dispatches = True
            return
        else:
            raise ValueError(f"a dispatcher has the methods dispatch and join, and {type(dispatcher).__name__} has not")
        # With several workers, each dispatcher has only its worker's share of the partitions.
        if self.worker_count == 1:
            self.partition_count = partition_count
        if partition_count > 1 and hasattr(dispatcher, "partition_func"):
            message = "a node's partition is by a hash of its id, so the dispatcher's partition function is not used"
            warnings.warn(message, ConversionWarning, stacklevel=3)

    def convert(self) -> Report | None:
        """Returns the report, or `None` from any worker but the first."""
        if self.worker_index > 0:
            return None
        if self._dispatches:
            return self._convert_by_dispatcher(self.dispatcher)
        try:
            report_json = self._convert_by(self.decoder)
        except DecodeError:
            second_try = self._convert_without_untyped_lengths()
            if second_try is None:
                raise
            report_json = second_try
        discard_parts(local_path(self.output_dir))
        return to_report(report_json)

    def _convert_without_untyped_lengths(self) -> str | None:
        """A second try, for lines that were written for DeepGNN. `None` if there is none to make, or it fails."""
        decoder = without_untyped_lengths(self.decoder)
        # An iterator cannot be read again.
        if decoder is None or self.file_iterator is not None:
            return None
        with suppress(DecodeError):
            report_json = self._convert_by(decoder)
            message = "the lines have lengths of their own, so the default lengths that have no type are ignored"
            warnings.warn(message, ConversionWarning, stacklevel=3)
            return report_json
        return None

    def _convert_by(self, decoder: Decoder) -> str:
        options = {
            "watermark": self.watermark,
            "partitions": self.partition_count,
            "workers": self.thread_count,
            "as_deepgnn": True,
            "force": True,
        }
        format_options = native_options(decoder) if self.file_iterator is None else None
        with explaining_flags(), among_other_files(local_path(self.output_dir)) as output:
            if format_options is None:
                return self._convert_in_python(decoder, output, parse_options(options))
            return self._convert_natively(output, parse_options(options | format_options))

    def _convert_natively(self, output: StrPath, options: _native.Options) -> str:
        try:
            return _native.convert([local_path(self.graph_path)], output, options, frames=[])
        except InputError as error:
            raise DecodeError(str(error), error.file, error.line) from None

    def _convert_in_python(self, decoder: Decoder, output: StrPath, options: _native.Options) -> str:
        builder = _native.Builder()

        def add_line(line: Any) -> None:
            for record in decoder.decode(line):
                add_record(builder, record, has_watermark=self.watermark is not None)

        self._for_each_line(add_line)
        try:
            return builder.write(output, options)
        except InputError as error:
            error.add_note("The builder's lines are the nodes and edges that the decoder yielded, counted from 1.")
            raise

    def _convert_by_dispatcher(self, dispatcher: Any) -> Report:
        self._for_each_line(dispatcher.dispatch)
        dispatcher.join()
        report = merge_parts(self.output_dir, None if self.worker_count == 1 else self.partition_count)
        if report is None:
            raise ValueError(f"the dispatcher wrote nothing to {self.output_dir} with this package's BinaryWriter")
        return report

    def _for_each_line(self, take: Callable[[Any], None]) -> None:
        """Blank lines are passed over. An iterator's items need not be text."""
        for source in self._sources():
            for line_number, line in enumerate(source.lines, 1):
                try:
                    if not isinstance(line, str):
                        take(line)
                    elif line.strip():
                        take(line.rstrip("\r\n"))
                except Exception as error:
                    error.add_note(f"while decoding {source.name}, line {line_number}")
                    raise

    def _sources(self) -> Iterator[_Source]:
        if self.file_iterator is not None:
            yield _Source("the file_iterator", chain.from_iterable(self.file_iterator))
            return
        with tempfile.TemporaryDirectory() as scratch:
            for name, path in _input_files(self.graph_path, scratch):
                with open(path, encoding="utf-8-sig") as lines:
                    yield _Source(name, lines)


def _as_instance(decoder: Decoder | type[Decoder] | None) -> Decoder:
    if decoder is None:
        return JsonDecoder()
    if isinstance(decoder, type):
        return decoder()
    return decoder


def _input_files(pattern: StrPath, scratch: str) -> list[tuple[str, Path]]:
    """The name and the path of each file that a native decoder would be given."""
    try:
        return _native.list_files(local_path(pattern), scratch, parse_options({}))
    except (InputError, OSError) as error:
        if isinstance(error, OSError) and (is_url(pattern) or os.path.exists(pattern)):
            raise
        raise FileNotFoundError(str(error)) from None
