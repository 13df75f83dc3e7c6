"""Local copies of graphs that are in a store, shared by the processes of a machine.

    CACHE/GRAPH/lock                  shared by those who fetch, and held alone to remove old versions
    CACHE/GRAPH/shards/NAME           a file of any version of the graph; there only once it is whole and checked
    CACHE/GRAPH/locks/NAME            held by whoever is fetching that file
    CACHE/GRAPH/versions/VERSION/     an ordinary graph: a manifest, and links to those of its files that are here

A file's name holds its checksum, so one that is here never has to be fetched again.
"""

import fcntl
import hashlib
import os
import shutil
import tempfile
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from . import _native
from ._arguments import StrPath
from ._errors import GraphError
from ._storage import Storage
from ._urls import Secrets, StorageOptions, is_url, join

_MANIFEST = "manifest.json"
_DOWNLOADS_AT_ONCE = 4
#: The one before the latest may yet be opened, by a worker that is given a pickle.
_VERSIONS_KEPT = 2


@dataclass(frozen=True, kw_only=True)
class CachedGraph:
    """One version of the graph at a URL. It holds no secret, and so can be pickled."""

    url: str
    manifest: bytes
    #: `None` for that of whichever machine it is on.
    cache_dir: Path | None
    #: `None` if they, or the URL, had secrets.
    storage_options: StorageOptions | None

    @classmethod
    def fetch(
        cls, storage: Storage, url: str, partitions: Sequence[int] | None, cache_dir: StrPath | None
    ) -> "CachedGraph":
        """Fetches `partitions` of the graph that is at `url` now."""
        url = storage.admit(url)
        manifest = _read_manifest(storage, url)
        while True:
            graph = cls(
                url=url,
                manifest=manifest,
                cache_dir=None if cache_dir is None else Path(os.path.abspath(cache_dir)),
                storage_options=None if storage.secrets else storage.options,
            )
            try:
                graph._fill(storage, partitions)
            except GraphError:
                # A conversion may have replaced the graph since the manifest was read.
                manifest = _read_manifest(storage, url)
                if manifest == graph.manifest:
                    raise
            else:
                graph._forget_old_versions()
                return graph

    def restore(self, partitions: Sequence[int] | None) -> None:
        """Fetches whatever of this version is not in the cache, as on another machine."""
        self._fill(None if self.storage_options is None else Storage(self.storage_options), partitions)

    def is_from(self, url: StrPath) -> bool:
        return is_url(url) and Secrets({}).hide(str(url)).rstrip("/") == self.url.rstrip("/")

    @property
    def folder(self) -> Path:
        return self._root / "versions" / _digest(self.manifest)

    @property
    def _root(self) -> Path:
        return (self.cache_dir or _default_cache_dir()) / _digest(os.fsencode(self.url.rstrip("/")))

    def _fill(self, storage: Storage | None, partitions: Sequence[int] | None) -> None:
        manifest = _native.Manifest(self.manifest, self.url)
        files = manifest.files(partitions)
        # What the store kept from other users, the cache keeps from them too.
        self._root.mkdir(mode=0o700, parents=True, exist_ok=True)
        with locked(self._root / "lock", fcntl.LOCK_SH):
            for folder in (self._root / "shards", self._root / "locks", self.folder):
                folder.mkdir(parents=True, exist_ok=True)
            self._write_manifest()
            pool = ThreadPoolExecutor(_DOWNLOADS_AT_ONCE)
            try:
                list(pool.map(partial(self._link, storage, manifest), files))
            finally:
                pool.shutdown(cancel_futures=True)
            # Marks the version as the latest to be opened, however long that has taken.
            os.utime(self.folder / _MANIFEST)

    def _write_manifest(self) -> None:
        with tempfile.NamedTemporaryFile(dir=self.folder, delete=False) as file:
            file.write(self.manifest)
        os.replace(file.name, self.folder / _MANIFEST)

    def _link(self, storage: Storage | None, manifest: _native.Manifest, file: "_native.GraphFile") -> None:
        shard = self._root / "shards" / file["name"]
        with locked(self._root / "locks" / file["name"]) as is_alone:
            if not shard.exists() or shard.stat().st_size != file["bytes"]:
                if storage is None:
                    raise GraphError(
                        f"{file['name']} of {self.url} is not in this machine's cache, and a Graph or a pickle holds "
                        "no secrets to fetch it with; give the URL again, or open it with credentials from the "
                        "environment"
                    )
                if is_alone:
                    for left_by_a_killed_process in shard.parent.glob(f"{shard.name}.partial*"):
                        shutil.rmtree(left_by_a_killed_process, ignore_errors=True)
                self._download(storage, manifest, file, shard)
        with suppress(FileExistsError):
            (self.folder / file["name"]).symlink_to(os.path.relpath(shard, self.folder))

    def _download(self, storage: Storage, manifest: _native.Manifest, file: "_native.GraphFile", shard: Path) -> None:
        url = join(self.url, shard.name)
        scratch = Path(tempfile.mkdtemp(prefix=f"{shard.name}.partial", dir=shard.parent))
        copy = scratch / shard.name
        try:
            storage.download(url, copy)
            manifest.check(scratch, file["partition"])
            with open(copy, "rb") as written:
                os.fsync(written.fileno())
            os.replace(copy, shard)
        except FileNotFoundError:
            raise GraphError(f"{url} is missing, though the manifest lists it") from None
        except GraphError as error:
            raise GraphError(str(error).replace(str(copy), url)) from None
        except OSError as error:
            raise type(error)(f"cannot fetch {url}: {error}") from None
        finally:
            shutil.rmtree(scratch, ignore_errors=True)

    def _forget_old_versions(self) -> None:
        """Whoever has a removed file mapped keeps it. If anyone is fetching, this is left to them."""
        with suppress(OSError), locked(self._root / "lock", fcntl.LOCK_EX | fcntl.LOCK_NB):
            versions = sorted(self._root.glob(f"versions/*/{_MANIFEST}"), key=os.path.getmtime, reverse=True)
            names = [_names_in(manifest) for manifest in versions]
            for manifest in versions[_VERSIONS_KEPT:]:
                shutil.rmtree(manifest.parent)
            for name in set().union(*names[_VERSIONS_KEPT:]).difference(*names[:_VERSIONS_KEPT]):
                (self._root / "shards" / name).unlink(missing_ok=True)
                (self._root / "locks" / name).unlink(missing_ok=True)


def _names_in(manifest: Path) -> set[str]:
    return {file["name"] for file in _native.Manifest(manifest.read_bytes(), str(manifest.parent)).files(None)}


def _read_manifest(storage: Storage, url: str) -> bytes:
    try:
        return storage.read(join(url, _MANIFEST))
    except FileNotFoundError:
        raise GraphError(f"{url} is not a graph: it has no {_MANIFEST}") from None
    except OSError as error:
        raise type(error)(f"cannot read {url}: {error}") from None


def _default_cache_dir() -> Path:
    if chosen := os.environ.get("CHRONOSHARD_CACHE"):
        return Path(os.path.abspath(chosen))
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "chronoshard")


def _digest(contents: bytes) -> str:
    return hashlib.sha256(contents).hexdigest()[:24]


@contextmanager
def locked(path: Path, operation: int = fcntl.LOCK_EX) -> Iterator[bool]:
    """Gives `False` on a file system that has no locks."""
    with open(path, "a+b") as file:
        is_held = True
        try:
            fcntl.flock(file, operation)
        except BlockingIOError:
            raise
        except OSError:
            is_held = False
        try:
            yield is_held
        finally:
            # Closing would not release it if another thread has forked meanwhile.
            with suppress(OSError):
                fcntl.flock(file, fcntl.LOCK_UN)


def fetch_whole(storage: Storage, url: str, cache_dir: StrPath | None) -> Path:
    """The folder of a copy of the graph at `url`, for the native module."""
    return CachedGraph.fetch(storage, url, None, cache_dir).folder
