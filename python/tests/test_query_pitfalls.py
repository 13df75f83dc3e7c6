"""Queries that are easy to answer wrongly without a word."""

import pickle
from datetime import date

import numpy as np
import pandas
import pytest

import chronoshard
from chronoshard import QueryWarning

pytestmark = pytest.mark.filterwarnings("error::chronoshard.QueryWarning")


def test_an_edges_history_has_all_of_its_rows(converted):
    graph = converted("src,dst,start,end,price\n1,2,0,4,5\n1,2,4,9,9\n", watermark="auto")
    history = graph.during(2, 6).features(edge=(1, 2, 0))
    change = history.next_change("price", 2)
    assert (change.time, change.value.tolist()) == (4, [9])
    assert history.previous_change("price", 3).time == 0
    assert [spell.value[0] for spell in history.spells("price")] == [5, 9]
    assert graph.during(2, 6, rule="all").to_pandas()["price"].tolist() == [5, 9]


def test_a_sample_can_leave_out_a_node_that_is_not_born_yet(converted):
    graph = converted([{"node_id": 1, "edge": [{"dst_id": 2}]}, {"node_id": 2, "created_at": 50}], watermark="auto")
    assert graph.sample([1], 1, before=10).ids.tolist() == [[2]]
    assert graph.sample([1, 1], 1, before=[10, 51], require_active=True).ids.tolist() == [[-1], [2]]
    assert graph.sample_hops([1], [1], at=10, require_active=True)[0].counts.tolist() == [0]


def test_an_excluded_bound_rounds_up(mail):
    late = "2024-01-01T00:00:00.5"
    assert mail.sample(["ann", "ann"], 1, before=[late, "2024-01-01"]).counts.tolist() == [1, 0]
    assert mail.sample(["ann"], 1, before=np.array([late], "datetime64[ms]")).counts.tolist() == [1]
    assert mail.during(end=late).edge_count() == 1
    assert mail.during().features(edge=("ann", "bob", "to")).previous_change("size", late).value.tolist() == [10.5]
    assert mail.at(late).edge_count() == 1


def test_a_whole_float_is_a_time(typed):
    assert typed.sample([1], 1, before=2.0).ids.tolist() == [[2]]
    assert typed.sample([1, 1], 1, before=np.array([1.0, 2.0])).counts.tolist() == [0, 1]
    assert typed.at(np.float32(2)).edge_count() == 1
    for inexact in (2.5, np.nan, np.inf, 2.0**53, np.float32(1_700_000_000)):
        with pytest.raises(TypeError, match="integer"):
            typed.sample([1], 1, before=inexact)


@pytest.mark.parametrize("day", ["2024-01-02", date(2024, 1, 2), np.datetime64("2024-01-02")], ids=repr)
def test_through_a_day_says_that_it_ends_at_midnight(mail, day):
    with pytest.warns(QueryWarning, match="rest of that day"):
        assert mail.during(through=day).edge_count() == 2
    assert mail.during(through="2024-01-02T00:00").edge_count() == 2


def test_a_month_is_a_date(mail):
    assert mail.during("2024-01", "2024-02").edge_count() == 4


def test_a_type_that_no_edge_has_gets_a_warning(mail):
    with pytest.warns(QueryWarning, match="type 5"):
        mail.during(edge_types=5)
    with pytest.warns(QueryWarning, match="type 5"):
        mail.sample(["ann"], 1, edge_types=[0, 5])


SALES = (
    'src,dst,time,type,weight,count,note,key,vector\nann,bob,1,buy,2,16777217,new,1.5,"[1.5, 2.5]"\n'
    'bob,cy,2,sell,3,,,2.5,"[3.5, 4.5]"\n'
)


def test_a_frame_has_the_features_and_converts_back(converted, tmp_path):
    graph = converted(SALES, watermark="auto")
    frame = graph.during().to_pandas().sort_values("created_at", ignore_index=True)
    assert frame["count"].tolist() == [16777217, pandas.NA]
    assert (frame["note"][0], frame["note"].isna()[1], frame["vector"][1].tolist()) == ("new", True, [3.5, 4.5])

    chronoshard.convert(frame, tmp_path / "again", watermark="auto")
    again = chronoshard.Graph(tmp_path / "again")
    assert again.metadata["edge_features"] == graph.metadata["edge_features"]
    pandas.testing.assert_frame_equal(again.during().to_pandas().sort_values("created_at", ignore_index=True), frame)
    assert graph.during().to_pandas()["handle"].tolist() == graph.during().edges()["handle"].tolist()


def test_networkx_has_the_features(converted, typed):
    network = converted(SALES, watermark="auto").during().to_networkx()
    first = network.edges[0, 1, 0]
    assert (first["count"], first["note"], first["key"]) == (16777217, "new", 1.5)
    assert not {"count", "note"} & network.edges[1, 2, 0].keys()
    assert typed.at(21).to_networkx().nodes[42]["feature_0"] == "xbox"


def test_a_stray_handle_is_refused(mail):
    with pytest.raises(ValueError, match="77 is not the handle"):
        mail.handle_features([77], [("size", 1)])


def test_an_integer_feature_is_exact_or_gets_a_warning(converted):
    graph = converted("src,dst,count\n1,2,16777217\n1,3,16777216\n")
    for narrow in (np.float32, np.int16):
        with pytest.warns(QueryWarning, match="16777217"):
            graph.edge_features([(1, 2, 0)], [("count", 1)], narrow)
    assert graph.edge_features([(1, 2, 0)], [("count", 1)], np.int64).tolist() == [[16777217]]
    assert graph.edge_features([(1, 3, 0)], [("count", 1)]).tolist() == [[16777216]]


def test_features_pickle(typed):
    view = typed.at(14)
    for features in (view.features(), view.features(42), view.features(edge=(42, 101, 1))):
        assert pickle.loads(pickle.dumps(features)).active() == features.active() != []


def test_a_sparse_feature_of_a_frame_converts_back_as_text(typed, tmp_path):
    frame = chronoshard.Graph(typed.path, id_dtype=np.uint64).during().to_pandas()
    with pytest.warns(chronoshard.ConversionWarning, match="sparse values of feature_0"):
        report = chronoshard.convert(frame, tmp_path / "again", watermark="auto")
    assert report.edges == typed.metadata["edges"]


def test_a_step_is_never_rounded_to_a_tick(converted):
    view = converted("src,dst,time\n1,2,0\n2,3,1\n", watermark="auto", time_unit="s").during()
    assert view.reaches([1], [3], time_respecting=True, step=np.timedelta64(1000, "ms")).tolist() == [True]
    with pytest.raises(ValueError, match="not a whole number"):
        view.reaches([1], [3], time_respecting=True, step=np.timedelta64(1500, "ms"))
