"""Installs the product and its peers, and writes the inputs, all under `target/bench`."""

import gzip
import json
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import cache
from itertools import islice
from pathlib import Path

BENCHES = Path(__file__).resolve().parent
ROOT = BENCHES.parent
HOME = ROOT / "target" / "bench"

# DeepGNN pins old libraries, so it has an environment of its own.
ENVIRONMENTS = {
    "deepgnn": ["deepgnn-ge==0.1.66"],
    "others": ["numpy", "duckdb==2.0.*", "polars==2.2.*", "raphtory==0.17.*"],
}


def run(*command: object) -> str:
    return subprocess.run(
        [str(part) for part in command], cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True
    ).stdout


def made(name: str, make: Callable[[Path], object]) -> Path:
    """Calls `make` unless an earlier run finished doing so."""
    path, marker = HOME / name, HOME / f"{name}.done"
    if not marker.exists():
        print(f"making {name}", file=sys.stderr)
        HOME.mkdir(parents=True, exist_ok=True)
        make(path)
        marker.touch()
    return path


def python(environment: str) -> Path:
    def install(folder: Path) -> None:
        run(sys.executable, "-m", "venv", folder)
        run(folder / "bin" / "pip", "install", "--quiet", *ENVIRONMENTS[environment])

    return made(environment, install) / "bin" / "python"


@cache
def chronoshard() -> Path:
    run("cargo", "install", "--quiet", "--locked", "--force", "--path", ".", "--root", HOME)
    return HOME / "bin" / "chronoshard"


def rust_benchmark(name: str) -> str:
    messages = run("cargo", "bench", "--quiet", "--bench", name, "--no-run", "--message-format=json").splitlines()
    built = (json.loads(message) for message in messages)
    return str(next(item["executable"] for item in built if item.get("target", {}).get("name") == name))


def workload(kind: str, edges: int) -> Path:
    name = f"{kind}-{edges}.{'json' if kind == 'json' else 'csv'}"
    return made(name, lambda path: run(python("others"), BENCHES / "workloads.py", kind, edges, path))


def gzipped(source: Path) -> Path:
    def compress(path: Path) -> None:
        with source.open("rb") as plain, gzip.open(path, "wb", compresslevel=6) as packed:
            shutil.copyfileobj(plain, packed)

    return made(f"{source.name}.gz", compress)


def in_pieces(source: Path, count: int) -> Path:
    """A folder with the lines of `source` in `count` files."""

    def split(folder: Path) -> None:
        folder.mkdir(exist_ok=True)
        with source.open("rb") as lines:
            each = -(-sum(1 for _ in lines) // count)
            lines.seek(0)
            for number in range(count):
                (folder / f"{number:05}").write_bytes(b"".join(islice(lines, each)))

    return made(f"{source.name}-in-{count}", split)
