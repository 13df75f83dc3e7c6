//! node2vec's biased random walks.

use super::Strategy;
use super::picker::Picker;
use super::random::{Random, Wheel, mass};
use crate::{Batch, Edge, Edges, Error, Neighbors, Result};
use rustc_hash::FxHashSet;
use std::ops::RangeInclusive;

/// Wide enough for any use, and narrow enough that no weight divided by it overflows or vanishes.
const BIAS_RANGE: RangeInclusive<f64> = 1e-100..=1e100;

impl Batch<'_> {
    /// A node2vec walk of `length` edges from each node, all at that node's time. A row lists the
    /// edges taken, so it leaves out the start, and is padded after a dead end.
    ///
    /// An edge's odds are its weight, as for [`Strategy::Weighted`], divided by `p` if it leads back
    /// to the node before, by 1 if it leads to one of that node's neighbours, and otherwise by `q`.
    /// A step reads the matching edges of the node it leaves; with `p` and `q` both 1 it costs as
    /// one weighted draw.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// let graph = chronoshard_reader::Graph::open(path)?;
    /// let walk = graph.batch().walks(&[1], 3, 1.0, 0.5)?;
    /// assert_eq!((walk.ids, walk.created_at), (vec![2, 3, 4], vec![1, 3, 2]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn walks(&self, nodes: &[u64], length: usize, p: f64, q: f64) -> Result<Neighbors> {
        let side = self.side_for(nodes)?;
        if !BIAS_RANGE.contains(&p) || !BIAS_RANGE.contains(&q) {
            return Err(Error::invalid(format!("p is {p:?} and q is {q:?}; give each from 1e-100 to 1e100")));
        }
        let mut walks = Neighbors::sized(self.layout, nodes.len(), length)?;
        let plan = self.plan(nodes.len(), length);
        plan.run(walks.jobs(self.layout, plan.job, length), |first, mut rows| {
            let (mut walker, mut taken) = (Walker { p, q, ..Walker::default() }, Vec::<Edge<'_>>::new());
            for (index, &start) in (first..).zip(&nodes[first..][..rows.len()]) {
                let (when, mut random) = (self.when_of(index), Random::new(self.seed, index));
                taken.clear();
                while taken.len() < length
                    && let Some(node) = self.graph.node(taken.last().map_or(start, Edge::neighbor))
                    && let edges = Edges::new(node, side, self.types, when)
                    && let Some(row) = walker.step(&edges, taken.last().map(|edge| edge.node.id), &mut random)
                {
                    taken.push(edges.edge(row));
                }
                rows.write(taken.iter().copied());
            }
        });
        Ok(walks)
    }
}

#[derive(Default)]
struct Walker {
    p: f64,
    q: f64,
    picker: Picker,
    matches: Vec<usize>,
    wheel: Wheel,
    /// The neighbours of the node that the last step left.
    near: FxHashSet<u64>,
}

impl Walker {
    /// The row of the edge to take next, having come from `previous`.
    fn step(&mut self, edges: &Edges<'_, '_>, previous: Option<u64>, random: &mut Random) -> Option<usize> {
        if self.p == 1.0 && self.q == 1.0 {
            return self.picker.pick(edges, Strategy::Weighted, 1, random).first().copied();
        }
        edges.list_rows(&mut self.matches);
        let choices = self.matches.iter().map(|&row| edges.edge(row));
        self.wheel.load(choices.clone().map(|edge| {
            let divisor = match previous {
                Some(previous) if edge.neighbor() == previous => self.p,
                Some(_) if !self.near.contains(&edge.neighbor()) => self.q,
                _ => 1.0,
            };
            mass(edge.weight()) / divisor
        }));
        if self.q != 1.0 {
            self.near.clear();
            // Clearing costs by capacity, so a hub's table must not outlive its step.
            self.near.shrink_to(4 * self.matches.len().max(64));
            self.near.extend(choices.map(|edge| edge.neighbor()));
        }
        self.wheel.spin(random).map(|index| self.matches[index])
    }
}
