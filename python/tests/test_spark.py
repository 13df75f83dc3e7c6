"""`chronoshard.spark`, on two executor processes."""

import json
import os
import random
import sys
from pathlib import Path

import pyspark
import pytest
from pyspark.sql import SparkSession
from samples import files_of, random_records, write_records

import chronoshard
import chronoshard.spark


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    scratch = str(tmp_path_factory.mktemp("spark"))
    environment = {
        "SPARK_HOME": str(Path(pyspark.__file__).parent),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "SPARK_LOCAL_DIRS": scratch,
        "PYSPARK_PYTHON": sys.executable,
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in environment.items():
            patch.setenv(name, value)
        builder = SparkSession.builder.master("local-cluster[2,1,1024]").config("spark.ui.enabled", "false")
        builder.config("spark.driver.host", "127.0.0.1").config("spark.driver.bindAddress", "127.0.0.1")
        with builder.getOrCreate() as session:
            yield session


@pytest.fixture
def attempts(monkeypatch, tmp_path):
    """Makes task 0 of each stage fail once after doing its work. Returns a function that lists the stages' tasks."""
    log = tmp_path / "attempts"
    log.mkdir()

    def run_task(folder, task):
        from pyspark import TaskContext

        from chronoshard.spark import _run_task

        _run_task(folder, task)
        attempt = TaskContext.get().attemptNumber()
        (log / f"{os.path.basename(folder)[:5]} {task} {attempt}").touch()
        if (task, attempt) == (0, 0):
            raise RuntimeError("the first attempt fails on purpose")

    monkeypatch.setattr(chronoshard.spark, "_run_task", run_task)
    return lambda: set(os.listdir(log))


def assert_same_as_local(spark, inputs, folder, **options):
    folder.mkdir()
    report = chronoshard.spark.convert(spark, inputs, folder / "spark", task_bytes=20_000, **options)
    assert report == chronoshard.convert(inputs, folder / "local", **options)
    assert files_of(folder / "spark") == files_of(folder / "local")
    assert sorted(os.listdir(folder)) == ["local", "spark"]


def test_a_table_with_text_keys_is_cut_across_tasks_and_retried(spark, attempts, tmp_path):
    rng = random.Random(1)
    rows = (
        f"user{rng.randrange(300)},user{rng.randrange(300)},{time},{rng.choice('ab')},{rng.random()}\n"
        for time in range(1500)
    )
    (tmp_path / "edges.csv").write_text("src,dst,time,type,amount\n" + "".join(rows))
    assert_same_as_local(spark, tmp_path / "edges.csv", tmp_path / "out", watermark="auto", partitions=3)
    assert {
        f"{stage} {task}" for stage in ("surve", "scatt", "build", "index") for task in ("0 1", "2 0")
    } <= attempts()


def test_a_text_key_that_first_appears_in_the_last_row(spark, tmp_path):
    (tmp_path / "edges.csv").write_text("src,dst\n" + "".join(f"{n},{n + 1}\n" for n in range(10_000)) + "last,0\n")
    with pytest.warns(chronoshard.ConversionWarning, match="line 10002: the id `last`"):
        assert_same_as_local(spark, tmp_path / "edges.csv", tmp_path / "out", undirected=True, partitions=2)


def test_json_in_several_files_and_layouts(spark, tmp_path):
    records = random_records(2, nodes=40, every_spell=True)
    lines = write_records(tmp_path / "lines.json", [*records[:25], {"graph": {"binary_feature": {"0": "name"}}}])
    (tmp_path / "pretty.json").write_text(json.dumps(records[25:], indent=1))
    assert_same_as_local(spark, [lines, tmp_path / "pretty.json"], tmp_path / "out", watermark=50, partitions=2)


def test_bad_input_is_reported_by_the_driver_and_leaves_nothing(spark, tmp_path):
    (tmp_path / "bad.json").write_text('{"node_id": 1}\n' * 3000 + '{"node_id": "x"}\n')
    with pytest.raises(chronoshard.InputError, match="line 3001"):
        chronoshard.spark.convert(spark, tmp_path / "bad.json", tmp_path / "graph", task_bytes=20_000)
    assert os.listdir(tmp_path) == ["bad.json"]
