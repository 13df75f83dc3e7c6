"""A view's edges as the objects of pandas, SciPy and NetworkX. None is imported until it is asked for."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _native
from ._arguments import INT64, Array
from ._columns import has_value, to_column
from ._pandas_frames import HAS_EDGE_IDS
from ._store import Kind, Store

if TYPE_CHECKING:
    import networkx
    import pandas
    import scipy.sparse

#: What each column of times holds for an edge that is unbounded on that side.
_UNBOUNDED = {"created_at": INT64[0], "removed_at": INT64[-1]}


def to_data_frame(store: Store, view: _native.Projection, edges: dict[str, Array]) -> "pandas.DataFrame":
    import pandas

    frame = pandas.DataFrame(edges)
    for name, unbounded in _UNBOUNDED.items():
        frame[name] = pandas.arrays.IntegerArray(edges[name], mask=edges[name] == unbounded)
    if store._metadata["keys"]:
        frame["src"] = store.keys(edges["src"])
        frame["dst"] = store.keys(edges["dst"])
    type_names = {entry["id"]: entry["name"] for entry in store._metadata["edge_types"] if entry["name"] is not None}
    if type_names:
        frame["type"] = frame["type"].map(type_names).astype("category")

    names = _feature_names(store, "edge", taken=edges)
    columns = view.edge_feature_columns(list(names))
    features = {name: _to_series(column) for name, column in zip(names.values(), columns, strict=True)}
    frame = pandas.concat([frame, pandas.DataFrame(features, index=frame.index)], axis="columns")
    if "edge_id" in edges:
        frame.attrs[HAS_EDGE_IDS] = True
    return frame


def _to_series(column: "_native.ValueColumn") -> "pandas.Series":
    import pandas

    values = to_column(column)
    is_present = has_value(column)
    if values.dtype == object or is_present.all():
        return pandas.Series(values)
    # pandas has no float16 that can be missing.
    nullable = pandas.array(values.astype(np.float32) if values.dtype == np.float16 else values)
    nullable[~is_present] = pandas.NA
    return pandas.Series(nullable)


def to_compact_matrix(ids: Array, links: dict[str, Array], *, directed: bool) -> "scipy.sparse.csr_array":
    """The matrix of `links`, with a row and a column for each of `ids`, which rise."""
    from scipy.sparse import csr_array

    rows = np.searchsorted(ids, links["src"])
    columns = np.searchsorted(ids, links["dst"])
    values = links["weight"]
    if not directed:
        mirrored = rows != columns
        values = np.concatenate([values, values[mirrored]])
        all_rows = np.concatenate([rows, columns[mirrored]])
        columns = np.concatenate([columns, rows[mirrored]])
        rows = all_rows
    return csr_array((values, (rows, columns)), shape=(len(ids), len(ids)))


def to_multigraph(
    store: Store, view: _native.Projection, nodes: Array, edges: dict[str, Array]
) -> "networkx.MultiGraph":
    import networkx

    node_rows = [{} if key is None else {"key": key} for key in store.keys(nodes)]
    names = _feature_names(store, "node", taken=["key"])
    _add_features(node_rows, names.values(), view.node_feature_columns(nodes, list(names)))

    columns = [column.tolist() for column in edges.values()]
    edge_rows = [dict(zip(edges, row, strict=True)) for row in zip(*columns, strict=True)]
    names = _feature_names(store, "edge", taken=edges)
    _add_features(edge_rows, names.values(), view.edge_feature_columns(list(names)))

    graph = networkx.MultiDiGraph() if store._metadata["directed"] else networkx.MultiGraph()
    graph.add_nodes_from(zip(nodes.tolist(), node_rows, strict=True))
    for attributes in edge_rows:
        for name, unbounded in _UNBOUNDED.items():
            if attributes[name] == unbounded:
                attributes[name] = None
        src = attributes.pop("src")
        dst = attributes.pop("dst")
        # Not as keywords, where a feature named `key` would be taken for the edge's own.
        graph.edges[src, dst, graph.add_edge(src, dst)].update(attributes)
    return graph


def _add_features(rows: list[dict[str, Any]], names: Iterable[str], columns: "list[_native.ValueColumn]") -> None:
    for name, column in zip(names, columns, strict=True):
        values = to_column(column).tolist()
        for row in np.flatnonzero(has_value(column)).tolist():
            rows[row][name] = values[row]


def _feature_names(store: Store, kind: Kind, taken: Iterable[str]) -> dict[int, str]:
    """A name for each feature's id, as an exported table has it: none is one of `taken`, in any case."""
    used = set(taken)
    names = {}
    for entry in store._metadata[f"{kind}_features"]:
        name = entry["name"] or f"feature_{entry['id']}"
        while name.lower() in used:
            name = f"feature_{entry['id']}_{name}"
        used.add(name.lower())
        names[entry["id"]] = name
    return names
