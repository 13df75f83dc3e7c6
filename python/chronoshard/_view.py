"""The graph at a time or during an interval."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, TypeAlias

import numpy as np

from . import _native
from ._arguments import Array, Label, StrPath
from ._errors import ConversionWarning
from ._features import Features
from ._interchange import to_data_frame, to_multigraph
from ._reach import Reachability
from ._store import Store
from ._times import Time

if TYPE_CHECKING:
    import networkx
    import pandas
    import scipy.sparse

Rule: TypeAlias = Literal["any", "all", "earliest", "latest"]
Weight: TypeAlias = Literal["presence", "count", "weight"]


@dataclass(frozen=True, kw_only=True)
class Query:
    """The arguments of `Graph.during`, as ticks and ids. At most one of `end` and `through` is set."""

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


class View(Reachability):
    """What matches one time or interval. It copies nothing; `Graph.at` and `Graph.during` make one."""

    def __init__(self, store: Store, query: Query) -> None:
        self._store = store
        self._query = query
        self._native = _native.Projection(store._graph, query)

    def __reduce__(self) -> tuple[type["View"], tuple[Store, Query]]:
        return View, (self._store, self._query)

    def __repr__(self) -> str:
        given = []
        for name, value in vars(self._query).items():
            if value is not None and value is not False:
                given.append(f"{name}={value!r}")
        return f"<View of {str(self._store.path)!r}: {', '.join(given)}>"

    def nodes(self) -> Array:
        """The id of every node, rising; with `require_active`, of the active ones."""
        return self._native.nodes().view(self._store._id_dtype)

    def lives(self, node: Label) -> list[Life]:
        """The node's matching lives, in time order. It is active if there is one."""
        return [Life(**life) for life in self._native.lives(self._store._node_id(node))]

    def edges(self) -> dict[str, Array]:
        """Every edge, as the columns src, dst, type, weight, created_at, removed_at and handle.

        An unbounded time is the least or the greatest int64.
        """
        return self._with_id_dtype(self._native.edges())

    def out_edges(self, node: Label) -> dict[str, Array]:
        """As `edges`, for those that leave `node`: by type, then creation, then input order."""
        return self._with_id_dtype(self._native.out_edges(self._store._node_id(node)))

    def in_edges(self, node: Label) -> dict[str, Array]:
        """As `out_edges`, for those that reach `node`."""
        return self._with_id_dtype(self._native.in_edges(self._store._node_id(node)))

    def has_edge(self, node: Label) -> bool:
        """Whether an edge leaves or reaches `node`."""
        return self._native.has_edge(self._store._node_id(node))

    def features(self, node: Label | None = None, *, edge: tuple[Label, Label, Label] | None = None) -> Features:
        """The features of `node`, or of the edge (src, dst, type), or with neither of the graph itself."""
        if edge is not None:
            if node is not None or len(edge) != 3:
                raise ValueError("give either a node, or an edge as (src, dst, type)")
            return self._edge_features(*edge)
        if node is not None:
            native = _native.Features.of_node(self._native, self._store._node_id(node))
            return Features(self._store, native, "node_features")
        return Features(self._store, _native.Features.of_graph(self._native), "graph_features")

    def timestamps(self) -> Array:
        """The distinct times at which an edge appears, rising."""
        return self._native.timestamps()

    def snapshots(self) -> Iterator[tuple[int, "View"]]:
        """Each of `timestamps`, with the view at that time."""
        for time in self.timestamps().tolist():
            query = replace(self._query, start=time, end=None, through=time, rule="any")
            yield time, View(self._store, query)

    def forward_neighbors(self, node: Label, time: Time) -> list[tuple[int, int]]:
        """As (node, time) pairs: the out-neighbours at `time`, then `node` itself whenever it later gains an edge."""
        return self._native.forward_neighbors(self._store._node_id(node), self._store._one_tick(time, "time"))

    def aggregate(self, weight: Weight = "weight", *, feature: Label | None = None) -> dict[str, Array]:
        """A row for each pair of nodes that an edge joins, as the columns src, dst, count and weight.

        The weight is 1, the count, the sum of the edges' weights, or else the sum of an edge `feature`.
        """
        return self._with_id_dtype(self._native.aggregate(self._weighting(weight, feature)))

    def to_scipy(self, weight: Weight = "weight", *, feature: Label | None = None) -> "scipy.sparse.csr_array":
        """The adjacency matrix of `aggregate`. Its rows and columns are `graph.during().nodes()` in every view."""
        from scipy.sparse import csr_array

        matrix = self._native.matrix(self._weighting(weight, feature))
        columns = matrix["columns"].view(np.int64)
        offsets = matrix["offsets"].view(np.int64)
        node_count = len(offsets) - 1
        return csr_array((matrix["values"], columns, offsets), shape=(node_count, node_count))

    def to_pandas(self) -> "pandas.DataFrame":
        """`edges`, with text keys and type names where the graph has them, and NA for an unbounded time."""
        return to_data_frame(self._store, self.edges())

    def to_networkx(self) -> "networkx.MultiGraph":
        """A multigraph of `nodes` and `edges`, by id. A node's text key is its attribute `key`."""
        return to_multigraph(self._store, self._native.nodes(), self._native.edges())

    def export(self, path: StrPath, to: str, *, aggregate: bool = False, force: bool = False) -> None:
        """Writes the view as json, edgelist, csv, parquet, mtx or deepgnn, and warns of what that cannot hold."""
        if self._query.edge_types is not None:
            raise ValueError("an export has every edge type; make the view without edge_types")
        for warning in self._native.export(path, to, aggregate, force):
            warnings.warn(warning, ConversionWarning, stacklevel=2)

    def _edge_features(self, src: Label, dst: Label, edge_type: Label) -> Features:
        type_id = self._store._label_id(edge_type, "edge_types")
        (row,) = self._store._edge_rows([src], [dst], [type_id]).tolist()
        return Features(self._store, _native.Features.of_edge(self._native, *row), "edge_features")

    def _with_id_dtype(self, columns: dict[str, Array]) -> dict[str, Array]:
        for end in ("src", "dst"):
            columns[end] = columns[end].view(self._store._id_dtype)
        return columns

    def _weighting(self, weight: Weight, feature: Label | None) -> str | int:
        """A weighting's name, or the id of the feature to sum."""
        if feature is None:
            return str(weight)
        return self._store._label_id(feature, "edge_features")
