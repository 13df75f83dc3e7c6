"""DeepGNN's converter, decoders and client, so that a script changes only its imports."""

from .._population import SamplingStrategy
from ._client import Client
from ._converter import MultiWorkersConverter, merge_metadata_files
from ._decoders import Decoder, EdgeListDecoder, JsonDecoder, TsvDecoder
from ._memory_graph import MemoryGraph, PartitionStorageType
from ._samplers import EdgeSampler, NodeSampler

__all__ = [
    "Client",
    "Decoder",
    "EdgeListDecoder",
    "EdgeSampler",
    "JsonDecoder",
    "MemoryGraph",
    "MultiWorkersConverter",
    "NodeSampler",
    "PartitionStorageType",
    "SamplingStrategy",
    "TsvDecoder",
    "merge_metadata_files",
]
