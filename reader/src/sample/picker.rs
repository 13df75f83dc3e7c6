//! Chooses among the matching edges of one node.
//!
//! A short list's matches are all listed. On a long one two methods race: *blind draws* among the
//! candidates are quick when many match, and listing is quick when few do. Each miss lists some more
//! matches, so whichever is quicker finishes first. Which one does depends on no particular edge, so
//! the odds stay right.

use crate::Edges;
use crate::format::edge;
use crate::random::SampleRng;
use crate::store::{Adjacency, WEIGHT_BLOCK};
use crate::weights::{CumulativeWeights, mass};
use rustc_hash::FxHashSet;
use std::ops::Range;
use std::sync::Arc;

/// Up to this many edges, counting those newer than each beats sorting, whose branches mispredict.
const FEW_EDGES: usize = 16;

/// How [`Batch::sample`](crate::Batch::sample) chooses among a node's matching edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Strategy {
    /// The last created, newest first. Of two created together, the one with the greater
    /// [id](crate::Edge::id) is the newer; without the event index, the one that
    /// [`Node::out_edges`](crate::Node::out_edges) lists later. The cost is by the edges returned, for each type.
    Latest,
    /// Equal odds, with replacement. On a hub the cost is the smaller of the number of matches and
    /// the number of blind draws that it takes to hit enough of them.
    Uniform,
    /// Equal odds, without replacement, in random order, at the cost of `Uniform`.
    Distinct,
    /// Odds by weight, with replacement. An edge whose weight is zero or negative is never drawn,
    /// so a node with only such edges gets an empty row. On a hub with many matches it races
    /// blind draws against listing, as `Uniform` does. For that, the first such draw sums the hub's
    /// weights, and the graph keeps the sums: 8 bytes for 32 edges.
    Weighted,
}

impl Strategy {
    /// Whether [`Self::pick_among`] can sample this way.
    pub(super) fn picks_among_rows(self) -> bool {
        matches!(self, Self::Latest | Self::Uniform)
    }

    /// Adds to `picked` what [`EdgePicker::pick`] gives, draw for draw, where the matches are exactly `rows`, oldest
    /// first.
    #[inline(always)]
    pub(super) fn pick_among(
        self,
        rows: Range<usize>,
        count: usize,
        random: &mut SampleRng,
        picked: &mut Vec<usize>,
    ) {
        debug_assert!(self.picks_among_rows());
        if self == Self::Latest {
            picked.extend(rows.rev().take(count));
        } else if !rows.is_empty() {
            picked.extend((0..count).map(|_| rows.start + random.below(rows.len())));
        }
    }
}

/// Which method finished first.
#[derive(Clone, Copy, PartialEq, Eq)]
enum RaceWinner {
    /// The sample is in `picked`.
    BlindDraws,
    /// Every match is in `matches`, and nothing is picked yet.
    Listing,
}

/// Whether an edge can be drawn again.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Replacement {
    With,
    Without,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Recency {
    /// The edge's start and then what breaks ties, which compare as one number.
    order: u128,
    row: usize,
}

impl Recency {
    #[inline(always)]
    fn of(list: &Adjacency, row: usize) -> Self {
        let has_ids = list.table.constant(edge::ID).is_none();
        let tie_break = if has_ids { list.id(row) } else { row as u64 };
        Self { order: (u128::from(list.table.get(row, edge::START)) << 64) | u128::from(tie_break), row }
    }
}

/// The candidates of one wanted type.
struct CountedRun {
    /// The number of candidates of this type and those before it.
    candidates_through: usize,
    /// The row after the last candidate.
    end_row: usize,
}

/// The rows of one wanted type, up to the last block with a candidate.
struct WeighedRun {
    rows: Range<usize>,
    /// The masses of all the type's blocks, which may go on past `rows`.
    block_weights: Arc<CumulativeWeights>,
}

impl WeighedRun {
    fn blocks(&self) -> usize {
        self.rows.len().div_ceil(WEIGHT_BLOCK)
    }

    fn mass(&self) -> f64 {
        self.block_weights.total(self.blocks())
    }

    /// The rows of one block, drawn by weight.
    fn draw_block(&self, random: &mut SampleRng) -> Option<Range<usize>> {
        let block = self.block_weights.draw_among(self.blocks(), random)?;
        let first = self.rows.start + block * WEIGHT_BLOCK;
        Some(first..self.rows.end.min(first + WEIGHT_BLOCK))
    }
}

/// Buffers that last from one node to the next.
#[derive(Default)]
pub(super) struct EdgePicker {
    /// The rows of the sample.
    picked: Vec<usize>,
    /// The rows of the matches listed so far.
    matches: Vec<usize>,
    recencies: Vec<Recency>,
    /// Of `matches`, or of one block during a weighted race.
    row_weights: CumulativeWeights,
    counted_runs: Vec<CountedRun>,
    /// The rows that blind draws without replacement have hit.
    drawn: FxHashSet<usize>,
    weighed_runs: Vec<WeighedRun>,
    /// Of `weighed_runs`.
    run_weights: CumulativeWeights,
}

impl EdgePicker {
    /// The rows of up to `count` of `edges`.
    #[inline]
    pub fn pick(
        &mut self,
        edges: &Edges<'_, '_>,
        strategy: Strategy,
        count: usize,
        random: &mut SampleRng,
    ) -> &[usize] {
        self.picked.clear();
        match strategy {
            Strategy::Latest => self.latest(edges, count),
            Strategy::Uniform => self.uniform(edges, count, random),
            Strategy::Distinct => self.distinct(edges, count, random),
            Strategy::Weighted => match edges.list().constant_weight() {
                Some(weight) if weight > 0.0 => self.uniform(edges, count, random),
                _ => self.weighted(edges, count, random),
            },
        }
        debug_assert!(self.picked.len() <= count);
        &self.picked
    }

    #[inline]
    fn latest(&mut self, edges: &Edges<'_, '_>, count: usize) {
        if edges.is_long() {
            let mut each_type = edges.clone();
            while let Some(candidates) = each_type.next_candidates() {
                self.picked.extend(edges.last_first(candidates).take(count));
            }
        } else {
            edges.list_rows(&mut self.picked);
        }
        self.sort_newest_first(edges);
        self.picked.truncate(count);
    }

    #[inline(always)]
    fn sort_newest_first(&mut self, edges: &Edges<'_, '_>) {
        self.recencies.clear();
        self.recencies.extend(self.picked.iter().map(|&row| Recency::of(edges.list(), row)));
        if self.recencies.len() <= FEW_EDGES {
            // No edge is picked twice, so no two have as many newer than them.
            for &recency in &self.recencies {
                let newer = self.recencies.iter().filter(|other| other.order > recency.order).count();
                self.picked[newer] = recency.row;
            }
        } else {
            self.recencies.sort_unstable();
            for (row, recency) in self.picked.iter_mut().zip(self.recencies.iter().rev()) {
                *row = recency.row;
            }
        }
    }

    #[inline]
    fn uniform(&mut self, edges: &Edges<'_, '_>, count: usize, random: &mut SampleRng) {
        let winner = self.draw_or_list(edges, count, Replacement::With, random);
        if winner == RaceWinner::Listing && !self.matches.is_empty() {
            self.picked.extend((0..count).map(|_| self.matches[random.below(self.matches.len())]));
        }
    }

    #[inline]
    fn distinct(&mut self, edges: &Edges<'_, '_>, count: usize, random: &mut SampleRng) {
        let winner = self.draw_or_list(edges, count, Replacement::Without, random);
        if winner == RaceWinner::Listing {
            let draws = count.min(self.matches.len());
            self.picked.extend((0..draws).map(|_| {
                let index = random.below(self.matches.len());
                self.matches.swap_remove(index)
            }));
        }
    }

    #[inline]
    fn weighted(&mut self, edges: &Edges<'_, '_>, count: usize, random: &mut SampleRng) {
        if !edges.is_long() {
            edges.list_rows(&mut self.matches);
        } else if self.weighted_race(edges, count, random) == RaceWinner::BlindDraws {
            return;
        }
        self.row_weights.load(self.matches.iter().map(|&row| mass(edges.edge(row).weight())));
        for _ in 0..count {
            let Some(index) = self.row_weights.draw(random) else { break };
            self.picked.push(self.matches[index]);
        }
    }

    /// Either draws `count` matches with equal odds, or lists them all.
    #[inline]
    fn draw_or_list(
        &mut self,
        edges: &Edges<'_, '_>,
        count: usize,
        replacement: Replacement,
        random: &mut SampleRng,
    ) -> RaceWinner {
        if edges.is_long() {
            return self.uniform_race(edges, count, replacement, random);
        }
        edges.list_rows(&mut self.matches);
        RaceWinner::Listing
    }

    /// Each miss lists one more match.
    fn uniform_race(
        &mut self,
        edges: &Edges<'_, '_>,
        count: usize,
        replacement: Replacement,
        random: &mut SampleRng,
    ) -> RaceWinner {
        self.matches.clear();
        self.drawn.clear();
        let candidates = self.count_runs(edges);
        if candidates == 0 {
            return RaceWinner::Listing;
        }
        let mut unlisted = edges.clone();
        while self.picked.len() < count {
            let row = self.row_of_candidate(random.below(candidates));
            if edges.admits(row) && (replacement == Replacement::With || self.drawn.insert(row)) {
                self.picked.push(row);
            } else if let Some(edge) = unlisted.next() {
                self.matches.push(edge.row);
            } else {
                self.picked.clear();
                return RaceWinner::Listing;
            }
        }
        RaceWinner::BlindDraws
    }

    /// Notes where each wanted type's candidates are, and returns how many there are in all.
    #[inline(always)]
    fn count_runs(&mut self, edges: &Edges<'_, '_>) -> usize {
        self.counted_runs.clear();
        let mut candidates = 0;
        let mut each_type = edges.clone();
        while let Some(rows) = each_type.next_candidates() {
            candidates += rows.len();
            self.counted_runs.push(CountedRun { candidates_through: candidates, end_row: rows.end });
        }
        candidates
    }

    /// The row of the candidate with this index, counted across the runs.
    #[inline(always)]
    fn row_of_candidate(&self, index: usize) -> usize {
        let runs_before = self.counted_runs.partition_point(|run| run.candidates_through <= index);
        let run = &self.counted_runs[runs_before];
        run.end_row - (run.candidates_through - index)
    }

    /// A blind draw by weight reads a block, so each miss lists a few blocks' worth of matches. Those
    /// that `count` hits would take are listed first, which spares the sums of a hub with few matches.
    fn weighted_race(&mut self, edges: &Edges<'_, '_>, count: usize, random: &mut SampleRng) -> RaceWinner {
        const BLOCKS_FOR_A_HIT: usize = 2;
        /// The sums have a cost of their own, however few the draws.
        const HITS_FOR_THE_SUMS: usize = 4;

        self.matches.clear();
        let mut unlisted = edges.clone();
        let head_start = (count + HITS_FOR_THE_SUMS) * BLOCKS_FOR_A_HIT * WEIGHT_BLOCK;
        if !unlisted.take_rows(&mut self.matches, head_start) {
            return RaceWinner::Listing;
        }
        self.weigh_runs(edges);
        while self.picked.len() < count {
            if let Some(row) = self.blind_draw_by_weight(edges, random)
                && edges.admits(row)
            {
                self.picked.push(row);
            } else if !unlisted.take_rows(&mut self.matches, 4 * WEIGHT_BLOCK) {
                self.picked.clear();
                return RaceWinner::Listing;
            }
        }
        RaceWinner::BlindDraws
    }

    fn weigh_runs(&mut self, edges: &Edges<'_, '_>) {
        self.weighed_runs.clear();
        let mut each_type = edges.clone();
        while let Some(run) = each_type.next_type() {
            if run.candidates.is_empty() {
                continue;
            }
            debug_assert!(run.rows.start <= run.candidates.start && run.candidates.end <= run.rows.end);
            let whole_blocks = (run.candidates.end - run.rows.start).next_multiple_of(WEIGHT_BLOCK);
            let rows = run.rows.start..run.rows.end.min(run.rows.start + whole_blocks);
            let block_weights = edges.list().block_weights(run.rows);
            self.weighed_runs.push(WeighedRun { rows, block_weights });
        }
        self.run_weights.load(self.weighed_runs.iter().map(WeighedRun::mass));
    }

    /// Draws a run, then a block of it, then a row of that, which need not match.
    fn blind_draw_by_weight(&mut self, edges: &Edges<'_, '_>, random: &mut SampleRng) -> Option<usize> {
        let run = &self.weighed_runs[self.run_weights.draw(random)?];
        let block = run.draw_block(random)?;
        self.row_weights.load(block.clone().map(|row| mass(edges.edge(row).weight())));
        Some(block.start + self.row_weights.draw(random)?)
    }
}
