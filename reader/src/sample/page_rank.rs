//! Personalised PageRank, approximated by the local pushes of Andersen, Chung and Lang.

use crate::{Batch, Column, Edges, Error, Neighbors, Result};
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A ranking takes about as long as this many simple lookups.
const LOOKUPS_PER_RANKING: usize = 256;

impl Batch<'_> {
    /// For each node, the `count` nodes with the highest personalised PageRank, itself included,
    /// highest first. The scores are the result's `weights`; its other optional columns are empty.
    ///
    /// A score is the chance that a walk ends there, if at each node it ends with chance `alpha`, and
    /// otherwise takes a matching edge with equal odds, or is lost if there is none. Every step is at
    /// the starting node's time. A node passes nothing on while less than `epsilon` for each of its
    /// edges is waiting at it, so a ranking follows at most `1 / (alpha * epsilon)` edges beyond the
    /// start's own. `alpha` may be 0.001 to 1, and `epsilon` 1e-12 to 1.
    ///
    /// ```
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// let graph = chronoshard_reader::Graph::open(path)?;
    /// let ranked = graph.batch().page_rank(&[1], 3, 0.5, 1e-4)?;
    /// assert_eq!((ranked.ids, ranked.weights), (vec![1, 2, 3], vec![0.5, 0.25, 0.125]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn page_rank(&self, nodes: &[u64], count: usize, alpha: f64, epsilon: f64) -> Result<Neighbors> {
        let side = self.side_for(nodes)?;
        if !(1e-3..=1.0).contains(&alpha) || !(1e-12..=1.0).contains(&epsilon) {
            return Err(Error::invalid(format!(
                "alpha is {alpha:?} and epsilon is {epsilon:?}; give 0.001 to 1 and 1e-12 to 1"
            )));
        }
        let layout = self.layout.with_columns(&[Column::Weights]);
        let mut ranked = Neighbors::sized(layout, nodes.len(), count)?;
        let plan = self.plan(nodes.len(), LOOKUPS_PER_RANKING);
        plan.run(ranked.jobs(layout, plan.job, count), |first, mut rows| {
            let mut ranker = Ranker { alpha, epsilon, ..Ranker::default() };
            for (index, &start) in (first..).zip(&nodes[first..][..rows.len()]) {
                let when = self.when_of(index);
                let edges_of = |id| Some(Edges::new(self.graph.node(id)?, side, self.types, when));
                ranker.push_from(start, edges_of);
                rows.write_scores(ranker.best(count));
            }
        });
        Ok(ranked)
    }
}

#[derive(Default)]
struct Ranker {
    alpha: f64,
    epsilon: f64,
    visits: FxHashMap<u64, Visit>,
    queue: VecDeque<u64>,
    matches: Vec<usize>,
    scores: Vec<(u64, f64)>,
}

#[derive(Default)]
struct Visit {
    /// The chance of arriving here, so far.
    arrived: f64,
    /// The part of that not yet passed on.
    waiting: f64,
    /// Counted only once enough waits here for it to matter.
    degree: Option<usize>,
    queued: bool,
}

impl Ranker {
    fn push_from<'a>(&mut self, start: u64, edges_of: impl Fn(u64) -> Option<Edges<'a, 'a>>) {
        self.visits.clear();
        if edges_of(start).is_some() {
            self.visits.insert(start, Visit { arrived: 1.0, waiting: 1.0, degree: None, queued: true });
            self.queue.push_back(start);
        }
        while let Some(id) = self.queue.pop_front() {
            let visit = self.visits.entry(id).or_default();
            let waiting = std::mem::take(&mut visit.waiting);
            visit.queued = false;
            let Some(edges) = edges_of(id) else { continue };
            edges.list_rows(&mut self.matches);
            let share = (1.0 - self.alpha) * waiting / self.matches.len() as f64;
            for neighbor in self.matches.iter().map(|&row| edges.edge(row).neighbor()) {
                let visit = self.visits.entry(neighbor).or_default();
                visit.arrived += share;
                visit.waiting += share;
                if !visit.queued && visit.waiting >= self.epsilon {
                    let degree =
                        visit.degree.get_or_insert_with(|| edges_of(neighbor).map_or(0, Iterator::count));
                    visit.queued = visit.waiting >= self.epsilon * *degree as f64;
                    self.queue.extend(visit.queued.then_some(neighbor));
                }
            }
        }
    }

    /// The `count` highest scores. Equal ones go by id.
    fn best(&mut self, count: usize) -> &[(u64, f64)] {
        let by_rank = |a: &(u64, f64), b: &(u64, f64)| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0));
        let reached = self.visits.iter().filter(|(_, visit)| visit.arrived > 0.0);
        self.scores.clear();
        self.scores.extend(reached.map(|(&id, visit)| (id, self.alpha * visit.arrived)));
        if count < self.scores.len() {
            self.scores.select_nth_unstable_by(count, by_rank);
            self.scores.truncate(count);
        }
        self.scores.sort_unstable_by(by_rank);
        &self.scores
    }
}
