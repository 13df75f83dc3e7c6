"""Temporal sampling for PyTorch Geometric's loaders, from the shards. Nodes go by `Graph.node_index`."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import torch
from torch.utils.data import get_worker_info
from torch_geometric.data import Data
from torch_geometric.loader import LinkLoader, NodeLoader
from torch_geometric.sampler import BaseSampler, EdgeSamplerInput, NegativeSampling, NodeSamplerInput, SamplerOutput

from .._arguments import INT64, Array, Labels
from .._graph import Graph
from .._loader._columns import EdgeColumns, EdgeFeatures, stored_slices
from .._sample import Sample, Strategy, as_counts, checked_strategy
from .._times import Duration, as_duration, earlier_by
from ._dataset import to_tensor


class NeighborSampler(BaseSampler):
    """A sampler for `NodeLoader` and `LinkLoader` that needs no pyg-lib, and no edges in memory.

    Each seed gets a tree of its own, in which every sampled edge brings a new copy of its neighbour and points
    towards the seed. A seed sees only what was created strictly before its time. The edges are not those of the
    loader's `Data`, whose edge attributes therefore come out as `None`: `node_loader` and `link_loader` add them
    from the shards. The graph needs the event index. `torch.manual_seed` decides the samples.
    """

    def __init__(
        self,
        graph: Graph,
        neighbors: int | Sequence[int],
        *,
        strategy: Strategy = "latest",
        window: Duration | None = None,
        causal: bool = False,
        edge_types: Labels | None = None,
        features: EdgeColumns = "weight",
        node_features: Labels | None = None,
        all_time: bool = False,
    ) -> None:
        """The options are those of a `Loader`. In a directed graph it follows in-edges, as messages flow.

        With `all_time`, seeds may come without times, and then see every edge.
        """
        graph.handles([])  # Fails without the event index.
        self._graph = graph
        self._counts = as_counts(neighbors)
        self._strategy = checked_strategy(strategy)
        self._needs_times = window is not None or (graph._metadata["watermark"] is not None and not all_time)
        self._window = None if window is None else as_duration(window, "window", graph._graph.ticks_per_second())
        self._causal = causal
        self._edge_types = graph._checked_edge_types(edge_types)
        self._features = EdgeFeatures(graph, features)
        self._node_slices = stored_slices(graph, "node", node_features)
        self._node_count = graph._graph.indexed_nodes()

    def data(self) -> Data:
        """What a loader needs besides the sampler: the nodes, and no edges. Add `x` or `y` by node index at will."""
        return Data(edge_index=torch.empty((2, 0), dtype=torch.long), num_nodes=self._node_count)

    def node_loader(self, data: Data | None = None, **options: Any) -> NodeLoader:
        """A `NodeLoader` with these `options`, whose batches also have `e_id`, `edge_time`, `edge_type`,
        `edge_attr`, and `x` if there are `node_features`."""
        return _NodeLoader(self.data() if data is None else data, self, **options)

    def link_loader(self, data: Data | None = None, **options: Any) -> LinkLoader:
        """As `node_loader`, for a `LinkLoader`."""
        if options.get("edge_label_index") is None:
            raise TypeError("give the links to sample around as edge_label_index, with their edge_label_time")
        return _LinkLoader(self.data() if data is None else data, self, **options)

    def sample_from_nodes(self, index: NodeSamplerInput, **_: Any) -> SamplerOutput:
        return self._sample(index.node, index.time, (index.input_id, index.time))

    def sample_from_edges(self, index: EdgeSamplerInput, neg_sampling: NegativeSampling | None = None) -> SamplerOutput:
        if neg_sampling is not None and neg_sampling.is_triplet():
            return self._sample_triplets(index, neg_sampling)
        positives = len(index.row)
        sources = index.row
        destinations = index.col
        labels = index.label
        if neg_sampling is not None:
            negatives = math.ceil(positives * neg_sampling.amount)
            sources = torch.cat([sources, neg_sampling.sample(negatives, "src", self._node_count)])
            destinations = torch.cat([destinations, neg_sampling.sample(negatives, "dst", self._node_count)])
            labels = torch.ones(positives) if labels is None else labels
            labels = torch.cat([labels, labels.new_zeros((negatives, *labels.shape[1:]))])

        # A negative pair belongs to a positive one, whose time it has.
        links = torch.arange(len(sources)) % positives
        times = None if index.time is None else index.time[links]
        label_index = torch.arange(2 * len(sources)).view(2, -1)
        metadata = (index.input_id, label_index, labels, times)
        output = self._sample(torch.cat([sources, destinations]), None if times is None else times.repeat(2), metadata)
        output.batch = links.repeat(2)[output.batch]
        return output

    def _sample_triplets(self, index: EdgeSamplerInput, neg_sampling: NegativeSampling) -> SamplerOutput:
        positives = len(index.row)
        negatives = neg_sampling.sample(positives * neg_sampling.amount, "dst", self._node_count)
        seeds = torch.cat([index.row, index.col, negatives])
        # A row for the sources, one for the destinations, and one for each negative.
        places = torch.arange(len(seeds)).view(-1, positives)
        metadata = (index.input_id, places[0], places[1], places[2:].t().squeeze(-1), index.time)
        output = self._sample(seeds, None if index.time is None else index.time.repeat(len(places)), metadata)
        output.batch %= positives
        return output

    def _sample(self, seeds: torch.Tensor, times: torch.Tensor | None, metadata: tuple[Any, ...]) -> SamplerOutput:
        """The seeds come first among the nodes. The attributes from the shards are added to `metadata`, last."""
        graph = self._graph
        seed_ids = graph.node_ids(seeds.numpy()).view(np.uint64)
        ticks = None if times is None else graph._ticks(times.numpy(), "the seeds' times")
        tree = _Tree(seed_ids)
        hops = self._hops_from(seed_ids, ticks)
        for hop in hops:
            tree.add(hop)

        def real(column_of: Any, empty: Array) -> Array:
            return np.concatenate([empty, *(column_of(hop)[hop.mask] for hop in hops)])

        no_edges = np.empty(0, np.int64)
        attributes = {
            "e_id": real(lambda hop: hop.edge_ids, no_edges),
            "edge_time": real(lambda hop: hop.created_at, no_edges),
            "edge_type": real(lambda hop: hop.types, no_edges),
        }
        if hops:
            attributes["edge_attr"] = np.concatenate([self._features.gather(hop)[hop.mask] for hop in hops])
        if self._node_slices:
            last_ticks = None if ticks is None else np.maximum(ticks, INT64[0] + 1)[tree.seed_of_node] - 1
            attributes["x"] = graph.node_features(tree.ids, self._node_slices, timestamps=last_ticks)
        return SamplerOutput(
            node=to_tensor(graph.node_index(tree.ids)),
            row=torch.arange(len(seeds), len(tree.ids)),
            col=to_tensor(tree.parents),
            edge=None,
            batch=to_tensor(tree.seed_of_node),
            num_sampled_nodes=[len(seeds), *tree.hop_sizes],
            num_sampled_edges=tree.hop_sizes,
            metadata=(*metadata, {name: to_tensor(array) for name, array in attributes.items()}),
        )

    def _hops_from(self, ids: Array, ticks: Array | None) -> list[Sample]:
        if ticks is None and self._needs_times:
            raise ValueError(
                "the seeds have no times; give the loader input_time or edge_label_time, "
                "or the sampler all_time=True and no window"
            )
        if get_worker_info() is not None:
            self._graph._default_to_one_thread()
        return self._graph._sample_hops(
            ids,
            self._counts,
            self._strategy,
            ["edge_ids", "created_at", "types", *self._features.sample_columns],
            causal=self._causal,
            times=ticks,
            before=True,
            since=None if ticks is None or self._window is None else earlier_by(ticks, self._window),
            types=self._edge_types,
            incoming=self._graph._metadata["directed"],
            seed=int(torch.randint(INT64[-1], ())),
        )


class _Tree:
    """Padded hops as a list of nodes: the seeds, and then a node for each real edge."""

    def __init__(self, seed_ids: Array) -> None:
        self.ids = seed_ids
        self.seed_of_node = np.arange(len(seed_ids))
        #: For each node but the seeds, the node that it was sampled from.
        self.parents = np.empty(0, np.int64)
        self.hop_sizes: list[int] = []
        # The node in each slot of the last hop. Those of padding are never read.
        self._last_nodes = self.seed_of_node

    def add(self, hop: Sample) -> None:
        mask = hop.mask
        parents = np.broadcast_to(self._last_nodes[..., np.newaxis], mask.shape)[mask]
        self._last_nodes = len(self.ids) - 1 + np.cumsum(mask).reshape(mask.shape)
        self.ids = np.concatenate([self.ids, hop.ids.view(np.uint64)[mask]])
        self.seed_of_node = np.concatenate([self.seed_of_node, self.seed_of_node[parents]])
        self.parents = np.concatenate([self.parents, parents])
        self.hop_sizes.append(len(parents))


class _AddsAttributes:
    """Mixed into a loader, it gives each batch the attributes that the sampler read from the shards."""

    def __init__(self, *arguments: Any, transform: Any = None, **options: Any) -> None:
        super().__init__(*arguments, **options)
        # The caller's transform must see them.
        self._last_transform = transform

    def filter_fn(self, output: SamplerOutput) -> Data:
        batch = super().filter_fn(output)  # type: ignore[misc]
        batch.update(output.metadata[-1])
        return batch if self._last_transform is None else self._last_transform(batch)


class _NodeLoader(_AddsAttributes, NodeLoader):
    pass


class _LinkLoader(_AddsAttributes, LinkLoader):
    pass
