"""The examples in examples/, the READMEs and docs/ run as they are printed."""

import os
import random
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from samples import ROOT

PAGES = [ROOT / "README.md", ROOT / "python/README-python.md", *sorted(ROOT.glob("docs/*.md"))]

# Runs a page's blocks in order, with one set of Python names for all of them.
RUNNER = """
import subprocess
names = {{"__name__": "__main__"}}
for language, code in {blocks!r}:
    print(code, flush=True)
    if language == "sh":
        subprocess.run(["bash", "-euo", "pipefail", "-c", code], check=True)
    else:
        exec(code, names)
"""


def blocks_of(page):
    return re.findall(r"^```(python|sh)\n(.*?)^```$", page.read_text(), re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in PAGES if blocks_of(page)], ids=lambda page: str(page.relative_to(ROOT))
)
def test_every_block_of_a_page_runs(page, tmp_path):
    for folder in ("testdata", "examples"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    # An example of Spark must not listen beyond this machine.
    environment |= {"SPARK_LOCAL_IP": "127.0.0.1"}
    command = [sys.executable, "-c", RUNNER.format(blocks=blocks_of(page))]
    assert subprocess.run(command, cwd=tmp_path, env=environment, stdin=subprocess.DEVNULL).returncode == 0


def test_tgn_batches_hold_the_latest_past_and_no_future(converted):
    events = [(random.randrange(9), random.randrange(9, 15), time // 2, time) for time in range(100)]
    text = "u,i,ts,amount\n" + "".join(f"{u},{i},{time},{amount}\n" for u, i, time, amount in events)
    graph = converted(text, watermark="auto", undirected=True)
    batches = list(runpy.run_path(str(ROOT / "examples/tgn_batches.py"))["batches"](graph, size=32, k=3))

    assert [time for batch in batches for time in batch.times] == [time for _, _, time, _ in events]
    for batch in batches:
        for event, now in enumerate(batch.times):
            assert events[int(batch.messages[event, 0])][:3] == (*batch.nodes[:2, event], now)
            for end, node in enumerate(batch.nodes[:, event]):
                past = [(u + i - node, now - t, amount) for u, i, t, amount in events if node in (u, i) and t < now]
                columns = batch.neighbors, batch.ages, batch.features[..., 0]
                found = (column[end, event][batch.mask[end, event]] for column in columns)
                assert list(zip(*found, strict=True)) == past[::-1][:3]
