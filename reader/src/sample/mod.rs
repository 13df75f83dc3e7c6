//! Sampling for graph neural networks.

mod hub_weights;
mod page_rank;
mod picker;
mod population;
mod random;
mod walk;

pub(crate) use hub_weights::HubWeights;
pub use population::{EdgeSampler, NodeSampler, Odds};

use crate::edge::Side;
use crate::{Batch, Column, Neighbors, Result, When};
use picker::Picker;
use random::Random;

/// How [`Batch::sample`] chooses among a node's matching edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The last created, newest first. Of two created together, the one that
    /// [`Node::out_edges`](crate::Node::out_edges) lists later is the newer. The cost is by the
    /// edges returned, for each type.
    Latest,
    /// Equal odds, with replacement. On a hub the cost is the smaller of the number of matches and
    /// the number of blind draws that it takes to hit enough of them.
    Uniform,
    /// Equal odds, without replacement, in random order, at the cost of `Uniform`.
    Distinct,
    /// Odds by weight, with replacement. An edge whose weight is zero or negative is never drawn,
    /// so a node with only such edges gets an empty row. On a hub with many matches it races
    /// blind draws against listing, as `Uniform` does. For that, the first such draw sums the hub's
    /// weights, and the graph keeps the sums: 8 bytes for 32 edges.
    Weighted,
}

/// Drawing this many edges takes about as long as finding a node.
const DRAWS_PER_LOOKUP: usize = 8;

impl Batch<'_> {
    /// A row of `count` matching edges for each node. Like every sampler, it refuses a result of
    /// more than 2^28 slots.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Strategy};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// let graph = Graph::open(path)?;
    /// let batch = graph.batch().at(&[16]).seed(7).padding(0, 0.0, 0);
    /// assert_eq!(batch.sample(&[42], Strategy::Weighted, 3)?.ids, [101, 101, 101]);
    /// assert_eq!(batch.sample(&[42], Strategy::Distinct, 3)?.ids, [101, 0, 0]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn sample(&self, nodes: &[u64], strategy: Strategy, count: usize) -> Result<Neighbors> {
        let mut sampled = Neighbors::sized(self.layout, nodes.len(), count)?;
        let hop = Hop { side: self.side_for(nodes)?, strategy, count };
        self.sample_into(&mut sampled, hop, nodes, |index| Some(self.when_of(index)));
        Ok(sampled)
    }

    /// Samples `counts[0]` edges of each node, then `counts[1]` of each neighbour found, and so on.
    /// A hop has a row for every slot of the hop before; that of a padded slot is empty. Every hop
    /// asks at its root's time, as TGN does, so none sees what came later.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Strategy};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// // 1 -> 2 at time 1, and 2 -> 3 at time 3.
    /// let graph = Graph::open(path)?;
    /// let hops = graph.batch().before(&[3, 4]).hops(&[1, 1], Strategy::Latest, &[1, 1])?;
    /// assert_eq!((&hops[0].ids, &hops[1].ids), (&vec![2, 2], &vec![u64::MAX, 3]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn hops(&self, nodes: &[u64], strategy: Strategy, counts: &[usize]) -> Result<Vec<Neighbors>> {
        self.sample_hops(nodes, strategy, counts, |root, _, _| root)
    }

    /// As [`Batch::hops`], but each hop after the first sees what was created before the edge that
    /// led to it, as TGAT does, so every path runs back in time. It always fills
    /// [`Neighbors::created_at`].
    pub fn causal_hops(&self, nodes: &[u64], strategy: Strategy, counts: &[usize]) -> Result<Vec<Neighbors>> {
        let mut batch = *self;
        batch.layout = self.layout.and(Column::CreatedAt);
        batch.sample_hops(nodes, strategy, counts, |_, parents, slot| When::before(parents.created_at[slot]))
    }

    /// `onward` gives the query that follows a slot of the hop before, given its root's.
    fn sample_hops(
        &self,
        nodes: &[u64],
        strategy: Strategy,
        counts: &[usize],
        onward: impl Fn(When, &Neighbors, usize) -> When + Sync,
    ) -> Result<Vec<Neighbors>> {
        let side = self.side_for(nodes)?;
        // All room is claimed first, so that too large a request fails before any work.
        let mut hops: Vec<Neighbors> = Vec::new();
        for &count in counts {
            let rows = hops.last().map_or(nodes.len(), |parents| parents.ids.len());
            hops.push(Neighbors::sized(self.layout, rows, count)?);
        }
        let mut seeds = Random::new(self.seed, usize::MAX);
        for (depth, &count) in counts.iter().enumerate() {
            let (hop, (done, rest)) = (Hop { side, strategy, count }, hops.split_at_mut(depth));
            let Some(parents) = done.last() else {
                self.sample_into(&mut rest[0], hop, nodes, |index| Some(self.when_of(index)));
                continue;
            };
            let (width, slots_per_root) = (counts[depth - 1], parents.ids.len() / nodes.len().max(1));
            self.seed(seeds.bits()).sample_into(&mut rest[0], hop, &parents.ids, |slot| {
                let filled = ((slot % width) as u64) < parents.counts[slot / width];
                filled.then(|| onward(self.when_of(slot / slots_per_root), parents, slot))
            });
        }
        Ok(hops)
    }

    fn sample_into(
        &self,
        sampled: &mut Neighbors,
        Hop { side, strategy, count }: Hop,
        nodes: &[u64],
        when_of: impl Fn(usize) -> Option<When> + Sync,
    ) {
        let plan = self.plan(nodes.len(), 1 + count / DRAWS_PER_LOOKUP);
        plan.run(sampled.jobs(self.layout, plan.job, count), |first, mut rows| {
            let mut picker = Picker::default();
            self.each_list(side, nodes, first..first + rows.len(), &when_of, |index, edges| match edges {
                Some(edges) => {
                    let picked = picker.pick(edges, strategy, count, &mut Random::new(self.seed, index));
                    rows.write(picked.iter().map(|&row| edges.edge(row)));
                }
                None => rows.write(std::iter::empty()),
            });
        });
    }
}

#[derive(Clone, Copy)]
struct Hop {
    side: Side,
    strategy: Strategy,
    count: usize,
}
