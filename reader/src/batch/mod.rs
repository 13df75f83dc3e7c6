//! Queries on many nodes at once, with results as flat columns.

mod columns;
mod features;
mod lookahead;
mod neighbors;
mod parallel;
mod values;

pub(crate) use columns::Layout;
pub use columns::{Column, Neighbors};

use crate::edge::Side;
use crate::{Error, Graph, Result, Types, When};

/// The settings for queries on many nodes at once: neighbours, samples and features.
///
/// A result depends on the seed and on each node's position in the batch, never on the number of
/// threads. A node that the graph lacks has no edges and no features. Threads last only for one
/// call, so a process can fork between calls.
///
/// ```
/// use chronoshard_reader::{Graph, Strategy};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
/// let graph = Graph::open(path)?;
/// let active = graph.batch().at(&[14, 16]).neighbors(&[42, 42])?;
/// assert_eq!((active.counts, active.ids), (vec![2, 1], vec![99, 101, 101]));
///
/// let latest = graph.batch().before(&[30]).sample(&[42], Strategy::Latest, 1)?;
/// assert_eq!((latest.ids, latest.created_at), (vec![99], vec![17]));
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Batch<'a> {
    pub(crate) graph: &'a Graph,
    pub(crate) types: Types<'a>,
    pub(crate) layout: Layout,
    pub(crate) seed: u64,
    times: Times<'a>,
    incoming: bool,
    threads: usize,
}

#[derive(Clone, Copy, Debug)]
enum Times<'a> {
    Same(When),
    At(&'a [i64]),
    Before(&'a [i64]),
}

impl Graph {
    /// Starts a batch: out-edges of every type and time, every column, seed 0, and all cores.
    pub fn batch(&self) -> Batch<'_> {
        Batch {
            graph: self,
            types: Types::All,
            layout: Layout::DEFAULT,
            seed: 0,
            times: Times::Same(When::ALWAYS),
            incoming: false,
            threads: 0,
        }
    }
}

impl<'a> Batch<'a> {
    /// Asks the same of every node, in place of a time for each.
    pub fn when(self, when: When) -> Self {
        Self { times: Times::Same(when), ..self }
    }

    /// Gives each node a time, and sees what is active then: [`When::at`].
    pub fn at(self, times: &'a [i64]) -> Self {
        Self { times: Times::At(times), ..self }
    }

    /// Gives each node a time, and sees what was created before it: [`When::before`].
    pub fn before(self, times: &'a [i64]) -> Self {
        Self { times: Times::Before(times), ..self }
    }

    /// Sees only edges of these types.
    pub fn types(self, types: Types<'a>) -> Self {
        Self { types, ..self }
    }

    /// Follows in-edges, so that a neighbour is an edge's source.
    pub fn incoming(self) -> Self {
        Self { incoming: true, ..self }
    }

    /// Fills only these columns of [`Neighbors`], beside its ids and counts.
    pub fn columns(self, columns: &[Column]) -> Self {
        Self { layout: self.layout.with_columns(columns), ..self }
    }

    /// Fills the unused slots of a row with these, in place of `u64::MAX`, 0 and `u32::MAX`.
    pub fn padding(self, id: u64, weight: f32, edge_type: u32) -> Self {
        Self { layout: Layout { id, weight, edge_type, ..self.layout }, ..self }
    }

    /// Seeds the samplers.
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
        match self.times {
            Times::Same(when) => when,
            Times::At(times) => When::at(times[index]),
            Times::Before(times) => When::before(times[index]),
        }
    }

    fn check_times(&self, items: usize) -> Result<()> {
        match self.times {
            Times::At(times) | Times::Before(times) if times.len() != items => Err(Error::invalid(format!(
                "the batch has {items} items and {} times; give one time for each",
                times.len()
            ))),
            _ => Ok(()),
        }
    }

    /// Checks the settings for a query on the edges of `nodes`, and says which list it reads.
    pub(crate) fn side_for(&self, nodes: &[u64]) -> Result<Side> {
        self.check_times(nodes.len())?;
        match (self.incoming, self.graph.metadata().in_edges) {
            (false, _) => Ok(Side::outward(self.graph)),
            (true, true) => Ok(Side::In),
            (true, false) => Err(Error::NoInEdges),
        }
    }
}
