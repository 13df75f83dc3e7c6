//! Personalised PageRank, approximated by the local pushes of Andersen, Chung and Lang.
//!
//! A node is in the queue at most once, and only while enough waits at it. Each push passes on less
//! than it takes, so the queue runs dry.

use crate::batch::NodeScore;
use crate::{Batch, Column, Edges, Error, Neighbors, Result};
use rustc_hash::FxHashMap;
use std::cmp::Ordering;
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
    /// let graph = chronoshard_reader::Graph::open("testdata/typed")?;
    /// let ranked = graph.batch().page_rank(&[1], 3, 0.5, 1e-4)?;
    /// assert_eq!(ranked.ids, [1, 2, 3]);
    /// assert_eq!(ranked.weights, [0.5, 0.25, 0.125]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn page_rank(&self, nodes: &[u64], count: usize, alpha: f64, epsilon: f64) -> Result<Neighbors> {
        let direction = self.direction_for(nodes)?;
        if !(1e-3..=1.0).contains(&alpha) || !(1e-12..=1.0).contains(&epsilon) {
            return Err(Error::invalid(format!(
                "alpha is {alpha:?} and epsilon is {epsilon:?}; give 0.001 to 1 and 1e-12 to 1"
            )));
        }
        let output = self.output.only(&[Column::Weights]);
        let mut ranked = Neighbors::sized(output, nodes.len(), count)?;
        let plan = self.plan(nodes.len(), LOOKUPS_PER_RANKING);
        plan.run(ranked.jobs(output, plan.job_items, count), |first, mut rows| {
            let mut ranker = PageRanker { alpha, epsilon, ..PageRanker::default() };
            for (index, &start) in (first..).zip(&nodes[first..first + rows.len()]) {
                let when = self.when_of(index);
                ranker.push_from(start, |id| self.edges_of(id, direction, when));
                rows.write_scores(ranker.best(count));
            }
        });
        Ok(ranked)
    }
}

/// The parameters, and buffers that last from one ranking to the next.
#[derive(Default)]
struct PageRanker {
    alpha: f64,
    epsilon: f64,
    states: FxHashMap<u64, RankState>,
    queue: VecDeque<u64>,
    matches: Vec<usize>,
    scores: Vec<NodeScore>,
}

#[derive(Default)]
struct RankState {
    /// The chance of arriving here, so far.
    arrived: f64,
    /// The part of that not yet passed on.
    waiting: f64,
    /// Counted only once enough waits here for it to matter.
    degree: Option<usize>,
    queued: bool,
}

impl PageRanker {
    fn push_from<'a>(&mut self, start: u64, edges_of: impl Fn(u64) -> Option<Edges<'a, 'a>>) {
        debug_assert!(self.queue.is_empty());
        self.states.clear();
        if edges_of(start).is_none() {
            return;
        }
        self.states.insert(start, RankState { arrived: 1.0, waiting: 1.0, degree: None, queued: true });
        self.queue.push_back(start);
        while let Some(id) = self.queue.pop_front() {
            self.push(id, &edges_of);
        }
    }

    /// Shares what waits at node `id` among its neighbours.
    #[inline]
    fn push<'a>(&mut self, id: u64, edges_of: &impl Fn(u64) -> Option<Edges<'a, 'a>>) {
        let state = self.states.entry(id).or_default();
        debug_assert!(state.queued);
        state.queued = false;
        let waiting = std::mem::take(&mut state.waiting);
        let Some(edges) = edges_of(id) else { return };
        edges.list_rows(&mut self.matches);
        let share = (1.0 - self.alpha) * waiting / self.matches.len() as f64;
        for &row in &self.matches {
            let neighbor = edges.edge(row).neighbor();
            let state = self.states.entry(neighbor).or_default();
            state.arrived += share;
            state.waiting += share;
            if state.queued || state.waiting < self.epsilon {
                continue;
            }
            let degree = *state.degree.get_or_insert_with(|| edges_of(neighbor).map_or(0, Iterator::count));
            if state.waiting >= self.epsilon * degree as f64 {
                state.queued = true;
                self.queue.push_back(neighbor);
            }
        }
    }

    /// The `count` highest scores, highest first.
    fn best(&mut self, count: usize) -> &[NodeScore] {
        let reached = self.states.iter().filter(|(_, state)| state.arrived > 0.0);
        self.scores.clear();
        self.scores.extend(reached.map(|(&id, state)| NodeScore { id, score: self.alpha * state.arrived }));
        if count < self.scores.len() {
            self.scores.select_nth_unstable_by(count, by_rank);
            self.scores.truncate(count);
        }
        self.scores.sort_unstable_by(by_rank);
        &self.scores
    }
}

/// The higher score comes first, and of equal ones the lower id.
fn by_rank(left: &NodeScore, right: &NodeScore) -> Ordering {
    right.score.total_cmp(&left.score).then(left.id.cmp(&right.id))
}
