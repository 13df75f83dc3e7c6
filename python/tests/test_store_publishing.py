"""Writing a graph to a URL, and appending to it there."""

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
from samples import files_of
from store_samples import OPTIONS, calls, converted_files

import chronoshard


def is_manifest_write(seen):
    return seen.method == "PUT" and seen.key.endswith("manifest.json")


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
