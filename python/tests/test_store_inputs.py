"""Inputs at URLs."""

import functools
import gzip
import http.server
import io
import json
import threading
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.feather
import pyarrow.parquet
import pytest
from s3_server import KEY, refusal
from samples import ROOT, files_of, random_records
from store_samples import calls, converted_files

import chronoshard
from chronoshard.deepgnn import JsonDecoder, MultiWorkersConverter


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
