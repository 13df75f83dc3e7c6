"""A graph that opens as DeepGNN's local client does."""

from collections.abc import Iterable

from .._arguments import StrPath
from .._graph import Graph
from ._memory_graph import MemoryGraph


class Client(Graph):
    """A `Graph` with DeepGNN's arguments. The files are always mapped, so the last three have no effect."""

    def __init__(
        self,
        path: StrPath,
        partitions: Iterable[int] | None = None,
        storage_type: int = 0,
        config_path: str = "",
        stream: bool = False,
    ) -> None:
        numbers = [] if partitions is None else list(partitions)
        # DeepGNN takes an empty list for every partition.
        super().__init__(path, numbers or None)

    @property
    def graph(self) -> MemoryGraph:
        """The same files, with the calls of the layer below."""
        return MemoryGraph._from_graph(self)

    def reset(self) -> None:
        """Frees what the samplers have prepared. The files are unmapped when the last reference goes."""
        self._populations.clear()
