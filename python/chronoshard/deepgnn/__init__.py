"""DeepGNN's converter, decoders and client, so that a script changes only its imports."""

from .._population import SamplingStrategy
from ._client import Client
from ._converter import MultiWorkersConverter, merge_metadata_files
from ._decoders import Decoder, EdgeListDecoder, JsonDecoder, TsvDecoder

__all__ = [
    "Client",
    "Decoder",
    "EdgeListDecoder",
    "JsonDecoder",
    "MultiWorkersConverter",
    "SamplingStrategy",
    "TsvDecoder",
    "merge_metadata_files",
]
