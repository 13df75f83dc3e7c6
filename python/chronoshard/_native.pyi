"""The types of the module that python/src builds. A `TypedDict` here exists only for the type checker."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Self, TypedDict, final, type_check_only

from ._arguments import Array, StrPath
from ._arrow import ArrowTable
from ._calls import NativeValue, Rows
from ._column_dicts import NativeColumn
from ._frames import Frame
from ._neighbors import Padding
from ._reach import RouteRules
from ._storage import Storage
from ._view import Query

VERSION: str

# Converting. A report is JSON.

def convert(inputs: Sequence[StrPath], output: StrPath, options: Options, frames: Sequence[Frame]) -> str: ...
def inspect(inputs: Sequence[StrPath], options: Options, frames: Sequence[Frame]) -> str: ...
def list_files(input: StrPath, scratch: StrPath, options: Options) -> list[tuple[str, Path]]: ...
def column_stream(columns: list[NativeColumn]) -> object: ...
def run_command(arguments: list[str], storage: Storage) -> int: ...

@final
class Options:
    def __new__(cls, flags: list[str], storage: Storage) -> Options: ...
    @staticmethod
    def names() -> list[str]: ...

# Converting as a job of many tasks.

@type_check_only
class Stage(TypedDict):
    name: str
    orders: bytes
    partitions: int
    file_tasks: list[int]
    frame_tasks: list[tuple[str, int, int]]

@final
class Job:
    def __new__(
        cls,
        inputs: Sequence[StrPath],
        output: StrPath,
        options: Options,
        frames: Sequence[Frame],
        task_bytes: int,
    ) -> Job: ...
    def divide_frame(self, name: str, rows: list[int]) -> None: ...
    def receive(self, message: bytes) -> None: ...
    def advance(self) -> Stage | str: ...
    def close(self) -> None: ...

def run_task(
    orders: bytes, number: int, machine: Options, inbox: Iterable[bytes], frames: Sequence[Frame]
) -> Outbox: ...

@final
class Outbox:
    def __iter__(self) -> Outbox: ...
    def __next__(self) -> tuple[int, bytes]: ...

@final
class Combiner:
    def __new__(cls, orders: bytes) -> Combiner: ...
    def absorb(self, message: bytes) -> bool: ...
    def finish(self) -> bytes: ...

# The files of a graph, for the cache.

@type_check_only
class GraphFile(TypedDict):
    name: str
    partition: int | None
    bytes: int

@final
class Manifest:
    def __new__(cls, contents: bytes, folder: StrPath) -> Manifest: ...
    def files(self, partitions: Sequence[int] | None) -> list[GraphFile]: ...
    def check(self, folder: StrPath, partition: int | None) -> None: ...

# Decoders written in Python.

@type_check_only
class Span(TypedDict):
    created_at: int | None
    removed_at: int | None

@final
class Builder:
    def __new__(
        cls, graph: StrPath | None = None, spill_dir: StrPath | None = None, *, table_defaults: bool = False
    ) -> Self: ...
    def add(self, rows: Rows, features: list[tuple[int | str, NativeValue | list[NativeValue | None]]]) -> None: ...
    def remove(self, rows: Rows) -> None: ...
    def edit(self, rows: Rows, feature: int | str, values: NativeValue | list[NativeValue | None]) -> None: ...
    def add_record(
        self,
        ends: tuple[int, int | None],
        kind: int,
        weight: float,
        span: Span,
        values: list[tuple[int, Span | None, NativeValue]],
    ) -> None: ...
    def write(self, output: StrPath, options: Options) -> str: ...

@type_check_only
class DecodedValue(TypedDict):
    feature: int
    span: Span | None
    element_type: str | None
    dimensions: int
    data: bytes

@type_check_only
class DecodedItem(TypedDict):
    src: int
    dst: int | None
    type_id: int
    weight: float
    span: Span
    values: list[DecodedValue]

@final
class LineDecoder:
    def __new__(cls, options: Options) -> LineDecoder: ...
    def decode(self, line: str) -> list[DecodedItem]: ...

# Opening.

def verify(path: StrPath) -> None: ...

@final
class Graph:
    def __new__(cls, path: StrPath, partitions: list[int] | None) -> Graph: ...
    def metadata(self) -> str: ...
    def ticks_per_second(self) -> int | None: ...
    def node_count(self, types: list[int] | None) -> int: ...
    def edge_count(self, types: list[int] | None) -> int: ...
    def typed_ids(self, node_type: int, ids: list[str]) -> list[int | None]: ...
    def ids(self, keys: list[str], far: bool) -> list[int | None]: ...
    def ids_anywhere(self, keys: list[str]) -> list[int | None]: ...
    def partitions_of(self, ids: Array) -> Array: ...
    def keys(self, ids: Array) -> list[str | None]: ...
    def node_indexes(self, ids: Array) -> Array: ...
    def indexed_nodes(self) -> int: ...
    def node_ids(self, indexes: Array) -> Array: ...
    def handles(self, edge_ids: Array) -> Array: ...

# Batches and sampling.

@type_check_only
class Neighbors(TypedDict):
    counts: Array
    ids: Array
    weights: Array
    types: Array
    created_at: Array
    removed_at: Array
    handles: Array
    edge_ids: Array
    outgoing: Array

@type_check_only
class JoinedValues(TypedDict):
    data: Array
    sizes: Array

@type_check_only
class SparsePoints(TypedDict):
    coordinates: Array
    data: Array
    element_type: str | None
    dimensions: int

@final
class Batch:
    def __new__(
        cls,
        graph: Graph,
        threads: int,
        *,
        types: list[int] | None = None,
        times: Array | None = None,
        before: bool = False,
        since: Array | None = None,
        excluded: Array | None = None,
        incoming: bool = False,
        require_active: bool = False,
        seed: int = 0,
        padding: Padding = ...,
        columns: Sequence[str] = ...,
    ) -> Batch: ...
    def neighbors(self, nodes: Array) -> Neighbors: ...
    def degrees(self, nodes: Array) -> Array: ...
    def node_types(self, nodes: Array) -> Array: ...
    def hops(self, nodes: Array, strategy: str, counts: list[int], causal: bool) -> list[Neighbors]: ...
    def page_rank(self, nodes: Array, count: int, alpha: float, epsilon: float) -> Neighbors: ...
    def walks(self, nodes: Array, length: int, p: float, q: float) -> Array: ...
    def dense_features(
        self, kind: str, owners: Array, features: list[tuple[int, int]], element_type: str, out: Array
    ) -> None: ...
    def has_dense_value(self, kind: str, owners: Array, feature: int) -> Array: ...
    def joined_features(self, kind: str, owners: Array, features: list[int]) -> JoinedValues: ...
    def sparse_feature(self, kind: str, owners: Array, feature: int) -> SparsePoints: ...

@final
class Population:
    def __new__(
        cls, graph: Graph, kind: str, types: Sequence[int] | None, time: int | None, odds: str
    ) -> Population: ...
    def draw(self, size: int, seed: int) -> Array: ...

# Time queries.

@type_check_only
class Life(Span):
    type: int | None
    weight: float

@type_check_only
class Matrix(TypedDict):
    values: Array
    columns: Array
    offsets: Array

@type_check_only
class Degrees(TypedDict):
    ids: Array
    in_degrees: Array
    out_degrees: Array

@type_check_only
class ValueColumn(TypedDict):
    element_types: list[str | None]
    kinds: Array
    data: Array
    data_ends: Array
    coordinates: Array
    coordinate_ends: Array

@type_check_only
class SpellTable(TypedDict):
    owners: Array
    created_at: Array
    removed_at: Array
    values: ValueColumn

def period_ticks(text: str, ticks_per_second: int | None) -> int: ...

@final
class Windows:
    def __new__(cls, view: Projection, size: str | None, step: str | None, expanding: bool, align: bool) -> Windows: ...
    def bounds(self) -> WindowBounds: ...
    def stats(self) -> dict[str, Array]: ...
    def chart(self) -> str: ...

@final
class WindowBounds:
    def __iter__(self) -> Iterator[tuple[int, int]]: ...
    def __next__(self) -> tuple[int, int]: ...

def arrow_stream(view: Projection, table: ArrowTable) -> object: ...

@final
class Projection:
    def __new__(cls, graph: Graph, query: Query) -> Projection: ...
    def nodes(self) -> Array: ...
    def narrow(self, query: Query) -> Projection: ...
    def edge_count(self) -> int: ...
    def degrees(self) -> Degrees: ...
    def edge_feature_columns(self, features: list[int]) -> list[ValueColumn]: ...
    def node_feature_columns(self, nodes: Array, features: list[int]) -> list[ValueColumn]: ...
    def node_spells(self, nodes: Array, feature: int) -> SpellTable: ...
    def edge_spells(self, edges: Array, feature: int) -> SpellTable: ...
    def edges(self) -> dict[str, Array]: ...
    def out_edges(self, node: int) -> dict[str, Array]: ...
    def in_edges(self, node: int) -> dict[str, Array]: ...
    def has_edge(self, node: int) -> bool: ...
    def lives(self, node: int) -> list[Life]: ...
    def timestamps(self) -> Array: ...
    def forward_neighbors(self, node: int, time: int) -> list[tuple[int, int]]: ...
    def aggregate(self, weight: str | int) -> dict[str, Array]: ...
    def matrix(self, weight: str | int) -> Matrix: ...
    def export(self, path: StrPath, to: str, aggregate: bool, force: bool) -> list[str]: ...

@final
class Events:
    def __new__(cls, view: Projection) -> Events: ...
    def __len__(self) -> int: ...
    def columns(self, start: int, stop: int) -> dict[str, Array]: ...
    def position(self, start: int, stop: int, time: int) -> int: ...
    def split_at_times(self, start: int, stop: int, times: list[int]) -> list[int]: ...
    def split_at_fractions(self, start: int, stop: int, fractions: list[float]) -> list[int]: ...

@type_check_only
class Value(TypedDict):
    element_type: str | None
    data: Array
    coordinates: Array

@type_check_only
class FeatureSpell(TypedDict):
    span: Span
    value: Value

@type_check_only
class Change(TypedDict):
    time: int
    value: Value | None

@final
class Features:
    @staticmethod
    def of_graph(view: Projection) -> Features: ...
    @staticmethod
    def of_node(view: Projection, node: int) -> Features: ...
    @staticmethod
    def of_edge(view: Projection, src: int, dst: int, edge_type: int) -> Features: ...
    def active(self) -> list[int]: ...
    def value(self, feature: int) -> Value | None: ...
    def spells(self, feature: int) -> list[FeatureSpell]: ...
    def next_change(self, feature: int, time: int) -> Change | None: ...
    def previous_change(self, feature: int, time: int) -> Change | None: ...

# Reachability.

@type_check_only
class Step(TypedDict):
    src: int
    dst: int
    type: int
    time: int | None

@type_check_only
class Route(TypedDict):
    steps: list[Step]
    start: int | None
    end: int | None

def reach(view: Projection, rules: RouteRules, src: int, dst: int) -> Route | None: ...
def reaches(view: Projection, rules: RouteRules, srcs: Array, dsts: Array, threads: int) -> Array: ...
def reachable(view: Projection, rules: RouteRules, node: int, backward: bool) -> dict[str, Array]: ...
