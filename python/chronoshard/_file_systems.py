"""Finds the file system for a URL: fsspec's, or else PyArrow's behind fsspec's interface."""

from dataclasses import dataclass, replace
from typing import Any
from urllib.parse import quote, unquote

from ._urls import S3_SCHEMES, Link, StorageOptions

_GOOGLE_SCHEMES = ("gs", "gcs")
_ARROW_SCHEMES = (*S3_SCHEMES, *_GOOGLE_SCHEMES, "abfs", "abfss", "viewfs")
#: Whoever gives one of these, as an option or in a query, means PyArrow's file system.
_ARROW_OPTIONS = {"access_key", "secret_key", "session_token", "endpoint_override", "anonymous", "region", "role_arn"}
#: PyArrow's names for the options of s3fs, so that a call works whichever is installed.
_ARROW_NAMES = {
    "key": "access_key",
    "secret": "secret_key",
    "token": "session_token",
    "anon": "anonymous",
    "endpoint_url": "endpoint_override",
    "region_name": "region",
}


@dataclass(frozen=True, repr=False)
class Connection:
    """A file system, good for every URL that differs from the one it was made for only in its path."""

    files: Any
    #: For one of PyArrow's, what it calls the root of the bucket, container or host.
    arrow_root: str | None = None

    @property
    def protocols(self) -> set[str]:
        protocol = self.files.protocol
        return {protocol} if isinstance(protocol, str) else set(protocol)

    def path_of(self, link: Link) -> str:
        if self.arrow_root is not None:
            return f"{self.arrow_root.rstrip('/')}/{link.location.partition('/')[2]}".rstrip("/")
        if link.scheme in S3_SCHEMES:
            link = replace(link, user="")
        return str(self.files._strip_protocol(link.text()))


def connect(links: list[Link | str], options: StorageOptions) -> Connection:
    """A new connection, which shares no cached listing with any other."""
    import fsspec

    own_options = _options_for(links, options)
    link = links[0]
    if len(links) == 1 and isinstance(link, Link):
        own_options = own_options.pop(link.scheme, {}) | own_options
        if _needs_arrow(link, own_options):
            return _connect_by_arrow(link, own_options)
        if link.scheme in S3_SCHEMES and link.user:
            own_options = own_options | dict(zip(("key", "secret"), _credentials(link), strict=True))
            links = [replace(link, user="")]
    url = "::".join(link if isinstance(link, str) else link.text() for link in links)
    files, _ = fsspec.core.url_to_fs(url, **own_options, skip_instance_cache=True)
    return Connection(files)


def _options_for(links: list[Link | str], options: StorageOptions) -> dict[str, Any]:
    """Leaves out the options that are under the name of another protocol, as in `{"s3": {...}, "abfs": {...}}`."""
    import fsspec

    used = {link if isinstance(link, str) else link.scheme for link in links}
    unused = {*fsspec.available_protocols(), *_ARROW_SCHEMES} - used
    return {name: value for name, value in options.items() if name not in unused}


def _credentials(link: Link) -> tuple[str, str]:
    key, _, secret = link.user.removesuffix("@").partition(":")
    return unquote(key), unquote(secret)


def _query_options(link: Link) -> dict[str, str]:
    parameters = (parameter.partition("=") for parameter in link.query.removeprefix("?").split("&") if parameter)
    return {name: unquote(value) for name, _, value in parameters}


def _needs_arrow(link: Link, options: StorageOptions) -> bool:
    import fsspec

    if link.scheme not in _ARROW_SCHEMES:
        return False
    if _ARROW_OPTIONS & {*options, *_query_options(link)}:
        return True
    try:
        fsspec.get_filesystem_class(link.scheme)
    except (ImportError, ValueError):
        return True
    return False


def _connect_by_arrow(link: Link, options: dict[str, Any]) -> Connection:
    try:
        from pyarrow import fs
    except ImportError:
        raise ImportError(f"{link.scheme}:// needs PyArrow, or one of s3fs, gcsfs and adlfs; install it") from None
    from fsspec.implementations.arrow import ArrowFSWrapper

    root = link.location.partition("/")[0]
    if not options:
        user = link.user and ":".join(quote(part, safe="") for part in _credentials(link)) + "@"
        scheme = "s3" if link.scheme in S3_SCHEMES else link.scheme
        files, root = fs.FileSystem.from_uri(Link(scheme, user, f"{root}/", link.query).text())
    elif link.scheme in S3_SCHEMES:
        given = _query_options(link) | options.pop("client_kwargs", {}) | options
        if link.user:
            given |= dict(zip(("access_key", "secret_key"), _credentials(link), strict=True))
        files = fs.S3FileSystem(**{_ARROW_NAMES.get(name, name): value for name, value in given.items()})
    elif link.scheme in _GOOGLE_SCHEMES:
        files = fs.GcsFileSystem(**options)
    else:
        raise ImportError(
            f"storage_options for {link.scheme}:// need its fsspec package; PyArrow reads them from the URL"
        )
    return Connection(ArrowFSWrapper(files, skip_instance_cache=True), arrow_root=root)
