"""`Builder`: a graph from calls, starting empty or from a stored graph."""

import os
from collections.abc import Iterable, Mapping
from typing import Any

from . import _native
from ._arguments import Label, Labels, StrPath
from ._calls import Rows, When, as_label
from ._convert import Report, explaining_flags, parse_options, to_report
from ._networkx import attribute_columns, is_networkx, node_labels
from ._store import Store
from ._times import Duration, Time, Times
from ._urls import is_url, local_path

Features = Mapping[Label, Any]


class Builder:
    """Takes nodes, edges and edits, then writes them as a graph.

    A node is a number or a text key, a type or a feature is a number or a name, and a time is a tick or a date. As in
    a table, numbers are keys too in a graph that has any.

    Each argument is one value, or a list or an array with one for each row. Times are given as `at`, for one tick, or
    as `start` and `end`, either of which may be left out or replaced by `length`.

    Only keys, names and the latest 16 MiB of calls are kept in memory. Most faults show when the graph is written.
    """

    def __init__(self, graph: Store | StrPath | None = None, **options: Any) -> None:
        """Starts from `graph`, whose nodes, types, features and edges keep their ids. It is read by `write`.

        The `options` are defaults for those of `write`. What does not fit in memory goes to their `spill_dir`.
        """
        parse_options(options)
        self._options = options
        #: Whether its graph is directed, and whether each NetworkX graph among the snapshots is.
        self._directions: set[bool] = set()
        path = local_path(self._path_of(graph) if isinstance(graph, Store) else graph)
        if path is not None:
            # This also tells a wrong path before the calls are made.
            stored = Store(path, storage_options=self._options.get("storage_options"))
            self._directions.add(stored.metadata["directed"])
            path = path if is_url(path) else os.path.abspath(path)
        self._native = _native.Builder(path, options.get("spill_dir"), table_defaults=True)

    def _path_of(self, graph: Store) -> StrPath:
        """A copy in the cache will not do, since `write` has to tell whether its output is the same graph."""
        if graph._cached is None:
            return graph.path
        if graph._cached.storage_options is None:
            raise ValueError("an open graph keeps no secrets; give the builder its URL and its storage_options")
        self._options = {"storage_options": graph._cached.storage_options} | self._options
        return graph._cached.url

    def add_node(
        self,
        node: Labels,
        *,
        at: Times | None = None,
        start: Times | None = None,
        end: Times | None = None,
        length: Duration | Times | None = None,
        type: Labels | None = None,
        weight: Any = None,
        features: Features | None = None,
        far: bool = False,
    ) -> None:
        """Adds a life of a node, by default for all time. With `far` it is a destination of a bipartite graph."""
        rows = Rows(_given(node), None, When(at, start, end, length), types=type, weights=weight, far=far)
        self._add(rows, features)

    def add_edge(
        self,
        src: Labels,
        dst: Labels,
        *,
        at: Times | None = None,
        start: Times | None = None,
        end: Times | None = None,
        length: Duration | Times | None = None,
        type: Labels | None = None,
        weight: Any = None,
        features: Features | None = None,
    ) -> None:
        """Adds an edge, by default for as long as its source lasts. Its ends need not be added."""
        self._add(Rows(_given(src), _given(dst), When(at, start, end, length), types=type, weights=weight), features)

    def remove_edge(self, src: Labels, dst: Labels, *, at: Times, type: Labels | None = None) -> None:
        """Ends the edges with these ends and this type that are active at `at`, whenever they are added."""
        if at is None:
            raise TypeError("a removal needs a time")
        self._native.remove(Rows(_given(src), _given(dst), When(at), types=type))

    def add_snapshot(self, time: Time, edges: Any, *, length: Duration | None = None) -> None:
        """Adds edges for the one tick `time`, or for `length` from then.

        `edges` is pairs of nodes, triples with a weight, or a NetworkX graph. Such a graph's nodes get a life of that
        length, and attributes other than `type` and `weight` become features.
        """
        when: dict[str, Any] = {"at": time} if length is None else {"start": time, "length": length}
        if is_networkx(edges):
            labels = node_labels(edges)
            self.add_node(list(labels.values()), **when, **_attributes(edges.nodes.values()))
            rows = list(edges.edges(data=True))
            sources, destinations = ([labels[row[end]] for row in rows] for end in (0, 1))
            self.add_edge(sources, destinations, **when, **_attributes(row[2] for row in rows))
            self._directions.add(edges.is_directed())
            return
        # A data frame would give the names of its columns, and a dict its keys without their values.
        rows = [() if isinstance(row, str | bytes) else tuple(row) for row in edges]
        if isinstance(edges, Mapping) or any(len(row) not in (2, 3) for row in rows):
            raise ValueError("each edge of a snapshot must be (src, dst) or (src, dst, weight)")
        weights = [row[2] if len(row) == 3 else None for row in rows]
        self.add_edge([row[0] for row in rows], [row[1] for row in rows], weight=weights, **when)

    def activate(
        self,
        feature: Label,
        value: Any,
        *,
        node: Labels | None = None,
        edge: tuple[Labels, Labels] | tuple[Labels, Labels, Labels] | None = None,
        at: Times | None = None,
        start: Times | None = None,
        end: Times | None = None,
        length: Duration | Times | None = None,
        far: bool = False,
    ) -> None:
        """Gives a feature `value` over some time, or all, whatever the builder's graph and earlier calls put there.

        The feature is that of `node`, of all the edges `(src, dst)` or `(src, dst, type)`, or else of the graph.
        """
        if edge is None:
            rows = Rows(node, None, When(at, start, end, length), far=far)
        elif node is not None:
            raise TypeError("give node or edge, not both")
        elif not isinstance(edge, tuple) or len(edge) not in (2, 3):
            raise TypeError("edge must be a tuple (src, dst) or (src, dst, type), of values or of arrays")
        else:
            types = edge[2] if len(edge) == 3 else None
            rows = Rows(_given(edge[0]), _given(edge[1]), When(at, start, end, length), types=types)
        self._native.edit(rows, as_label(feature, "a feature"), rows.values(value))

    def deactivate(
        self,
        feature: Label,
        *,
        node: Labels | None = None,
        edge: tuple[Labels, Labels] | tuple[Labels, Labels, Labels] | None = None,
        at: Times | None = None,
        start: Times | None = None,
        end: Times | None = None,
        length: Duration | Times | None = None,
        far: bool = False,
    ) -> None:
        """As `activate`, but leaves the feature with no value."""
        self.activate(feature, None, node=node, edge=edge, at=at, start=start, end=end, length=length, far=far)

    def write(self, output: StrPath, **options: Any) -> Report:
        """Writes the graph to the folder `output`, with the options of `convert`.

        The watermark is "auto" unless it is given. Writing over the builder's own graph takes `force` or `append`.

        The builder can go on, and each write makes all its calls. So once they are in its own graph, or in one that
        it appends to, further calls for that graph need a new builder.
        """
        options = self._options | options
        if options.get("undirected") is None:
            if len(self._directions) > 1:
                raise ValueError("the builder has both directed and undirected graphs; give undirected=True or False")
            options["undirected"] = False in self._directions
        if options.get("watermark") is None and not options.get("static"):
            options["watermark"] = "auto"
        with explaining_flags():
            report_json = self._native.write(local_path(output), parse_options(options))
        return to_report(report_json)

    def _add(self, rows: Rows, features: Features | None) -> None:
        columns = [(as_label(name, "a feature"), rows.values(value)) for name, value in (features or {}).items()]
        self._native.add(rows, columns)


def _given(nodes: Labels) -> Labels:
    if nodes is None:
        raise TypeError("a node must be a number or a key, not None")
    return nodes


def _attributes(rows: Iterable[Mapping[Any, Any]]) -> dict[str, Any]:
    """NetworkX's attributes as keywords of `add_node` or `add_edge`."""
    columns = attribute_columns(rows)
    return {"type": columns.pop("type", None), "weight": columns.pop("weight", None), "features": columns}
