"""`chronoshard.convert`, and the command that the package installs."""

import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
from pathlib import Path

import pandas
import polars
import pyarrow
import pytest
from samples import MAX_ID, ROOT, files_of

import chronoshard

COMPANY = ROOT / "testdata/samples/company.json"
COMMAND = Path(sys.executable).with_name("chronoshard")


def test_keywords_give_the_same_bytes_as_flags(tmp_path):
    flags = ["--watermark", "auto", "--partitions", "2", "--no-in-edges", "--time-unit", "s"]
    subprocess.run([COMMAND, "convert", COMPANY, "-o", tmp_path / "flags", *flags], check=True)
    options = {
        "watermark": "auto",
        "partitions": 2,
        "no_in_edges": True,
        "time_unit": "s",
        "force": False,
        "memory": None,
    }
    report = chronoshard.convert([COMPANY], tmp_path / "keywords", **options)
    assert (report.nodes, report.edges, report.partitions, report.watermark) == (3, 3, 2, 23)
    assert files_of(tmp_path / "keywords") == files_of(tmp_path / "flags")


def test_the_command_has_the_usual_exit_codes(tmp_path):
    codes = [
        subprocess.run([COMMAND, *arguments]).returncode
        for arguments in (["--version"], ["info", tmp_path], ["nonsense"])
    ]
    assert codes == [0, 1, 2]


def test_lists_and_static(converted):
    graph = converted("5 1 2\n", columns=["time", "src", "dst"], static=True)
    assert (graph.metadata["watermark"], graph.neighbors([1])[0].tolist()) == (None, [2])


@pytest.mark.parametrize(
    ("error", "message", "options"),
    [
        (TypeError, "no option 'partition'", {"partition": None}),
        (ValueError, "a watermark is a time", {"watermark": "soon"}),
        (ValueError, "partitions must be from 1", {"partitions": 0}),
        (ValueError, "--force", {"force": "yes"}),
        (ValueError, "not both", {"static": True, "watermark": 3}),
        (chronoshard.InputError, "no watermark(.|\n)*In Python", {}),
    ],
)
def test_wrong_options(tmp_path, error, message, options):
    with pytest.raises(error, match=message):
        chronoshard.convert(COMPANY, tmp_path / "graph", **options)
    assert not any(tmp_path.iterdir())


def test_wrong_inputs(tmp_path):
    with pytest.raises(OSError, match="cannot read"):
        chronoshard.convert(tmp_path / "missing", tmp_path / "graph")
    with pytest.raises(TypeError, match="a path, a data frame or a graph, not int"):
        chronoshard.convert([7], tmp_path / "graph")


def test_bad_input_says_where(converted):
    with pytest.raises(chronoshard.InputError) as caught:
        converted('{"node_id": 1}\n{"node_id": "x"}\n')
    error = pickle.loads(pickle.dumps(caught.value))
    assert (Path(error.file).name, error.line) == ("input0", 2)


def test_warnings_and_notes(converted, caplog):
    with pytest.warns(chronoshard.ConversionWarning, match="later than the watermark"), caplog.at_level(logging.INFO):
        converted("from,to,ts\n1,2,9\n", watermark=3)
    assert "time = `ts`" in caplog.text


@pytest.mark.parametrize(
    "make",
    [
        pandas.DataFrame,
        polars.DataFrame,
        polars.LazyFrame,
        pyarrow.table,
        lambda columns: pyarrow.table(columns).to_reader(),
    ],
    ids=["pandas", "polars", "lazy polars", "arrow", "arrow stream"],
)
def test_a_data_frame_gives_the_same_bytes_as_text(make, converted, tmp_path):
    edges = make({"src": ["a", "b"], "dst": ["b", "c"], "time": [2**53 + 1, 5], "weight": [0.5, 2.0]})
    chronoshard.convert(edges, tmp_path / "frame", nodes=make({"id": ["a"], "type": [3]}), watermark="auto")
    (tmp_path / "nodes.csv").write_text("id,type\na,3\n")
    text = converted(
        f"src,dst,time,weight\na,b,{2**53 + 1},0.5\nb,c,5,2\n", nodes=tmp_path / "nodes.csv", watermark="auto"
    )
    assert files_of(tmp_path / "frame") == files_of(text.path)


def test_a_filtered_frame_with_large_ids_categories_and_dates(tmp_path):
    columns = {
        "src": [1, MAX_ID],
        "dst": [2, 3],
        "type": pandas.Categorical(["a", "b"]),
        "time": ["2020-01-01", "2021-01-01"],
    }
    frame = pandas.DataFrame(columns).astype({"time": "datetime64[ns]"}).iloc[[1, 0, 1]]
    chronoshard.convert(frame, tmp_path / "graph", watermark="auto")
    graph = chronoshard.Graph(tmp_path / "graph")
    assert (graph.neighbors([MAX_ID], "b", "2021-01-01")[0].tolist(), graph.metadata["edge_features"]) == ([3, 3], [])


def test_ctrl_c_stops_a_conversion_and_leaves_nothing(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    heard = threading.Event()

    def on_signal(*_):
        heard.set()
        raise KeyboardInterrupt

    # This thread runs only if the GIL is released, and the input does not end until the signal is heard.
    def feed():
        with pipe.open("w") as stream:
            signal.raise_signal(signal.SIGINT)
            heard.wait()
            stream.write("src,dst\n" + "1,2\n" * 500_000)

    previous = signal.signal(signal.SIGINT, on_signal)
    feeder = threading.Thread(target=feed)
    try:
        feeder.start()
        with pytest.raises(KeyboardInterrupt):
            chronoshard.convert(pipe, tmp_path / "graph")
    finally:
        feeder.join()
        signal.signal(signal.SIGINT, previous)
    assert list(tmp_path.iterdir()) == [pipe]


def test_the_mapping_is_shown_unless_silenced(converted, capfd, caplog):
    converted("from,to,ts\n1,2,9\n", watermark="auto")
    assert "time = `ts`" in capfd.readouterr().err
    for level in (logging.INFO, logging.WARNING):
        with caplog.at_level(level, "chronoshard"):
            converted("from,to,ts\n1,2,9\n", watermark="auto")
        assert capfd.readouterr().err == ""
    assert caplog.text.count("time = `ts`") == 1


def test_a_named_index_is_a_column(tmp_path):
    edges = pandas.DataFrame({"src": [1, 2], "dst": [2, 1]}, pandas.RangeIndex(5, 7, name="time"))
    nodes = pandas.DataFrame({"age": [30.0, 40.0]}, pandas.RangeIndex(1, 3, name="id"))
    chronoshard.convert(edges, tmp_path / "graph", nodes=nodes, watermark="auto")
    graph = chronoshard.Graph(tmp_path / "graph")
    assert graph.during().timestamps().tolist() == [5, 6]
    assert graph.node_features([1, 2], [("age", 1)]).tolist() == [[30], [40]]


def test_a_list_option_takes_any_iterable_and_a_column_is_no_input(tmp_path):
    frame = pandas.DataFrame({"src": [1], "dst": [2]})
    chronoshard.convert(frame, tmp_path / "graph", columns=frame.columns[::-1])
    assert chronoshard.Graph(tmp_path / "graph").neighbor_count([1, 2]).tolist() == [0, 1]
    with pytest.raises(TypeError, match="a path, a data frame or a graph"):
        chronoshard.convert(frame["src"], tmp_path / "other")


def test_a_stream_with_a_writer_of_its_own_is_not_taken_for_pandas(tmp_path):
    class Relation:
        """What DuckDB's has."""

        def __arrow_c_stream__(self, requested_schema=None):
            return pyarrow.table({"src": [1, 2], "dst": [2, 3]}).__arrow_c_stream__(requested_schema)

        def to_parquet(self, file_name):
            raise AssertionError("it takes none of pandas's arguments")

    assert chronoshard.convert(Relation(), tmp_path / "graph").edges == 2
