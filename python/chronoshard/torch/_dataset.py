"""A loader as a data set."""

from collections.abc import Iterator

import numpy as np
import torch
from torch.utils.data import IterableDataset, get_worker_info

from .._arguments import POSITIVE_UINT32, Array, as_integer
from .._loader import EventBatch, Loader


def to_tensor(array: Array) -> torch.Tensor:
    """Shares the array's memory. PyTorch indexes only by signed integers."""
    return torch.from_numpy(array.view(np.int64) if array.dtype == np.uint64 else array)


class EventDataset(IterableDataset):
    """The batches of a `Loader` as tensors. Give it to a `DataLoader` with `batch_size=None`.

    Ranks take the batches in turn, and each rank's workers take its batches in turn, so they arrive in order
    of time and are the same for any number of workers.
    """

    def __init__(
        self, loader: Loader, *, rank: int | None = None, world_size: int | None = None, even: bool = True
    ) -> None:
        """`rank` and `world_size` default to those of `torch.distributed`, if that is initialized.

        With `even`, the last few batches are left out so that all ranks have equally many, as training needs.
        Turn it off to evaluate.
        """
        if (rank is None) != (world_size is None):
            raise ValueError("give both rank and world_size, or neither")
        if rank is None:
            is_distributed = torch.distributed.is_available() and torch.distributed.is_initialized()
            rank = torch.distributed.get_rank() if is_distributed else 0
            world_size = torch.distributed.get_world_size() if is_distributed else 1
        ranks = as_integer(world_size, "world_size", POSITIVE_UINT32)
        stop = len(loader) - len(loader) % ranks if even else len(loader)
        self._loader = loader
        self._batches = range(as_integer(rank, "rank", range(ranks)), stop, ranks)
        if len(loader) and not stop:
            raise ValueError(f"{len(loader)} batches are too few for {ranks} ranks; make them smaller")
        # In shared memory, so that persistent workers hear of each epoch.
        loader._epoch = torch.as_tensor(loader._epoch).share_memory_()

    def set_epoch(self, epoch: int) -> None:
        """The loader's own `set_epoch`. Call either before each pass."""
        self._loader.set_epoch(epoch)

    def __len__(self) -> int:
        return len(self._batches)

    def __iter__(self) -> Iterator[EventBatch[torch.Tensor]]:
        batches = self._batches
        worker = get_worker_info()
        if worker is not None:
            batches = batches[worker.id :: worker.num_workers]
            self._loader._graph._default_to_one_thread()
        epoch = int(self._loader._epoch[0])
        return (self._loader._batch(number, epoch).map(to_tensor) for number in batches)
