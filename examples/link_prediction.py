"""Trains a link predictor on a table of events, and scores it beside EdgeBank. It needs PyTorch.

    python examples/link_prediction.py ml_uci.csv.gz [EPOCHS]

The protocol is DyGLib's: the events are split 70/15/15 by time, a tenth of the nodes are kept out of training,
and each event is ranked against one random destination. The score is the mean average precision of the batches.
"""

import copy
import sys
import tempfile
from collections.abc import Iterable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor, nn

import chronoshard
from chronoshard import EventBatch, Events, Loader, Negatives
from chronoshard.torch import EventDataset

NEIGHBORS = 20
WIDTH = 64
#: An edge's age is told by how far it has decayed on each of these scales, in ticks.
TIME_SCALES = torch.logspace(0, 8, 17)


class LinkPredictor(nn.Module):
    """Reads the latest edges of both ends, each with its age and with how it relates to the other end."""

    def __init__(self, feature_width: int) -> None:
        super().__init__()
        token_width = len(TIME_SCALES) + feature_width + 4
        self.encode = nn.Sequential(nn.Linear(token_width, WIDTH), nn.ReLU(), nn.Linear(WIDTH, WIDTH), nn.ReLU())
        self.judge = nn.Sequential(nn.Linear(4 * WIDTH, WIDTH), nn.ReLU(), nn.Linear(WIDTH, 1))

    def forward(self, batch: EventBatch[Tensor]) -> Tensor:
        """A row of logits for each event: its true destination, and then its negatives."""
        candidates = torch.arange(1, batch.roots.shape[1])
        sources = torch.zeros_like(candidates)
        ends = [self.describe(batch, sources, candidates), self.describe(batch, candidates, sources)]
        return self.judge(torch.cat(ends, dim=-1)).squeeze(-1)

    def describe(self, batch: EventBatch[Tensor], own: Tensor, other: Tensor) -> Tensor:
        """The past of the roots in the columns `own`, as it bears on those in `other`."""
        (past,) = batch.hops
        neighbors = past.local[:, own]
        facts = [
            past.outgoing[:, own],
            neighbors == batch.roots[:, other].unsqueeze(-1),
            occurrences(neighbors, among=neighbors),
            occurrences(neighbors, among=past.local[:, other]),
        ]
        decay = torch.exp(-past.ages[:, own].unsqueeze(-1) / TIME_SCALES)
        tokens = torch.cat([decay, past.features[:, own], torch.stack(facts, dim=-1)], dim=-1)
        encoded = self.encode(tokens) * past.mask[:, own].unsqueeze(-1)
        return torch.cat([encoded.mean(dim=-2), encoded.amax(dim=-2)], dim=-1)


def occurrences(nodes: Tensor, among: Tensor) -> Tensor:
    return (nodes.unsqueeze(-1) == among.unsqueeze(-2)).sum(dim=-1).log1p()


def true_links(scores: Tensor) -> Tensor:
    truth = torch.zeros_like(scores)
    truth[:, 0] = 1
    return truth


def average_precision(scores: Tensor) -> float:
    """Equal scores share one threshold, as in scikit-learn."""
    ranked, order = scores.flatten().sort(descending=True)
    hits = true_links(scores).flatten()[order].cumsum(0)
    seen = ranked.unique_consecutive(return_counts=True)[1].cumsum(0)
    found = hits[seen - 1]
    return float((found.diff(prepend=torch.zeros(1)) * found / seen).sum() / hits[-1])


def mean_score(scores_by_batch: Iterable[Tensor]) -> float:
    return 100 * float(np.mean([average_precision(scores) for scores in scores_by_batch]))


@torch.no_grad()
def evaluate(model: LinkPredictor, loader: Loader) -> float:
    return mean_score(model(batch) for batch in EventDataset(loader))


def train(training: Loader, validation: Loader, epochs: int) -> LinkPredictor:
    """The model as it was after its best epoch."""
    model = LinkPredictor(feature_width=training[0].features.shape[1])
    optimizer = torch.optim.Adam(model.parameters(), lr=0.002)
    batches = EventDataset(training)
    snapshots = []
    for epoch in range(epochs):
        batches.set_epoch(epoch)
        for batch in batches:
            logits = model(batch)
            optimizer.zero_grad()
            nn.functional.binary_cross_entropy_with_logits(logits, true_links(logits)).backward()
            optimizer.step()
        score = evaluate(model, validation)
        print(f"epoch {epoch + 1}: validation AP {score:.1f}")
        snapshots.append((score, copy.deepcopy(model)))
    return max(snapshots, key=lambda snapshot: snapshot[0])[1]


def edge_bank(earlier: Iterable[Loader], test: Loader) -> float:
    """Predicts exactly the pairs that were seen in an earlier batch."""
    seen: set[tuple[int, int]] = set()

    def score_and_remember(batch: EventBatch[np.ndarray]) -> Tensor:
        ends = batch.nodes[batch.roots].tolist()
        scores = [[float((src, candidate) in seen) for candidate in candidates] for src, *candidates in ends]
        seen.update((src, dst) for src, dst, *_ in ends)
        return torch.tensor(scores)

    for loader in earlier:
        for batch in loader:
            score_and_remember(batch)
    return mean_score(map(score_and_remember, test))


def run(events: Events, epochs: int) -> dict[str, float]:
    torch.manual_seed(0)
    early, middle, late = events.split_at_fractions(0.7, 0.85)
    later_nodes = events[len(early) :].nodes()
    held_out = np.random.default_rng(0).choice(later_nodes, min(len(events.nodes()) // 10, len(later_nodes)), False)
    negatives = Negatives(random=1, among=np.unique(events["dst"]))

    training = Loader(early, neighbors=NEIGHBORS, negatives=negatives, held_out=held_out)
    validation = Loader(middle, neighbors=NEIGHBORS, negatives=negatives, seed=1)
    test = Loader(late, neighbors=NEIGHBORS, negatives=negatives, seed=2)
    test_of_new_nodes = Loader(late, neighbors=NEIGHBORS, negatives=negatives, only=held_out, seed=3)

    model = train(training, validation, epochs)
    return {
        "test AP": evaluate(model, test),
        "test AP on held-out nodes": evaluate(model, test_of_new_nodes),
        "test AP of EdgeBank": edge_bank([training, validation], test),
    }


def main(table: str, epochs: str = "3") -> dict[str, float]:
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch, "graph")
        # Undirected, because a node's past has both the events that it began and those that reached it.
        chronoshard.convert(table, folder, watermark="auto", undirected=True, event_index=True)
        return run(chronoshard.Graph(folder).events(), int(epochs))


if __name__ == "__main__":
    if len(sys.argv) not in (2, 3):
        sys.exit(__doc__)
    for name, value in main(*sys.argv[1:]).items():
        print(f"{name}: {value:.1f}")
