"""Files at URLs. This is the `Store` of src/store/mod.rs, which says what each method is for.

Requests, retries and uploads in parts are left to the file systems. Every URL here is one that `admit` gave, and
every failure is an `OSError` whose message and traceback hold no secret.
"""

import errno
import functools
import glob
import os
import pickle
import posixpath
import re
import secrets
import tempfile
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, NamedTuple, NoReturn, ParamSpec, TypeVar

from ._arguments import StrPath
from ._file_systems import Connection, connect
from ._urls import Link, Secrets, StorageOptions, is_url, join, local_path, split_chain

#: An object in these appears whole or not at all. Elsewhere a file is written under another name, and renamed.
_OBJECT_STORES = {"s3", "gcs", "abfs"}
#: Reading a part of a file costs as much as reading all that comes before, or cannot be relied on.
_STREAMS = {"http", "https", "zip", "tar", "libarchive", "ftp"}
#: Of what a listing may say of a file, what changes with its contents.
_VERSION_KEYS = ("ETag", "etag", "generation", "mtime")
#: `UNFINISHED_PREFIX` in src/store/publication.rs, which removes those that a killed run left.
_UNFINISHED_PREFIX = ".chronoshard-upload-"
#: s3fs holds ten parts in memory, and would make each 50 MiB.
_S3_PART_BYTES = 8 << 20
_S3_MOST_PARTS = 10_000
_COMPARED_BYTES = 8 << 20

Parameters = ParamSpec("Parameters")
Returned = TypeVar("Returned")


class Entry(NamedTuple):
    kind: Literal["file", "stream", "folder"]
    size: int = 0
    version: str | None = None


def _without_secrets(method: Callable[Parameters, Returned]) -> Callable[Parameters, Returned]:
    @functools.wraps(method)
    def guarded(*arguments: Parameters.args, **keywords: Parameters.kwargs) -> Returned:
        try:
            return method(*arguments, **keywords)
        except Exception as error:
            storage: Any = arguments[0]
            failure = storage._masked(error)
        # Raised out here, it has no context by which the first could be reached.
        raise failure

    return guarded


class Storage:
    """The stores of one conversion, or of one opening of a graph. It connects to none until it is asked to."""

    def __init__(self, options: StorageOptions | None = None) -> None:
        if not isinstance(options, Mapping | None):
            raise TypeError(f"storage_options must be a dict, not {type(options).__name__}")
        self.options = dict(options or {})
        self.secrets = Secrets(self.options)
        self._connections: dict[tuple[Link | str, ...], Connection] = {}
        self._lock = threading.RLock()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Storage may hold secrets, and is never pickled")

    def split(self) -> tuple[bytes, bytes]:
        """Two halves for `rejoin`, to be sent by different ways. Either is random by itself."""
        with self._lock:
            whole = pickle.dumps((self.options, self.secrets))
        pad = secrets.token_bytes(len(whole))
        return _xor(whole, pad), pad

    @classmethod
    def rejoin(cls, first: bytes, second: bytes) -> "Storage":
        storage = cls()
        storage.options, storage.secrets = pickle.loads(_xor(first, second))
        return storage

    def admit(self, path: Any) -> Any:
        """A URL without its secrets. Anything else stays as it is."""
        with self._lock:
            return self.secrets.hide(path) if is_url(path) else path

    @_without_secrets
    def entry(self, url: str) -> Entry:
        connection, path = self._locate(url)
        connection.files.invalidate_cache()
        return _to_entry(connection, connection.files.info(path))

    @_without_secrets
    def children(self, url: str) -> list[tuple[str, Entry]]:
        connection, path = self._locate(url)
        connection.files.invalidate_cache()
        children = []
        for found in connection.files.ls(path, detail=True):
            # A console marks a folder with an empty object of the folder's own name.
            if found["name"].strip("/") != path.strip("/"):
                children.append((posixpath.basename(found["name"].rstrip("/")), _to_entry(connection, found)))
        return [(join(url, name), entry) for name, entry in children]

    @_without_secrets
    def matches(self, pattern: str) -> list[tuple[str, Entry]]:
        links = split_chain(pattern)
        first = next(index for index, link in enumerate(links) if "://" in link)
        parts = re.fullmatch(r"([^*?\[]*/)(.*)", links[first], re.DOTALL)
        assert parts, "a URL has a slash before any wildcard"
        links[first] = parts[1]
        folder = "::".join(links)
        connection, path = self._locate(folder)
        root = path.strip("/")
        matches = []
        for name, found in connection.files.glob(posixpath.join(path, parts[2]), detail=True).items():
            if below := name.strip("/").removeprefix(root).lstrip("/"):
                matches.append((join(folder, below), _to_entry(connection, found)))
        return matches

    @_without_secrets
    def read(self, url: str, start: int | None = None, end: int | None = None) -> bytes:
        connection, path = self._locate(url)
        if connection.arrow_root is not None and start is not None and end is not None:
            with connection.files.fs.open_input_file(path) as file:
                return bytes(file.read_at(end - start, start))
        return bytes(connection.files.cat_file(path, start=start, end=end))

    @_without_secrets
    def download(self, url: str, target: StrPath) -> None:
        connection, path = self._locate(url)
        connection.files.get_file(path, os.fspath(target))

    @_without_secrets
    def upload(self, source: StrPath, url: str) -> None:
        connection, path = self._locate(url)
        if not connection.protocols & _OBJECT_STORES:
            # Replacing may mean removing first, and the graph that is there may need this very file.
            if not _has_same_contents(connection.files, path, source):
                put = functools.partial(connection.files.put_file, os.fspath(source))
                _write_and_rename(connection.files, path, put)
        elif "s3a" in connection.protocols:
            part_bytes = max(_S3_PART_BYTES, -(-os.path.getsize(source) // _S3_MOST_PARTS))
            connection.files.put_file(os.fspath(source), path, chunksize=part_bytes)
        else:
            connection.files.put_file(os.fspath(source), path)

    @_without_secrets
    def write_if_unchanged(self, url: str, contents: bytes, old: tuple[str, int, str | None] | None) -> None:
        connection, path = self._locate(url)
        files = connection.files
        if not connection.protocols & _OBJECT_STORES:
            _replace_or_restore(files, path, contents)
            return
        try:
            files.pipe_file(path, contents, **_condition(connection, Entry._make(old) if old else None))
        except OSError as error:
            # Not every server that speaks S3 has conditional writes.
            if error.errno != errno.ENOSYS:
                raise
            files.pipe_file(path, contents)

    @_without_secrets
    def remove(self, urls: list[str]) -> None:
        located = [self._locate(url) for url in urls]
        files = located[0][0].files
        paths = [path for _, path in located]
        # `rm` needs few requests, but takes a folder such as `run[12]` for a glob of others.
        if files.async_impl and not any(map(glob.has_magic, paths)):
            files.rm(paths)
        else:
            for path in paths:
                files.rm_file(path)

    def export(self, source: StrPath, url: str, force: bool) -> None:
        """Uploads a file, or the files of a folder."""
        if not force and self._exists(url):
            raise FileExistsError(f"{url} exists; add --force to replace it")
        if not os.path.isdir(source):
            self.upload(source, url)
            return
        # DeepGNN's readers start from the metadata, so that goes last.
        for file in sorted(Path(source).iterdir(), key=lambda file: file.name.startswith("meta")):
            self.upload(file, join(url, file.name))

    def _exists(self, url: str) -> bool:
        try:
            self.entry(url)
        except FileNotFoundError:
            return False
        return True

    def _locate(self, url: str) -> tuple[Connection, str]:
        with self._lock:
            links = self.secrets.reveal(url)
            own = next(link for link in links if isinstance(link, Link))
            host = replace(own, location=own.location.partition("/")[0])
            key = tuple(host if link is own else link for link in links)
            if key not in self._connections:
                self._connections[key] = connect(links, self.options)
            connection = self._connections[key]
        return connection, connection.path_of(own)

    def _masked(self, error: Exception) -> OSError:
        if isinstance(error, FileNotFoundError):
            return FileNotFoundError("it does not exist")
        if isinstance(error, OSError):
            message = error.strerror or str(error) or type(error).__name__
        else:
            message = f"{type(error).__name__}: {error}"
        kind = PermissionError if isinstance(error, PermissionError) else OSError
        with self._lock:
            return kind(self.secrets.mask(message))


@contextmanager
def exported_to(path: StrPath, force: bool, options: StorageOptions | None) -> Iterator[StrPath]:
    """Where to write an export so that it ends up at `path`, which may be a URL."""
    path = local_path(path)
    if not is_url(path):
        yield path
        return
    storage = Storage(options)
    url = storage.admit(path)
    with tempfile.TemporaryDirectory() as folder:
        local = Path(folder, posixpath.basename(url.rstrip("/")))
        yield local
        storage.export(local, url, force)


def _xor(first: bytes, second: bytes) -> bytes:
    return bytes(a ^ b for a, b in zip(first, second, strict=True))


def _to_entry(connection: Connection, found: dict[str, Any]) -> Entry:
    if found["type"] == "directory":
        return Entry("folder")
    if found.get("size") is None or connection.protocols & _STREAMS:
        return Entry("stream")
    version = next((str(found[key]) for key in _VERSION_KEYS if found.get(key)), None)
    return Entry("file", int(found["size"]), version)


def _condition(connection: Connection, old: Entry | None) -> dict[str, Any]:
    """The keywords with which the store writes an object only if it is still `old`, if the store has any."""
    if connection.arrow_root is not None:
        return {}
    if old is None:
        return {"mode": "create"}
    if "s3" in connection.protocols and old.version:
        return {"IfMatch": old.version}
    if "abfs" in connection.protocols and old.version:
        from azure.core import MatchConditions

        return {"etag": old.version, "match_condition": MatchConditions.IfNotModified}
    return {}


def _has_same_contents(files: Any, path: str, source: StrPath) -> bool:
    if not files.exists(path) or files.size(path) != os.path.getsize(source):
        return False
    with files.open(path, "rb") as stored, open(source, "rb") as local:
        while part := stored.read(_COMPARED_BYTES):
            if part != local.read(len(part)):
                return False
        return not local.read(1)


def _replace_or_restore(files: Any, path: str, contents: bytes) -> None:
    """On HDFS a rename removes its target first. If it then fails, this puts the old file back."""

    def write(data: bytes) -> None:
        _write_and_rename(files, path, lambda unfinished: files.pipe_file(unfinished, data))

    old = files.cat_file(path) if files.exists(path) else None
    try:
        write(contents)
    except Exception:
        with suppress(Exception):
            files.invalidate_cache()
            if old is not None and not files.exists(path):
                write(old)
        raise


def _write_and_rename(files: Any, path: str, write: Callable[[str], object]) -> None:
    folder = posixpath.dirname(path)
    unfinished = posixpath.join(folder, _UNFINISHED_PREFIX + secrets.token_hex(8))
    files.makedirs(folder, exist_ok=True)
    write(unfinished)
    files.mv(unfinished, path)
    files.invalidate_cache()
    # WebHDFS does not rename over a file, and does not say so.
    if files.exists(unfinished):
        files.rm_file(path)
        files.mv(unfinished, path)
        files.invalidate_cache()
        if files.exists(unfinished):
            raise OSError("the file system did not rename it into place")
