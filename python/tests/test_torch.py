"""`chronoshard.torch` and the training example, with the real libraries. Without them the tests are skipped."""

import random
import re
import runpy

import numpy as np
import pytest
from samples import FROZEN, ROOT

import chronoshard
from chronoshard import Loader

torch = pytest.importorskip("torch")
geometric = pytest.importorskip("torch_geometric")

from chronoshard.torch import EventDataset, NeighborSampler, to_data, to_temporal_data  # noqa: E402

pytestmark = pytest.mark.filterwarnings("ignore:.*(fork|worker processes)")

#: The source, destination and time of each edge. Node ids are ten times their index.
ROWS = [(10 * (row * 7 % 12), 10 * (row * 5 % 11), row * 13 % 90) for row in range(300)]


@pytest.fixture
def graph_of(converted, tmp_path):
    def convert(**options):
        nodes = tmp_path / "nodes.csv"
        nodes.write_text("id,size\n" + "".join(f"{10 * index},{index + 0.5}\n" for index in range(12)))
        lines = [f"{src},{dst},{time},{row + 0.5}\n" for row, (src, dst, time) in enumerate(ROWS)]
        text = "src,dst,time,amount\n" + "".join(lines)
        return converted(text, watermark="auto", event_index=True, nodes=nodes, **options)

    return convert


def summary(batches):
    return [[np.asarray(array).tolist() for array in (b.edge_ids, b.negatives, b.hops[0].edge_ids)] for b in batches]


@pytest.mark.parametrize(("workers", "start"), [(0, None), (3, "fork"), (1, "spawn")])
def test_workers_give_the_loaders_batches_in_order_in_each_epoch(graph_of, workers, start):
    loader = Loader(graph_of(undirected=True).events(), 32, strategy="uniform")
    dataset = EventDataset(loader)
    batches = torch.utils.data.DataLoader(
        dataset, batch_size=None, num_workers=workers, multiprocessing_context=start, persistent_workers=workers > 0
    )
    passes = []
    for epoch in range(2):
        (loader if workers == 3 else dataset).set_epoch(epoch)
        found = list(batches)
        assert isinstance(found[0].hops[0].features, torch.Tensor)
        assert summary(found) == summary(loader)
        passes.append(summary(found))
    assert passes[0] != passes[1]


def test_ranks_share_the_batches(graph_of):
    loader = Loader(graph_of(undirected=True).events(), 32)
    expected = summary(loader)
    assert len(expected) == 10
    for rank in range(3):
        assert summary(EventDataset(loader, rank=rank, world_size=3)) == expected[rank:9:3]
        uneven = EventDataset(loader, rank=rank, world_size=3, even=False)
        assert summary(torch.utils.data.DataLoader(uneven, batch_size=None, num_workers=2)) == expected[rank::3]


def test_the_rank_comes_from_torch(graph_of, monkeypatch):
    for name, answer in [("is_initialized", True), ("get_rank", 1), ("get_world_size", 2)]:
        monkeypatch.setattr(torch.distributed, name, lambda answer=answer: answer)
    loader = Loader(graph_of(undirected=True).events(), 32)
    assert summary(EventDataset(loader)) == summary(loader)[1::2]


def test_temporal_data_feeds_geometrics_own_loader(graph_of):
    data = to_temporal_data(graph_of().events()[:100], features=["weight", "amount"], labels=np.arange(300))
    batches = list(geometric.loader.TemporalDataLoader(data, batch_size=64))
    assert [len(batch) for batch in batches] == [64, 36]
    for batch in batches:
        rows = batch.edge_id.tolist()
        assert torch.stack([10 * batch.src, 10 * batch.dst, batch.t], dim=1).tolist() == [[*ROWS[n]] for n in rows]
        assert batch.msg.tolist() == [[1, row + 0.5] for row in rows]
        assert batch.y[:, 0].tolist() == rows


def test_a_view_as_data(graph_of):
    data = to_data(graph_of(undirected=True).during(20, 40), features="amount", node_features="size")
    assert data.validate() and geometric.utils.is_undirected(data.edge_index)
    assert data.x[:, 0].tolist() == [index + 0.5 for index in range(12)]
    assert set(data.edge_id.tolist()) == {row for row, (_, _, time) in enumerate(ROWS) if 20 <= time < 40}
    for ends, row, amount in zip(data.edge_index.T.tolist(), data.edge_id, data.edge_attr, strict=True):
        assert sorted(10 * end for end in ends) == sorted(ROWS[row][:2])
        assert amount == row + 0.5
    assert "edge_id" not in to_data(chronoshard.Graph(FROZEN / "typed").during())


def assert_true_past(batch, seed_times):
    """Every edge is a real one, flows towards its seed, and is from before the seed's time."""
    assert batch.validate() and batch.num_edges > 0
    ends = (10 * batch.n_id[batch.edge_index]).T.tolist()
    assert ends == [[*ROWS[row][:2]] for row in batch.e_id]
    assert batch.edge_time.tolist() == [ROWS[row][2] for row in batch.e_id]
    assert (batch.edge_attr[:, 0] == batch.e_id + 0.5).all()
    assert (batch.batch[batch.edge_index[0]] == batch.batch[batch.edge_index[1]]).all()
    assert (batch.edge_time < seed_times[batch.batch[batch.edge_index[0]]]).all()


def test_the_sampler_in_a_node_loader(graph_of):
    sampler = NeighborSampler(graph_of(), [3, 2], features="amount", node_features="size")
    times = torch.arange(12) * 7 + 2
    layer = geometric.nn.SAGEConv(1, 4)
    for batch in sampler.node_loader(input_time=times, batch_size=5, num_workers=1):
        assert_true_past(batch, batch.seed_time)
        assert (batch.x[:, 0] == batch.n_id + 0.5).all()
        assert layer(batch.x, batch.edge_index).shape == (batch.num_nodes, 4)
        for place, (node, time) in enumerate(zip(batch.n_id, batch.seed_time, strict=False)):
            past = sorted((t, row) for row, (_, dst, t) in enumerate(ROWS) if dst == 10 * node and t < time)
            assert batch.e_id[batch.edge_index[1] == place].tolist() == [row for _, row in past[::-1][:3]]


def test_geometrics_own_loaders_get_the_same_subgraph_and_no_other_edges_attributes(graph_of):
    graph = graph_of()
    sampler = NeighborSampler(graph, 2)
    data = to_data(graph.during(50), node_features="size")
    times = torch.tensor([30, 60])
    of_nodes = {"input_nodes": [3, 4], "input_time": times, "batch_size": 2}
    of_links = {"edge_label_index": torch.tensor([[1, 2], [3, 4]]), "edge_label_time": times, "batch_size": 2}
    pairs = [
        (geometric.loader.NodeLoader(data, sampler, **of_nodes), sampler.node_loader(**of_nodes)),
        (geometric.loader.LinkLoader(data, sampler, **of_links), sampler.link_loader(**of_links)),
    ]
    for (plain,), (ours,) in pairs:
        assert plain.num_edges > 0 and plain.edge_index.equal(ours.edge_index) and plain.n_id.equal(ours.n_id)
        assert (plain.x[:, 0] == plain.n_id + 0.5).all()
        assert plain.edge_attr is None and "edge_time" not in plain


def test_seeds_without_times_see_the_future_only_if_asked(graph_of):
    graph = graph_of()
    with pytest.raises(ValueError, match="all_time=True"):
        list(NeighborSampler(graph, 2).node_loader())
    with pytest.raises(TypeError, match="edge_label_index"):
        NeighborSampler(graph, 2).link_loader()
    (batch,) = NeighborSampler(graph, 1, all_time=True).node_loader(batch_size=12)
    assert batch.edge_time.max() == 89


@pytest.mark.parametrize("mode", ["binary", "triplet"])
def test_the_sampler_in_a_link_loader_with_negatives(graph_of, mode):
    links = torch.tensor([[1, 2, 5], [3, 4, 6]])
    times = torch.tensor([10, 50, 80])
    negatives = geometric.sampler.NegativeSampling(mode, amount=2)
    sampler = NeighborSampler(graph_of(), [3, 2], features="amount")
    (batch,) = sampler.link_loader(edge_label_index=links, edge_label_time=times, neg_sampling=negatives, batch_size=3)
    assert_true_past(batch, times)
    if mode == "binary":
        assert batch.edge_label.tolist() == [1] * 3 + [0] * 6
        assert (batch.n_id[batch.edge_label_index[:, :3]] == links).all()
    else:
        assert (batch.n_id[torch.stack([batch.src_index, batch.dst_pos_index])] == links).all()
        assert batch.batch[batch.dst_neg_index].tolist() == [[0, 0], [1, 1], [2, 2]]


def test_the_manuals_page_runs(tmp_path, monkeypatch):
    """Its blocks that need PyTorch are marked `py`, and so are left out of the test of every page."""
    chronoshard.convert(
        ROOT / "testdata/samples/calls.csv", tmp_path / "out/calls", watermark="auto", undirected=True, event_index=True
    )
    monkeypatch.chdir(tmp_path)
    names = {}
    for code in re.findall(r"^```py(?:thon)?\n(.*?)^```$", (ROOT / "docs/training.md").read_text(), re.M | re.S):
        exec(code, names)
    assert names["subgraph"].num_edges > 0


@pytest.fixture
def example():
    return runpy.run_path(str(ROOT / "examples/link_prediction.py"))


def test_the_examples_average_precision_shares_a_threshold_between_ties(example):
    # At the first threshold 1 of 2 are true, and at the second 2 of 4.
    assert example["average_precision"](torch.tensor([[1.0, 1.0], [0.0, 0.0]])) == 0.5
    assert example["average_precision"](torch.tensor([[0.9, 0.8], [0.7, 0.1]])) == pytest.approx(5 / 6)


def test_the_example_learns_a_habit_and_not_noise(example, tmp_path):
    def score(destination_of):
        sources = [random.randrange(100) for _ in range(6000)]
        lines = [f"{src},{destination_of(src)},{time}\n" for time, src in enumerate(sources)]
        (tmp_path / "events.csv").write_text("src,dst,time\n" + "".join(lines))
        return example["main"](tmp_path / "events.csv", 2)["test AP"]

    assert score(lambda src: (src + random.randrange(1, 3)) % 100) > 90
    # Anything much better than chance would have to come from the future.
    assert score(lambda _: random.randrange(100)) < 56


def test_the_example_on_the_uci_messages(example, real_data):
    scores = example["main"](real_data / "ml_uci.csv.gz", 1)
    assert scores["test AP"] >= 92
    assert 75 < scores["test AP of EdgeBank"] < 78
