"""An S3 server on this machine, which notes every request and fails those that a test chooses."""

import logging
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count

from moto.core import DEFAULT_ACCOUNT_ID
from moto.s3.models import s3_backends
from moto.server import create_backend_app
from werkzeug.serving import make_server
from werkzeug.wrappers import Request, Response

REGION = "us-east-1"
KEY = "given-access-key"
SECRET = "given/secret+key"


@dataclass(frozen=True)
class Seen:
    method: str
    #: Without the bucket.
    key: str
    query: dict
    headers: dict

    @property
    def access_key(self):
        return re.search(r"Credential=([^/]*)", self.headers["Authorization"])[1]


def refusal(status=403, code="AccessDenied", message="refused on purpose"):
    """By default one that no client tries again."""
    return Response(f"<Error><Code>{code}</Code><Message>{message}</Message></Error>", status)


class S3Server:
    def __init__(self):
        logging.getLogger("werkzeug").setLevel("ERROR")
        self._moto = create_backend_app("s3")
        self._backend = s3_backends[DEFAULT_ACCOUNT_ID]["aws"]
        self._server = make_server("127.0.0.1", 0, self._serve, threaded=True)
        self._numbers = count()
        self.endpoint = f"http://127.0.0.1:{self._server.server_port}"
        self.options = {"key": KEY, "secret": SECRET, "endpoint_url": self.endpoint}
        self.bucket = ""
        self.seen: list[Seen] = []
        #: Is given each request and the means to carry it out. It returns an answer, or `None` for the usual one.
        self.intercept: Callable | None = None
        threading.Thread(target=self._server.serve_forever, daemon=True).start()

    def environment(self):
        """With this a client that is given no options still asks no other host, not even for credentials."""
        return {
            "AWS_ACCESS_KEY_ID": "ambient-access-key",
            "AWS_SECRET_ACCESS_KEY": "ambient-secret-key",
            "AWS_DEFAULT_REGION": REGION,
            "AWS_REGION": REGION,
            "AWS_ENDPOINT_URL": self.endpoint,
            "AWS_EC2_METADATA_DISABLED": "true",
            "AWS_CONFIG_FILE": "/dev/null",
            "AWS_SHARED_CREDENTIALS_FILE": "/dev/null",
            "FSSPEC_CONFIG_DIR": "/dev/null",
            "NO_PROXY": "127.0.0.1",
            "no_proxy": "127.0.0.1",
        }

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def _serve(self, environ, start_response):
        request = Request(environ, shallow=True)
        seen = Seen(request.method, request.path[1:].partition("/")[2], dict(request.args), dict(request.headers))
        self.seen.append(seen)

        def carry_out():
            return Response.from_app(self._moto, environ, buffered=True)

        answer = self.intercept(seen, carry_out) if self.intercept else None
        return (answer or self._moto)(environ, start_response)

    def use_new_bucket(self):
        self.bucket = f"bucket-{next(self._numbers)}"
        self._backend.create_bucket(self.bucket, REGION)
        self.seen = []
        self.intercept = None

    def url(self, key):
        return f"s3://{self.bucket}/{key}"

    def put(self, key, contents):
        self._backend.put_object(self.bucket, key, contents.encode() if isinstance(contents, str) else contents)
        return self.url(key)

    def remove(self, key):
        self._backend.delete_object(self.bucket, key)

    def files(self, folder):
        """The contents of each object in `folder`, by its name there. PyArrow's marks of folders are left out."""
        objects = self._backend.get_bucket(self.bucket).keys
        names = [key for key in list(objects) if key.startswith(f"{folder}/") and not key.endswith("/")]
        return {key.removeprefix(f"{folder}/"): objects[key].value for key in names}

    def shards_fetched(self):
        return sorted(seen.key.split("/")[-1] for seen in self.seen if seen.method == "GET" and ".shard" in seen.key)
