"""Events, edge ids, the node index and the samplers' windows, as Python shows them."""

import copy
import dataclasses
import os
import pickle
from datetime import date

import numpy as np
import pandas
import polars
import pytest
from samples import FROZEN, MAX_ID

import chronoshard


@pytest.fixture
def indexed():
    """Undirected. Its edges 0 to 4 are 1-2, 2-3, 1-3, 3-1 and 2-4, at times 2, 1, 3, 2 and 5."""
    return chronoshard.Graph(FROZEN / "indexed")


def test_slices_and_columns(indexed):
    events = indexed.events()
    assert len(events) == 5
    assert events["edge_id"].tolist() == [1, 0, 3, 2, 4]
    assert events[1:4][1:]["src"].tolist() == [3, 1]
    assert events[-2:99]["created_at"].tolist() == [3, 5]
    assert len(events[4:2]) == 0
    assert events[-1]["dst"] == 4
    assert [event["edge_id"] for event in events[:2]] == [1, 0]
    assert events[3:].nodes().tolist() == [1, 2, 3, 4]
    assert events[:1].nodes().tolist() == [2, 3]
    with pytest.raises(KeyError, match="the columns are src, dst"):
        events["time"]
    with pytest.raises(ValueError, match="no step"):
        events[::2]


def test_a_column_longer_than_a_chunk(tmp_path):
    rows = np.arange(70_000)
    frame = pandas.DataFrame({"src": rows % 50, "dst": rows % 70, "time": rows % 1000})
    chronoshard.convert(frame, tmp_path / "graph", watermark="auto", event_index=True)
    events = chronoshard.Graph(tmp_path / "graph").events()
    assert (events["edge_id"] == np.argsort(frame["time"].to_numpy(), kind="stable")).all()
    assert events.nodes().tolist() == list(range(70))


def test_positions_and_splits_count_from_the_slice(indexed):
    later = indexed.during(2).events()[1:]
    assert [later.position(time) for time in (0, 3, 9)] == [0, 1, 3]
    assert [part["edge_id"].tolist() for part in later.split_at_times(3)] == [[3], [2, 4]]
    assert [len(part) for part in indexed.events().split_at_fractions(0.3, 0.8)] == [3, 1, 1]
    with pytest.raises(ValueError, match="where each part ends"):
        later.split_at_fractions(0.7, 0.15, 0.15)


def test_dates_serve_as_times(converted):
    graph = converted("src,dst,time\na,b,2024-01-01\nb,c,2024-01-03\n", watermark="auto", event_index=True)
    assert graph.events().position(date(2024, 1, 2)) == 1
    assert graph.sample(["a", "b"], 1, since="2024-01-02").counts.tolist() == [0, 1]


def test_a_slice_pickles(indexed):
    part = pickle.loads(pickle.dumps(indexed.during(2, 4).events()[1:]))
    assert part["edge_id"].tolist() == [3, 2]


def test_a_sample_has_edge_ids_that_lead_to_features(indexed):
    past = indexed.sample([1, 4], 3, before=9)
    assert past.edge_ids.tolist() == [[2, 3, 0], [4, -1, -1]]
    assert (indexed.handles(past.edge_ids) == past.handles).all()
    assert indexed.handle_features(indexed.handles([3, -1]), [("amount", 1)]).tolist() == [[40], [0]]
    with pytest.raises(ValueError, match="no edge id 5"):
        indexed.handles([5])


def test_a_sample_has_the_columns_asked_for(indexed):
    past = indexed.sample([1], 3, before=9, since=2, columns=["outgoing"])
    assert past.outgoing.tolist() == [[True, False, True]]
    assert copy.deepcopy(past).outgoing.tolist() == past.outgoing.tolist()
    assert "outgoing" in repr(past)
    with pytest.raises(AttributeError, match="name it in columns="):
        _ = past.weights
    with pytest.raises(ValueError, match="no column 'times'"):
        indexed.sample([1], 3, columns=["times"])


def test_a_sample_keeps_its_fields(typed):
    names = ["counts", "ids", "weights", "types", "created_at", "removed_at", "handles"]
    assert list(dataclasses.asdict(typed.sample([42], 1))) == names


def test_what_needs_the_index_says_which_flag_to_add(converted):
    graph = converted("src,dst,time\n1,2,3\n", watermark="auto", undirected=True)
    assert "edge_id" not in graph.during().edges()
    calls = [graph.events, lambda: graph.handles([]), lambda: graph.sample([1], 1, columns=["outgoing"])]
    for call in calls:
        with pytest.raises(ValueError, match="--event-index"):
            call()
    with pytest.raises(AttributeError, match="--event-index"):
        _ = graph.sample([1], 1).edge_ids


def test_a_views_frame_converts_back_without_its_edge_ids(indexed, tmp_path):
    frame = indexed.during().to_pandas()
    assert sorted(frame["edge_id"]) == [0, 1, 2, 3, 4]
    chronoshard.convert(frame, tmp_path / "again", watermark="auto")
    features = chronoshard.Graph(tmp_path / "again").metadata["edge_features"]
    assert [feature["name"] for feature in features] == ["amount"]


def test_an_arrow_table_has_the_edge_ids(indexed):
    table = polars.DataFrame(indexed.during().edge_table(edge_ids=True)).sort("edge_id")
    assert table["amount"].to_list() == [10, 20, 30, 40, 50]


def test_the_node_index_is_the_row_of_a_matrix(typed, mail):
    ids = typed.during().nodes()
    assert (typed.node_ids() == ids).all()
    assert typed.node_index(ids).tolist() == list(range(len(ids)))
    row, column = typed.node_index([42, 99])
    assert typed.during().to_scipy()[row, column] == 4
    assert typed.node_ids(typed.node_index([[MAX_ID, 1]])).tolist() == [[-1, 1]]
    assert mail.node_index(["cy", "ann"]).tolist() == [2, 0]
    assert mail.node_ids(mail.node_index(np.array([[1, -1]]))).tolist() == [[1, -1]]
    with pytest.raises(KeyError, match="no node 43"):
        typed.node_index([43])
    with pytest.raises(ValueError, match="no node index 3"):
        mail.node_ids([3])


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_helper_threads_survive_a_fork():
    graph = chronoshard.Graph(FROZEN / "indexed", threads=2)
    nodes = np.tile([1, 2, 3], 400)

    def sample():
        return graph.sample(nodes, 4, strategy="uniform", seed=1).edge_ids

    expected = sample()
    child = os.fork()
    if child == 0:
        os._exit(0 if all((sample() == expected).all() for _ in range(20)) else 1)
    assert os.waitpid(child, 0)[1] == 0
    assert (sample() == expected).all()
