"""`convert`, and what every way of converting shares: its inputs, its keywords and its report."""

import json
import os
import tempfile
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, fields
from keyword import iskeyword
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._arguments import StrPath
from ._errors import ConversionWarning
from ._frames import Frame, Table, is_frame, to_frame
from ._networkx import is_networkx, to_tables
from ._storage import Storage
from ._store import Store
from ._times import as_time_text
from ._urls import local_path

#: A NetworkX graph is one too.
Input: TypeAlias = StrPath | Table | Mapping[str, Any] | Store
Inputs: TypeAlias = Input | Iterable[Any]

#: The watermark that asks for a static graph, as in DeepGNN.
STATIC_WATERMARK = -1

#: The options whose one value may list several columns, as in `time=["year", "month", "day"]`.
_JOINED_OPTIONS = ("time", "end")
#: The options that take a time, as a view does.
_TIME_OPTIONS = ("from_", "until", "through")


@dataclass(frozen=True, kw_only=True)
class Report:
    """What a finished conversion has to tell."""

    nodes: int
    edges: int
    partitions: int
    #: The size of the shards.
    bytes: int
    #: `None` for a static graph.
    watermark: int | None
    #: Edges in DeepGNN's formats with equal start and end, which last one tick here.
    instants: int
    skipped_rows: int
    warnings: list[str]


def convert(inputs: Inputs | None = None, output: StrPath | None = None, **options: Any) -> Report:
    """Converts files, folders, globs, data frames or graphs to a graph in the folder `output`.

    A frame is anything with `__arrow_c_stream__`, a lazy Polars frame or a dict of columns. It is read a batch at
    a time. A graph is a stored one, or one of NetworkX. With `append=True` the input is added to the graph in `output`.

    The options are the command line's, with `_` for `-`: `watermark="auto"`, `partitions=4`, `force=True`,
    `columns=["time", "src", "dst"]`. `nodes` may be a data frame too. After an error or Ctrl-C the folder is
    as it was. What is doubtful is a warning.

    `from_`, with `until` or `through`, keeps only the edges that `Graph.during` selects with those bounds.

    Any path may be a URL that fsspec or PyArrow knows, and `storage_options` go to its file system.

    `schema` is a file, or what `inspect` returned. It lists its own inputs, so `inputs` may then be left out.

    The mapping of columns goes to standard error, or to the logger `chronoshard` if that shows INFO. A long
    conversion shows its progress on a terminal or in a notebook. A higher level on that logger silences both.
    """
    if output is None:
        raise TypeError("convert() needs an output folder")
    if options.get("append") and inputs is not None:
        # The converter refuses to append a graph to itself, but would not know its copy in the cache.
        inputs = [output if _is_copy_of(source, output) else source for source in _as_list(inputs)]
    with explaining_flags(), files_and_options(inputs, options) as (paths, parsed, frames):
        report_json = _native.convert(paths, local_path(output), parsed, frames)
    return to_report(report_json)


@contextmanager
def files_and_options(
    inputs: Any, options: dict[str, Any], storage: Storage | None = None
) -> Iterator[tuple[list[Any], _native.Options, list[Frame]]]:
    """The paths of the inputs, the parsed options, and the frames whose names stand among those paths."""
    keywords = dict(options)
    paths = [] if inputs is None else list_inputs(inputs)
    if any(map(is_networkx, paths)):
        paths = _with_networkx_as_tables(paths, keywords)
    frames = []
    for index, source in enumerate(paths):
        if is_frame(source):
            frames.append(to_frame(source, "<frame>" if len(paths) == 1 else f"<frame {index + 1}>"))
            paths[index] = frames[-1].name
    if is_frame(keywords.get("nodes")):
        # Names for all columns leave none for an index.
        keeps_index = keywords.get("node_columns") is None
        frames.append(to_frame(keywords["nodes"], "<frame of nodes>", keeps_index=keeps_index))
        keywords["nodes"] = frames[-1].name
    with schema_file(keywords.get("schema")) as schema:
        yield paths, parse_options(keywords | {"schema": schema}, storage), frames


def _with_networkx_as_tables(sources: list[Any], keywords: dict[str, Any]) -> list[Any]:
    """Puts the graph's edges in its place, and its nodes and its direction among the `keywords`."""
    graph, *others = filter(is_networkx, sources)
    if others or keywords.get("nodes") is not None:
        raise ValueError("a NetworkX graph is the table of nodes too, so there can be no second one, and no nodes=")
    edges, keywords["nodes"] = to_tables(graph)
    keywords["undirected"] = keywords.get("undirected") or not graph.is_directed()
    return [edges if source is graph else source for source in sources]


@contextmanager
def schema_file(schema: Any) -> Iterator[Any]:
    """`schema` itself, or for an `Inspection` a file that lasts as long as the context."""
    if not hasattr(schema, "open_choices"):
        yield schema
        return
    with tempfile.TemporaryDirectory() as folder:
        path = os.path.join(folder, "schema.toml")
        schema.save(path)
        yield path


def list_inputs(inputs: Any) -> list[Any]:
    """One input or several, as a list of paths and frames."""
    sources = [source._whole_folder() if isinstance(source, Store) else source for source in _as_list(inputs)]
    for source in sources:
        if not isinstance(source, str | os.PathLike) and not is_frame(source) and not is_networkx(source):
            raise TypeError(f"an input must be a path, a data frame or a graph, not {type(source).__name__}")
    return [local_path(source) for source in sources]


def _as_list(inputs: Any) -> list[Any]:
    return [inputs] if _is_one_input(inputs) else list(inputs)


def _is_copy_of(source: Any, output: Any) -> bool:
    return isinstance(source, Store) and source._cached is not None and source._cached.is_from(output)


def _is_one_input(inputs: Any) -> bool:
    # Bytes are no input, but taking them for a list of paths would give a puzzling error.
    if isinstance(inputs, str | bytes | os.PathLike) or is_frame(inputs) or is_networkx(inputs):
        return True
    return not isinstance(inputs, Iterable)


def parse_options(options: dict[str, Any], storage: Storage | None = None) -> _native.Options:
    """Turns keywords into flags, so that the command line's parser is the only one.

    URLs go through `storage`, or else through a new one with the `storage_options`.
    """
    keywords = dict(options)
    storage = storage or Storage(keywords.pop("storage_options", None))
    if keywords.pop("static", False):
        if keywords.get("watermark") is not None:
            raise ValueError("give static or watermark, not both")
        keywords["watermark"] = STATIC_WATERMARK
    known_names = [name + "_" if iskeyword(name) else name for name in _native.Options.names()]
    flags = []
    for name, value in keywords.items():
        if name not in known_names:
            raise TypeError(
                f"there is no option {name!r}; the options are static, storage_options, {', '.join(known_names)}"
            )
        flags += _to_flags(name, value, storage)
    return _native.Options(flags, storage)


def _to_flags(name: str, value: Any, storage: Storage) -> list[str]:
    flag = "--" + name.removesuffix("_").replace("_", "-")
    if value is None:
        return []
    if name in _TIME_OPTIONS:
        return [f"{flag}={as_time_text(value, name)}"]
    if isinstance(value, bool | np.bool_):
        return [flag] if value else []
    if isinstance(value, os.PathLike):
        return [f"{flag}={os.fspath(value)}"]
    if name in _JOINED_OPTIONS and isinstance(value, list | tuple):
        return [f"{flag}={','.join(map(str, value))}"]
    if isinstance(value, Iterable) and not isinstance(value, str | bytes):
        return [f"{flag}={storage.admit(local_path(item))}" for item in value]
    return [f"{flag}={storage.admit(local_path(value))}"]


@contextmanager
def explaining_flags() -> Iterator[None]:
    """Says how to follow an error's advice, which is written for the command line."""
    try:
        yield
    except (ValueError, OSError) as error:
        message = str(error)
        if " --" in message or "'--" in message:
            error.add_note("In Python, --some-flag is some_flag=True, and --some-option X is some_option=X.")
        raise


def to_report(report_json: str) -> Report:
    """Parses a report and issues its warnings. Call it straight from a public function: they point at its caller."""
    values = json.loads(report_json)
    report = Report(**{field.name: values[field.name] for field in fields(Report)})
    for warning in report.warnings:
        warnings.warn(warning, ConversionWarning, stacklevel=3)
    return report
