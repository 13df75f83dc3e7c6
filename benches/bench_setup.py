"""Installs the product and its peers, and writes the inputs, all under `target/bench`."""

import gzip
import json
import math
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import cache, partial
from itertools import islice
from pathlib import Path

BENCHES = Path(__file__).resolve().parent
ROOT = BENCHES.parent
WORK_DIR = ROOT / "target" / "bench"

# DeepGNN pins old libraries, so it has an environment of its own.
ENVIRONMENTS = {
    "deepgnn": ["deepgnn-ge==0.1.66"],
    "others": ["numpy", "pyarrow", "duckdb==2.0.*", "polars==2.2.*", "raphtory==0.17.*"],
}


def run(*command: object) -> str:
    """Runs a command from the repository's root, and returns its standard output."""
    arguments = [str(part) for part in command]
    return subprocess.run(arguments, cwd=ROOT, check=True, stdout=subprocess.PIPE, text=True).stdout


def make_once(name: str, make: Callable[[Path], object]) -> Path:
    """Has `make` write the file or folder `name`, unless an earlier run finished doing so."""
    path = WORK_DIR / name
    finished_marker = WORK_DIR / f"{name}.done"
    if not finished_marker.exists():
        print(f"making {name}", file=sys.stderr)
        WORK_DIR.mkdir(parents=True, exist_ok=True)
        make(path)
        finished_marker.touch()
    return path


def python(environment: str) -> Path:
    """The interpreter of one of `ENVIRONMENTS`."""
    folder = make_once(environment, partial(_create_environment, ENVIRONMENTS[environment]))
    return folder / "bin" / "python"


@cache
def chronoshard() -> Path:
    """The command, built as a user would install it."""
    run("cargo", "install", "--quiet", "--locked", "--force", "--path", ".", "--root", WORK_DIR)
    return WORK_DIR / "bin" / "chronoshard"


def rust_benchmark(name: str) -> Path:
    """Builds `benches/NAME.rs`, and returns the executable."""
    output = run("cargo", "bench", "--quiet", "--bench", name, "--no-run", "--message-format=json")
    for line in output.splitlines():
        message = json.loads(line)
        if message.get("executable") and message["target"]["name"] == name:
            return Path(message["executable"])
    raise RuntimeError(f"cargo built no executable for the benchmark {name}")


def workload(kind: str, edges: int) -> Path:
    """An input of one of the kinds that workloads.py lists."""
    extension = kind if kind in ("json", "parquet") else "csv"
    return make_once(f"{kind}-{edges}.{extension}", partial(_write_workload, kind, edges))


def gzipped(source: Path) -> Path:
    return make_once(f"{source.name}.gz", partial(_compress, source))


def in_pieces(source: Path, count: int) -> Path:
    """A folder with the lines of `source` in `count` files."""
    return make_once(f"{source.name}-in-{count}", partial(_split, source, count))


def cut_at_last_percent(source: Path) -> tuple[Path, Path]:
    """A table without its last hundredth of rows, and those rows as a table."""
    folder = make_once(f"{source.name}-cut", partial(_cut, source))
    return folder / "early.csv", folder / "late.csv"


def _create_environment(packages: list[str], folder: Path) -> None:
    run(sys.executable, "-m", "venv", folder)
    run(folder / "bin" / "pip", "install", "--quiet", *packages)


def _write_workload(kind: str, edges: int, path: Path) -> None:
    run(python("others"), BENCHES / "workloads.py", kind, edges, path)


def _compress(source: Path, path: Path) -> None:
    with source.open("rb") as plain, gzip.open(path, "wb", compresslevel=6) as compressed:
        shutil.copyfileobj(plain, compressed)


def _split(source: Path, count: int, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    with source.open("rb") as lines:
        line_count = sum(1 for _ in lines)
        lines_per_file = math.ceil(line_count / count)
        lines.seek(0)
        for number in range(count):
            (folder / f"{number:05}").write_bytes(b"".join(islice(lines, lines_per_file)))


def _cut(source: Path, folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    with source.open("rb") as lines:
        row_count = sum(1 for _ in lines) - 1
        lines.seek(0)
        header = next(lines)
        for name, rows in [("early.csv", row_count - row_count // 100), ("late.csv", None)]:
            with (folder / name).open("wb") as part:
                part.write(header)
                part.writelines(islice(lines, rows))
