"""The examples in the READMEs and docs/ run as they are printed."""

import os
import re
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
