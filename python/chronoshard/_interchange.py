"""A view's edges as the objects of pandas and NetworkX. Neither is imported until it is asked for."""

from typing import TYPE_CHECKING

from ._arguments import INT64, Array
from ._store import Store

if TYPE_CHECKING:
    import networkx
    import pandas

#: What each column of times holds for an edge that is unbounded on that side.
_UNBOUNDED = {"created_at": INT64[0], "removed_at": INT64[-1]}


def to_data_frame(store: Store, edges: dict[str, Array]) -> "pandas.DataFrame":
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
    return frame


def to_multigraph(store: Store, nodes: Array, edges: dict[str, Array]) -> "networkx.MultiGraph":
    import networkx

    graph = networkx.MultiDiGraph() if store._metadata["directed"] else networkx.MultiGraph()
    for node, key in zip(nodes.tolist(), store.keys(nodes), strict=True):
        if key is None:
            graph.add_node(node)
        else:
            graph.add_node(node, key=key)

    columns = [column.tolist() for column in edges.values()]
    for row in zip(*columns, strict=True):
        attributes = dict(zip(edges, row, strict=True))
        for name, unbounded in _UNBOUNDED.items():
            if attributes[name] == unbounded:
                attributes[name] = None
        src = attributes.pop("src")
        dst = attributes.pop("dst")
        graph.add_edge(src, dst, **attributes)
    return graph
