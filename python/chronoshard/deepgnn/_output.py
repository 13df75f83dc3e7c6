"""Puts a graph in a folder that may hold other files."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from .._arguments import StrPath
from .._urls import is_url

MANIFEST = "manifest.json"


@contextmanager
def among_other_files(output: StrPath) -> Iterator[StrPath]:
    """Where to convert to, so that the graph ends up in `output`.

    DeepGNN's scripts often write beside their input, and the pipeline keeps out of a folder that holds
    anything but a graph. The manifest moves in last, so the graph appears whole.
    """
    folder = Path(output)
    holds_files = not is_url(output) and folder.is_dir() and any(folder.iterdir())
    if not holds_files or (folder / MANIFEST).exists():
        yield output
        return
    with tempfile.TemporaryDirectory(prefix=".", dir=folder) as staging:
        yield Path(staging)
        shards = [file for file in Path(staging).iterdir() if file.name != MANIFEST]
        for file in [*shards, Path(staging, MANIFEST)]:
            file.rename(folder / file.name)
