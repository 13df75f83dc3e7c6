"""DeepGNN's converter, decoders and client, so that a script changes only its imports."""

from .._population import SamplingStrategy
from ._client import Backend, Client
from ._converter import MultiWorkersConverter
from ._decoders import Decoder
from ._dispatchers import Dispatcher, PipeDispatcher, QueueDispatcher
from ._edge_list_decoder import EdgeListDecoder
from ._json_decoder import JsonDecoder
from ._memory_graph import MemoryGraph, PartitionStorageType
from ._meta import BINARY_DATA_VERSION, Meta
from ._samplers import EdgeSampler, NodeSampler
from ._tsv_decoder import TsvDecoder
from ._writer import BinaryWriter, merge_metadata_files

__all__ = [
    "BINARY_DATA_VERSION",
    "Backend",
    "BinaryWriter",
    "Client",
    "Decoder",
    "Dispatcher",
    "EdgeListDecoder",
    "EdgeSampler",
    "JsonDecoder",
    "MemoryGraph",
    "Meta",
    "MultiWorkersConverter",
    "NodeSampler",
    "PartitionStorageType",
    "PipeDispatcher",
    "QueueDispatcher",
    "SamplingStrategy",
    "TsvDecoder",
    "merge_metadata_files",
]
