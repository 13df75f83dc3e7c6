//! Samples of each node's edges, one hop deep or several.

use super::picker::{EdgePicker, Strategy};
use crate::batch::{BLOCK, BlockSearch, NodeMatches, UnwrittenRows, edge_bytes, prefetch, prefetch_line};
use crate::edge::Direction;
use crate::format::{Table, edge};
use crate::random::SampleRng;
use crate::{Batch, Column, Edge, Neighbors, Result, When};

/// Drawing this many edges takes about as long as finding a node.
const DRAWS_PER_LOOKUP: usize = 8;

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

impl Batch<'_> {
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
            let mut picks = BlockPicks::default();
            let job = &nodes[job_start..job_start + rows.len()];
            for (first, ids) in (job_start..).step_by(BLOCK).zip(job.chunks(BLOCK)) {
                let block = search.find(self, hop.direction, ids, |slot| when_of(first + slot));
                picks.pick(self, hop, block, first);
                picks.write(hop.direction, block, &mut rows);
            }
        });
    }
}

/// The rows picked for a block of nodes. They are on their way into the cache until they are written.
#[derive(Default)]
struct BlockPicks {
    picker: EdgePicker,
    rows: Vec<usize>,
    /// How many of `rows` each node has.
    counts: Vec<usize>,
}

impl BlockPicks {
    /// `first` is the index in the batch of the block's first node.
    #[inline]
    fn pick<'a>(&mut self, batch: &Batch<'a>, hop: HopRequest, block: &[NodeMatches<'a>], first: usize) {
        let HopRequest { direction, strategy, count } = hop;
        self.rows.clear();
        self.counts.clear();
        prefetch(block.iter().filter_map(|matches| match matches {
            NodeMatches::Query(node, _) => Some(edge_bytes(node, direction)),
            _ => None,
        }));
        for (index, matches) in (first..).zip(block) {
            let mut random = SampleRng::new(batch.seed, index);
            let rows_before = self.rows.len();
            match *matches {
                NodeMatches::None => {}
                NodeMatches::Rows(node, ref found) => {
                    strategy.pick_among(found.clone(), count, &mut random, &mut self.rows);
                    prefetch_picks(&direction.list(node.segment).table, strategy, &self.rows[rows_before..]);
                }
                NodeMatches::Query(node, when) => {
                    let edges = batch.edges_at(node, direction, when);
                    self.rows.extend_from_slice(self.picker.pick(&edges, strategy, count, &mut random));
                }
            }
            self.counts.push(self.rows.len() - rows_before);
        }
    }

    #[inline]
    fn write(&self, direction: Direction, block: &[NodeMatches<'_>], out: &mut UnwrittenRows<'_>) {
        let mut unwritten = self.rows.as_slice();
        for (matches, &count) in block.iter().zip(&self.counts) {
            let (rows, rest) = unwritten.split_at(count);
            unwritten = rest;
            match *matches {
                NodeMatches::None => out.write(std::iter::empty()),
                NodeMatches::Rows(node, _) | NodeMatches::Query(node, _) => {
                    let list = direction.list(node.segment);
                    out.write(rows.iter().map(|&row| Edge { node, direction, list, row }));
                }
            }
        }
    }
}

#[inline(always)]
fn prefetch_picks(table: &Table<{ edge::COLUMNS }>, strategy: Strategy, rows: &[usize]) {
    if let (Strategy::Latest, [newest, .., oldest]) = (strategy, rows) {
        prefetch([table.bytes_of(*oldest..newest + 1)].into_iter());
    } else {
        rows.iter().filter_map(|&row| table.first_byte_of(row)).for_each(prefetch_line);
    }
}
