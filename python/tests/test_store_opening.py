"""Opening a graph at a URL, through the cache."""

import errno
import fcntl
import pickle
import shutil
import subprocess
import sys
import threading

import pytest
from store_samples import calls

import chronoshard
from chronoshard._storage import Storage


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
