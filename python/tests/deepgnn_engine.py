"""Runs scripts in DeepGNN's own environment."""

import os
import pickle
import subprocess
from pathlib import Path

import pytest
from samples import ROOT

PYTHON = Path(os.environ.get("DEEPGNN_PYTHON", ROOT / ".venv/deepgnn/bin/python"))
needs_deepgnn = pytest.mark.skipif(not PYTHON.exists(), reason="./test installs DeepGNN")


def run_script(name, *arguments, **keywords):
    subprocess.run([PYTHON, Path(__file__).with_name(name), *arguments], check=True, timeout=600, **keywords)


def ask_engine(requests, scratch):
    """For each (folder, partitions, conversion, calls), the answers of DeepGNN's client."""
    exchange = scratch / "exchange"
    exchange.write_bytes(pickle.dumps(requests))
    run_script("deepgnn_driver.py", exchange)
    return pickle.loads(exchange.read_bytes())
