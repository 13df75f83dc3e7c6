"""`chronoshard.spark`, on two executor processes."""

import json
import os
import random
import sys
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyspark
import pytest
from pyspark.sql import SparkSession, functions
from s3_server import KEY, SECRET, refusal
from samples import files_of, random_records, write_records

import chronoshard
import chronoshard.spark
from chronoshard import _spark_tasks


@pytest.fixture(scope="module")
def spark_folder(tmp_path_factory):
    """Holds the shuffle files, the pickles of broadcasts, and the event log."""
    return tmp_path_factory.mktemp("spark")


@pytest.fixture(scope="module")
def spark(spark_folder, s3_server):
    """The executors inherit the environment that keeps S3 clients on this machine."""
    environment = {
        "SPARK_HOME": str(Path(pyspark.__file__).parent),
        "SPARK_LOCAL_IP": "127.0.0.1",
        "SPARK_LOCAL_HOSTNAME": "127.0.0.1",
        "SPARK_LOCAL_DIRS": str(spark_folder),
        "PYSPARK_PYTHON": sys.executable,
    }
    settings = {
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        # Spark starts a copy only on another host. Tasks that run twice are tested without it, in src/pipeline/tests.
        "spark.speculation": "true",
        "spark.speculation.quantile": "0.5",
        "spark.speculation.multiplier": "1",
        "spark.task.maxFailures": "3",
        "spark.shuffle.io.maxRetries": "0",
        "spark.eventLog.enabled": "true",
        "spark.eventLog.compress": "false",
        "spark.eventLog.dir": str(spark_folder),
        "spark.sql.execution.arrow.maxRecordsPerBatch": "300",
        "spark.sql.session.timeZone": "UTC",
        # These runs are too short for the optimising compiler to pay.
        "spark.driver.extraJavaOptions": "-XX:TieredStopAtLevel=1",
        "spark.executor.extraJavaOptions": "-XX:TieredStopAtLevel=1",
    }
    with pytest.MonkeyPatch.context() as patch:
        for name, value in environment.items():
            patch.setenv(name, value)
        with SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate() as session:
            yield session


@pytest.fixture
def attempts(monkeypatch, tmp_path):
    """Makes task 0 of each stage fail once, when it has sent everything. Returns a function that lists the attempts."""
    log = tmp_path / "attempts"
    log.mkdir()

    def on_executor(function_name, *arguments):
        task = _spark_tasks.on_executor(function_name, *arguments)

        def failing_once(index, items):
            yield from task(index, items)
            context = pyspark.TaskContext.get()
            stage = context.getLocalProperty("spark.job.description").removeprefix("chronoshard: ")
            (log / f"{stage} {index} {context.attemptNumber()}").touch()
            if (index, context.attemptNumber()) == (0, 0):
                raise RuntimeError("the first attempt fails on purpose")

        return task if function_name == "combine" else failing_once

    monkeypatch.setattr(chronoshard.spark, "on_executor", on_executor)
    return lambda: set(os.listdir(log))


EVERY_STAGE_RETRIED = {
    f"{stage} {task}" for stage in ("survey", "scatter", "build", "index") for task in ("0 1", "2 0")
}


def assert_same_as_local(spark, inputs, folder, **options):
    folder.mkdir()
    report = chronoshard.spark.convert(spark, inputs, folder / "spark", task_bytes=20_000, **options)
    assert report == chronoshard.convert(inputs, folder / "local", **options)
    assert files_of(folder / "spark") == files_of(folder / "local")
    assert sorted(os.listdir(folder)) == ["local", "spark"]


def test_a_dataframe_goes_to_a_store_despite_failures_and_two_partitions_answer_as_a_local_run_does(
    spark, spark_folder, s3, attempts, tmp_path
):
    # The second of its four partitions is empty.
    edges = spark.range(0, 2000, numPartitions=4).where("id < 500 or id >= 1000")
    edges = edges.selectExpr(
        "concat('user', id * 7 % 61) as src",
        "concat('user', id * id % 67) as dst",
        "timestamp_seconds(1700000000 + id % 400) as time",
        "if(id % 3 = 0, 'video', 'voice') as type",
        "float(id / 4) as `call.minutes`",
        "array(float(id), float(-id)) as embedding",
    )
    nodes = spark.range(0, 70, numPartitions=1).selectExpr("concat('user', id) as id", "id + 20 as age")
    options = {"watermark": "auto", "partitions": 3, "event_index": True}
    failures = [refusal()]
    s3.intercept = lambda seen, _: failures.pop() if failures and seen.key.startswith("graph/part-00001") else None

    url = s3.url("graph")
    report = chronoshard.spark.convert(spark, edges, url, nodes=nodes, storage_options=s3.options, **options)
    assert not failures
    assert EVERY_STAGE_RETRIED | {"index 1 1"} <= attempts()
    assert report == chronoshard.convert(edges.toArrow(), tmp_path / "local", nodes=nodes.toArrow(), **options)
    assert s3.files("graph") == files_of(tmp_path / "local")

    whole = chronoshard.Graph(tmp_path / "local")
    part = chronoshard.Graph(url, partitions=[0, 2], storage_options=s3.options)
    assert [name.split(".")[0] for name in s3.shards_fetched()] == ["common", "part-00000", "part-00002"]
    users = np.array([f"user{number}" for number in range(61)])
    users = users[part.partition_of(users) != 1]
    found, expected = (graph.sample(users, 5, before="2023-11-14T22:18:00") for graph in (part, whole))
    assert found.mask.all()
    for column in ("ids", "created_at", "types", "edge_ids"):
        assert np.array_equal(getattr(found, column), getattr(expected, column))
    features = [("call.minutes", 1), ("embedding", 2)]
    assert np.array_equal(part.handle_features(found.handles, features), whole.handle_features(found.handles, features))
    assert part.node_features(users, [("age", 1)], np.int64)[:, 0].tolist() == [int(user[4:]) + 20 for user in users]

    assert {seen.access_key for seen in s3.seen} == {KEY}
    kept = b"".join(path.read_bytes() for path in spark_folder.rglob("events_*"))
    assert b"chronoshard: index" in kept
    assert SECRET.encode() not in kept


def test_deepgnns_json_and_edge_lists_in_a_store(spark, s3, tmp_path, monkeypatch):
    records = random_records(2, nodes=40, every_spell=True)
    (tmp_path / "in").mkdir()
    write_records(tmp_path / "in/lines.json", [*records[:25], {"graph": {"binary_feature": {"0": "name"}}}])
    (tmp_path / "in/pretty.json").write_text(json.dumps(records[25:], indent=1))
    (tmp_path / "in/rest.csv").write_text("1000,-1,0,1\n1000,0,1001,1\n1001,-1,0,1\n")
    for name, contents in files_of(tmp_path / "in").items():
        s3.put(f"in/{name}", contents)
    pickled = []
    monkeypatch.setattr(
        chronoshard.spark, "on_executor", lambda *task: pickled.append(task[2:]) or _spark_tasks.on_executor(*task)
    )

    options = {"watermark": 50, "partitions": 2}
    inputs = f"s3://{KEY}:{SECRET}@{s3.bucket}/in"
    report = chronoshard.spark.convert(spark, inputs, tmp_path / "spark", task_bytes=40_000, **options)
    assert report == chronoshard.convert(tmp_path / "in", tmp_path / "local", **options)
    assert files_of(tmp_path / "spark") == files_of(tmp_path / "local")
    assert {seen.access_key for seen in s3.seen} == {KEY}
    assert pickled
    assert SECRET not in str(pickled)


@pytest.fixture
def loses_its_work(monkeypatch, spark_folder):
    """Before the build, takes away all that the executors keep, as the loss of their machines would."""
    run_stage = chronoshard.spark._Scheduler._run_stage

    def after_a_loss(scheduler, stage):
        if stage["name"] == "build":
            for frame in scheduler._frames.values():
                frame.batches.unpersist(blocking=True)
            for file in spark_folder.rglob("shuffle_*"):
                file.unlink(missing_ok=True)
        return run_stage(scheduler, stage)

    monkeypatch.setattr(chronoshard.spark._Scheduler, "_run_stage", after_a_loss)


def changing_frame(spark):
    """Every computation of it has another `time`, which is the same in all its rows."""

    def stamp(batches):
        time = int.from_bytes(os.urandom(5))
        for batch in batches:
            yield pa.record_batch({"src": batch["id"], "dst": batch["id"], "time": [time] * len(batch)})

    return spark.range(0, 40, numPartitions=1).mapInArrow(stamp, "src long, dst long, time long")


def test_a_frame_that_changes_is_computed_once(spark, attempts, tmp_path):
    chronoshard.spark.convert(spark, changing_frame(spark), tmp_path / "graph", watermark="auto", partitions=2)
    graph = chronoshard.Graph(tmp_path / "graph")
    assert graph.during().edges()["created_at"].tolist() == [graph.metadata["watermark"]] * 40


def test_a_frame_that_changes_when_it_has_to_be_computed_again_gives_no_graph(spark, loses_its_work, tmp_path):
    with pytest.raises(chronoshard.InputError, match="partition 0 of <frame> gave other rows"):
        chronoshard.spark.convert(spark, changing_frame(spark), tmp_path / "graph", watermark="auto")
    assert not os.listdir(tmp_path)


def test_lost_work_is_done_again(spark, loses_its_work, tmp_path):
    edges = spark.range(0, 900, numPartitions=1).selectExpr("id % 50 as src", "id % 31 as dst", "id as time")
    nodes = pa.table({"id": range(50), "age": range(50)})
    assert_same_as_local(spark, edges, tmp_path / "out", nodes=nodes, watermark="auto", event_index=True)


def test_a_bad_row_is_counted_through_the_whole_frame(spark, tmp_path):
    edges = spark.range(0, 1200, numPartitions=2).select(
        functions.when(functions.col("id") != 1100, functions.col("id")).alias("src"), functions.lit(1).alias("dst")
    )
    with pytest.raises(chronoshard.InputError, match="<frame>, row 1101"):
        chronoshard.spark.convert(spark, edges, tmp_path / "graph")


def test_an_executor_with_another_version_is_named(spark, monkeypatch, tmp_path):
    monkeypatch.setattr(chronoshard._native, "VERSION", "0.9.0")
    (tmp_path / "edges.csv").write_text("src,dst\n1,2\n")
    with pytest.raises(ImportError, match=f"has chronoshard {chronoshard.__version__}, and the driver has 0.9.0"):
        chronoshard.spark.convert(spark, tmp_path / "edges.csv", tmp_path / "graph")


def test_a_table_with_text_keys_is_cut_across_tasks_and_retried(spark, attempts, tmp_path):
    rng = random.Random(1)
    rows = (
        f"user{rng.randrange(300)},user{rng.randrange(300)},{time},{rng.choice('ab')},{rng.random()}\n"
        for time in range(1500)
    )
    (tmp_path / "edges.csv").write_text("src,dst,time,type,amount\n" + "".join(rows))
    assert_same_as_local(spark, tmp_path / "edges.csv", tmp_path / "out", watermark="auto", partitions=3)
    assert attempts() >= EVERY_STAGE_RETRIED


def test_a_text_key_that_first_appears_in_the_last_row(spark, tmp_path):
    (tmp_path / "edges.csv").write_text("src,dst\n" + "".join(f"{n},{n + 1}\n" for n in range(10_000)) + "last,0\n")
    with pytest.warns(chronoshard.ConversionWarning, match="line 10002: the id `last`"):
        assert_same_as_local(spark, tmp_path / "edges.csv", tmp_path / "out", undirected=True, partitions=2)


def test_bad_input_is_reported_by_the_driver_and_leaves_nothing(spark, tmp_path):
    (tmp_path / "bad.json").write_text('{"node_id": 1}\n' * 3000 + '{"node_id": "x"}\n')
    with pytest.raises(chronoshard.InputError, match="line 3001"):
        chronoshard.spark.convert(spark, tmp_path / "bad.json", tmp_path / "graph", task_bytes=20_000)
    assert os.listdir(tmp_path) == ["bad.json"]
