import json
import os
import random
from itertools import count

import pytest
from samples import FROZEN, REAL_DATA, files_of
from store_samples import OPTIONS

import chronoshard


@pytest.fixture
def converted(tmp_path):
    """Converts text, or a list of JSON records, and opens the result."""
    numbers = count()

    def convert(source, **options):
        path = tmp_path / f"input{next(numbers)}"
        path.write_text(source if isinstance(source, str) else "\n".join(map(json.dumps, source)))
        chronoshard.convert(path, path.with_suffix(".graph"), **options)
        return chronoshard.Graph(path.with_suffix(".graph"))

    return convert


@pytest.fixture
def typed():
    """The manual's node 42, a chain 1 -> 2 -> 3 -> 4 at times 1, 3 and 2, and a hub with the greatest id."""
    return chronoshard.Graph(FROZEN / "typed")


@pytest.fixture
def mail(converted):
    """A table with text keys, named types and features, and dates."""
    return converted(
        "src,dst,time,type,size\n"
        "ann,bob,2024-01-01T00:00:00,to,10.5\n"
        "ann,cy,2024-01-02T00:00:00,cc,20\n"
        "ann,bob,2024-01-03T00:00:00,to,30\n"
        "bob,cy,2024-01-04T00:00:00,to,40\n",
        watermark="auto",
    )


@pytest.fixture
def real_data():
    if not REAL_DATA.is_dir():
        pytest.skip("the real data sets are not beside the checkout")
    return REAL_DATA


@pytest.fixture(autouse=True)
def same_samples_on_every_run():
    random.seed(0)


@pytest.fixture(scope="session")
def s3_server():
    import fsspec.config
    from s3_server import S3Server

    server = S3Server()
    with pytest.MonkeyPatch.context() as patch:
        # The user's own settings, such as AWS_ENDPOINT_URL_S3, would go before the server's.
        for name in [name for name in os.environ if name.startswith(("AWS_", "FSSPEC_"))]:
            patch.delenv(name)
        for protocol in list(fsspec.config.conf):
            patch.delitem(fsspec.config.conf, protocol)
        for name, value in server.environment().items():
            patch.setenv(name, value)
        yield server
    server.stop()


@pytest.fixture
def s3(s3_server, monkeypatch, tmp_path):
    """The server with an empty bucket. The cache of graphs is empty too."""
    monkeypatch.setenv("CHRONOSHARD_CACHE", str(tmp_path / "cache"))
    s3_server.use_new_bucket()
    return s3_server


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
