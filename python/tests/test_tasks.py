"""A job's tasks without Spark, for what a cluster on one machine cannot show."""

import multiprocessing
import os
import pickle
import tempfile
from contextlib import closing
from pathlib import Path

import pytest
from s3_server import KEY, SECRET
from samples import files_of

import chronoshard
from chronoshard import _native
from chronoshard._convert import parse_options
from chronoshard._storage import Storage

NOBODY = 65534


def run_task(stage, inbox):
    outbox = _native.run_task(stage["orders"], 0, parse_options({}), inbox, [])
    sent = list(outbox)
    assert not list(outbox), "Spark asks again after the end"
    return sent


@pytest.fixture
def strict_umask():
    usual = os.umask(0o077)
    yield
    os.umask(usual)


@pytest.mark.skipif(os.getuid() != 0, reason="only root can become another user")
def test_a_task_of_another_user_delivers_its_shard_under_a_strict_umask(strict_umask):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o711)
        edges = folder / "edges.csv"
        edges.write_text("src,dst\n1,2\n")
        chronoshard.convert(edges, folder / "local")

        output = folder / "new" / "graph"
        executor = multiprocessing.get_context("fork").Pool(1, os.setuid, [NOBODY])
        with executor, closing(_native.Job([edges], output, parse_options({}), [], 1000)) as job:
            inbox = []
            while not isinstance(stage := job.advance(), str):
                sent = executor.apply(run_task, (stage, inbox)) if stage["name"] == "index" else run_task(stage, inbox)
                inbox = [message for recipient, message in sent if recipient == 0]
                job.receive(*(message for recipient, message in sent if recipient == 1))

        assert files_of(output) == files_of(folder / "local")
        (shard,) = output.glob("*.shard")
        assert (shard.stat().st_uid, shard.stat().st_mode & 0o777) == (NOBODY, 0o644)
        assert output.stat().st_mode & 0o777 == 0o700


def test_secrets_go_to_tasks_in_halves_and_never_in_a_pickle():
    storage = Storage({"secret": "hunter2-in-options"})
    url = storage.admit("s3://key:hunter2-in-url@bucket/graph")
    halves = storage.split()
    assert not any(b"hunter2" in half for half in halves)
    rejoined = Storage.rejoin(*halves)
    assert rejoined.options == storage.options
    assert rejoined.secrets.reveal(url)[0].user == "key:hunter2-in-url@"
    with pytest.raises(TypeError, match="never pickled"):
        pickle.dumps(storage)


@pytest.mark.parametrize("named_in", ["arguments", "schema"])
def test_the_orders_that_spark_broadcasts_hold_no_secret(s3, tmp_path, named_in):
    s3.put("edges.csv", "src,dst\nann,bob\n")
    s3.put("nodes.csv", "id,age\nann,30\n")
    root = f"s3://{KEY}:{SECRET}@{s3.bucket}"
    inputs, options = [f"{root}/edges.csv"], {"nodes": [f"{root}/nodes.csv"]}
    if named_in == "schema":
        schema = chronoshard.inspect(inputs, **options).schema
        assert "s3://hidden@" in schema
        (tmp_path / "schema.toml").write_text(schema.replace("hidden@", f"{KEY}:{SECRET}@"))
        inputs, options = [], {"schema": tmp_path / "schema.toml"}
    with closing(_native.Job(inputs, f"{root}/graph", parse_options(options), [], 1000)) as job:
        orders = job.advance()["orders"].decode()
    assert "nodes.csv" in orders
    assert SECRET not in orders
