"""Inputs and helpers that several test files share."""

import json
import random
from itertools import pairwise
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FROZEN = ROOT / "testdata" / "frozen-v1"
REAL_DATA = ROOT.parent / "shared" / "data"
MAX_ID = 2**64 - 1

# The feature ids of `random_records`.
DENSE, TEXT, SPARSE, DENSE_SPELLS, TEXT_SPELLS, SPARSE_SPELLS = range(6)


def files_of(folder):
    return {file.name: file.read_bytes() for file in Path(folder).iterdir()}


def write_records(path, records):
    path.write_text("".join(json.dumps(record) + "\n" for record in records))
    return path


def random_records(seed, *, nodes=30, timed=True, every_spell=False):
    """JSON records that DeepGNN can convert; with `every_spell`, also gaps and spells that it cannot."""
    rng = random.Random(seed)

    def spells(value):
        cuts = [0, *sorted(rng.sample(range(1, 45), 3)), 50]
        whole = [{**value(), "created_at": start, "removed_at": end} for start, end in pairwise(cuts)]
        return rng.sample(whole, 3) if every_spell else whole

    def sparse():
        return {"coordinates": [[1, rng.randrange(99)], [4, 2]], "values": [7, rng.randrange(-9, 0)]}

    def features():
        return {
            "float_feature": {str(DENSE): [rng.randrange(99), 0.25]},
            "binary_feature": {str(TEXT): f"text {rng.randrange(999)}"},
            "sparse_int32_feature": {str(SPARSE): sparse()},
        }

    def edge(src, dst):
        created = rng.randrange(1, 30)
        times = {"created_at": created, "removed_at": rng.choice([-1, created + rng.randrange(1, 12)])}
        fields = {"src_id": src, "dst_id": dst, "edge_type": rng.choice([0, 2]), "weight": rng.choice([0.5, 1, 3])}
        return fields | (times if timed else {}) | features()

    def node(id):
        record = {"node_id": id, "node_type": id % 3, "node_weight": rng.choice([0.5, 1, 4]), **features()}
        record["edge"] = [edge(id, dst) for dst in rng.sample(range(nodes), rng.randrange(id == 0, 9))]
        if timed:
            record["float_feature"][str(DENSE_SPELLS)] = spells(lambda: {"values": [rng.randrange(1, 99), 1.5]})
        if every_spell:
            record["binary_feature"][str(TEXT_SPELLS)] = spells(lambda: {"values": f"v{rng.randrange(999)}"})
            record["sparse_int32_feature"][str(SPARSE_SPELLS)] = spells(sparse)
        return record

    return [node(id) for id in range(nodes)]
