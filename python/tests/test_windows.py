"""Windows, their counts and charts, and tables of spells."""

import pickle
import random
from collections import Counter
from datetime import timedelta
from xml.etree import ElementTree

import networkx
import numpy as np
import pandas
import pytest
from scipy.sparse.csgraph import connected_components

DAY = 86_400


@pytest.fixture(params=[False, True], ids=["directed", "undirected"])
def spells(request, converted):
    """Rows of (src, dst, start, end), and their graph."""
    starts = [random.randrange(60) for _ in range(150)]
    rows = [(random.randrange(40), random.randrange(40), start, start + random.randrange(1, 9)) for start in starts]
    text = "src,dst,start,end\n" + "".join(",".join(map(str, row)) + "\n" for row in rows)
    return rows, converted(text, watermark="auto", undirected=request.param)


def overlapping(rows, view):
    return [(src, dst) for src, dst, start, end in rows if start < view.end and view.start < end]


@pytest.mark.parametrize("expanding", [False, True])
def test_windows_and_stats_match_brute_force(spells, expanding):
    rows, graph = spells
    whole = graph.during(3, 50)
    windows = list(whole.windows(10, 4, expanding=expanding))
    bounds = [(3, min(end, 50)) for end in range(13, 54, 4)]
    if not expanding:
        bounds = [(start, min(start + 10, 50)) for start in range(3, 50, 4)]
    assert [(start, view.end) for start, view in windows] == bounds

    stats = pandas.DataFrame(whole.stats(10, 4, expanding=expanding))
    seen_nodes = set()
    seen_pairs = set()
    for (start, view), row in zip(windows, stats.itertuples(index=False), strict=True):
        edges = overlapping(rows, view)
        touching = Counter(node for edge in edges for node in set(edge))
        pairs = set(edges if graph.metadata["directed"] else map(frozenset, edges))
        assert sorted(zip(view.edges()["src"], view.edges()["dst"], strict=True)) == sorted(edges)
        assert view.edge_count() == len(edges)
        assert view.nodes(isolated=False).tolist() == sorted(touching)
        leaving = Counter(src for src, _ in edges) if graph.metadata["directed"] else touching
        reaching = Counter(dst for _, dst in edges) if graph.metadata["directed"] else touching
        assert view.degrees()["out_degree"].tolist() == [leaving[node] for node in sorted(touching)]
        assert view.degrees()["in_degree"].tolist() == [reaching[node] for node in sorted(touching)]
        assert row._asdict() == {
            "start": start,
            "end": view.end,
            "active_nodes": len(touching),
            "new_nodes": len(touching.keys() - seen_nodes),
            "edges": len(edges),
            "pairs": len(pairs),
            "new_pairs": len(pairs - seen_pairs),
            "max_degree": max(touching.values()),
        }
        seen_nodes |= touching.keys()
        seen_pairs |= pairs


def test_components_and_page_rank_are_those_of_the_windows_own_edges(spells):
    rows, graph = spells
    for _, view in graph.during().windows(6, 5):
        kind = networkx.MultiDiGraph if graph.metadata["directed"] else networkx.MultiGraph
        expected = kind(overlapping(rows, view))
        count, _ = connected_components(view.to_scipy(isolated=False), connection="weak")
        assert count == networkx.number_connected_components(expected.to_undirected())
        assert networkx.pagerank(view.to_networkx(isolated=False)) == pytest.approx(networkx.pagerank(expected))

        kept = np.searchsorted(graph.during().nodes(), view.nodes(isolated=False))
        assert (view.to_scipy(isolated=False).toarray() == view.to_scipy().toarray()[np.ix_(kept, kept)]).all()


@pytest.mark.parametrize(
    "size", [2 * DAY, "2d", "48h", timedelta(days=2), np.timedelta64(2, "D"), pandas.Timedelta("2D")], ids=repr
)
def test_a_size_in_every_form(mail, size):
    assert [view.edge_count() for _, view in mail.during().windows(size)] == [2, 2]


@pytest.mark.parametrize("size", ["1mo", np.timedelta64(1, "M")], ids=repr)
def test_calendar_months(mail, size):
    starts = mail.during("2023-12-15", "2024-03").stats(size, align=True)["start"]
    assert starts.astype("datetime64[s]").astype("datetime64[D]").astype(str).tolist() == [
        "2023-12-15",
        "2024-01-01",
        "2024-02-01",
    ]


@pytest.mark.parametrize(
    ("message", "size"),
    [("from 1", 0), ("more than zero", "0d"), ("more than zero", -timedelta(1)), ("whole", "1ms"), ("7d", "soon")],
)
def test_a_wrong_size_is_refused_before_the_first_window(mail, message, size):
    with pytest.raises(ValueError, match=message):
        mail.during().windows(size)


def test_a_window_keeps_its_views_query_and_pickles(mail):
    (_, first), (_, second) = mail.during(edge_types="to").windows("2d")
    assert [first.edge_count(), pickle.loads(pickle.dumps(second)).edge_count()] == [1, 2]
    assert [view.edge_count() for _, view in second.snapshots()] == [1, 1]


def test_a_graph_shows_as_a_summary_with_its_chart(mail, converted):
    summary = ElementTree.fromstring(mail._repr_html_())
    assert {"3, with text keys", "4, directed", "size"} <= {cell.text for cell in summary.iter("td")}
    assert "Greatest degree" in summary.find("{http://www.w3.org/2000/svg}svg").itertext()
    assert "4 windows of 1d" in mail.during().chart("1d")._repr_svg_()

    static = ElementTree.fromstring(converted("src,dst,<b>\n1,2,3\n")._repr_html_())
    assert [child.tag for child in static] == ["table"]
    assert "<b>" in static.itertext()


def test_one_feature_of_many_nodes(typed):
    table = typed.during(15, 22).node_spells(0, [99, 42])
    assert pandas.DataFrame(table).to_numpy().tolist() == [[42, 13, 20, "microsoft"], [42, 20, 23, "xbox"]]
    everyone = typed.at(14).node_spells(1)
    assert everyone["value"][everyone["node"] == 42][0].tolist() == [1.5, -2.5]
    assert typed.at(14).node_spells(9)["value"].size == 0


def test_one_feature_of_many_edges(mail, typed, converted):
    table = mail.during("2024-01-01", "2024-01-04").edge_spells("size")
    assert list(zip(mail.keys(table["dst"]), table["value"], strict=True)) == [("bob", 10.5), ("bob", 30), ("cy", 20)]
    assert mail.during().edge_spells("size", [("bob", "cy", "to")])["value"].tolist() == [40]
    assert typed.at(14).edge_spells(0, [(42, 99, 0)])["value"][0].coordinates.tolist() == [[4, 2]]

    both_ways = converted("src,dst,start,end,price\n1,2,0,4,5\n2,1,4,9,5\n", watermark="auto", undirected=True)
    assert pandas.DataFrame(both_ways.during().edge_spells("price")).to_numpy().tolist() == [[1, 2, 0, 0, 9, 5]]


def test_a_batch_tells_no_value_from_zero(converted, typed):
    graph = converted("src,dst,time,amount\n1,2,1,0\n1,3,2,\n", watermark="auto")
    edges = [(1, 2, 0), (1, 3, 0), (1, 2, 0)]
    assert graph.edge_features(edges, [("amount", 1)], timestamps=[1, 2, 2]).tolist() == [[0]] * 3
    assert graph.has_edge_features(edges, "amount", [1, 2, 2]).tolist() == [[True], [False], [False]]
    assert graph.has_handle_features(graph.sample([1], 3).handles, "amount").tolist() == [[[False], [True], [False]]]
    assert typed.has_node_features([42, 42], [0, 9], [13, 30]).tolist() == [[True, False], [False, False]]
