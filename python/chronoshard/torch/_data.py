"""Events and views as PyTorch Geometric's objects, which are in memory. Nodes go by `Graph.node_index`."""

from typing import TYPE_CHECKING, cast

import numpy as np
from torch_geometric.data import Data, TemporalData

from .._arguments import INT64, Labels
from .._events import Events
from .._loader._columns import EdgeColumns, EdgeFeatures, OwnEdges, stored_slices
from .._view import View
from ._dataset import to_tensor

if TYPE_CHECKING:
    from .._graph import Graph


def to_temporal_data(events: Events, *, features: EdgeColumns = "weight", labels: EdgeColumns = None) -> TemporalData:
    """`src`, `dst`, `t`, `edge_type` and `edge_id`, with `features` as `msg` and any `labels` as `y`.

    Both are named as for a `Loader`.
    """
    graph = cast("Graph", events._store)
    columns = events.columns()
    own = OwnEdges.of(columns)
    label_columns = EdgeFeatures(graph, labels)
    arrays = {
        "src": graph.node_index(columns["src"]),
        "dst": graph.node_index(columns["dst"]),
        "t": columns["created_at"],
        "msg": EdgeFeatures(graph, features, label_columns).gather(own),
        "edge_type": columns["type"].astype(np.int64),
        "edge_id": columns["edge_id"],
    }
    label_rows = label_columns.gather(own)
    if label_rows.shape[1]:
        arrays["y"] = label_rows
    return TemporalData(**{name: to_tensor(array) for name, array in arrays.items()})


def to_data(view: View, *, features: EdgeColumns = "weight", node_features: Labels | None = None) -> Data:
    """The view's `edge_index`, `edge_time` and `edge_type`, with `features` as `edge_attr` and any `node_features`
    as `x`. An edge has the values that it was created with, and a node those at the view's last tick.

    With the event index the edges are in order of `edge_id`, which it has too. The edges of an undirected graph
    follow once more, reversed, but for self-loops.
    """
    graph = cast("Graph", view._store)
    columns = view.edges()
    rows = np.argsort(columns["edge_id"]) if "edge_id" in columns else np.arange(len(columns["src"]))
    edge_index = graph.node_index(np.stack([columns["src"], columns["dst"]]))[:, rows]
    if not graph._metadata["directed"]:
        is_reversed = edge_index[0] != edge_index[1]
        edge_index = np.concatenate([edge_index, edge_index[::-1, is_reversed]], axis=1)
        rows = np.concatenate([rows, rows[is_reversed]])
    columns = {name: column[rows] for name, column in columns.items()}

    arrays = {
        "edge_index": np.ascontiguousarray(edge_index),
        "edge_attr": EdgeFeatures(graph, features).gather(OwnEdges.of(columns)),
        "edge_time": columns["created_at"],
        "edge_type": columns["type"].astype(np.int64),
    }
    if "edge_id" in columns:
        arrays["edge_id"] = columns["edge_id"]
    ids = graph.node_ids()
    node_slices = stored_slices(graph, "node", node_features)
    if node_slices:
        last_tick = None if view.end is None else max(view.end - 1, INT64[0])
        arrays["x"] = graph.node_features(ids, node_slices, timestamps=last_tick)
    return Data(num_nodes=len(ids), **{name: to_tensor(array) for name, array in arrays.items()})
