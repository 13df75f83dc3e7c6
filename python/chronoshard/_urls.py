"""URLs and storage options, and how to speak of them without their secrets.

Anything that may be a secret is taken for one: a URL's password and query, and every option that is not known
to be harmless.
"""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeAlias
from urllib.parse import quote, unquote

StorageOptions: TypeAlias = Mapping[str, Any]

#: What stands for the secrets of a URL, in the place of its user.
HIDDEN_USER = "hidden"

#: Between the links of one of fsspec's chains, as in `zip://edges.csv::s3://bucket/all.zip`.
_CHAIN_SEPARATOR = re.compile(r"::(?=[A-Za-z][\w+.-]*(?:://|::))")
#: `as_url` in src/store/mod.rs has the same rule.
_URL_START = re.compile(r"(?:[A-Za-z][A-Za-z0-9+._-]+::)*[A-Za-z][A-Za-z0-9+._-]+://")
#: The second form is a password with a slash in it, as Amazon's keys have. A port is not one.
_USER = re.compile(r"[^/?]*@|[^/:@\[]*:(?!\d+(?:[/?]|$))[^@]*@")
#: A bucket has no port, so there a secret may start with digits and a slash too.
_USER_OF_BUCKET = re.compile(r"[^/?]*@|[^/:@]*:[^@]*@")
#: A question mark by itself is a wildcard.
_QUERY = re.compile(r"\?[\w.-]+=.*", re.DOTALL)
_WEB_SCHEMES = ("http", "https")
S3_SCHEMES = ("s3", "s3a")

_HARMLESS_OPTIONS = frozenset(
    """
    account_name addressing_style anon anonymous default_block_size endpoint_override endpoint_url host
    max_concurrency port profile project region region_name requester_pays scheme signature_version use_ssl user
    username verify version_aware
    """.split()
)
#: A number is a size or a limit, unless it has such a name.
_SECRET_NAME = re.compile(r"pass|secret|token|key$", re.IGNORECASE)
#: Masking a shorter text would garble a message, and hide nothing.
_SHORTEST_SECRET = 4


def is_url(path: Any) -> bool:
    return isinstance(path, str) and _URL_START.match(path) is not None


def local_path(path: Any) -> Any:
    """The path that a `file://` URL names. Anything else stays as it is."""
    if isinstance(path, str) and path.startswith(("file:///", "file://localhost/")):
        written = path.removeprefix("file://").removeprefix("localhost")
        return written if os.path.lexists(written) else unquote(written)
    return path


@dataclass(frozen=True, repr=False)
class Link:
    """One URL of a chain, in parts that add up to its text."""

    scheme: str
    #: With its `@`, if it may be a secret. Azure's `container@` is a part of `location`.
    user: str
    location: str
    #: With its `?`.
    query: str

    @classmethod
    def parse(cls, text: str) -> "Link":
        scheme, _, rest = text.partition("://")
        is_web = scheme in _WEB_SCHEMES
        found = (_USER_OF_BUCKET if scheme in S3_SCHEMES else _USER).match(rest)
        user = found[0] if found and (is_web or ":" in found[0]) else ""
        rest = rest.removeprefix(user)
        found = re.search(r"\?.*", rest) if is_web else _QUERY.search(rest)
        query = found[0] if found else ""
        return cls(scheme, user, rest.removesuffix(query), query)

    def text(self) -> str:
        return f"{self.scheme}://{self.user}{self.location}{self.query}"

    def secrets(self) -> Iterator[str]:
        yield from self.user.removesuffix("@").split(":", 1)
        yield self.query.removeprefix("?")
        for parameter in self.query.removeprefix("?").split("&"):
            name, _, value = parameter.partition("=")
            if name not in _HARMLESS_OPTIONS:
                yield value


def split_chain(url: str) -> list[str]:
    return _CHAIN_SEPARATOR.split(url)


def join(url: str, name: str) -> str:
    """The URL of `name` in the folder `url`, which has no query. The path of a chain is that of its first URL."""
    links = split_chain(url)
    first = next(index for index, link in enumerate(links) if "://" in link)
    links[first] += name if links[first].endswith("/") else f"/{name}"
    return "::".join(links)


class Secrets:
    """Takes the secrets out of URLs and messages, and puts them back into URLs."""

    def __init__(self, options: StorageOptions) -> None:
        self._texts = set(_secrets_among(options))
        #: The user and query for which each stand-in user stands.
        self._hidden: dict[str, Link] = {}

    def __bool__(self) -> bool:
        return bool(self._texts or self._hidden)

    def hide(self, url: str) -> str:
        """A URL that may be shown. Each password or query gets a stand-in of its own, so that none is lost."""
        return "::".join(self._hide_link(link) for link in split_chain(url))

    def _hide_link(self, text: str) -> str:
        if "://" not in text or self._stand_in_of(text):
            return text
        link = Link.parse(text)
        if not link.user and not link.query:
            return text
        self._texts.update(link.secrets())
        hidden = replace(link, location="")
        stand_in = next((user for user, known in self._hidden.items() if known == hidden), None)
        if stand_in is None:
            stand_in = f"{HIDDEN_USER}{len(self._hidden) or ''}@"
            self._hidden[stand_in] = hidden
        return replace(link, user=stand_in, query="").text()

    def reveal(self, url: str) -> list[Link | str]:
        """The links of a URL that `hide` gave, or of one below it. A link that is only a protocol stays text."""
        links: list[Link | str] = []
        for text in split_chain(url):
            scheme, separator, rest = text.partition("://")
            if stand_in := self._stand_in_of(text):
                links.append(replace(self._hidden[stand_in], location=rest.removeprefix(stand_in)))
            else:
                links.append(Link(scheme, "", rest, "") if separator else text)
        return links

    def _stand_in_of(self, link: str) -> str | None:
        rest = link.partition("://")[2]
        return next((stand_in for stand_in in self._hidden if rest.startswith(stand_in)), None)

    def mask(self, message: str) -> str:
        """`message` without any secret, however it is escaped there."""
        spellings = set()
        for text in self._texts:
            spellings |= {text, unquote(text), quote(text), quote(text, safe=""), repr(text)[1:-1]}
        for spelling in sorted(spellings, key=len, reverse=True):
            if len(spelling) >= _SHORTEST_SECRET:
                message = message.replace(spelling, "***")
        return message


def _secrets_among(value: Any, name: str = "") -> Iterator[str]:
    if isinstance(value, Mapping):
        for inner_name, inner in value.items():
            yield from _secrets_among(inner, inner_name)
    elif value is None or isinstance(value, bool):
        return
    elif isinstance(value, int | float) and not _SECRET_NAME.search(str(name)):
        return
    elif name in _HARMLESS_OPTIONS:
        if is_url(value):
            yield from filter(None, Link.parse(value).secrets())
    elif isinstance(value, bytes):
        yield value.decode(errors="replace")
    elif isinstance(value, Iterable) and not isinstance(value, str):
        for item in value:
            yield from _secrets_among(item, name)
    else:
        yield str(value)
        # A message may quote one part of a header, or of Azure's connection string.
        yield from re.findall(r"(?:Bearer |Basic |Key=|sig=)([^;&]+)", str(value))
