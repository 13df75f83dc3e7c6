"""How a graph and its chart show in a notebook."""

from datetime import UTC, datetime, timedelta
from html import escape
from typing import Any

from ._view import View

#: Showing a graph must be quick, and a chart of this many edges takes a few seconds.
_MOST_CHARTED_EDGES = 5_000_000
_MOST_LISTED = 12
_LISTS = ("node_types", "edge_types", "node_features", "edge_features", "graph_features")


def summary_html(whole: View) -> str:
    """A table of what the graph holds, and a chart of it over time. `whole` is the view of all of it."""
    store = whole._store
    metadata = store._metadata
    facts = {
        "Graph": store._shown_path,
        "Nodes": f"{metadata['nodes']:,}{', with text keys' if metadata['keys'] else ''}",
        "Edges": f"{metadata['edges']:,}, {'directed' if metadata['directed'] else 'undirected'}",
        "Time": _describe_time_range(metadata["time_range"], store._graph.ticks_per_second()),
    }
    for name in _LISTS:
        if metadata[name]:
            facts[name.replace("_", " ").capitalize()] = _list_labels(metadata[name])
    rows = [
        f'<tr><th style="text-align:left">{name}</th><td style="text-align:left">{escape(fact)}</td></tr>'
        for name, fact in facts.items()
    ]
    return f"<div><table>{''.join(rows)}</table>{_chart_html(whole)}</div>"


def _chart_html(whole: View) -> str:
    metadata = whole._store._metadata
    if metadata["time_range"] is None or not metadata["edges"]:
        return ""
    if metadata["edges"] > _MOST_CHARTED_EDGES:
        return "<p>It has too many edges to chart unasked; call <code>graph.during(start, end).chart()</code>.</p>"
    return whole.chart()


def _describe_time_range(time_range: list[int] | None, ticks_per_second: int | None) -> str:
    if time_range is None:
        return "none; the graph is static"
    return " through ".join(_describe_time(tick, ticks_per_second) for tick in time_range)


def _describe_time(tick: int, ticks_per_second: int | None) -> str:
    if ticks_per_second is None:
        return str(tick)
    try:
        moment = datetime.fromtimestamp(0, UTC) + timedelta(seconds=tick // ticks_per_second)
    except OverflowError:
        return str(tick)
    return f"{moment:%Y-%m-%d %H:%M:%S} UTC"


def _list_labels(entries: list[dict[str, Any]]) -> str:
    labels = [entry["name"] or str(entry["id"]) for entry in entries[:_MOST_LISTED]]
    if len(entries) > _MOST_LISTED:
        labels.append(f"and {len(entries) - _MOST_LISTED:,} more")
    return ", ".join(labels)
