"""Inputs, outputs and graphs at URLs."""

import errno
import fcntl
import functools
import gzip
import http.server
import io
import json
import logging
import pickle
import shutil
import subprocess
import sys
import threading
import traceback
import zipfile
from urllib.parse import quote

import fsspec
import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet
import pytest
from fsspec.implementations.memory import MemoryFileSystem
from s3_server import KEY, REGION, SECRET, refusal
from samples import ROOT, files_of, random_records

import chronoshard
from chronoshard._storage import Storage
from chronoshard._urls import Secrets, is_url
from chronoshard.deepgnn import JsonDecoder, MultiWorkersConverter

OPTIONS = {"watermark": "auto", "partitions": 3}


def calls(rows=60, first=0):
    lines = (f"user{n % 17},user{n * 7 % 23},{n},{n / 4}\n" for n in range(first, first + rows))
    return "src,dst,time,minutes\n" + "".join(lines)


@pytest.fixture
def local(tmp_path):
    """Converts text to a folder, and gives its files."""

    def convert(text, **options):
        (tmp_path / "local.txt").write_text(text)
        chronoshard.convert(tmp_path / "local.txt", tmp_path / "local", force=True, **OPTIONS | options)
        return files_of(tmp_path / "local")

    return convert


@pytest.fixture
def publish(s3, tmp_path_factory):
    """Converts text to the folder `graph` of the bucket."""

    def convert(text, **options):
        path = tmp_path_factory.mktemp("input") / "edges.csv"
        path.write_text(text)
        chronoshard.convert(path, s3.url("graph"), **OPTIONS | {"storage_options": s3.options} | options)
        return s3.url("graph")

    return convert


def converted_files(inputs, folder, **options):
    chronoshard.convert(inputs, folder / "from-store", force=True, **OPTIONS | options)
    return files_of(folder / "from-store")


def is_manifest_write(seen):
    return seen.method == "PUT" and seen.key.endswith("manifest.json")


def run(*arguments):
    return subprocess.run([sys.executable, "-m", "chronoshard", *arguments], capture_output=True, text=True)


class TestInputs:
    def test_every_kind_of_file_gives_the_local_bytes(self, s3, local, tmp_path):
        # Long enough for several requests.
        text = calls(12_000)
        table = pyarrow.csv.read_csv(io.BytesIO(text.encode()))
        parquet, feather = io.BytesIO(), io.BytesIO()
        pyarrow.parquet.write_table(table, parquet, row_group_size=5000)
        pyarrow.feather.write_feather(table, feather, chunksize=5000)
        pyarrow.parquet.write_table(table, tmp_path / "local.parquet")
        of_columns = converted_files(tmp_path / "local.parquet", tmp_path)
        cases = [
            (text, local(text)),
            (gzip.compress(text.encode()), local(text)),
            (parquet.getvalue(), of_columns),
            (feather.getvalue(), of_columns),
        ]
        for contents, expected in cases:
            assert converted_files(s3.put("edges", contents), tmp_path, storage_options=s3.options) == expected
        assert {seen.access_key for seen in s3.seen} == {KEY}

    def test_a_folder_is_read_as_it_would_be_on_disk(self, s3, tmp_path):
        files = {
            "type=buy/a.csv": "src,dst,time\n1,2,5\n",
            "type=buy/a/b.csv": "src,dst,time\n1,2,5\n",
            "type=see/a.csv": "src,dst,time\n2,3,6\n",
            "nodes.csv": "id,age\n1,30\n",
            "_SUCCESS": "not data",
        }
        for name, text in files.items():
            s3.put(f"in/{name}", text)
            (tmp_path / "in" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "in" / name).write_text(text)
        s3.put("in/", "")
        for pattern in ("in", "in/", "in/type=*/a.csv", "in/**/?.csv"):
            expected = converted_files(f"{tmp_path}/{pattern}", tmp_path, nodes=tmp_path / "in/nodes.csv")
            assert converted_files(s3.url(pattern), tmp_path, nodes=s3.url("in/nodes.csv")) == expected, pattern

    def test_a_listing_of_more_than_a_thousand_objects_is_read_to_its_end(self, s3, local, tmp_path):
        for number in range(1005):
            s3.put(f"in/_marker-{number}", "")
        s3.put("in/part-0.csv", calls(30))
        s3.put("in/part-1.csv", calls(30, first=30))
        assert converted_files(s3.url("in"), tmp_path) == local(calls())
        assert any("continuation-token" in seen.query for seen in s3.seen)

    def test_a_schema_and_the_tables_beside_it(self, s3, tmp_path):
        shop = ROOT / "testdata/samples/shop"
        for file in filter(lambda path: path.is_file(), shop.rglob("*")):
            s3.put(f"shop/{file.relative_to(shop)}", file.read_bytes())
        expected = converted_files(None, tmp_path, schema=shop / "schema.toml")
        assert converted_files(None, tmp_path, schema=s3.url("shop/schema.toml")) == expected

    def test_a_delta_table_with_deleted_rows_is_refused(self, s3, tmp_path):
        s3.put("table/part-0.csv", calls())
        s3.put(f"table/_delta_log/{0:020}.json", '{"remove": {"path": "part-0.csv"}}')
        with pytest.raises(chronoshard.InputError, match="table is a Delta table"):
            converted_files(s3.url("table"), tmp_path)

    def test_errors_name_the_url(self, s3, tmp_path):
        with pytest.raises(chronoshard.InputError) as raised:
            converted_files(s3.put("bad.json", '{"node_id": 1}\n{"node_id": "x"}\n'), tmp_path)
        assert (raised.value.file, raised.value.line) == (s3.url("bad.json"), 2)
        with pytest.raises(OSError, match=f"cannot read {s3.url('absent')}: it does not exist"):
            converted_files(s3.url("absent"), tmp_path)
        with pytest.raises(OSError, match="Protocol not known: nonesuch"):
            converted_files("nonesuch://a/b", tmp_path)

    def test_a_failed_request_is_not_taken_for_a_damaged_file(self, s3, tmp_path):
        noise = np.random.default_rng(0).integers(2**62, size=30_000)
        parquet = io.BytesIO()
        pyarrow.parquet.write_table(pa.table({"src": noise, "dst": noise}), parquet)
        text = "src,dst\n" + "".join(f"{n},1\n" for n in noise)
        s3.intercept = lambda seen, _: None if seen.headers.get("Range", "bytes=0-")[6] == "0" else refusal()
        for contents in (parquet.getvalue(), gzip.compress(text.encode())):
            with pytest.raises(OSError, match=r"cannot read s3://.*/edges: refused on purpose"):
                converted_files(s3.put("edges", contents), tmp_path)

    def test_an_object_that_is_replaced_while_it_is_read_is_refused(self, s3, tmp_path):
        def replace(seen, carry_out):
            answer = carry_out()
            if seen.method == "GET" and seen.key == "edges.csv":
                s3.put("edges.csv", "src,dst\n3,4\n")
            return answer

        s3.intercept = replace
        with pytest.raises(chronoshard.InputError, match=r"edges\.csv changed while it was being read"):
            converted_files(s3.put("edges.csv", "src,dst\n1,2\n"), tmp_path)

    def test_the_web_a_zip_archive_and_file_urls(self, s3, local, tmp_path):
        expected = local(calls())
        archive = io.BytesIO()
        with zipfile.ZipFile(archive, "w") as writer:
            writer.writestr("in/edges.csv", calls())
        s3.put("all.zip", archive.getvalue())
        assert converted_files(f"zip://in/*.csv::{s3.url('all.zip')}", tmp_path) == expected
        assert converted_files((tmp_path / "local.txt").as_uri(), tmp_path) == expected

        handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=tmp_path)
        with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
            threading.Thread(target=server.serve_forever, daemon=True).start()
            try:
                site = f"http://127.0.0.1:{server.server_port}"
                assert converted_files(f"{site}/local.txt?signature=abcdef", tmp_path) == expected
                assert files_of(chronoshard.Graph(f"{site}/local?signature=abcdef").path) == expected
            finally:
                server.shutdown()

    def test_deepgnns_converter_with_either_kind_of_decoder(self, s3, local):
        class InPython(JsonDecoder):
            def decode(self, line):
                return super().decode(line)

        lines = [json.dumps(record) for record in random_records(1, nodes=8)]
        s3.put("in/a.json", "\n".join(lines[:4]))
        s3.put("in/b/c.json", "\n".join(lines[4:]))
        for decoder in (JsonDecoder(), InPython()):
            name = type(decoder).__name__
            report = MultiWorkersConverter(s3.url("in"), s3.url(name), decoder, 3, watermark="auto").convert()
            assert chronoshard.Graph(s3.url(name)).metadata["edges"] == report.edges > 0
        assert s3.files("JsonDecoder") == s3.files("InPython") == local("\n".join(lines))


class TestPublishing:
    def test_the_manifest_comes_last_and_on_a_condition(self, s3, publish, local):
        publish(calls())
        assert s3.files("graph") == local(calls())
        writes = [seen for seen in s3.seen if seen.method == "PUT"]
        assert [is_manifest_write(seen) for seen in writes] == [False] * 4 + [True]
        assert writes[-1].headers["If-None-Match"] == "*"

        with pytest.raises(OSError, match="already holds a graph; add --force"):
            publish(calls(70))
        s3.put("graph/notes.txt", "kept")
        publish(calls(70), force=True)
        assert s3.files("graph") == local(calls(70)) | {"notes.txt": b"kept"}
        assert "If-Match" in next(filter(is_manifest_write, reversed(s3.seen))).headers

    def test_other_files_are_never_written_among(self, s3, publish):
        s3.put("graph/notes.txt", "mine")
        with pytest.raises(OSError, match="holds files that are not a graph"):
            publish(calls(), force=True)
        assert s3.files("graph") == {"notes.txt": b"mine"}

    @pytest.mark.parametrize("takes_effect", [False, True], ids=["refused", "answer lost"])
    def test_a_failure_of_any_request_leaves_the_old_graph_or_the_new(self, s3, publish, local, takes_effect):
        old, new = local(calls(), partitions=1), local(calls(70), partitions=1)
        outcomes = set()
        for failing in range(100):
            s3.use_new_bucket()
            for name, contents in old.items():
                s3.put(f"graph/{name}", contents)

            def fail(seen, carry_out, failing=failing):
                if len(s3.seen) > failing and s3.seen[failing] is seen:
                    if takes_effect:
                        carry_out()
                    return refusal()
                return None

            s3.intercept = fail
            try:
                publish(calls(70), partitions=1, force=True)
                expected = new
            except OSError:
                expected = old
            assert expected.items() <= s3.files("graph").items(), f"request {failing}"
            outcomes.add(expected is new)
            if len(s3.seen) <= failing:
                break
        assert outcomes == {False, True}
        assert s3.files("graph") == new

    def test_the_next_run_clears_away_more_than_a_thousand_leftovers(self, s3, publish, local):
        for number in range(1005):
            s3.put(f"graph/part-{number:05}.{number:016x}.shard", "left by a run that failed")
        publish(calls())
        assert s3.files("graph") == local(calls())

    @pytest.mark.parametrize("replaces", [False, True])
    @pytest.mark.parametrize("moment", [".shard", "manifest.json"])
    def test_of_two_conversions_at_once_the_later_fails(self, s3, publish, local, replaces, moment):
        rival = local(calls(80))
        if replaces:
            publish(calls())

        def overtake(seen, _):
            if seen.method == "PUT" and seen.key.endswith(moment):
                for name, contents in rival.items():
                    s3.put(f"graph/{name}", contents)

        s3.intercept = overtake
        with pytest.raises(OSError, match=r"another conversion wrote s3://.* meanwhile"):
            publish(calls(70), force=True)
        assert rival.items() <= s3.files("graph").items()

    def test_a_server_without_conditional_writes(self, s3, publish, local):
        s3.intercept = lambda seen, _: refusal(501, "NotImplemented") if "If-None-Match" in seen.headers else None
        publish(calls())
        assert s3.files("graph") == local(calls())

    def test_a_large_shard_goes_in_parts_one_of_which_fails_once(self, s3, tmp_path):
        vectors = pa.FixedSizeListArray.from_arrays(np.arange(1100 * 4096, dtype=np.float32), 4096)
        table = pa.table({"src": np.arange(1100), "dst": np.arange(1100) + 1, "vector": vectors})
        failures = [refusal(500, "InternalError")]
        s3.intercept = lambda seen, _: failures.pop() if failures and seen.query.get("partNumber") == "2" else None
        chronoshard.convert(table, s3.url("graph"))
        chronoshard.convert(table, tmp_path / "local")
        assert s3.files("graph") == files_of(tmp_path / "local")
        assert sorted(seen.query["partNumber"] for seen in s3.seen if "partNumber" in seen.query) == list("1223")

    def test_a_file_system_that_renames(self, local, tmp_path):
        for rows in (60, 70):
            expected = local(calls(rows))
            url = f"memory://{tmp_path.name}/graph"
            chronoshard.convert(tmp_path / "local.txt", url, force=True, **OPTIONS)
            assert dict(fsspec.get_mapper(url)) == expected
            assert files_of(chronoshard.Graph(url, cache_dir=tmp_path / "cache").path) == expected

    def test_a_rename_that_removes_its_target_and_then_fails_leaves_the_old_graph(self, tmp_path, monkeypatch):
        url = f"memory://{tmp_path.name}/graph"
        old = pa.table({"src": [1, 3, 5], "dst": [2, 4, 6], "weight": [1, 1, 1]})
        new = old.set_column(2, "weight", [[2, 1, 1]])
        chronoshard.convert(old, url, partitions=8)
        old_files = dict(fsspec.get_mapper(url))
        rename = MemoryFileSystem.mv
        removed = []

        def rename_as_hdfs_might(files, source, target):
            if files.exists(target):
                files.rm_file(target)
                removed.append(target.rpartition("/")[2])
                raise OSError("the name node is gone")
            rename(files, source, target)

        monkeypatch.setattr(MemoryFileSystem, "mv", rename_as_hdfs_might)
        with pytest.raises(OSError, match="the name node is gone"):
            chronoshard.convert(new, url, partitions=8, force=True)
        assert removed == ["manifest.json"]
        assert old_files.items() <= dict(fsspec.get_mapper(url)).items()

    def test_a_damaged_shard_on_a_file_system_that_renames_is_replaced(self, tmp_path):
        url = f"memory://{tmp_path.name}/graph"
        edges = pa.table({"src": [1], "dst": [2]})
        chronoshard.convert(edges, url)
        files = fsspec.get_mapper(url)
        files[max(files)] = bytes(len(files[max(files)]))
        chronoshard.convert(edges, url, force=True)
        chronoshard.verify(url)

    def test_an_output_whose_name_looks_like_a_glob_leaves_its_neighbour_alone(self, s3):
        for folder in ("run1", "run[12]"):
            chronoshard.convert(pa.table({"src": [1], "dst": [2]}), s3.url(folder))
        neighbour = s3.files("run1")
        chronoshard.convert(pa.table({"src": [3], "dst": [4]}), s3.url("run[12]"), force=True)
        assert s3.files("run1") == neighbour
        assert len(s3.files("run[12]")) == len(neighbour)

    def test_pyarrows_file_system(self, s3, local, tmp_path, monkeypatch):
        expected = local(calls())
        s3.put("in/edges.csv", calls())
        options = {"access_key": KEY, "secret_key": SECRET, "region": REGION, "endpoint_override": s3.endpoint}
        chronoshard.convert(s3.url("in"), s3.url("by-options"), storage_options=options, **OPTIONS)
        assert s3.files("by-options") == expected

        query = f"region={REGION}&scheme=http&endpoint_override={s3.endpoint.removeprefix('http://')}"
        url = f"s3://{KEY}:{quote(SECRET, safe='')}@{s3.bucket}/by-options?{query}"
        assert files_of(chronoshard.Graph(url).path) == expected

        def not_installed(protocol):
            raise ImportError(protocol)

        monkeypatch.setattr(fsspec, "get_filesystem_class", not_installed)
        options = s3.options | {"client_kwargs": {"region_name": REGION}}
        chronoshard.convert(s3.url("in/*.csv"), s3.url("without-s3fs"), storage_options=options, **OPTIONS)
        assert s3.files("without-s3fs") == expected
        assert all("aws-sdk-cpp" in seen.headers["User-Agent"] and seen.access_key == KEY for seen in s3.seen)

    def test_an_export(self, s3, converted, tmp_path):
        mail = converted(calls(), watermark="auto")
        mail.during().export(tmp_path / "mail.csv", "csv")
        mail.during().export(s3.url("out/mail.csv"), "csv", storage_options=s3.options)
        assert s3.files("out") == {"mail.csv": (tmp_path / "mail.csv").read_bytes()}
        with pytest.raises(OSError, match="exists; add --force"):
            mail.during().export(s3.url("out/mail.csv"), "csv")


class TestGrowing:
    def test_appending_and_converting_a_stored_graph_give_the_local_bytes(self, s3, publish, local, tmp_path):
        with pytest.raises(OSError, match="there is no graph in s3://"):
            publish(calls(), append=True)
        url = publish(calls())
        publish(calls(first=60), append=True)
        local(calls())
        (tmp_path / "more.csv").write_text(calls(first=60))
        chronoshard.convert(tmp_path / "more.csv", tmp_path / "local", append=True, **OPTIONS)
        assert s3.files("graph") == files_of(tmp_path / "local")
        expected = converted_files(tmp_path / "local", tmp_path, partitions=2)
        assert converted_files(url, tmp_path, partitions=2) == expected

    def test_an_open_graph_is_read_whole_and_is_not_appended_to_itself(self, publish, tmp_path):
        url = publish(calls())
        part = chronoshard.Graph(url, [0])
        assert chronoshard.convert(part, tmp_path / "copy").edges == 60
        with pytest.raises(ValueError, match="--append already reads s3://"):
            chronoshard.convert(part, url, append=True)

    @pytest.mark.parametrize("is_open", [False, True])
    def test_a_builder_appends_to_its_own_graph_once(self, publish, is_open):
        url = publish(calls())
        builder = chronoshard.Builder(chronoshard.Graph(url) if is_open else url)
        builder.add_edge("user1", "new", at=100)
        assert builder.write(url, append=True).edges == chronoshard.Graph(url).metadata["edges"] == 61


class TestOpening:
    def test_only_the_partitions_that_a_batch_needs_are_fetched_and_only_once(self, s3, publish, local, tmp_path):
        common, *shards = sorted(name for name in local(calls()) if name.endswith(".shard"))
        whole = chronoshard.Graph(tmp_path / "local")
        url = publish(calls())

        users = [f"user{number}" for number in range(17)]
        needed = chronoshard.Graph(url, []).partition_of(users)
        assert s3.shards_fetched() == [common]
        assert needed.tolist() == whole.partition_of(whole.ids(users)).tolist()
        batch = [user for user, partition in zip(users, needed, strict=True) if partition != 1]

        part = chronoshard.Graph(url, needed[needed != 1])
        assert s3.shards_fetched() == [common, shards[0], shards[2]]
        assert part.sample(batch, 5).ids.tolist() == whole.sample(batch, 5).ids.tolist()
        assert part.sample(batch, 5).counts.all()
        chronoshard.Graph(url)
        assert s3.shards_fetched() == [common, *shards]
        with pytest.raises(KeyError, match="nobody"):
            part.partition_of(["nobody"])
        with pytest.raises(ValueError, match="there is no partition 3"):
            chronoshard.Graph(url, [3])

    def test_a_new_version_costs_only_its_new_shards_and_old_ones_are_forgotten(self, s3, publish, tmp_path):
        def version(weight):
            return chronoshard.Graph(publish(f"src,dst,weight\n1,2,{weight}\n3,4,1\n5,6,1\n", partitions=8, force=True))

        first = version(1)
        version(2)
        changed = len(s3.shards_fetched()) - 8
        assert 1 <= changed <= 2
        version(3)
        assert len(list(tmp_path.glob("cache/*/shards/*"))) == 8 + changed
        assert not first.path.exists()
        assert first.sample([1], 1).weights.tolist() == [[1]]

    def test_a_version_is_not_forgotten_while_it_is_being_fetched(self, s3, publish, local):
        url = publish(calls(), partitions=1)
        later_versions = [local(calls(rows), partitions=1) for rows in (70, 80)]

        def open_later_versions(seen, _):
            if seen.method == "GET" and "part-" in seen.key:
                s3.intercept = None
                for files in later_versions:
                    for name, contents in files.items():
                        s3.put(f"graph/{name}", contents)
                    chronoshard.Graph(url)

        s3.intercept = open_later_versions
        assert chronoshard.Graph(url).metadata["edges"] == 60

    def test_two_fetches_keep_apart_where_there_are_no_locks(self, s3, publish, monkeypatch):
        url = publish(calls(), partitions=1)
        chronoshard.Graph(url, [])
        download = Storage.download

        def no_locks(*_):
            raise OSError(errno.ENOLCK, "no locks")

        def overtaken(storage, shard, target):
            download(storage, shard, target)
            monkeypatch.setattr(Storage, "download", download)
            chronoshard.Graph(url)

        monkeypatch.setattr(fcntl, "flock", no_locks)
        monkeypatch.setattr(Storage, "download", overtaken)
        assert chronoshard.Graph(url).metadata["edges"] == 60

    def test_processes_that_open_it_at_once_download_once(self, s3, publish):
        url = publish(calls())
        all_have_begun = threading.Barrier(2, timeout=120)

        def hold_back(seen, _):
            if seen.method == "GET" and seen.key.endswith("manifest.json"):
                all_have_begun.wait()

        s3.intercept = hold_back
        command = [sys.executable, "-c", f"import chronoshard; chronoshard.Graph({url!r})"]
        processes = [subprocess.Popen(command) for _ in range(2)]
        assert [process.wait() for process in processes] == [0, 0]
        assert len(s3.shards_fetched()) == 4

    def test_a_damaged_or_missing_shard_is_named_and_not_kept(self, s3, publish, tmp_path):
        url = publish(calls())
        name, whole = max(s3.files("graph").items())
        s3.put(f"graph/{name}", whole[:70] + bytes([whole[70] ^ 1]) + whole[71:])
        with pytest.raises(chronoshard.GraphError, match=f"{url}/{name}"):
            chronoshard.Graph(url)
        assert not list(tmp_path.glob(f"cache/*/shards/{name}*"))
        s3.put(f"graph/{name}", whole)
        chronoshard.Graph(url)

        s3.remove(f"graph/{name}")
        with pytest.raises(chronoshard.GraphError, match=f"{name} is missing"):
            chronoshard.verify(url)
        with pytest.raises(chronoshard.GraphError, match="absent is not a graph"):
            chronoshard.Graph(s3.url("absent"))

    def test_a_graph_that_is_replaced_while_it_is_fetched_opens_as_the_new_one(self, s3, publish, local):
        url = publish(calls())
        old, new = s3.files("graph"), local(calls(70))
        once = threading.Lock()

        def replace(seen, _):
            with once:
                if seen.key.endswith(".shard") and s3.files("graph") == old:
                    for name in old:
                        s3.remove(f"graph/{name}")
                    for name, contents in new.items():
                        s3.put(f"graph/{name}", contents)

        s3.intercept = replace
        assert chronoshard.Graph(url).metadata["edges"] == 70

    def test_a_pickle_opens_from_the_cache_or_fetches_again(self, s3, publish, tmp_path):
        pickled = pickle.dumps(chronoshard.Graph(publish(calls()), storage_options={"endpoint_url": s3.endpoint}))
        s3.seen.clear()
        assert pickle.loads(pickled).sample(["user1"], 1).counts == [1]
        assert not s3.seen
        shutil.rmtree(tmp_path / "cache")
        assert pickle.loads(pickled).sample(["user1"], 1).counts == [1]


class TestSecrets:
    @pytest.mark.parametrize("place", ["options", "url"])
    def test_none_reaches_a_manifest_a_log_an_error_or_a_pickle(self, s3, tmp_path, caplog, place):
        caplog.set_level(logging.INFO)
        s3.put("edges.csv", calls())
        root = f"s3://{KEY}:{SECRET}@{s3.bucket}" if place == "url" else f"s3://{s3.bucket}"
        options = {"storage_options": s3.options} if place == "options" else {}
        chronoshard.convert(f"{root}/edges.csv", f"{root}/graph", **OPTIONS, **options)
        graph = chronoshard.Graph(f"{root}/graph", **options)
        assert {seen.access_key for seen in s3.seen} == {KEY}
        pickled = pickle.dumps([graph, graph.at(3)])
        shown = [caplog.text, repr(graph), graph._repr_html_(), str(pickled), str(s3.files("graph"))]
        shown += [chronoshard.inspect(f"{root}/edges.csv", **options).schema, str(list(tmp_path.rglob("*")))]
        assert "edges.csv" in caplog.text

        s3.intercept = lambda seen, _: refusal(message=f"{KEY} and {quote(SECRET, safe='')} are wrong")
        shutil.rmtree(tmp_path / "cache")
        for attempt in (
            lambda: chronoshard.convert(f"{root}/edges.csv", tmp_path / "graph", **options),
            lambda: chronoshard.convert(None, f"{root}/graph", schema=f"{root}/schema.toml", **options),
            lambda: chronoshard.Graph(f"{root}/graph", **options),
            lambda: pickle.loads(pickled),
        ):
            with pytest.raises(OSError) as raised:
                attempt()
            error = raised.value
            while error:
                shown += traceback.format_exception(error)
                error = error.__context__
        assert "a pickle holds no secrets" in str(raised.value)
        for secret in (KEY, SECRET, quote(SECRET, safe="")):
            assert secret not in "".join(shown)

    @pytest.mark.parametrize(
        ("url", "shown"),
        [
            ("sftp://ann:p@ss@host:22/a", "sftp://hidden@host:22/a"),
            ("s3://key:a/b+c@bucket/a", "s3://hidden@bucket/a"),
            ("s3://key:7/b+c@bucket/a", "s3://hidden@bucket/a"),
            ("arrow_hdfs://ann:secret@host/a", "arrow_hdfs://hidden@host/a"),
            ("https://token@host/a.csv?sig=1&b", "https://hidden@host/a.csv"),
            ("zip://a.csv::https://host/a.zip?abc", "zip://a.csv::https://hidden@host/a.zip"),
            ("abfs://container@account.example/a?sig=1", "abfs://hidden@container@account.example/a"),
            ("abfs://container@account.example/a", None),
            ("hdfs://host:8020/a@b", None),
            ("s3://bucket/day?/hour=12:00/a@b.csv", None),
        ],
    )
    def test_a_url_is_shown_without_them_and_used_with_them(self, url, shown):
        assert is_url(url)
        secrets = Secrets({})
        assert secrets.hide(url) == secrets.hide(shown or url) == (shown or url)
        assert "::".join(link.text() for link in secrets.reveal(shown or url)) == url

    def test_a_number_is_one_only_under_such_a_name(self):
        assert Secrets({"password": 123456, "block_size": 4096}).mask("123456 4096") == "*** 4096"

    def test_urls_that_differ_only_in_them_stay_apart(self):
        secrets = Secrets({})
        urls = ["https://host/get?id=1", "https://host/get?id=2", "https://host/get"]
        shown = [secrets.hide(url) for url in urls]
        assert [secrets.reveal(url)[0].text() for url in shown] == urls


def test_the_command_takes_urls(s3, local):
    s3.put("edges.csv", calls())
    with_keys = f"s3://{KEY}:{SECRET}@{s3.bucket}"
    done = run("convert", f"{with_keys}/edges.csv", f"--output={with_keys}/graph", "--watermark", "auto", "-p3")
    assert f"wrote s3://hidden@{s3.bucket}/graph" in done.stderr
    assert s3.files("graph") == local(calls())

    options = ["--storage-options", json.dumps({"s3": s3.options, "abfs": {"account_name": "unused"}})]
    assert run("export", s3.url("graph"), "-o", s3.url("out/edges.csv"), *options).returncode == 0
    assert len(s3.files("out")["edges.csv"].splitlines()) == 61
    assert {seen.access_key for seen in s3.seen} == {KEY}

    s3.remove(f"graph/{max(s3.files('graph'))}")
    assert "is missing" in run("verify", s3.url("graph")).stderr
    for misuse in (run("info", "a", f"{with_keys}/graph"), run("info", "a", "--storage-options", SECRET)):
        assert misuse.returncode == 2 and SECRET not in misuse.stderr
