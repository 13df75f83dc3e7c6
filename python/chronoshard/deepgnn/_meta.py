"""A graph's totals, by DeepGNN's names."""

from dataclasses import dataclass
from typing import Any, ClassVar, Self

from .._arguments import StrPath
from .._convert import STATIC_WATERMARK
from .._graph import Graph
from ._writer import merge_parts

#: The version of DeepGNN's files whose answers these calls give, and which `export` writes.
BINARY_DATA_VERSION = "v2"


@dataclass(init=False)
class Meta:
    """The totals of the whole graph in the folder `path`. The watermark of a static one is -1."""

    node_count: int
    edge_count: int
    node_type_count: int
    edge_type_count: int
    node_count_per_type: list[int]
    edge_count_per_type: list[int]
    partition_count: int
    watermark: int
    version: ClassVar[str] = BINARY_DATA_VERSION

    def __init__(self, path: StrPath, config_path: str = "") -> None:
        merge_parts(path)
        self._read(Graph(path, []))

    @classmethod
    def _of(cls, graph: Graph) -> Self:
        meta = cls.__new__(cls)
        meta._read(graph)
        return meta

    def _read(self, graph: Graph) -> None:
        metadata = graph._metadata
        self.node_count = metadata["nodes"]
        self.edge_count = metadata["edges"]
        self.node_count_per_type = _counts_by_id(metadata["node_types"])
        self.edge_count_per_type = _counts_by_id(metadata["edge_types"])
        self.node_type_count = len(self.node_count_per_type)
        self.edge_type_count = len(self.edge_count_per_type)
        self._node_feature_count = _id_count(metadata["node_features"])
        self._edge_feature_count = _id_count(metadata["edge_features"])
        self.partition_count = metadata["partitions"]
        self.watermark = STATIC_WATERMARK if metadata["watermark"] is None else metadata["watermark"]


def _id_count(entries: list[dict[str, Any]]) -> int:
    """DeepGNN counts types and features from 0 to the greatest id, used or not."""
    return max((int(entry["id"]) for entry in entries), default=-1) + 1


def _counts_by_id(types: list[dict[str, Any]]) -> list[int]:
    counts = [0] * _id_count(types)
    for entry in types:
        counts[entry["id"]] = entry["count"]
    return counts
