//! node2vec's biased random walks.

use super::picker::{EdgePicker, Strategy};
use crate::random::SampleRng;
use crate::weights::{CumulativeWeights, mass};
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
    /// let graph = chronoshard_reader::Graph::open("testdata/typed")?;
    /// let walk = graph.batch().walks(&[1], 3, 1.0, 0.5)?;
    /// assert_eq!(walk.ids, [2, 3, 4]);
    /// assert_eq!(walk.created_at, [1, 3, 2]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn walks(&self, nodes: &[u64], length: usize, p: f64, q: f64) -> Result<Neighbors> {
        let direction = self.direction_for(nodes)?;
        if !BIAS_RANGE.contains(&p) || !BIAS_RANGE.contains(&q) {
            return Err(Error::invalid(format!("p is {p:?} and q is {q:?}; give each from 1e-100 to 1e100")));
        }
        let mut walks = Neighbors::sized(self.output, nodes.len(), length)?;
        let plan = self.plan(nodes.len(), length);
        plan.run(walks.jobs(self.output, plan.job_items, length), |first, mut rows| {
            let mut walker = BiasedWalker { p, q, ..BiasedWalker::default() };
            for (index, &start) in (first..).zip(&nodes[first..first + rows.len()]) {
                let when = self.when_of(index);
                let edges_of = |id| self.edges_of(id, direction, when);
                let taken = walker.walk(start, length, edges_of, &mut SampleRng::new(self.seed, index));
                rows.write(taken.iter().copied());
            }
        });
        Ok(walks)
    }
}

/// node2vec's parameters, and buffers that last from one walk to the next.
#[derive(Default)]
struct BiasedWalker<'g> {
    p: f64,
    q: f64,
    taken: Vec<Edge<'g>>,
    picker: EdgePicker,
    matches: Vec<usize>,
    weights: CumulativeWeights,
    /// The neighbours of the node that the last step left.
    previous_neighbors: FxHashSet<u64>,
}

impl<'g> BiasedWalker<'g> {
    /// The edges of a walk from `start`: `length` of them, or fewer if it meets a dead end.
    fn walk(
        &mut self,
        start: u64,
        length: usize,
        edges_of: impl Fn(u64) -> Option<Edges<'g, 'g>>,
        random: &mut SampleRng,
    ) -> &[Edge<'g>] {
        self.taken.clear();
        let mut previous = None;
        let mut current = start;
        while self.taken.len() < length {
            let Some(edges) = edges_of(current) else { break };
            let Some(row) = self.step(&edges, previous, random) else { break };
            let edge = edges.edge(row);
            self.taken.push(edge);
            previous = Some(current);
            current = edge.neighbor();
        }
        &self.taken
    }

    /// The row of the edge to take next, having come from `previous`.
    fn step(
        &mut self,
        edges: &Edges<'_, '_>,
        previous: Option<u64>,
        random: &mut SampleRng,
    ) -> Option<usize> {
        if self.p == 1.0 && self.q == 1.0 {
            return self.picker.pick(edges, Strategy::Weighted, 1, random).first().copied();
        }
        edges.list_rows(&mut self.matches);
        let choices = self.matches.iter().map(|&row| edges.edge(row));
        self.weights.load(choices.clone().map(|edge| {
            let divisor = match previous {
                Some(previous) if edge.neighbor() == previous => self.p,
                Some(_) if !self.previous_neighbors.contains(&edge.neighbor()) => self.q,
                _ => 1.0,
            };
            mass(edge.weight()) / divisor
        }));
        if self.q != 1.0 {
            self.previous_neighbors.clear();
            // Clearing costs by capacity, so a hub's table must not outlive its step.
            self.previous_neighbors.shrink_to(4 * self.matches.len().max(64));
            self.previous_neighbors.extend(choices.map(|edge| edge.neighbor()));
        }
        let index = self.weights.draw(random)?;
        Some(self.matches[index])
    }
}
