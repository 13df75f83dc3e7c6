//! Every neighbour, the degree and the type of each node in a batch.

use super::columns::MAX_SLOTS;
use super::lookahead::{BLOCK, locate};
use super::{Batch, Neighbors};
use crate::{Error, Result};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

impl Batch<'_> {
    /// Every matching edge of each node, in the order of [`Node::out_edges`](crate::Node::out_edges).
    /// Time and memory go by the edges returned. It gives up once they pass about 2^28.
    pub fn neighbors(&self, nodes: &[u64]) -> Result<Neighbors> {
        let side = self.side_for(nodes)?;
        let mut plan = self.plan(nodes.len(), 1);
        // Every part but the first is copied when they are joined, so the fewer the better.
        plan.job = nodes.len().div_ceil(plan.threads).max(1);
        // Only long lists are counted: short ones cannot make an answer much larger than its batch.
        let listed = AtomicUsize::new(0);
        let mut parts = vec![Neighbors::default(); plan.threads];
        plan.run(parts.iter_mut().zip(nodes.chunks(plan.job)), |first, (done, ids)| {
            let (mut part, mut rows) = (Neighbors::default(), Vec::new());
            let when_of = |index| Some(self.when_of(index));
            self.each_list(side, nodes, first..first + ids.len(), when_of, |_, edges| match edges {
                Some(edges) if listed.load(Relaxed) <= MAX_SLOTS => {
                    edges.list_rows(&mut rows);
                    if edges.is_long() {
                        listed.fetch_add(rows.len(), Relaxed);
                    }
                    part.push_row(self.layout, edges, &rows);
                }
                _ => part.counts.push(0),
            });
            *done = part;
        });
        if listed.into_inner() > MAX_SLOTS {
            return Err(Error::invalid("these nodes have too many edges to list; ask for fewer at a time"));
        }
        Ok(parts.into_iter().reduce(Neighbors::append).unwrap_or_default())
    }

    /// The number of matching edges of each node, at no more than the cost of listing them.
    pub fn degrees(&self, nodes: &[u64]) -> Result<Vec<u64>> {
        let (side, plan) = (self.side_for(nodes)?, self.plan(nodes.len(), 1));
        let mut degrees = vec![0; nodes.len()];
        plan.run(degrees.chunks_mut(plan.job), |first, degrees| {
            let when_of = |index| Some(self.when_of(index));
            self.each_list(side, nodes, first..first + degrees.len(), when_of, |index, edges| {
                degrees[index - first] = edges.map_or(0, |edges| edges.clone().count() as u64);
            });
        });
        Ok(degrees)
    }

    /// Each node's [type](crate::Node::node_type), or `u32::MAX` where it has none.
    pub fn node_types(&self, nodes: &[u64]) -> Result<Vec<u32>> {
        self.check_times(nodes.len())?;
        let (plan, mut types) = (self.plan(nodes.len(), 1), vec![0; nodes.len()]);
        plan.run(types.chunks_mut(plan.job), |first, types| {
            for (first, types) in (first..).step_by(BLOCK).zip(types.chunks_mut(BLOCK)) {
                let found = locate(self.graph, nodes[first..][..types.len()].iter().copied());
                for ((index, slot), node) in (first..).zip(types).zip(found) {
                    *slot = node.and_then(|node| node.node_type(self.when_of(index))).unwrap_or(u32::MAX);
                }
            }
        });
        Ok(types)
    }
}
