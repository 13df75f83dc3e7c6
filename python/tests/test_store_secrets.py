"""Secrets in URLs and options, from Python and from the command."""

import json
import logging
import pickle
import shutil
import subprocess
import sys
import traceback
from urllib.parse import quote

import pytest
from s3_server import KEY, SECRET, refusal
from store_samples import OPTIONS, calls

import chronoshard
from chronoshard._urls import Secrets, is_url


def run(*arguments):
    return subprocess.run([sys.executable, "-m", "chronoshard", *arguments], capture_output=True, text=True)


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
