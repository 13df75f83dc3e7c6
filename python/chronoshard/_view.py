"""The graph at a time or during an interval."""

import warnings
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arguments import Array, Label, Labels, StrPath
from ._arrow import BATCH_ROWS, ArrowTable
from ._columns import to_column
from ._errors import ConversionWarning
from ._events import Events
from ._features import Features
from ._interchange import to_compact_matrix, to_data_frame, to_multigraph
from ._reach import Reachability
from ._storage import exported_to
from ._times import Duration, Time, as_period
from ._urls import StorageOptions

if TYPE_CHECKING:
    import networkx
    import pandas
    import scipy.sparse

    from ._gather import FeatureCalls

Rule: TypeAlias = Literal["any", "all", "earliest", "latest"]
Weight: TypeAlias = Literal["presence", "count", "weight"]


class Query(NamedTuple):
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


class Chart(str):
    """An SVG document, which a notebook shows as a picture."""

    def _repr_svg_(self) -> str:
        return str(self)


class View(Reachability):
    """What matches one time or interval. It copies nothing; `Graph.at` and `Graph.during` make one."""

    def __init__(self, store: "FeatureCalls", query: Query, native: _native.Projection | None = None) -> None:
        self._store: FeatureCalls = store
        self._query = query
        self._native = _native.Projection(store._graph, query) if native is None else native

    def __reduce__(self) -> tuple[type["View"], tuple["FeatureCalls", Query]]:
        return View, (self._store, self._query)

    def __repr__(self) -> str:
        given = []
        for name, value in self._query._asdict().items():
            if value is not None and value is not False:
                given.append(f"{name}={value!r}")
        return f"<View of {self._store._shown_path!r}: {', '.join(given)}>"

    @property
    def start(self) -> int | None:
        """The first tick of the interval, if it has one."""
        return self._query.start

    @property
    def end(self) -> int | None:
        """The tick after the last of the interval, if it has one."""
        query = self._query
        if query.through is not None:
            return query.through + 1
        if query.end is not None and query.end == query.start:
            return query.end + 1
        return query.end

    def nodes(self, *, isolated: bool = True) -> Array:
        """The id of every node, rising; with `require_active`, of the active ones.

        With `isolated=False`, of the ends of the view's edges, even those in partitions that are not open.
        """
        ids = self._native.nodes() if isolated else self._native.degrees()["ids"]
        return self._store._shown_ids(ids)

    def edge_count(self) -> int:
        """The number of `edges`."""
        return self._native.edge_count()

    def degrees(self) -> dict[str, Array]:
        """The nodes that have an edge, by rising id, as the columns node, in_degree and out_degree.

        In an undirected graph both degrees count all of a node's edges, and a self-loop once.
        """
        degrees = self._native.degrees()
        return {
            "node": self._store._shown_ids(degrees["ids"]),
            "in_degree": degrees["in_degrees"].view(np.int64),
            "out_degree": degrees["out_degrees"].view(np.int64),
        }

    def lives(self, node: Label) -> list[Life]:
        """The node's matching lives, in time order. It is active if there is one."""
        return [Life(**life) for life in self._native.lives(self._store._node_id(node))]

    def edges(self) -> dict[str, Array]:
        """Every edge, as the columns src, dst, type, weight, created_at, removed_at and handle.

        With the event index there is also edge_id. An unbounded time is the least or the greatest int64.
        """
        return self._with_id_dtype(self._native.edges())

    def events(self) -> Events:
        """The view's edges in order of time. It needs the event index."""
        return Events(self)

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
        """The features of `node`, or of the edge (src, dst, type), or with neither of the graph itself.

        All rows with the edge's source, destination and type are its history.
        """
        if edge is None:
            return Features(self, node=None if node is None else self._store._node_id(node))
        if node is not None or len(edge) != 3:
            raise ValueError("give either a node, or an edge as (src, dst, type)")
        src, dst, edge_type = edge
        type_id = self._store._label_id(edge_type, "edge_types")
        (row,) = self._store._edge_rows([src], [dst], [type_id]).tolist()
        return Features(self, edge=tuple(row))

    def node_spells(self, feature: Label, nodes: Labels | None = None) -> dict[str, Array]:
        """The matching spells of one feature of `nodes`, or of all, as the columns node, created_at, removed_at
        and value.

        Spells are whole, not clipped to the view. The values are numbers if each is a single one of one type,
        and otherwise objects: arrays, `Sparse` values, text as `str`, and other bytes.
        """
        ids = self._native.nodes() if nodes is None else self._store._node_ids(nodes)
        table = self._native.node_spells(ids, self._store._label_id(feature, "node_features"))
        return {"node": self._store._shown_ids(ids[table["owners"]]), **_spell_columns(table)}

    def edge_spells(self, feature: Label, edges: ArrayLike | None = None) -> dict[str, Array]:
        """As `node_spells`, with the columns src, dst and type in place of node.

        It reads the histories of `edges`, which are rows of [src, dst, type], or of every edge in the view.
        """
        rows = self._distinct_edges() if edges is None else self._store._edge_matrix(edges)
        table = self._native.edge_spells(rows.reshape(-1), self._store._label_id(feature, "edge_features"))
        src, dst, types = rows[table["owners"]].T.copy()
        return self._with_id_dtype({"src": src, "dst": dst, "type": types.astype(np.int32), **_spell_columns(table)})

    def timestamps(self) -> Array:
        """The distinct times at which an edge appears, rising."""
        return self._native.timestamps()

    def snapshots(self) -> Iterator[tuple[int, "View"]]:
        """Each of `timestamps`, with the view at that time. They share one sweep, as `windows` do."""
        for time in self.timestamps().tolist():
            yield time, self._narrow(time, time, "any")

    def windows(
        self, size: Duration, step: Duration | None = None, *, expanding: bool = False, align: bool = False
    ) -> Iterator[tuple[int, "View"]]:
        """Each window's start, with the same query over that window, from the view's start to its end.

        `size` and `step` are ticks, durations, or text such as "90min", "7d", "1mo" or "1y"; the step is the
        size unless it is given. `expanding` windows all start with the first. `align` puts the steps on round
        times, such as midnights, Mondays or the first of the month, in UTC.

        The first window sorts the view's edges by time, in up to 41 bytes an edge, which the graph keeps.
        Each window's edges, count, degrees and aggregate then cost by their answer.
        """
        bounds = self._windows(size, step, expanding, align).bounds()
        return ((first, self._narrow(first, last, self._query.rule)) for first, last in bounds)

    def stats(
        self,
        size: Duration | None = None,
        step: Duration | None = None,
        *,
        expanding: bool = False,
        align: bool = False,
    ) -> dict[str, Array]:
        """A row for each of `windows`, as the columns start, end, active_nodes, new_nodes, edges, pairs, new_pairs
        and max_degree.

        Active nodes have an edge in the window, and what is new was in no earlier window. With no `size`, a round
        one is chosen.
        """
        return self._windows(size, step, expanding, align).stats()

    def chart(
        self,
        size: Duration | None = None,
        step: Duration | None = None,
        *,
        expanding: bool = False,
        align: bool = False,
    ) -> str:
        """`stats` as the text of an SVG chart, which a notebook shows as a picture."""
        return Chart(self._windows(size, step, expanding, align).chart())

    def forward_neighbors(self, node: Label, time: Time) -> list[tuple[int, int]]:
        """As (node, time) pairs: the out-neighbours at `time`, then `node` itself whenever it later gains an edge."""
        return self._native.forward_neighbors(self._store._node_id(node), self._store._one_tick(time, "time"))

    def aggregate(self, weight: Weight = "weight", *, feature: Label | None = None) -> dict[str, Array]:
        """A row for each pair of nodes that an edge joins, as the columns src, dst, count and weight.

        The weight is 1, the count, the sum of the edges' weights, or else the sum of an edge `feature`.
        """
        return self._with_id_dtype(self._native.aggregate(self._weighting(weight, feature)))

    def to_scipy(
        self, weight: Weight = "weight", *, feature: Label | None = None, isolated: bool = True
    ) -> "scipy.sparse.csr_array":
        """The adjacency matrix of `aggregate`. Its rows and columns are `graph.during().nodes()` in every view.

        With `isolated=False` they are this view's `nodes(isolated=False)`.
        """
        from scipy.sparse import csr_array

        if not isolated:
            ids = self._native.degrees()["ids"]
            links = self._native.aggregate(self._weighting(weight, feature))
            return to_compact_matrix(ids, links, directed=self._store._metadata["directed"])
        matrix = self._native.matrix(self._weighting(weight, feature))
        columns = matrix["columns"].view(np.int64)
        offsets = matrix["offsets"].view(np.int64)
        node_count = len(offsets) - 1
        return csr_array((matrix["values"], columns, offsets), shape=(node_count, node_count))

    def to_pandas(self) -> "pandas.DataFrame":
        """`edges`, with text keys and type names where the graph has them, and NA for an unbounded time.

        Each feature has a column of its last matching values. `convert` reads the frame back, without handles and ids.
        """
        return to_data_frame(self._store, self._native, self.edges())

    def edge_table(
        self,
        features: Labels | None = None,
        *,
        keys: bool = True,
        binary: bool = False,
        edge_ids: bool = False,
        batch_rows: int = BATCH_ROWS,
    ) -> ArrowTable:
        """`edges` for Polars, DuckDB or any other reader of Arrow, which is given a batch at a time.

        The columns are src, dst, type, weight, created_at, removed_at, and the last matching value of each of
        `features`: ids, names or patterns such as "f*", and by default all. What is missing or unbounded is null.
        `keys=False` gives ids and type numbers where the graph has text for them. `binary=True` gives binary
        features as bytes, for those that are not UTF-8. `edge_ids=True` adds edge_id, given the event index.
        """
        return ArrowTable(self, "edge", features, keys=keys, binary=binary, batch_rows=batch_rows, edge_ids=edge_ids)

    def node_table(
        self, features: Labels | None = None, *, keys: bool = True, binary: bool = False, batch_rows: int = BATCH_ROWS
    ) -> ArrowTable:
        """As `edge_table`, with a row for each of `nodes`, in no particular order.

        The columns are id, then the type, weight, created_at and removed_at of its last matching life, then features.
        """
        return ArrowTable(self, "node", features, keys=keys, binary=binary, batch_rows=batch_rows)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """To a reader of Arrow, a view is its `edge_table()`."""
        return self.edge_table().__arrow_c_stream__(requested_schema)

    def to_networkx(self, *, isolated: bool = True) -> "networkx.MultiGraph":
        """A multigraph of `nodes` and `edges`, by id, with their features by name as in `to_pandas`.

        A node's text key is its attribute `key`. `isolated=False` leaves out the nodes that have no edge.
        """
        nodes = self.nodes(isolated=isolated).view(np.uint64)
        return to_multigraph(self._store, self._native, nodes, self._native.edges())

    def export(
        self,
        path: StrPath,
        to: str,
        *,
        aggregate: bool = False,
        force: bool = False,
        storage_options: StorageOptions | None = None,
    ) -> None:
        """Writes the view as json, edgelist, csv, parquet, mtx or deepgnn, and warns of what that cannot hold."""
        if self._query.edge_types is not None:
            raise ValueError("an export has every edge type; make the view without edge_types")
        with exported_to(path, force, storage_options) as local:
            losses = self._native.export(local, to, aggregate, force)
        for warning in losses:
            warnings.warn(warning, ConversionWarning, stacklevel=2)

    def _windows(self, size: Duration | None, step: Duration | None, expanding: bool, align: bool) -> _native.Windows:
        if size is None and step is not None:
            raise ValueError("give a size with the step")
        size_text = None if size is None else as_period(size, "size")
        step_text = None if step is None else as_period(step, "step")
        return _native.Windows(self._native, size_text, step_text, expanding, align)

    def _narrow(self, first: int, last: int, rule: Rule) -> "View":
        whole = self._query
        query = Query(first, None, last, rule, whole.edge_types, whole.require_active, whole.dynamic_only)
        return View(self._store, query, self._native.narrow(query))

    def _distinct_edges(self) -> Array:
        """A row of [src, dst, type] for each history that has an edge in the view."""
        edges = self._native.edges()
        ends = np.column_stack([edges["src"], edges["dst"]])
        if not self._store._metadata["directed"]:
            ends.sort(axis=1)
        return np.unique(np.column_stack([ends, edges["type"].view(np.uint32)]), axis=0)

    def _with_id_dtype(self, columns: dict[str, Array]) -> dict[str, Array]:
        for end in ("src", "dst"):
            columns[end] = self._store._shown_ids(columns[end])
        return columns

    def _weighting(self, weight: Weight, feature: Label | None) -> str | int:
        """A weighting's name, or the id of the feature to sum."""
        if feature is None:
            return str(weight)
        return self._store._label_id(feature, "edge_features")


def _spell_columns(table: "_native.SpellTable") -> dict[str, Array]:
    return {"created_at": table["created_at"], "removed_at": table["removed_at"], "value": to_column(table["values"])}
