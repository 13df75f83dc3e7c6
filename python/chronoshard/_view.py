"""The graph at a time or during an interval."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from . import _native
from ._arguments import INT64, Array, Duration, Label, StrPath, Time, duration
from ._errors import ConversionWarning
from ._features import Features
from ._store import Store

if TYPE_CHECKING:
    import networkx
    import pandas
    import scipy.sparse

Rule: TypeAlias = Literal["any", "all", "earliest", "latest"]
Weight: TypeAlias = Literal["presence", "count", "weight"]

_UNBOUNDED = {"created_at": INT64[0], "removed_at": INT64[-1]}


@dataclass(frozen=True, kw_only=True)
class Query:
    start: int | None = None
    end: int | None = None
    through: int | None = None
    rule: Rule = "any"
    edge_types: list[int] | None = None
    require_active: bool = False
    dynamic_only: bool = False


@dataclass(frozen=True, kw_only=True)
class Life:
    """A stretch of a node's existence with one type and weight. An unbounded time is `None`."""

    created_at: int | None
    removed_at: int | None
    type: int | None
    weight: float


@dataclass(frozen=True, kw_only=True)
class Step:
    """An edge of a route, and the first tick at which it can be taken."""

    src: int
    dst: int
    type: int
    time: int | None


@dataclass(frozen=True, kw_only=True)
class Route:
    """The proof that one node reaches another: the edges in order, and the window that they fall in."""

    steps: list[Step]
    start: int | None
    end: int | None


class View:
    """What matches one time or interval. It copies nothing; `Graph.at` and `Graph.during` make one."""

    def __init__(self, store: Store, query: Query) -> None:
        self._store, self._query = store, query
        self._native = _native.Projection(store._graph, query)

    def __reduce__(self) -> tuple[type["View"], tuple[Store, Query]]:
        return View, (self._store, self._query)

    def __repr__(self) -> str:
        given = (
            f"{name}={value!r}" for name, value in vars(self._query).items() if value is not None and value is not False
        )
        return f"<View of {str(self._store.path)!r}: {', '.join(given)}>"

    def nodes(self) -> Array:
        """The id of every node, rising; with `require_active`, of the active ones."""
        return self._native.nodes().view(self._store._id_dtype)

    def lives(self, node: Label) -> list[Life]:
        """The node's matching lives, in time order. It is active if there is one."""
        return [
            Life(created_at=created, removed_at=removed, type=kind, weight=weight)
            for (created, removed), kind, weight in self._native.lives(self._store._node(node))
        ]

    def edges(self) -> dict[str, Array]:
        """Every edge, as the columns src, dst, type, weight, created_at, removed_at and handle.

        An unbounded time is the least or the greatest int64.
        """
        return self._with_ids(self._native.edges())

    def out_edges(self, node: Label) -> dict[str, Array]:
        """As `edges`, for those that leave `node`: by type, then creation, then input order."""
        return self._with_ids(self._native.edges_of(self._store._node(node), False))

    def in_edges(self, node: Label) -> dict[str, Array]:
        """As `out_edges`, for those that reach `node`."""
        return self._with_ids(self._native.edges_of(self._store._node(node), True))

    def has_edge(self, node: Label) -> bool:
        """Whether an edge leaves or reaches `node`."""
        return self._native.has_edge(self._store._node(node))

    def features(self, node: Label | None = None, *, edge: tuple[Label, Label, Label] | None = None) -> Features:
        """The features of `node`, or of the edge (src, dst, type), or with neither of the graph itself."""
        store = self._store
        if edge is None:
            owner, field = (None, "graph_features") if node is None else (store._node(node), "node_features")
            return Features(store, _native.Features(self._native, owner, None), field)
        if node is not None or len(edge) != 3:
            raise ValueError("give either a node, or an edge as (src, dst, type)")
        src, dst, kind = store._edges([edge[0]], [edge[1]], [store._number(edge[2], "edge_types")])[0].tolist()
        return Features(store, _native.Features(self._native, src, (dst, kind)), "edge_features")

    def timestamps(self) -> Array:
        """The distinct times at which an edge appears, rising."""
        return self._native.timestamps()

    def snapshots(self) -> Iterator[tuple[int, "View"]]:
        """Each of `timestamps`, with the view at that time."""
        for time in self.timestamps().tolist():
            yield time, View(self._store, replace(self._query, start=time, end=None, through=time, rule="any"))

    def forward_neighbors(self, node: Label, time: Time) -> list[tuple[int, int]]:
        """As (node, time) pairs: the out-neighbours at `time`, then `node` itself whenever it later gains an edge."""
        return self._native.forward_neighbors(self._store._node(node), self._store._time(time, "time"))

    def reach(
        self, src: Label, dst: Label, *, theta: Duration | None = None, time_respecting: bool = False
    ) -> Route | None:
        """A route with the fewest edges, in any time order, or `None`.

        With `theta`, one inside the earliest window of that length. With `time_respecting`, the one that
        arrives soonest and never goes back in time.
        """
        if theta is not None and time_respecting:
            raise ValueError("give theta or time_respecting, not both")
        ticks = None if theta is None else duration(theta, "theta", self._store._graph.ticks_per_second())
        found = self._native.reach(self._store._node(src), self._store._node(dst), ticks, time_respecting)
        if found is None:
            return None
        (start, end), steps = found
        return Route(steps=[Step(src=s, dst=d, type=k, time=t) for s, d, k, t in steps], start=start, end=end)

    def aggregate(self, weight: Weight = "weight", *, feature: Label | None = None) -> dict[str, Array]:
        """A row for each pair of nodes that an edge joins, as the columns src, dst, count and weight.

        The weight is 1, the count, the sum of the edges' weights, or else the sum of an edge `feature`.
        """
        columns = self._native.aggregate(self._weighting(weight, feature))
        return self._with_ids(dict(zip(["src", "dst", "count", "weight"], columns, strict=True)))

    def to_scipy(self, weight: Weight = "weight", *, feature: Label | None = None) -> "scipy.sparse.csr_array":
        """The adjacency matrix of `aggregate`. Its rows and columns are `graph.during().nodes()` in every view."""
        from scipy.sparse import csr_array

        values, columns, offsets = self._native.matrix(self._weighting(weight, feature))
        return csr_array((values, columns.view(np.int64), offsets.view(np.int64)), shape=(len(offsets) - 1,) * 2)

    def to_pandas(self) -> "pandas.DataFrame":
        """`edges`, with text keys and type names where the graph has them, and NA for an unbounded time."""
        import pandas

        columns, metadata = self.edges(), self._store._metadata
        frame = pandas.DataFrame(columns)
        for name, unbounded in _UNBOUNDED.items():
            frame[name] = pandas.arrays.IntegerArray(columns[name], columns[name] == unbounded)
        if metadata["keys"]:
            frame["src"], frame["dst"] = self._store.keys(columns["src"]), self._store.keys(columns["dst"])
        if names := {entry["id"]: entry["name"] for entry in metadata["edge_types"] if entry["name"] is not None}:
            frame["type"] = frame["type"].map(names).astype("category")
        return frame

    def to_networkx(self) -> "networkx.MultiGraph":
        """A multigraph of `nodes` and `edges`, by id. A node's text key is its attribute `key`."""
        import networkx

        metadata, ids, columns = self._store._metadata, self._native.nodes(), self._native.edges()
        graph = networkx.MultiDiGraph() if metadata["directed"] else networkx.MultiGraph()
        for id, key in zip(ids.tolist(), self._store.keys(ids), strict=True):
            graph.add_node(id, **({} if key is None else {"key": key}))
        for row in zip(*(column.tolist() for column in columns.values()), strict=True):
            edge = {
                name: None if cell == _UNBOUNDED.get(name) else cell for name, cell in zip(columns, row, strict=True)
            }
            graph.add_edge(edge.pop("src"), edge.pop("dst"), **edge)
        return graph

    def export(self, path: StrPath, to: str, *, aggregate: bool = False, force: bool = False) -> None:
        """Writes the view as json, edgelist, csv, parquet, mtx or deepgnn, and warns of what that cannot hold."""
        if self._query.edge_types is not None:
            raise ValueError("an export has every edge type; make the view without edge_types")
        for warning in self._native.export(path, to, aggregate, force):
            warnings.warn(warning, ConversionWarning, stacklevel=2)

    def _with_ids(self, columns: dict[str, Array]) -> dict[str, Array]:
        return columns | {end: columns[end].view(self._store._id_dtype) for end in ("src", "dst")}

    def _weighting(self, weight: Weight, feature: Label | None) -> str | int:
        return str(weight) if feature is None else self._store._number(feature, "edge_features")
