"""`chronoshard.deepgnn`: scripts written for DeepGNN's converter."""

import multiprocessing
import pickle

import numpy as np
import pytest
from samples import files_of, random_records, write_records

import chronoshard
from chronoshard.deepgnn import (
    Client,
    Decoder,
    EdgeListDecoder,
    JsonDecoder,
    MultiWorkersConverter,
    TsvDecoder,
    merge_metadata_files,
)

CONDENSED = {
    "default_node_type": 1,
    "default_node_feature_types": ["int32", None],
    "default_node_feature_lens": [[2], None],
    "default_edge_weight": 0.5,
    "default_edge_feature_types": ["uint8"],
    "default_edge_feature_lens": [[2, 0]],
    "delimiter": ";",
}


@pytest.fixture
def source(tmp_path):
    return write_records(tmp_path / "graph.json", random_records(1, every_spell=True))


def run_worker(source, output, index):
    MultiWorkersConverter(source, output, JsonDecoder(), 4, index, 3, watermark=50).convert()


@pytest.mark.parametrize(("order", "processes"), [((0, 1, 2), 1), ((2, 1, 0), 1), ((0, 1, 2), 3)], ids=str)
def test_workers_in_any_order_and_again(source, tmp_path, order, processes):
    for seed in (1, 2):
        write_records(source, random_records(seed))
        jobs = [(source, tmp_path / "workers", index) for index in order]
        with multiprocessing.get_context("spawn").Pool(processes) as pool:
            pool.starmap(run_worker, jobs, chunksize=1)
        merge_metadata_files(tmp_path / "workers")
        chronoshard.convert(source, tmp_path / "plain", watermark=50, partitions=4, force=True)
        assert files_of(tmp_path / "workers") == files_of(tmp_path / "plain")


def test_the_output_may_be_beside_the_input(source):
    for partitions in (2, 1):
        MultiWorkersConverter(str(source), str(source.parent), JsonDecoder(watermark=50), partitions).convert()
        assert Client(source.parent, list(range(partitions))).node_count(np.array([0, 1, 2])) == 30
        assert len(files_of(source.parent)) == 2 + partitions


def test_time_is_dropped_only_on_purpose(source, tmp_path):
    with pytest.raises(chronoshard.InputError, match="no watermark"):
        MultiWorkersConverter(source, tmp_path / "graph").convert()
    assert MultiWorkersConverter(source, tmp_path / "graph", watermark=-1).convert().watermark is None


@pytest.mark.parametrize(
    ("base", "arguments", "text", "watermark"),
    [
        (JsonDecoder, {}, None, 50),
        (JsonDecoder, {}, '{"node_id": 18446744073709551615, "edge": [{"dst_id": 18446744073709551615}]}', None),
        (EdgeListDecoder, {}, "1,-1,0,1,3,9,binary,1,a\\,b\n1,0,2,.5,4,-1,int8,1/2,5,6,7\n\n1,0,3,1\r\n7,0,1,1", 9),
        (EdgeListDecoder, CONDENSED, "1;-1;2.5;7;8;float32;1;1.5\n1;0;2;4;10;1;2\n", None),
        (TsvDecoder, {}, "1\t0\t0.5\tf:0.1 0.2;;b:text\t2,0,0.3,i16:1 2|3,1,0.4\n", None),
    ],
    ids=["json", "static json", "edge list", "condensed", "tsv"],
)
def test_our_decoders_give_the_same_bytes_through_python(source, tmp_path, base, arguments, text, watermark):
    lines = []

    class Watching(base):
        def decode(self, line):
            lines.append(line)
            yield from super().decode(line)

    if text:
        source.write_text(text)
    for name, decoder in [("native", base), ("python", Watching)]:
        MultiWorkersConverter(source, tmp_path / name, decoder(**arguments), watermark=watermark).convert()
    assert lines == [line for line in source.read_text().splitlines() if line]
    assert files_of(tmp_path / "python") == files_of(tmp_path / "native")


def test_decode_yields_deepgnns_tuples_and_survives_pickling():
    decoder = EdgeListDecoder(**CONDENSED)
    for _ in range(2):
        ((*edge, [(coordinates, values)]),) = decoder.decode("1;0;2;4;10;1;2")
        assert (edge, coordinates.tolist(), values.tolist()) == ([1, 2, 0, 0.5, None, -1], [[4], [10]], [1, 2])
        decoder = pickle.loads(pickle.dumps(decoder))


class Ratings(Decoder):
    def decode(self, line):
        user, item, stars = map(int, line.split())
        yield user, item, 0, 1.0, 0, -1, [None, np.array([stars], self.convert_map["int8_feature"]), f"{stars} stars"]


def test_a_decoder_of_ones_own_reads_a_folder(tmp_path):
    folder = tmp_path / "parts"
    folder.mkdir()
    for name, text in {"b": "1 3 4\n", "a": "1 2 5\n", "_SUCCESS": "done"}.items():
        (folder / name).write_text(text)
    MultiWorkersConverter(folder, tmp_path / "graph", Ratings).convert()
    graph = Client(tmp_path / "graph", [0])
    assert graph.neighbors([1], 0)[0].tolist() == [2, 3]
    assert graph.edge_features([[1, 2, 0]], [[1, 1]], np.int8).tolist() == [[5]]
    assert graph.graph.edge_string_features([1], [3], [0], [2]) == ["4 stars"]


def test_a_decoder_of_ones_own_is_given_the_files_that_a_native_one_is(tmp_path):
    (tmp_path / "day=1").mkdir()
    with pytest.raises(FileNotFoundError, match="no input files"):
        MultiWorkersConverter(tmp_path, tmp_path / "graph", Ratings).convert()
    with pytest.raises(FileNotFoundError, match="nothing"):
        MultiWorkersConverter(tmp_path / "nothing", tmp_path / "graph", Ratings).convert()
    (tmp_path / "day=1" / "a").write_text("1 2 5\n")
    (tmp_path / "day=1" / "_SUCCESS").write_text("done")
    # The second run finds the first one's graph among its input.
    for pattern in (tmp_path, tmp_path, tmp_path / "day=*" / "*"):
        assert MultiWorkersConverter(pattern, tmp_path / "graph", Ratings).convert().edges == 1


def test_lines_from_an_iterator_and_errors_in_them(tmp_path):
    def convert(batches):
        return MultiWorkersConverter("", tmp_path / "graph", Ratings(), file_iterator=batches).convert()

    assert convert([["1 2 5", "1 3 4"], ["2 3 1"]]).edges == 3
    with pytest.raises(ValueError, match="line 2"):
        convert([["1 2 5"], ["1 2"]])


@pytest.mark.parametrize(
    ("error", "message", "record"),
    [
        (ValueError, "not 5 items", (1, -1, 0, 1.0, [])),
        (TypeError, "src must be an integer", ("1", -1, 0, 1.0, None, None, [])),
        (TypeError, "cannot be complex128", (1, -1, 0, 1.0, None, None, [np.array([1j])])),
        (ValueError, "one point for each", (1, -1, 0, 1.0, None, None, [([1, 2, 3], np.ones(2))])),
        (chronoshard.InputError, "before it is created(.|\n)*decoder yielded", (1, 2, 0, 1.0, 5, 3, [])),
    ],
)
def test_a_wrong_record_says_what_is_wrong(source, tmp_path, error, message, record):
    class Constant(Decoder):
        def decode(self, line):
            yield record

    with pytest.raises(error, match=message):
        MultiWorkersConverter(source, tmp_path / "graph", Constant, watermark=9).convert()


@pytest.mark.parametrize(
    ("message", "arguments"),
    [
        ("worker_index must be from 0 to 1", {"worker_index": 2, "worker_count": 2}),
        ("dispatcher", {"dispatcher": object()}),
        ("needs worker_count=1", {"file_iterator": [], "worker_count": 2}),
    ],
)
def test_what_cannot_be_done_is_refused(message, arguments):
    with pytest.raises(ValueError, match=message):
        MultiWorkersConverter("unused", "unused", **arguments)
