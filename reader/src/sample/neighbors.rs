//! Samples of each node's edges, one hop deep or several.

use super::picker::{EdgePicker, Strategy};
use crate::batch::{BLOCK, BlockSearch, NodeMatches, UnwrittenRows, edge_bytes, prefetch};
use crate::edge::Direction;
use crate::random::SampleRng;
use crate::{Batch, Column, Edge, Neighbors, Node, Result, When};
use std::ops::Range;

/// Drawing this many edges takes about as long as finding a node.
const DRAWS_PER_LOOKUP: usize = 8;

/// About this many rows share a cache line.
const ROWS_PER_DRAW: usize = 8;

/// The stream that gives each hop after the first its seed. No row has this index.
const HOP_SEEDS: usize = usize::MAX;

/// What one hop samples of each node.
#[derive(Clone, Copy)]
struct HopRequest {
    direction: Direction,
    strategy: Strategy,
    count: usize,
}

/// The time at which a hop after the first asks.
#[derive(Clone, Copy)]
enum OnwardTime {
    /// That of the node from which the first hop began.
    Root,
    /// Before the creation of the edge that led there.
    BeforeParent,
}

impl<'a> Batch<'a> {
    /// A row of `count` matching edges for each node. Like every sampler, it refuses a result of
    /// more than 2^28 slots. Each [`Strategy`] gives its cost.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Strategy};
    ///
    /// let graph = Graph::open("testdata/typed")?;
    /// let batch = graph.batch().at(&[16]).seed(7).padding(0, 0.0, 0);
    /// assert_eq!(batch.sample(&[42], Strategy::Weighted, 3)?.ids, [101, 101, 101]);
    /// assert_eq!(batch.sample(&[42], Strategy::Distinct, 3)?.ids, [101, 0, 0]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn sample(&self, nodes: &[u64], strategy: Strategy, count: usize) -> Result<Neighbors> {
        let mut sampled = Neighbors::sized(self.output, nodes.len(), count)?;
        let hop = HopRequest { direction: self.direction_for(nodes)?, strategy, count };
        self.sample_into(&mut sampled, hop, nodes, |index| Some(self.when_of(index)));
        Ok(sampled)
    }

    /// Samples `counts[0]` edges of each node, then `counts[1]` of each neighbour found, and so on.
    /// A hop has a row for every slot of the hop before; that of a padded slot is empty. Every hop
    /// asks at its root's time, as TGN does, so none sees what came later. A hop costs as
    /// [`Batch::sample`] of its rows.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Strategy};
    ///
    /// // 1 -> 2 at time 1, and 2 -> 3 at time 3.
    /// let graph = Graph::open("testdata/typed")?;
    /// let hops = graph.batch().before(&[3, 4]).hops(&[1, 1], Strategy::Latest, &[1, 1])?;
    /// assert_eq!(hops[0].ids, [2, 2]);
    /// assert_eq!(hops[1].ids, [u64::MAX, 3]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn hops(&self, nodes: &[u64], strategy: Strategy, counts: &[usize]) -> Result<Vec<Neighbors>> {
        self.sample_hops(nodes, strategy, counts, OnwardTime::Root)
    }

    /// As [`Batch::hops`], but each hop after the first sees what was created before the edge that
    /// led to it, as TGAT does, so every path runs back in time. It always fills
    /// [`Neighbors::created_at`].
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Strategy};
    /// # let graph = Graph::open("testdata/typed")?;
    /// // 1 -> 2 at time 1, 2 -> 3 at time 3, and 3 -> 4 at time 2.
    /// let hops = graph.batch().causal_hops(&[1, 2], Strategy::Latest, &[1, 1])?;
    /// assert_eq!(hops[0].ids, [2, 3]);
    /// assert_eq!(hops[1].ids, [u64::MAX, 4]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn causal_hops(&self, nodes: &[u64], strategy: Strategy, counts: &[usize]) -> Result<Vec<Neighbors>> {
        let mut batch = *self;
        batch.output = self.output.including(Column::CreatedAt);
        batch.sample_hops(nodes, strategy, counts, OnwardTime::BeforeParent)
    }

    /// The hops of [`Batch::hops`] or of [`Batch::causal_hops`].
    fn sample_hops(
        &self,
        nodes: &[u64],
        strategy: Strategy,
        counts: &[usize],
        onward: OnwardTime,
    ) -> Result<Vec<Neighbors>> {
        let direction = self.direction_for(nodes)?;
        // All room is claimed first, so that too large a request fails before any work.
        let mut hops: Vec<Neighbors> = Vec::new();
        for &count in counts {
            let rows = hops.last().map_or(nodes.len(), |parents| parents.ids.len());
            hops.push(Neighbors::sized(self.output, rows, count)?);
        }
        let mut seeds = SampleRng::new(self.seed, HOP_SEEDS);
        for (depth, &count) in counts.iter().enumerate() {
            let hop = HopRequest { direction, strategy, count };
            let (finished, unfinished) = hops.split_at_mut(depth);
            let sampled = &mut unfinished[0];
            let Some(parents) = finished.last() else {
                self.sample_into(sampled, hop, nodes, |index| Some(self.when_of(index)));
                continue;
            };
            let parent_width = counts[depth - 1];
            let slots_per_root = parents.ids.len() / nodes.len().max(1);
            self.seed(seeds.bits()).sample_into(sampled, hop, &parents.ids, |slot| {
                let is_padding = (slot % parent_width) as u64 >= parents.counts[slot / parent_width];
                if is_padding {
                    return None;
                }
                let root = slot / slots_per_root;
                Some(match onward {
                    OnwardTime::Root => self.when_of(root),
                    OnwardTime::BeforeParent => self.restrict(When::before(parents.created_at[slot]), root),
                })
            });
        }
        Ok(hops)
    }

    /// Fills a row of `sampled` for each node. It is empty if `when_of` gives the node no query.
    fn sample_into(
        &self,
        sampled: &mut Neighbors,
        hop: HopRequest,
        nodes: &[u64],
        when_of: impl Fn(usize) -> Option<When> + Sync,
    ) {
        debug_assert_eq!(sampled.counts.len(), nodes.len());
        let plan = self.plan(nodes.len(), 1 + hop.count / DRAWS_PER_LOOKUP);
        plan.run(sampled.jobs(self.output, plan.job_items, hop.count), |job_start, mut rows| {
            let mut search = BlockSearch::new(hop.strategy.picks_among_rows());
            let mut picker = EdgePicker::default();
            let job = &nodes[job_start..job_start + rows.len()];
            for (first, ids) in (job_start..).step_by(BLOCK).zip(job.chunks(BLOCK)) {
                let block = search.find(self, hop.direction, ids, |slot| when_of(first + slot));
                prefetch(block.iter().map(|matches| hop.bytes_to_read(matches)));
                for (index, matches) in (first..).zip(block) {
                    let mut random = SampleRng::new(self.seed, index);
                    self.sample_node(matches, hop, &mut picker, &mut random, &mut rows);
                }
            }
        });
    }

    /// Writes the next of `rows`.
    #[inline(always)]
    fn sample_node(
        &self,
        matches: &NodeMatches<'a>,
        hop: HopRequest,
        picker: &mut EdgePicker,
        random: &mut SampleRng,
        rows: &mut UnwrittenRows<'_>,
    ) {
        let HopRequest { direction, strategy, count } = hop;
        let (node, picked) = match *matches {
            NodeMatches::None => return rows.write(std::iter::empty()),
            NodeMatches::Rows(node, ref found) => {
                (node, picker.pick_among(found.clone(), strategy, count, random))
            }
            NodeMatches::Query(node, when) => {
                (node, picker.pick(&self.edges_at(node, direction, when), strategy, count, random))
            }
        };
        let list = direction.list(node.segment);
        rows.write(picked.iter().map(|&row| Edge { node, direction, list, row }));
    }
}

impl HopRequest {
    /// What sampling among `matches` is likely to read.
    #[inline(always)]
    fn bytes_to_read<'g>(self, matches: &NodeMatches<'g>) -> &'g [u8] {
        let bytes_of =
            |node: &Node<'g>, rows: Range<usize>| self.direction.list(node.segment).table.bytes_of(rows);
        match matches {
            NodeMatches::None => &[],
            NodeMatches::Query(node, _) => edge_bytes(node, self.direction),
            NodeMatches::Rows(node, rows) if self.strategy == Strategy::Latest => {
                bytes_of(node, rows.end.saturating_sub(self.count).max(rows.start)..rows.end)
            }
            // Draws among many rows fall on few of their lines, and overlap without help.
            NodeMatches::Rows(_, rows) if rows.len() > self.count * ROWS_PER_DRAW => &[],
            NodeMatches::Rows(node, rows) => bytes_of(node, rows.clone()),
        }
    }
}
