//! Every neighbour, the degree and the type of each node in a batch.

use super::columns::MAX_SLOTS;
use super::prefetch::{BLOCK, locate};
use super::{Batch, Neighbors};
use crate::{Error, Result};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

impl Batch<'_> {
    /// Every matching edge of each node, in the order of [`Node::out_edges`](crate::Node::out_edges).
    /// Time and memory go by the edges returned. It gives up once they pass about 2^28.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let found = graph.batch().neighbors(&[42, 7_000, 1])?;
    /// assert_eq!(found.counts, [3, 0, 1]);
    /// assert_eq!(found.ids, [99, 99, 101, 2]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn neighbors(&self, nodes: &[u64]) -> Result<Neighbors> {
        let direction = self.direction_for(nodes)?;
        let mut plan = self.plan(nodes.len(), 1);
        // Every part but the first is copied when they are joined, so the fewer the better.
        plan.job_items = nodes.len().div_ceil(plan.threads).max(1);
        // Only long lists are counted: short ones cannot make an answer much larger than its batch.
        let listed = AtomicUsize::new(0);
        let mut parts = vec![Neighbors::default(); plan.threads];
        plan.run(parts.iter_mut().zip(nodes.chunks(plan.job_items)), |first, (finished, ids)| {
            // Filled apart from `parts`, where two threads would share a cache line.
            let mut part = Neighbors::default();
            let mut rows = Vec::new();
            let when_of = |index| Some(self.when_of(index));
            self.for_each_node(direction, nodes, first..first + ids.len(), when_of, |_, edges| {
                if let Some(edges) = edges
                    && listed.load(Relaxed) <= MAX_SLOTS
                {
                    edges.list_rows(&mut rows);
                    if edges.is_long() {
                        listed.fetch_add(rows.len(), Relaxed);
                    }
                    part.push_row(self.output, edges, &rows);
                } else {
                    part.counts.push(0);
                }
            });
            *finished = part;
        });
        if listed.into_inner() > MAX_SLOTS {
            return Err(Error::invalid("these nodes have too many edges to list; ask for fewer at a time"));
        }
        Ok(parts.into_iter().reduce(Neighbors::append).unwrap_or_default())
    }

    /// The number of matching edges of each node, at no more than the cost of listing them.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.batch().at(&[14, 16]).degrees(&[42, 42])?, [2, 1]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn degrees(&self, nodes: &[u64]) -> Result<Vec<u64>> {
        let direction = self.direction_for(nodes)?;
        let plan = self.plan(nodes.len(), 1);
        let mut degrees = vec![0; nodes.len()];
        plan.run(degrees.chunks_mut(plan.job_items), |first, degrees| {
            let when_of = |index| Some(self.when_of(index));
            self.for_each_node(direction, nodes, first..first + degrees.len(), when_of, |index, edges| {
                degrees[index - first] = edges.map_or(0, |edges| edges.clone().count() as u64);
            });
        });
        Ok(degrees)
    }

    /// Each node's [type](crate::Node::node_type), or `u32::MAX` where it has none.
    /// Each costs a lookup and a binary search.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.batch().at(&[14, 30]).node_types(&[42, 42])?, [0, u32::MAX]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_types(&self, nodes: &[u64]) -> Result<Vec<u32>> {
        self.check_times(nodes.len())?;
        let plan = self.plan(nodes.len(), 1);
        let mut types = vec![0; nodes.len()];
        plan.run(types.chunks_mut(plan.job_items), |job_start, job| {
            for (first, block) in (job_start..).step_by(BLOCK).zip(job.chunks_mut(BLOCK)) {
                let ids = &nodes[first..first + block.len()];
                let found = locate(self.graph, ids.iter().copied());
                for (offset, (slot, node)) in block.iter_mut().zip(found).enumerate() {
                    let when = self.when_of(first + offset);
                    *slot = node.and_then(|node| node.node_type(when)).unwrap_or(u32::MAX);
                }
            }
        });
        Ok(types)
    }
}
