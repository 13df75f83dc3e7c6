//! Queries on many nodes at once, with results as flat columns.
//!
//! Every query checks that there is a time for each item before it does any work. An item's answer
//! depends on its index in the whole batch, and never on the job or thread that it falls to.

mod columns;
mod features;
mod helpers;
mod neighbors;
mod parallel;
mod past;
mod prefetch;
mod spells;
mod values;
mod wide;

pub use columns::{Column, Neighbors};
pub(crate) use columns::{NodeScore, OutputColumns, UnwrittenRows};
pub(crate) use past::{BlockSearch, NodeMatches};
pub(crate) use prefetch::{BLOCK, edge_bytes, prefetch, prefetch_line};
pub use spells::SpellRow;

use crate::edge::Direction;
use crate::{Edges, Error, FeatureHandle, Graph, Node, Result, Types, When};
use columns::RowPadding;

/// The settings for queries on many nodes at once: neighbours, samples and features.
///
/// A result depends on the seed and on each node's position in the batch, never on the number of
/// threads. A node that the graph lacks has no edges and no features. Helper threads sleep between
/// calls, and a process that forks starts its own.
///
/// ```
/// use chronoshard_reader::{Graph, Strategy};
///
/// let graph = Graph::open("testdata/typed")?;
/// let active = graph.batch().at(&[14, 16]).neighbors(&[42, 42])?;
/// assert_eq!(active.counts, [2, 1]);
/// assert_eq!(active.ids, [99, 101, 101]);
///
/// let latest = graph.batch().before(&[30]).sample(&[42], Strategy::Latest, 1)?;
/// assert_eq!(latest.ids, [99]);
/// assert_eq!(latest.created_at, [17]);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Batch<'a> {
    graph: &'a Graph,
    types: Types<'a>,
    pub(crate) output: OutputColumns,
    pub(crate) seed: u64,
    times: BatchTimes<'a>,
    since: Option<&'a [i64]>,
    excluded: &'a [u64],
    incoming: bool,
    require_active: bool,
    threads: usize,
}

#[derive(Clone, Copy, Debug)]
enum BatchTimes<'a> {
    Same(When),
    At(&'a [i64]),
    Before(&'a [i64]),
}

impl Graph {
    /// Starts a batch: out-edges of every type and time, seed 0, and all cores. It fills every column but
    /// [`Column::Outgoing`], and [`Column::EdgeIds`] only with the event index.
    pub fn batch(&self) -> Batch<'_> {
        Batch {
            graph: self,
            types: Types::All,
            output: OutputColumns::usual(self),
            seed: 0,
            times: BatchTimes::Same(When::ALWAYS),
            since: None,
            excluded: &[],
            incoming: false,
            require_active: false,
            threads: 0,
        }
    }
}

impl<'a> Batch<'a> {
    /// Asks the same of every node, in place of a time for each.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.batch().when(When::during(1..=2)).degrees(&[1, 2, 3])?, [1, 0, 1]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn when(self, when: When) -> Self {
        Self { times: BatchTimes::Same(when), ..self }
    }

    /// Gives each node a time, and sees what is active then: [`When::at`].
    pub fn at(self, times: &'a [i64]) -> Self {
        Self { times: BatchTimes::At(times), ..self }
    }

    /// Gives each node a time, and sees what was created before it: [`When::before`].
    pub fn before(self, times: &'a [i64]) -> Self {
        Self { times: BatchTimes::Before(times), ..self }
    }

    /// Gives each node a time, and leaves out the edges created before it, at every hop.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.batch().since(&[14]).before(&[30]).neighbors(&[42])?.created_at, [17]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn since(self, times: &'a [i64]) -> Self {
        Self { since: Some(times), ..self }
    }

    /// Leaves out every edge that has one of `nodes` at either end, as inductive training needs. The ids
    /// must rise, which is not checked. It costs a binary search among them for each edge.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.batch().excluding(&[1, 99]).neighbors(&[42, 1])?.ids, [101]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn excluding(self, nodes: &'a [u64]) -> Self {
        Self { excluded: nodes, ..self }
    }

    /// Sees only edges of these types.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types};
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.batch().types(Types::Only(&[1])).neighbors(&[42])?.ids, [101]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn types(self, types: Types<'a>) -> Self {
        Self { types, ..self }
    }

    /// Follows in-edges, so that a neighbour is an edge's source.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.batch().incoming().neighbors(&[2, 101])?.ids, [1, 42]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn incoming(self) -> Self {
        Self { incoming: true, ..self }
    }

    /// Adds [`When::require_active`] to every query, at every hop: with [`Batch::before`], both ends of
    /// an edge must have been created by then.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.batch().at(&[14]).require_active().degrees(&[42])?, [2]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn require_active(self) -> Self {
        Self { require_active: true, ..self }
    }

    /// Fills only these columns of [`Neighbors`], beside its ids and counts.
    ///
    /// ```
    /// # use chronoshard_reader::{Column, Graph};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let found = graph.batch().columns(&[Column::Weights]).neighbors(&[42])?;
    /// assert_eq!(found.weights, [2.0, 2.0, 1.0]);
    /// assert!(found.types.is_empty());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn columns(self, columns: &[Column]) -> Self {
        Self { output: self.output.only(columns), ..self }
    }

    /// Fills the unused slots of a row with these, in place of `u64::MAX`, 0 and `u32::MAX`.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Strategy};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let sampled = graph.batch().padding(0, -1.0, 0).sample(&[1], Strategy::Latest, 2)?;
    /// assert_eq!(sampled.ids, [2, 0]);
    /// assert_eq!(sampled.weights, [1.0, -1.0]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn padding(self, id: u64, weight: f32, edge_type: u32) -> Self {
        let padding = RowPadding { id, weight, edge_type };
        Self { output: OutputColumns { padding, ..self.output }, ..self }
    }

    /// Seeds the samplers.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Strategy};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let batch = graph.batch().seed(7);
    /// let sampled = batch.sample(&[42], Strategy::Uniform, 9)?;
    /// assert_eq!(sampled, batch.threads(1).sample(&[42], Strategy::Uniform, 9)?);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Uses at most this many threads; 0 means one for each core. A small batch stays on the
    /// calling thread.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The query of the item at `index`, once [`Self::check_times`] has passed.
    #[inline(always)]
    pub(crate) fn when_of(&self, index: usize) -> When {
        let when = match self.times {
            BatchTimes::Same(when) => when,
            BatchTimes::At(times) => When::at(times[index]),
            BatchTimes::Before(times) => When::before(times[index]),
        };
        self.restrict(when, index)
    }

    /// `when`, with what the batch demands of every query that starts from the item at `index`.
    #[inline(always)]
    pub(crate) fn restrict(&self, mut when: When, index: usize) -> When {
        when.require_active |= self.require_active;
        if let Some(since) = self.since {
            when.created_from = since[index];
        }
        when
    }

    /// The edges of node `id` that have the batch's types and match `when`, if the graph has the node.
    #[inline(always)]
    pub(crate) fn edges_of(&self, id: u64, direction: Direction, when: When) -> Option<Edges<'a, 'a>> {
        Some(self.edges_at(self.graph.node(id)?, direction, when))
    }

    #[inline(always)]
    pub(crate) fn edges_at(&self, node: Node<'a>, direction: Direction, when: When) -> Edges<'a, 'a> {
        Edges::excluding(node, direction, self.types, when, self.excluded)
    }

    fn check_times(&self, items: usize) -> Result<()> {
        let own_times = match self.times {
            BatchTimes::Same(_) => None,
            BatchTimes::At(times) | BatchTimes::Before(times) => Some(times),
        };
        for times in own_times.into_iter().chain(self.since) {
            if times.len() != items {
                return Err(Error::invalid(format!(
                    "the batch has {items} items and {} times; give one time for each",
                    times.len()
                )));
            }
        }
        Ok(())
    }

    /// Refuses a handle that is neither padding nor this graph's.
    fn check_handles(&self, handles: &[u64]) -> Result<()> {
        for &bits in handles {
            if bits != u64::MAX && !self.graph.may_have_handle(FeatureHandle::from_bits(bits)) {
                return Err(Error::invalid(format!(
                    "{bits} is not the handle of an edge of this graph; take handles from its samples or edges"
                )));
            }
        }
        Ok(())
    }

    /// Checks the settings for a query on the edges of `nodes`, and says which list it reads.
    pub(crate) fn direction_for(&self, nodes: &[u64]) -> Result<Direction> {
        self.check_times(nodes.len())?;
        self.output.check(self.graph)?;
        if self.incoming { Direction::inward(self.graph) } else { Ok(Direction::outward(self.graph)) }
    }
}
