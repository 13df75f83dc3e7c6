"""The loader against the table that the graph came from."""

import pickle
import random
import tracemalloc
from collections import namedtuple

import numpy as np
import pandas
import pytest

import chronoshard
from chronoshard import Loader, Negatives

Row = namedtuple("Row", "src dst time weight amount label")


def random_rows(seed, count=400, nodes=30, ticks=60):
    rng = random.Random(seed)
    ids = [rng.randrange(10**6) for _ in range(nodes)]
    return [
        Row(rng.choice(ids), rng.choice(ids), rng.randrange(ticks), rng.randrange(1, 9), row + 0.5, row % 2)
        for row in range(count)
    ]


@pytest.fixture
def graph_of(converted):
    def convert(rows, **options):
        text = "\n".join(",".join(map(str, row)) for row in [Row._fields, *rows])
        return converted(text, **{"watermark": "auto", "event_index": True, "undirected": True} | options)

    return convert


def in_time_order(rows):
    return sorted(range(len(rows)), key=lambda number: rows[number].time)


def test_batches_are_the_events_in_order_with_only_what_was_named(graph_of):
    rows = random_rows(0)
    events = graph_of(rows).events()
    batches = list(Loader(events, 150))
    assert [len(batch) for batch in batches] == [150, 150, 100]
    ordered = [rows[number] for number in in_time_order(rows)]
    assert np.concatenate([batch.edge_ids for batch in batches]).tolist() == in_time_order(rows)
    assert np.concatenate([batch.features for batch in batches]).tolist() == [[row.weight] for row in ordered]
    assert batches[0].labels.shape == (150, 0)

    by_id = np.arange(800).reshape(400, 2)
    batch = Loader(events, features=["amount", by_id, "weight"], labels="label")[-1]
    for edge_id, features, labels in zip(batch.edge_ids, batch.features, batch.labels, strict=True):
        assert features.tolist() == [rows[edge_id].amount, *by_id[edge_id], rows[edge_id].weight]
        assert labels.tolist() == [rows[edge_id].label]


def test_the_first_hop_is_each_roots_latest_edges(graph_of):
    rows = random_rows(1)
    graph = graph_of(rows)
    newest_first = in_time_order(rows)[::-1]
    for batch in Loader(graph.events()[:120], 64, neighbors=4, window=9, features="amount", negatives=2):
        (hop,) = batch.hops
        roots = batch.nodes[batch.roots]
        assert (roots == np.column_stack([batch.src, batch.dst, batch.negatives])).all()
        assert (batch.nodes[hop.local[hop.mask]] == hop.ids[hop.mask]).all()
        assert batch.nodes.tolist() == sorted({*roots.flat, *hop.ids[hop.mask]})
        assert (graph.node_ids(batch.node_index) == batch.nodes).all()
        for place, root in np.ndenumerate(roots):
            time = batch.created_at[place[0]]
            past = [n for n in newest_first if root in rows[n][:2] and time - 9 <= rows[n].time < time][:4]
            padding = 4 - len(past)
            assert hop.edge_ids[place].tolist() == past + [-1] * padding
            assert hop.ages[place].tolist() == [time - rows[n].time for n in past] + [0] * padding
            assert hop.outgoing[place].tolist() == [rows[n].src == root for n in past] + [False] * padding
            assert hop.features[place][:, 0].tolist() == [rows[n].amount for n in past] + [0] * padding


@pytest.mark.parametrize("seed", range(12))
def test_no_past_holds_anything_from_its_own_time_or_later(graph_of, seed):
    rng = random.Random(seed)
    rows = random_rows(seed, ticks=rng.choice([5, 60]))
    cut = rng.choice(["event", "batch"])
    options = {
        "neighbors": [3, 2],
        "strategy": rng.choice(["latest", "uniform", "distinct", "weighted"]),
        "causal": rng.random() < 0.5,
        "incoming": rng.random() < 0.5,
        "negatives": Negatives(random=1, historical=1),
        "features": np.array([row.time + 1 for row in rows]),
    }
    graph = graph_of(rows, undirected=rng.random() < 0.5, persist=rng.random() < 0.5)
    seen = 0
    for batch in Loader(graph.events(), rng.randrange(20, 90), cut=cut, **options):
        limits = batch.created_at if cut == "event" else np.full(len(batch), batch.created_at.min())
        for hop in batch.hops:
            limit = limits.reshape(-1, *[1] * (hop.mask.ndim - 1))
            # The feature is the row's own time plus one, and 0 in padding.
            assert (hop.features[..., 0] <= limit).all()
            assert (hop.features[..., 0] == hop.created_at + 1).all()
            seen += hop.mask.sum()
    assert seen > 500


def test_values_that_change_are_read_as_they_were(converted):
    def spells(*pairs):
        return {"float_feature": {"0": [{"values": [value], "created_at": time} for time, value in pairs]}}

    edges = [
        {"dst_id": 2, "created_at": 3, **spells((3, 30), (4, 40), (9, 90))},
        {"dst_id": 2, "created_at": 8, **spells((8, 80), (9, 91))},
    ]
    node = {"node_id": 1, "created_at": 0, "edge": edges, **spells((0, 1), (8, 2))}
    graph = converted([node], watermark="auto", event_index=True, undirected=True)
    batch = Loader(graph.events(), 1, neighbors=1, features=0, node_features=0, negatives=0)[1]
    assert batch.features.tolist() == [[80]]
    assert batch.hops[0].features.tolist() == [[[[30]], [[30]]]]
    assert batch.node_features.tolist() == [[1], [0]]


def test_negatives_are_seeded_distinct_and_never_true(graph_of):
    rows = random_rows(2, nodes=12, ticks=25)
    events = graph_of(rows).events()
    loader = Loader(events, 100, neighbors=(), negatives=8, seed=5)
    all_nodes = set(events.nodes().tolist())
    for batch in loader:
        columns = zip(batch.src, batch.created_at, batch.negatives, batch.negative_mask, strict=True)
        for src, time, negatives, mask in columns:
            true = {row.src + row.dst - src for row in rows if src in row[:2] and row.time == time} | {src}
            assert len(set(negatives[mask])) == mask.sum() == min(8, len(all_nodes - true))
            assert set(negatives[mask]) <= all_nodes - true
            assert (negatives[~mask] == -1).all()

    first = loader[1].negatives
    assert (pickle.loads(pickle.dumps(loader))[1].negatives == first).all()
    assert (Loader(events, 100, neighbors=(), negatives=8, seed=6)[1].negatives != first).any()
    loader.set_epoch(1)
    assert (loader[1].negatives != first).any()


def test_historical_negatives_are_earlier_destinations_of_the_source(graph_of):
    rows = [Row(1, dst, time, 1, 0.5, 0) for time, dst in enumerate([2, 3, 4, 2])]
    # So many other edges touch the source that blind draws seldom find its earlier destinations.
    rows += [Row(9, 1, 0, 1, 0.5, 0), Row(1, 2, 0, 1, 0.5, 0)] * 200
    rows += [*(Row(node, node, 0, 1, 0.5, 0) for node in range(100, 200))]
    events = graph_of(rows).events()
    for seed in range(5):
        negatives = Negatives(historical=3, among=range(100, 200))
        drawn = sorted(Loader(events[-1:], neighbors=(), negatives=negatives, seed=seed)[0].negatives[0])
        # 2 is the true destination, and 9 only ever reached the source, so one is random.
        assert drawn[:2] == [3, 4] and drawn[2] >= 100


def test_a_bipartite_graphs_negatives_are_on_the_far_side(graph_of):
    graph = graph_of(random_rows(3), bipartite=True)
    assert all((batch.negatives >= graph.metadata["far_side_start"]).all() for batch in Loader(graph.events()))
    sources = graph.events()["src"]
    for negatives in (Negatives(random=1, among=sources), sources[:, np.newaxis]):
        with pytest.raises(ValueError, match="far=True"):
            Loader(graph.events(), negatives=negatives)[0]


def test_negatives_from_a_table(graph_of):
    rows = [Row(1, 2, 5, 1, 0.5, 0), Row(2, 3, 4, 1, 0.5, 0)]
    events = graph_of(rows).events()
    for table in (np.array([[3, -1], [1, 2]]), {(1, 2, 5): [3], (2, 3, 4): np.array([1, 2])}):
        batch = Loader(events, neighbors=1, negatives=table)[0]
        assert batch.negatives.tolist() == [[1, 2], [3, -1]]
        assert batch.roots[:, 2:].tolist() == [[0, 1], [2, -1]]
        assert batch.hops[0].edge_ids[1, 2:, 0].tolist() == [1, -1]
    assert Loader(events, negatives=np.array([[3], [1]]), held_out={3})[0].negatives.tolist() == [[-1]]
    with pytest.raises(KeyError, match=r"\(2, 3, 4\)"):
        Loader(events, negatives={(1, 2, 5): [3]})[0]


def test_held_out_nodes_appear_nowhere_and_only_selects_their_events(graph_of):
    rows = random_rows(4)
    events = graph_of(rows).events()
    new = set(events.nodes()[:6].tolist())
    touches = [bool(new & set(row[:2])) for row in rows]
    batches = list(
        Loader(events, 50, neighbors=[5, 2], held_out=list(new), negatives=Negatives(random=2, historical=2))
    )
    assert all(len(batch) == 50 for batch in batches[:-1])
    assert [n for batch in batches for n in batch.edge_ids] == [n for n in in_time_order(rows) if not touches[n]]
    assert not any(new.intersection(batch.nodes.tolist()) for batch in batches)

    found = [n for batch in Loader(events, 50, only=list(new)) for n in batch.edge_ids]
    assert found == [n for n in in_time_order(rows) if touches[n]]
    assert len(Loader(events, only=[])) == 0


def test_a_file_of_features_is_mapped_and_must_fit(graph_of, tmp_path):
    events = graph_of(random_rows(5)).events()
    np.save(tmp_path / "features.npy", np.concatenate([np.zeros((1, 50)), np.arange(400 * 50.0).reshape(400, 50)]))
    loader = Loader(events, features=tmp_path / "features.npy")
    pickled = pickle.dumps(loader)
    assert len(pickled) < 10_000
    batch = pickle.loads(pickled)[0]
    assert (batch.features[:, 0] == batch.edge_ids * 50).all()
    with pytest.raises(ValueError, match="each of 400 edge ids"):
        Loader(events, features=np.ones((401, 3)))
    with pytest.raises(TypeError, match=r"pathlib\.Path"):
        Loader(events, features="features.npy")


def test_a_pattern_leaves_out_the_labels_and_a_stored_weight_is_itself(graph_of):
    rows = random_rows(7)
    batch = Loader(graph_of(rows, weight="none").events(), features="*", labels="label")[0]
    assert batch.features.tolist() == [[rows[n].weight, rows[n].amount] for n in batch.edge_ids]
    batch = Loader(graph_of(rows, weight="none").events())[0]
    assert batch.features.tolist() == [[rows[n].weight] for n in batch.edge_ids]


def test_mistakes_are_named(graph_of, converted):
    rows = random_rows(6, count=20)
    with pytest.warns(chronoshard.QueryWarning, match="directed"):
        Loader(graph_of(rows, undirected=False).events())
    with pytest.raises(ValueError, match="static"):
        Loader(graph_of(rows, watermark=-1).events())
    with pytest.raises(TypeError, match=r"graph.events\(\)"):
        Loader(graph_of(rows))
    with pytest.raises(KeyError, match="no node 7"):
        Loader(graph_of(rows).events(), held_out=7)
    with pytest.raises(ValueError, match="latest, uniform"):
        Loader(graph_of(rows).events(), strategy="recent")
    words = converted("src,dst,time,note\n1,2,3,hello\n", watermark="auto", event_index=True, undirected=True)
    with pytest.raises(ValueError, match="not dense numbers"):
        Loader(words.events(), features="note")


def test_a_busy_tick_is_listed_once_and_not_for_each_event(graph_of):
    loader = Loader(
        graph_of([Row(0, dst, 1, 1, 0.5, 0) for dst in range(1, 5000)] + [Row(7, 9999, 0, 1, 0.5, 0)]).events()[1:]
    )
    tracemalloc.start()
    negatives = loader[0].negatives
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert (negatives == 9999).all()
    assert peak < 200 * 5000 * 8 / 2


def test_the_arrays_of_a_batch_do_not_grow_with_the_edges(tmp_path):
    def peak_for(count):
        rows = np.arange(count)
        frame = pandas.DataFrame({"src": rows % 50, "dst": rows % 70, "time": rows})
        chronoshard.convert(frame, tmp_path / str(count), watermark="auto", event_index=True, undirected=True)
        tracemalloc.start()
        loader = Loader(chronoshard.Graph(tmp_path / str(count)).events(), 50)
        assert len(loader[-1]) == 50
        _, peak = tracemalloc.get_traced_memory()
        tracemalloc.stop()
        return peak

    peak_for(500)  # The first call imports modules.
    assert peak_for(100_000) < 1.5 * peak_for(1_000)
