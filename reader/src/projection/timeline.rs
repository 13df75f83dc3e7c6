//! A projection as an evolving graph: a sequence of snapshots.

use super::Projection;
use crate::{Graph, Result, Rule, Types, When};

/// Repeats are cleared out of a growing list of times once it is this long.
const FIRST_COMPACTION: usize = 1 << 16;

impl Graph {
    /// The distinct times at which an edge is created, in rising order. See [`Projection::timestamps`].
    pub fn timestamps(&self) -> Vec<i64> {
        self.project(Types::All, When::ALWAYS).timestamps()
    }
}

impl<'g, 't> Projection<'g, 't> {
    /// The distinct times at which an edge appears, in rising order: when it is created, or the
    /// interval's first tick if it is older. Between two timestamps edges can only go, so the
    /// snapshots at these times show every edge. An edge with no beginning has no timestamp in an
    /// interval with none.
    ///
    /// It reads every matching edge, and takes memory by the number of timestamps.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Types, When};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// let graph = Graph::open(path)?;
    /// let early = graph.project(Types::All, When::during(2..10));
    /// assert_eq!(early.timestamps(), [2, 3]);
    /// assert!(early.snapshots().all(|(_time, snapshot)| snapshot.edges().count() == 1));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn timestamps(&self) -> Vec<i64> {
        let appearances = self.edges().map(|edge| edge.spell().start.max(self.when.first));
        distinct(appearances.filter(|&time| time != i64::MIN))
    }

    /// The snapshot at each of [`Projection::timestamps`]. Map [`Projection::matrix`] over them for
    /// a list of adjacency matrices.
    pub fn snapshots(
        &self,
    ) -> impl DoubleEndedIterator<Item = (i64, Self)> + ExactSizeIterator + use<'g, 't> {
        let whole = *self;
        let at = move |time| When { first: time, last: time, rule: Rule::Any, ..whole.when };
        self.timestamps().into_iter().map(move |time| (time, Self { when: at(time), ..whole }))
    }

    /// Where one step leads from node `id` at `time`, as `(node, time)` pairs: its distinct
    /// out-neighbours at `time`, by id, then the node itself at each later time at which it gains an
    /// edge, in or out. Empty if it has no edge at `time`.
    ///
    /// It reads the node's edges from `time` on, and needs in-edges.
    pub fn forward_neighbors(&self, id: u64, time: i64) -> Result<Vec<(u64, i64)>> {
        let (node, now) = (self.node(id)?, When::at(time));
        let inside = (self.when.first..=self.when.last).contains(&time);
        if self.edges_touching(node, now)?.next().is_none() || !inside {
            return Ok(Vec::new());
        }
        let neighbors = distinct(self.edges_from(node, now).map(|edge| (edge.dst(), time)));
        let starts = self.edges_touching(node, When::during(time..))?.map(|edge| edge.spell().start);
        let later = distinct(starts.filter(|&start| start > time).map(|start| (id, start)));
        Ok([neighbors, later].concat())
    }
}

/// Sorts `items` and drops repeats, in memory that grows only with the distinct ones.
fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let compact = |kept: &mut Vec<T>| {
        kept.sort_unstable();
        kept.dedup();
    };
    let (mut kept, mut limit) = (Vec::new(), FIRST_COMPACTION);
    for item in items {
        kept.push(item);
        if kept.len() == limit {
            compact(&mut kept);
            limit = limit.max(4 * kept.len());
        }
    }
    compact(&mut kept);
    kept
}
