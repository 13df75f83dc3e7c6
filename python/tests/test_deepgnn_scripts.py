"""`chronoshard.deepgnn`: scripts written for DeepGNN's converter."""

import multiprocessing
import pickle
import struct

import numpy as np
import pytest
from samples import files_of, random_records, write_records

import chronoshard
from chronoshard.deepgnn import (
    BinaryWriter,
    Client,
    Decoder,
    Dispatcher,
    EdgeListDecoder,
    JsonDecoder,
    MultiWorkersConverter,
    PipeDispatcher,
    QueueDispatcher,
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


def test_time_is_dropped_with_a_warning_or_on_purpose(source, tmp_path):
    with pytest.warns(chronoshard.ConversionWarning, match="no watermark"):
        assert MultiWorkersConverter(source, tmp_path / "graph").convert().watermark is None
    assert MultiWorkersConverter(source, tmp_path / "graph", watermark=-1).convert().watermark is None


@pytest.mark.parametrize(
    ("base", "arguments", "text", "watermark"),
    [
        (JsonDecoder, {}, None, 50),
        (JsonDecoder, {}, '{"node_id": 18446744073709551615, "edge": [{"dst_id": 18446744073709551615}]}', None),
        (EdgeListDecoder, {}, "1,-1,0,1,3,9,binary,1,a\\,b\n1,0,2,.5,4,-1,int8,1/2,5,6,7\n\n1,0,3,1\r\n7,0,1,1", 9),
        (EdgeListDecoder, CONDENSED, "1;-1;2.5;7;8;float32;1;1.5\n1;0;2;4;10;1;2\n", None),
        (TsvDecoder, {}, "1\t0\t0.5\tf:0.1 0.2;;b:text\t2,0,0.3,i16:1 2|3,1,0.4\n", None),
        (TsvDecoder, {}, "1\t\t\tbin:a:b;u:7;dbl:2\t9,1|3,1,,,f16:2|4\n", None),
        (EdgeListDecoder, {}, "1,-1,0,1,0,0,f4,1,2,half,1,3,bool,2,0,1\n# remark\n1,0,2,1,5,0\n1,0,3,1,,,<u2,1,7", 9),
        (
            JsonDecoder,
            {},
            '{"node_id": "1", "removed_at": 0, "edge": [{"dst_id": 3, "removed_at": 0}, {"dst_id": 2},]}',
            9,
        ),
        (JsonDecoder, {}, '{"node_id": 1, "binary_feature": {"0": "a\tb"}}, {"node_id": 2}', None),
        (TsvDecoder, {}, "1\t0\t1\t\t9,0,1,,f:1|2,0,1", 9),
        (EdgeListDecoder, {"delimiter": "space", "default_edge_feature_types": ["_"]}, "1 0 2 1 int8 1 5", None),
    ],
    ids=[
        "json",
        "static json",
        "edge list",
        "condensed",
        "tsv",
        "sparing tsv",
        "unusual edge list",
        "unusual json",
        "crowded json",
        "unsorted tsv",
        "the command's spellings",
    ],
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


@pytest.mark.parametrize(
    ("decoder", "line", "message"),
    [
        (JsonDecoder, '{"node_id": 1, "edge": [{"dst_id": -1}]}', "destination cannot be -1"),
        (EdgeListDecoder, "1,0,-1,1", "destination cannot be -1"),
        (TsvDecoder, "1\t0\t1\t\t-1,0,1", "destination cannot be -1"),
        (JsonDecoder, '{"node_id": 9007199254740993.0}', "too large to be exact"),
        (JsonDecoder, '{"node_id": 1, "binary_feature": {"0": ["a", "b"]}}', "several texts"),
        (
            JsonDecoder,
            '{"node_id": 1, "sparse_int8_feature": {"0": {"coordinates": [1, 2, 3, 4], "values": [1, 2]}}}',
            "4 points for 2 values",
        ),
    ],
)
def test_decode_refuses_what_it_would_misread(decoder, line, message):
    with pytest.raises(chronoshard.InputError, match=message):
        list(decoder().decode(line))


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


def convert_text(folder, text, decoder, **keywords):
    (folder / "input").write_text(text)
    MultiWorkersConverter(f"file://{folder}/input", f"file://{folder}/graph", decoder, **keywords).convert()
    return Client(f"file://{folder}/graph", [0])


def test_deepgnns_own_readings_hold(tmp_path):
    edges = '[{"dst_id": 9, "created_at": 4, "removed_at": 0}, {"dst_id": 3, "created_at": 4}]'
    graph = convert_text(tmp_path, f'{{"node_id": 1, "removed_at": 0, "edge": {edges}}}', JsonDecoder(), watermark=9)
    assert graph.neighbors([1], 0, [8])[0].tolist() == [9, 3]
    ids, weights, _, _ = convert_text(tmp_path, "1\t0\t1\t\t5,0,2|4,0", TsvDecoder()).neighbors([1], 0)
    assert (ids.tolist(), weights.tolist()) == ([5, 4], [2, 0])


class Doubling(JsonDecoder):
    def _pull_features(self, item, created_at, removed_at):
        return [2 * feature for feature in super()._pull_features(item, created_at, removed_at)]


class Backwards(EdgeListDecoder):
    def _get_feature(self, key, length, data):
        return super()._get_feature(key, length, data)[::-1]


class Counting(TsvDecoder):
    def _parse_feature_string(self, raw_feature):
        return [np.array([len(raw_feature), 0], np.float32)]


def changed(decoder, **attributes):
    vars(decoder).update(attributes)
    return decoder


FLOATS = '{"node_id": 1, "float_feature": {"0": [1.5, 2]}}'


@pytest.mark.parametrize(
    ("decoder", "text", "expected"),
    [
        (Doubling(), FLOATS, [3, 4]),
        (Backwards(), "1,-1,0,1,float32,2,1,2", [2, 1]),
        (Counting(), "1\t0\t1\tabc", [3, 0]),
        (changed(JsonDecoder(), convert_map={"float_feature": np.int8}), FLOATS, [1, 2]),
        (changed(JsonDecoder(), _pull_features=lambda *_: [np.ones(2)]), FLOATS, [1, 1]),
        (changed(EdgeListDecoder(), delimiter=";", node_type=4), "1;-1;1;f4;2;5;6", [5, 6]),
        (EdgeListDecoder(delimiter="::"), "1::-1::0::1::half::2::5::6", [5, 6]),
        (EdgeListDecoder(default_node_feature_lens=[[2]]), "1,-1,0,1,float32,5,6", [5, 6]),
    ],
)
def test_a_customised_decoder_is_honoured(tmp_path, decoder, text, expected):
    assert convert_text(tmp_path, text, decoder).node_features([1], [[0, 2]]).tolist() == [expected]


@pytest.mark.parametrize("base", [EdgeListDecoder, Backwards])
def test_default_lengths_without_types_give_way_to_the_lines_own(tmp_path, base):
    decoder = base(default_node_feature_lens=[[2]])
    with pytest.warns(chronoshard.ConversionWarning, match="default lengths"):
        graph = convert_text(tmp_path, "1,-1,0,1,float32,2,5,5", decoder)
    assert graph.node_features([1], [[0, 3]]).tolist() == [[5, 5, 0]]
    with pytest.raises(chronoshard.InputError, match="line 1"):
        convert_text(tmp_path, "1,-1,0,1,float32,2,x", decoder)


def test_a_change_to_the_class_is_honoured(tmp_path, monkeypatch):
    monkeypatch.setitem(JsonDecoder.convert_map, "float_feature", np.float64)
    assert convert_text(tmp_path, FLOATS, JsonDecoder).metadata["node_features"][0]["forms"] == ["float64"]
    monkeypatch.undo()
    monkeypatch.setattr(JsonDecoder, "_pull_features", lambda *_: [])
    assert convert_text(tmp_path, FLOATS, JsonDecoder).metadata["node_features"] == []


@pytest.mark.filterwarnings("ignore::chronoshard.ConversionWarning")
@pytest.mark.parametrize(
    "decoder", [JsonDecoder(), changed(JsonDecoder(), convert_map=JsonDecoder.convert_map | {"": 0})]
)
def test_json_values_are_cast_as_numpy_casts_them(tmp_path, decoder):
    text = '{"node_id": 1, "float_feature": {"0": ["1.5"], "1": [[1, 2], [3, 4]]}, "uint64_feature": {"2": [-1]}}'
    graph = convert_text(tmp_path, text, decoder)
    assert graph.node_features([1], [[0, 1], [1, 4]]).tolist() == [[1.5, 1, 2, 3, 4]]
    assert graph.node_features([1], [[2, 1]], np.uint64).tolist() == [[2**64 - 1]]


@pytest.mark.parametrize("line", ["1,-1", "1,-1,0,x", "1,0,2,1,float32,2,1", "1,-1,0,1,no_type,1,1"])
@pytest.mark.parametrize("error", [RuntimeError, ValueError])
def test_a_malformed_line_is_both_of_deepgnns_errors(tmp_path, line, error):
    with pytest.raises(error):
        next(EdgeListDecoder().decode(line))
    with pytest.raises(error):
        convert_text(tmp_path, line, EdgeListDecoder())


class Packing(Decoder):
    """Takes dicts, and packs a value from time 3 and another from time 7."""

    def decode(self, line):
        packed = struct.pack("<i5q3f8x", 2, 3, 7, 44, 52, 56, 1.5, 2.5, 4)
        yield line["id"], -1, 0, 1.0, 0, -1, [np.frombuffer(packed, np.int8), np.arange(60, dtype=np.int8)]


def test_packed_spells_are_unpacked(tmp_path):
    MultiWorkersConverter("", tmp_path, Packing, file_iterator=[[{"id": 1}]], watermark=9).convert()
    graph = Client(tmp_path, [0])
    assert graph.node_features([1, 1, 1], [[0, 2]], np.float32, [2, 6, 7]).tolist() == [[0, 0], [1.5, 2.5], [4, 0]]
    assert graph.node_features([1], [[1, 3]], np.int8).tolist() == [[0, 1, 2]]


def write_part(folder, suffix, lines):
    writer = BinaryWriter(folder, suffix, watermark=50)
    for line in lines:
        writer.add(JsonDecoder().decode(line))
    writer.close()
    return writer.node_count, writer.edge_type_count


@pytest.mark.parametrize("finish", [merge_metadata_files, Client])
def test_writers_in_several_processes_make_the_converters_graph(source, tmp_path, finish):
    lines = source.read_text().splitlines()
    jobs = [(tmp_path / "parts", suffix, share) for suffix, share in enumerate([lines[:9], lines[9:], []])]
    with multiprocessing.get_context("spawn").Pool(2) as pool:
        totals = pool.starmap(write_part, jobs)
    (tmp_path / "parts" / "meta.json").write_text("{}")
    finish(tmp_path / "parts")
    MultiWorkersConverter(source, tmp_path / "whole", JsonDecoder, 3, watermark=50).convert()
    assert files_of(tmp_path / "whole").items() <= files_of(tmp_path / "parts").items()
    meta = Client(tmp_path / "parts").graph.meta
    assert sum(count for count, _ in totals) == meta.node_count
    assert np.add(totals[0][1], totals[1][1]).tolist() == meta.edge_count_per_type


def test_a_node_and_its_edges_may_go_to_different_writers(tmp_path):
    writers = [BinaryWriter(tmp_path, suffix) for suffix in ("edges", "nodes")]
    writers[0].add([(1, 2, 1, 0.5, None, None, []), (1, 3, 0, 2.0, None, None, [None, "text"])])
    writers[1].add([(1, -1, 2, 1.0, None, None, [])])
    writers[0].close()
    assert (writers[0].edge_type_num, writers[0].edge_weight, writers[0].edge_feature_count) == (2, [2, 0.5], 2)
    with pytest.raises(ValueError, match="part-nodes has not been closed"):
        Client(tmp_path)
    writers[1].close()
    graph = Client(tmp_path, [0, 1])
    assert (graph.node_types([1]).tolist(), graph.neighbors([1])[0].tolist()) == ([2], [3, 2])
    with pytest.raises(ValueError, match="closed"):
        writers[1].add([])


def test_a_conversion_discards_parts_that_were_never_merged(tmp_path):
    writer = BinaryWriter(tmp_path / "graph", 0)
    writer.add([(7, -1, 0, 1.0, None, None, [])])
    writer.close()
    assert convert_text(tmp_path, FLOATS, JsonDecoder).during().nodes().tolist() == [1]
    assert not (tmp_path / "graph" / "_parts").exists()


def test_a_dispatcher_decides_the_decoder_and_the_partitions(tmp_path):
    output = tmp_path / "graph"
    with pytest.warns(chronoshard.ConversionWarning, match="partition function"):
        convert_text(tmp_path, FLOATS, JsonDecoder, dispatcher=QueueDispatcher(output, 2, len, Doubling, watermark=4))
    graph = Client(output)
    assert (graph.graph.meta.partition_count, graph.graph.meta.watermark) == (2, 4)
    assert graph.node_features([1], [[0, 2]]).tolist() == [[3, 4]]
    with pytest.raises(ValueError, match="process"):
        PipeDispatcher(output, 1, JsonDecoder, process=print)


def test_a_dispatcher_of_ones_own_is_given_every_line(tmp_path):
    class Picky(PipeDispatcher):
        def dispatch(self, line):
            if not line.endswith(" 1"):
                super().dispatch(line)

    class Idle(Dispatcher):
        dispatch = join = lambda *_: None

    dispatcher = Picky(tmp_path / "graph", 1, Ratings)
    graph = convert_text(tmp_path, "1 2 5\n1 3 1\n1 4 2\n", None, dispatcher=dispatcher)
    assert (graph.neighbors([1])[0].tolist(), dispatcher.prop("EDGE_COUNT")) == ([2, 4], 2)
    with pytest.raises(ValueError, match="wrote nothing"):
        convert_text(tmp_path, "1 2 5", None, dispatcher=Idle())
