"""Views as Arrow streams, read by PyArrow, Polars and DuckDB."""

import gc
import json
import pickle

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from samples import MAX_ID, files_of, random_records

import chronoshard

pytestmark = pytest.mark.filterwarnings("ignore::chronoshard.ConversionWarning")

#: Two values and a null of each type.
FEATURES = {
    **{name: pa.array([1, None, 100], name) for name in ("int8", "int16", "int32", "int64", "float32", "float64")},
    **{name: pa.array([1, None, 200], name) for name in ("uint8", "uint16", "uint32", "uint64")},
    "flag": pa.array([True, None, False]),
    "text": pa.array(["é", None, "bc"], pa.large_string()),
    "pair": pa.array([[1.5, 2], None, [3, 4]], pa.list_(pa.float32(), 2)),
    "flags": pa.array([[True, False, True], None, [False]], pa.large_list(pa.bool_())),
    "ragged": pa.array([[1], None, [2, 3]], pa.large_list(pa.int16())),
}


def graph_of(tmp_path, edges, **options):
    chronoshard.convert(edges, tmp_path / "graph", **options)
    return chronoshard.Graph(tmp_path / "graph")


def test_every_type_comes_back_as_it_went_in(tmp_path):
    halves = pa.array(np.array([0.5, 0, -2], np.float16))
    edges = pa.table({"src": [1, 2, 3], "dst": pa.array([MAX_ID] * 3, pa.uint64()), **FEATURES, "half": halves})
    view = graph_of(tmp_path, edges).during()
    found = pa.table(view.edge_table(batch_rows=2)).sort_by("src")
    found.validate(full=True)
    assert found.select(list(FEATURES)) == pa.table(FEATURES)
    assert found["half"].to_pylist() == [0.5, 0, -2]
    assert found["dst"].to_pylist() == [MAX_ID] * 3
    assert pl.DataFrame(view).sort("src").to_dicts() == found.to_pylist()
    assert duckdb.sql("SELECT * FROM view ORDER BY src").to_arrow_table().to_pylist() == found.to_pylist()


@pytest.mark.parametrize("undirected", [False, True])
@pytest.mark.parametrize("query", [{}, {"start": 10, "end": 14}, {"start": 5, "end": 20, "rule": "latest"}])
def test_the_edges_are_those_of_a_parquet_export(tmp_path, converted, undirected, query):
    graph = converted(random_records(3, every_spell=True), watermark="auto", partitions=3, undirected=undirected)
    view = graph.during(**query)
    view.export(tmp_path / "edges.parquet", "parquet")
    expected = pq.read_table(tmp_path / "edges.parquet").to_pylist()
    assert len(expected) > 10
    assert pa.table(view).to_pylist() == expected


def test_batches_come_one_at_a_time_and_outlive_the_graph(converted):
    graph = converted("src,dst,x\n" + "".join(f"{row % 3},{row},{row}\n" for row in range(25)))
    reader = pa.RecordBatchReader.from_stream(graph.during().edge_table(batch_rows=10))
    del graph
    gc.collect()
    batches = list(reader)
    assert [len(batch) for batch in batches] == [10, 10, 5]
    assert sorted(pa.Table.from_batches(batches)["x"].to_pylist()) == list(range(25))


def test_long_values_make_short_batches(tmp_path):
    edges = pa.table({"src": range(20), "dst": range(20), "note": ["x" * 2**20] * 20})
    assert [len(batch) for batch in pa.RecordBatchReader.from_stream(graph_of(tmp_path, edges).during())] == [16, 4]


def test_keys_and_names_can_be_ids(mail):
    view = mail.during("2024-01-02", edge_types=["to"])
    named = pl.DataFrame(view).select("src", "dst", "type", "size").sort("size")
    assert named.rows() == [("ann", "bob", "to", 30), ("bob", "cy", "to", 40)]
    numbered = pa.table(view.edge_table([], keys=False)).to_pydict()
    assert numbered == {name: column.tolist() for name, column in view.edges().items() if name != "handle"}


def test_windows_and_empty_views_have_the_same_columns(mail):
    tables = [pa.table(window) for _, window in mail.during().windows("12h")]
    assert [len(table) for table in tables] == [1, 0, 1, 0, 1, 0, 1]
    assert pa.concat_tables(tables)["size"].to_pylist() == [10.5, 20, 30, 40]


def test_a_node_has_its_last_matching_life_and_values(typed):
    def row_of_42(view):
        nodes = pl.DataFrame(view.node_table())
        assert sorted(nodes["id"]) == view.nodes().view(np.uint64).tolist()
        return nodes.row(by_predicate=pl.col("id") == 42)

    (life,) = typed.at(14).lives(42)
    assert row_of_42(typed.at(14)) == (42, life.type, life.weight, 13, 23, "microsoft", [1.5, -2.5], None)
    assert row_of_42(typed.during(15, 22))[5] == "xbox"
    assert row_of_42(typed.at(30)) == (42, *[None] * 7)
    assert 42 not in pl.DataFrame(typed.at(30, require_active=True).node_table())["id"]


def test_duckdb_joins_the_edges_with_their_nodes(tmp_path):
    people = pa.table({"id": ["ann", "bob"], "age": [30, 40]})
    view = graph_of(
        tmp_path, pa.table({"src": ["ann", "ann", "bob"], "dst": ["bob", "cy", "cy"]}), nodes=people
    ).during()
    nodes = pickle.loads(pickle.dumps(view.node_table("a*")))  # noqa: F841
    query = "SELECT a.age, b.age FROM view JOIN nodes a ON src = a.id JOIN nodes b ON dst = b.id ORDER BY src, dst"
    assert duckdb.sql(query).fetchall() == [(30, 40), (30, None), (40, None)]


def test_edge_ids_are_the_rows_of_the_input(converted, mail):
    graph = converted("src,dst,time\n3,1,5\n1,2,9\n2,3,7\n", watermark="auto", event_index=True)
    edges = pl.DataFrame(graph.during().edge_table(edge_ids=True))
    assert edges.sort("edge_id").select("edge_id", "src").rows() == [(0, 3), (1, 1), (2, 2)]
    with pytest.raises(ValueError, match=r"event.index"):
        pa.table(mail.during().edge_table(edge_ids=True))


def test_a_sparse_value_is_json(typed):
    values = pl.DataFrame(typed.at(14).edge_table(0))["feature_0"].drop_nulls()
    assert json.loads(values[0])["coordinates"] == [[4, 2]]


def test_bytes_that_are_not_text_are_refused_until_asked_for(tmp_path):
    view = graph_of(tmp_path, pa.table({"src": [7], "dst": [2], "blob": [b"\xff"]})).during()
    with pytest.raises(pa.ArrowException, match=r"(?s)`blob` at the node with the id 7 is not UTF-8.*`binary`"):
        pa.table(view)
    assert pa.table(view.edge_table(binary=True))["blob"].to_pylist() == [b"\xff"]


def test_an_unknown_feature_is_refused_at_once(mail):
    for features in ("sise", [9]):
        with pytest.raises(KeyError, match="no edge feature"):
            mail.during().edge_table(features)
    with pytest.raises(ValueError, match="batch_rows"):
        mail.during().edge_table(batch_rows=0)


def test_the_edges_convert_back_to_the_same_graph(tmp_path, mail):
    times = {name: mail.metadata[name] for name in ("watermark", "time_unit")}
    chronoshard.convert(mail.during().edge_table(), tmp_path / "again", **times)
    assert files_of(tmp_path / "again") == files_of(mail.path)
