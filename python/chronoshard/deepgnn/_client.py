"""A graph that opens as DeepGNN's local client does, and a backend that holds one."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from importlib import import_module
from typing import Any

from .._arguments import StrPath
from ._lenient_graph import LenientGraph
from ._memory_graph import MemoryGraph


class Client(LenientGraph):
    """A `Graph` with DeepGNN's arguments. The files are always mapped, so the last three have no effect."""

    logger = logging.getLogger("chronoshard.deepgnn")

    def __init__(
        self,
        path: StrPath,
        partitions: Iterable[int] | None = None,
        storage_type: int = 0,
        config_path: str = "",
        stream: bool = False,
    ) -> None:
        super().__init__(path, partitions)

    @property
    def graph(self) -> MemoryGraph:
        """The same files, with the calls of the layer below."""
        return MemoryGraph._from_graph(self)

    def reset(self) -> None:
        """Frees what the samplers have prepared. The files are unmapped when the last reference goes."""
        self._populations.clear()


class Backend:
    """The `custom_backendclass` for DeepGNN's `create_backend`. It opens `options.data_dir`."""

    def __init__(self, options: Any, is_leader: bool = False) -> None:
        self.graph = Client(options.data_dir, getattr(options, "partitions", None))

    def close(self) -> None:
        """Frees what the samplers have prepared."""
        self.graph.reset()


# Where DeepGNN is installed, these are instances of its abstract classes. A broken installation can raise
# anything, as it does beside the wrong protobuf, and must not keep this package from loading.
with suppress(Exception):
    import_module("deepgnn.graph_engine._base").Graph.register(Client)
    import_module("deepgnn.graph_engine.backends.common").GraphEngineBackend.register(Backend)
