"""DeepGNN's `BinaryWriter`. Each writer leaves a part, which is a graph, and the parts are merged into one."""

import shutil
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .. import _native
from .._arguments import StrPath
from .._cache import locked
from .._convert import Report, explaining_flags, parse_options, to_report
from .._graph import Graph
from .._urls import is_url, local_path
from ._output import MANIFEST, among_other_files
from ._records import NO_DST, Record, add_record

#: In the graph's folder. No listing of input includes a name that starts with an underscore.
_PARTS = "_parts"
_MERGE_LOCK = ".parts.lock"


class BinaryWriter:
    """Writes what a decoder yields, in any order, as one part of the graph in `folder`.

    Writers with different suffixes may run in different processes. `merge_metadata_files`, or the first client to
    open the folder, merges the parts that are closed into a graph with as many partitions, replacing any there.
    """

    def __init__(
        self,
        folder: StrPath,
        suffix: int | str,
        skip_node_sampler: bool = False,
        skip_edge_sampler: bool = False,
        watermark: int | None = None,
    ) -> None:
        if is_url(local_path(folder)):
            raise ValueError("a BinaryWriter needs a local or mounted folder; chronoshard.spark can write to a URL")
        self.folder = folder
        self.suffix = suffix
        self.watermark = watermark
        self.node_count = 0
        self.edge_count = 0
        self.node_feature_count = 0
        self.edge_feature_count = 0
        #: These four are by type.
        self.node_type_count: list[int] = []
        self.edge_type_count: list[int] = []
        self.node_weight: list[float] = []
        self.edge_weight: list[float] = []
        self._builder: _native.Builder | None = _native.Builder()
        # Until the part has a manifest, its folder shows a merge that this writer has not closed.
        self._part = Path(local_path(folder), _PARTS, f"part-{suffix}")
        self._part.mkdir(parents=True, exist_ok=True)

    @property
    def node_type_num(self) -> int:
        """One more than the greatest type of a node."""
        return len(self.node_type_count)

    @property
    def edge_type_num(self) -> int:
        """One more than the greatest type of an edge."""
        return len(self.edge_type_count)

    def add(self, data: Iterable[Record]) -> None:
        """Adds nodes and edges, in the form that `Decoder.decode` documents."""
        if self._builder is None:
            raise ValueError("the writer is closed")
        for record in data:
            add_record(self._builder, record, has_watermark=self.watermark is not None)
            _, dst, type_id, weight, _, _, features = record
            feature_count = 0 if features is None else len(features)
            if dst == NO_DST:
                self.node_count += 1
                self.node_feature_count = max(self.node_feature_count, feature_count)
                _tally(self.node_type_count, self.node_weight, type_id, weight)
            else:
                self.edge_count += 1
                self.edge_feature_count = max(self.edge_feature_count, feature_count)
                _tally(self.edge_type_count, self.edge_weight, type_id, weight)

    def close(self) -> None:
        """Writes the part, replacing an earlier one with the same suffix."""
        if self._builder is None:
            return
        options = parse_options({"watermark": self.watermark, "as_deepgnn": True, "force": True})
        with explaining_flags():
            report_json = self._builder.write(self._part, options)
        self._builder = None
        # An empty part is no cause for a warning.
        if self.node_count or self.edge_count:
            to_report(report_json)


def merge_metadata_files(meta_path: StrPath) -> None:
    """Merges what `BinaryWriter`s have left in the folder, and checks that it holds a graph."""
    merge_parts(meta_path)
    Graph(meta_path)


def merge_parts(folder: StrPath, partitions: int | None = None) -> Report | None:
    """Makes the parts in `folder` its graph, and removes them. Returns `None` if there are none."""
    folder = local_path(folder)
    parts_folder = Path(folder, _PARTS)
    if is_url(folder) or not parts_folder.is_dir():
        return None
    # The workers of a training run all open the folder at once.
    with locked(Path(folder, _MERGE_LOCK)):
        parts = sorted(parts_folder.glob("part-*"), key=lambda part: (len(part.name), part.name))
        if not parts:
            return None
        for part in parts:
            if not (part / MANIFEST).exists():
                raise ValueError(f"the BinaryWriter of {part} has not been closed; close it, or remove that folder")
        watermarks = [Graph(part, []).metadata["watermark"] for part in parts]
        watermark = max((time for time in watermarks if time is not None), default=None)
        options = parse_options({"watermark": watermark, "partitions": partitions or len(parts), "force": True})
        with explaining_flags(), among_other_files(folder) as output:
            report_json = _native.convert(parts, output, options, frames=[])
        shutil.rmtree(parts_folder)
    return to_report(report_json)


def discard_parts(folder: StrPath) -> None:
    """Removes parts that were never merged, which would otherwise replace a graph that is newer."""
    if is_url(folder):
        return
    parts_folder = Path(folder, _PARTS)
    for part in parts_folder.glob("part-*"):
        shutil.rmtree(part)
    # While it is there, every client takes the merge's lock, which needs the right to write.
    with suppress(OSError):
        parts_folder.rmdir()


def _tally(counts: list[int], weights: list[float], type_id: int, weight: float) -> None:
    missing = type_id + 1 - len(counts)
    counts += [0] * missing
    weights += [0.0] * missing
    counts[type_id] += 1
    weights[type_id] += float(weight)
