"""A NetworkX graph as two dicts of columns."""

import sys
import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ._errors import ConversionWarning

Columns = dict[str, list[Any]]


def is_networkx(source: Any) -> bool:
    # Whoever has such a graph has imported the library.
    return "networkx" in sys.modules and isinstance(source, sys.modules["networkx"].Graph)


def node_labels(graph: Any) -> dict[Any, int | str]:
    """What a table would call each node: its number if all are numbers that can be ids, and else its text."""
    if all(isinstance(node, int | np.integer) and 0 <= node < 2**64 for node in graph):
        return {node: int(node) for node in graph}
    labels: dict[Any, int | str] = {node: str(node) for node in graph}
    owners: dict[int | str, Any] = {}
    for node, label in labels.items():
        other = owners.setdefault(label, node)
        if other is not node:
            raise ValueError(f"the nodes {other!r} and {node!r} would have the same key; relabel one of them")
    return labels


def to_tables(graph: Any) -> tuple[Columns, Columns]:
    """The edges and the nodes. Their attributes are columns, and so get their roles by their names."""
    if graph.graph.keys() - {"name"}:
        message = "the NetworkX graph's own attributes are left out; a Builder can add them"
        warnings.warn(message, ConversionWarning, stacklevel=5)
    labels = node_labels(graph)
    edges = list(graph.edges(data=True))
    ends = {"src": [labels[src] for src, _, _ in edges], "dst": [labels[dst] for _, dst, _ in edges]}
    edge_columns = _beside(ends, attribute_columns(attributes for _, _, attributes in edges))
    node_columns = _beside({"id": list(labels.values())}, attribute_columns(graph.nodes.values()))
    return edge_columns, node_columns


def attribute_columns(rows: Iterable[Mapping[Any, Any]]) -> Columns:
    """A column for each attribute that any row has, with `None` where a row lacks it."""
    rows = list(rows)
    names = dict.fromkeys(name for row in rows for name in row)
    return {str(name): [row.get(name) for row in rows] for name in names}


def _beside(ids: Columns, attributes: Columns) -> Columns:
    return ids | {f"{name}_attribute" if name.lower() in ids else name: cells for name, cells in attributes.items()}
