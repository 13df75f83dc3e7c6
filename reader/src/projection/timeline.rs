//! A projection as an evolving graph: a sequence of snapshots.

use super::Projection;
use crate::{Graph, Result, Rule, Types, When};

/// Repeats are cleared out of a growing list of times once it is this long.
const FIRST_COMPACTION: usize = 1 << 16;

impl Graph {
    /// The distinct times at which an edge is created, in rising order. See [`Projection::timestamps`].
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.timestamps()[..5], [1, 2, 3, 13, 17]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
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
    /// let graph = Graph::open("testdata/typed")?;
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
    /// All of them together cost one sweep, as [`Projection::narrow`] describes, plus their answers.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let (time, snapshot) = graph.project(Types::All, When::ALWAYS).snapshots().next().unwrap();
    /// assert_eq!(time, 1);
    /// assert!(snapshot.edges().map(|edge| edge.dst()).eq([2]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn snapshots(
        &self,
    ) -> impl DoubleEndedIterator<Item = (i64, Self)> + ExactSizeIterator + use<'g, 't> {
        let whole = *self;
        self.timestamps().into_iter().map(move |time| (time, whole.snapshot(time)))
    }

    fn snapshot(self, time: i64) -> Self {
        // A damaged edge can start after the last tick that a query may name, which `at` sees to.
        let When { first, last, .. } = When::at(time);
        self.narrow(When { first, last, rule: Rule::Any, ..self.when })
    }

    /// Where one step leads from node `id` at `time`, as `(node, time)` pairs: its distinct
    /// out-neighbours at `time`, by id, then the node itself at each later time at which it gains an
    /// edge, in or out. Empty if it has no edge at `time`.
    ///
    /// It reads the node's edges from `time` on, and needs in-edges.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::ALWAYS);
    /// assert_eq!(view.forward_neighbors(42, 13)?, [(99, 13), (101, 13), (42, 17)]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn forward_neighbors(&self, id: u64, time: i64) -> Result<Vec<(u64, i64)>> {
        let node = self.node(id)?;
        let now = When::at(time);
        let has_edge_now = self.edges_touching(node, now)?.next().is_some();
        let is_in_interval = (self.when.first..=self.when.last).contains(&time);
        if !has_edge_now || !is_in_interval {
            return Ok(Vec::new());
        }
        let neighbors = distinct(self.edges_from(node, now).map(|edge| (edge.dst(), time)));
        let starts = self.edges_touching(node, When::during(time..))?.map(|edge| edge.spell().start);
        let itself_later = distinct(starts.filter(|&start| start > time).map(|start| (id, start)));
        Ok([neighbors, itself_later].concat())
    }
}

/// Sorts `items` and drops repeats, in memory that grows only with the distinct ones.
fn distinct<T: Ord>(items: impl Iterator<Item = T>) -> Vec<T> {
    let mut kept = Vec::new();
    let mut limit = FIRST_COMPACTION;
    for item in items {
        kept.push(item);
        if kept.len() == limit {
            sort_and_dedup(&mut kept);
            limit = limit.max(4 * kept.len());
        }
    }
    sort_and_dedup(&mut kept);
    kept
}

fn sort_and_dedup<T: Ord>(items: &mut Vec<T>) {
    items.sort_unstable();
    items.dedup();
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_snapshot_at_a_damaged_time_can_be_searched() {
        let graph = Graph::open("testdata/typed").unwrap();
        let snapshot = graph.project(Types::All, When::ALWAYS).snapshot(i64::MAX);
        let route = snapshot.reach(42, 42).unwrap().unwrap();
        assert_eq!(route.window.end(), i64::MAX);
    }
}
