"""The export warns when DeepGNN's engine would answer wrongly, and only then.

Each graph is one node with its edges, so that a warning is about the one thing that is asked.
"""

import random
import warnings
from collections import Counter
from itertools import count

import numpy as np
import pytest
from deepgnn_engine import ask_engine, needs_deepgnn

import chronoshard

pytestmark = needs_deepgnn

GRAPHS = 120
#: Enough to draw every one of a node's edges.
DRAWS = 600
MOST_EDGES = 24
STRATEGIES = ["byweight", "random", "randomwithoutreplacement"]
UNIX_MILLISECONDS = 1_700_000_000_000
SOURCE = 1


@pytest.fixture
def exported(converted, tmp_path):
    """Converts records and exports them. Returns the graph, the export's folder and its warnings."""
    numbers = count()

    def export(records, **options):
        graph = converted(records, **options)
        folder = tmp_path / f"export{next(numbers)}"
        with warnings.catch_warnings(record=True, action="always", category=chronoshard.ConversionWarning) as caught:
            graph.during().export(folder, "deepgnn")
        return graph, str(folder), " ".join(str(warning.message) for warning in caught)

    return export


def random_edges(rng, origin):
    open_share = rng.choice([0, 0.3, 0.7, 1])
    period = rng.choice([4, 12, 60])
    edges = []
    for dst in rng.sample(range(2, 99), rng.choice([1, 2, 3, 4, 6, MOST_EDGES])):
        start = origin + rng.randrange(1, period)
        end = -1 if rng.random() < open_share else start + rng.randrange(1, 6)
        edges.append({"dst_id": dst, "edge_type": rng.choice([0, 0, 1]), "created_at": start, "removed_at": end})
    return edges


def times_around(edges):
    changes = {edge[key] for edge in edges for key in ("created_at", "removed_at")} - {-1}
    return np.array(sorted(changes | {time - 1 for time in changes}))


def assert_warned_exactly(outcomes):
    """`outcomes` has (is warned of, is wrong) for each graph. Both kinds of graph must be common."""
    assert [number for number, (is_warned, is_wrong) in enumerate(outcomes) if is_warned != is_wrong] == []
    tally = Counter(is_wrong for _, is_wrong in outcomes)
    assert min(tally[True], tally[False]) > GRAPHS // 10


def is_missampled(graph, times, counts, *samples):
    for row, time in enumerate(times):
        active = graph.neighbors([SOURCE], timestamps=time)[0].tolist()
        if counts[row] != len(active) or any(set(sample[0][row]) - {-1} != set(active) for sample in samples):
            return True
    return False


@pytest.mark.parametrize("origin", [0, UNIX_MILLISECONDS])
def test_counts_and_samples(exported, tmp_path, origin):
    rng = random.Random(origin)
    cases = []
    requests = []
    for _ in range(GRAPHS):
        edges = random_edges(rng, origin)
        graph, folder, warned = exported([{"node_id": SOURCE, "edge": edges}], watermark="auto")
        times = times_around(edges)
        asked = np.full(len(times), SOURCE), np.array([0, 1])
        calls = [("neighbor_count", asked, {"timestamps": times})]
        calls += [("sample_neighbors", (*asked, DRAWS, strategy), {"timestamps": times}) for strategy in STRATEGIES]
        cases.append((graph, times, "DeepGNN's engine" in warned))
        requests.append((folder, 1, None, calls))
    answers = ask_engine(requests, tmp_path)
    assert_warned_exactly(
        [
            (is_warned, is_missampled(graph, times, *answer))
            for (graph, times, is_warned), answer in zip(cases, answers, strict=True)
        ]
    )


@pytest.mark.parametrize("origin", [0, UNIX_MILLISECONDS])
def test_edge_features(exported, tmp_path, origin):
    rng = random.Random(origin)
    feature = np.array([[0, 1]])
    cases = []
    requests = []
    for _ in range(GRAPHS):
        edges = random_edges(rng, origin)
        for edge in rng.sample(edges, rng.randrange(min(len(edges), 3) + 1)):
            other = rng.choice(edges)
            edge |= {key: other[key] for key in rng.choice([("dst_id", "edge_type"), other])}
        for edge in edges:
            edge["float_feature"] = {"0": [rng.randrange(1, 5)]}
        graph, folder, warned = exported([{"node_id": SOURCE, "edge": edges}], watermark="auto")
        rows = np.array([[SOURCE, edge["dst_id"], edge["edge_type"]] for edge in edges])
        ours = np.hstack([graph.edge_features(rows, feature, timestamps=time) for time in times_around(edges)])
        cases.append((ours, "another edge's" in warned))
        requests.append((folder, 1, None, [("edge_features", (rows, feature, np.float32), {})]))
    answers = ask_engine(requests, tmp_path)
    # Ours is 0 while no such edge is active.
    assert_warned_exactly(
        [
            (is_warned, bool(((ours != theirs) & (ours != 0)).any()))
            for (ours, is_warned), (theirs,) in zip(cases, answers, strict=True)
        ]
    )


def test_weights_of_zero(exported, tmp_path):
    requests = []
    warned_of = []
    for weights in [(0, 0), (0, 1)]:
        records = [
            {"node_id": node, "node_weight": weight, "edge": [{"dst_id": 7, "weight": weight}]}
            for node, weight in enumerate(weights, 5)
        ]
        _, folder, warned = exported(records)
        warned_of.append(["every node of type 0" in warned, "every edge of type 0" in warned])
        requests.append((folder, 1, None, [(call, (50, 0, 1), {}) for call in ("sample_nodes", "sample_edges")]))
    wrong = [[set(nodes) != {6}, set(edges[:, 0]) != {6}] for nodes, edges in ask_engine(requests, tmp_path)]
    assert warned_of == wrong == [[True, True], [False, False]]
