"""What stays DeepGNN's works on our client. The checks are in deepgnn_beside.py, which runs in its environment."""

import os
from pathlib import Path

from deepgnn_engine import needs_deepgnn, run_script

import chronoshard


@needs_deepgnn
def test_deepgnns_helpers_decoders_and_dispatchers(tmp_path):
    # Only this package is lent, since the two environments differ in others.
    (tmp_path / "lent").mkdir()
    (tmp_path / "lent" / "chronoshard").symlink_to(Path(chronoshard.__file__).parent)
    run_script("deepgnn_beside.py", tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path / "lent")})
