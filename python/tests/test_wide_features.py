"""Asking for many features by a name, by a pattern or all at once."""

import pickle

import numpy as np
import pyarrow as pa
import pytest

import chronoshard

ROWS = 400
FLOATS = np.arange(ROWS * 20, dtype=np.float32).reshape(ROWS, 20) / 4
PAIRS = np.arange(ROWS * 2, dtype=np.float32).reshape(ROWS, 2)
#: Edge k leaves node k.
EDGES = np.column_stack([np.arange(ROWS), np.arange(ROWS) % 7, np.zeros(ROWS, int)])


@pytest.fixture
def graph(tmp_path):
    floats = {f"f{index}": column for index, column in enumerate(FLOATS.T)}
    others = {"note": ["a"] * ROWS, "pair": list(PAIRS), "size[m]": [None, 2.5] * (ROWS // 2)}
    edges = pa.table({"src": EDGES[:, 0], "dst": EDGES[:, 1], **floats, **others})
    chronoshard.convert(edges, tmp_path / "graph", nodes=pa.table({"id": EDGES[:, 0], **floats}))
    return chronoshard.Graph(tmp_path / "graph")


def test_a_pattern_or_a_name_gives_whole_features(graph):
    assert np.array_equal(graph.edge_features(EDGES, "f*"), FLOATS)
    assert np.array_equal(graph.edge_features(EDGES, "pair"), PAIRS)
    assert np.array_equal(graph.edge_features(EDGES, ["pair", "f1?"]), np.hstack([PAIRS, FLOATS[:, 10:]]))
    assert graph.edge_features(EDGES[:2], "size[m]").tolist() == [[0], [2.5]]
    assert graph.has_edge_features(EDGES[:2], ["f1", "s*"]).tolist() == [[True, False], [True, True]]


def test_the_default_is_every_feature_that_holds_numbers(graph):
    assert graph.feature_slices("edge")[19:] == [("f19", 1), ("pair", 2), ("size[m]", 1)]
    edges = graph.during().edges()
    found = graph.handle_features(edges["handle"].reshape(-1, 4))
    assert found.shape == (ROWS // 4, 4, 23)
    assert np.array_equal(found.reshape(ROWS, 23)[:, :22], np.hstack([FLOATS, PAIRS])[edges["src"]])
    assert np.array_equal(graph.node_features(EDGES[::-1, 0]), FLOATS[::-1])
    assert graph.has_edge_features(EDGES[:1]).tolist() == [[True] * 21 + [False]]
    assert np.array_equal(pickle.loads(pickle.dumps(graph)).edge_features(EDGES), graph.edge_features(EDGES))


def test_features_with_no_names_go_by_their_ids(typed):
    assert typed.feature_slices("node") == [(1, 2), (2, 1)]
    assert typed.node_features([42], timestamps=14).tolist() == [[1.5, -2.5, 0]]


def test_a_pattern_that_matches_nothing_or_text_is_refused(graph):
    with pytest.raises(KeyError, match=r"no edge feature named 'g\*'"):
        graph.edge_features(EDGES, "g*")
    with pytest.raises(ValueError, match="`note` is text"):
        graph.edge_features(EDGES, "*")


def test_the_one_integer_among_many_that_is_rounded_is_named(tmp_path):
    integers = {f"n{index}": [2**24 + 1 if index == 7 else index] for index in range(10)}
    chronoshard.convert(pa.table({"src": [1], "dst": [2], **integers}), tmp_path / "graph")
    with pytest.warns(chronoshard.QueryWarning, match="feature 7 has the value 16777217") as caught:
        chronoshard.Graph(tmp_path / "graph").edge_features([[1, 2, 0]])
    assert [warning.filename for warning in caught] == [__file__]
