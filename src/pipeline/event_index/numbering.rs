//! Gives each edge its row among the input's edges, though workers read the input in no order.
//!
//! A *run* is a stretch of edge rows that one worker read without a gap. An edge carries its number within its
//! run. Once all runs are known, their lengths add up to the id at which each begins.

use crate::record::{InputPosition, Record};
use serde::{Deserialize, Serialize};

/// As many as a record's ordinal can tell apart.
const LONGEST_RUN: u64 = 1 << u16::BITS;

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct EdgeRun {
    /// The position of its first row. Every row lies from there up to the next run's.
    position: u64,
    rows: u64,
}

/// Runs of edge rows, in no order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct EdgeRuns(Vec<EdgeRun>);

impl EdgeRuns {
    pub fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Adds the runs of a stored graph, whose edges have their number as the offset of their position.
    pub fn add_numbered(&mut self, file: usize, rows: u64) {
        for first in (0..rows).step_by(LONGEST_RUN as usize) {
            let position = InputPosition::new(file, first).0;
            self.0.push(EdgeRun { position, rows: LONGEST_RUN.min(rows - first) });
        }
    }
}

/// The ordinal of the edge with this number, among the runs of [`EdgeRuns::add_numbered`].
#[inline]
pub(in crate::pipeline) fn ordinal_of_numbered(number: u64) -> u16 {
    (number % LONGEST_RUN) as u16
}

#[derive(Debug, Default)]
pub(super) struct EdgeNumberer {
    finished: EdgeRuns,
    current: Option<EdgeRun>,
}

impl EdgeNumberer {
    /// Numbers `edges` and the `skipped` rows among them, both of which are in input order.
    pub fn number(&mut self, mut edges: &mut [Record], skipped: &[InputPosition]) {
        debug_assert!(edges.is_sorted_by_key(|edge| edge.position) && skipped.is_sorted());
        for position in skipped {
            let (earlier, later) =
                edges.split_at_mut(edges.partition_point(|edge| edge.position < position.0));
            self.number_consecutive(earlier);
            self.run_with_room(position.0).rows += 1;
            edges = later;
        }
        self.number_consecutive(edges);
    }

    fn number_consecutive(&mut self, mut edges: &mut [Record]) {
        while let Some(first) = edges.first() {
            let run = self.run_with_room(first.position);
            let (fitting, rest) = edges.split_at_mut(edges.len().min((LONGEST_RUN - run.rows) as usize));
            for (ordinal, edge) in (run.rows..).zip(&mut *fitting) {
                edge.ordinal = ordinal as u16;
            }
            run.rows += fitting.len() as u64;
            edges = rest;
        }
    }

    /// The run that the row at `position` joins.
    fn run_with_room(&mut self, position: u64) -> &mut EdgeRun {
        if self.current.is_some_and(|run| run.rows == LONGEST_RUN) {
            self.end_run();
        }
        self.current.get_or_insert(EdgeRun { position, rows: 0 })
    }

    pub fn end_run(&mut self) {
        self.finished.0.extend(self.current.take());
    }

    pub fn finish(mut self) -> EdgeRuns {
        self.end_run();
        self.finished
    }
}

/// Where every run begins, in the input and among the ids.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(in crate::pipeline) struct EdgeIds {
    /// Rising, with an entry for each run.
    positions: Vec<u64>,
    /// An entry for each run, and lastly the number of ids.
    first_ids: Vec<u64>,
}

impl EdgeIds {
    pub(super) fn new(runs: &EdgeRuns) -> Self {
        let mut runs = runs.0.clone();
        runs.sort_unstable_by_key(|run| run.position);
        let mut first_ids = vec![0];
        let mut count = 0;
        for run in &runs {
            count += run.rows;
            first_ids.push(count);
        }
        Self { positions: runs.iter().map(|run| run.position).collect(), first_ids }
    }

    /// The number of edge rows, skipped ones included.
    pub fn count(&self) -> u64 {
        self.first_ids[self.positions.len()]
    }

    pub fn finder(&self) -> EdgeIdFinder<'_> {
        EdgeIdFinder { ids: self, run_positions: 0..0, first_id: 0 }
    }
}

/// Remembers the last run, since edges arrive in stretches from one.
pub(in crate::pipeline) struct EdgeIdFinder<'a> {
    ids: &'a EdgeIds,
    run_positions: std::ops::Range<u64>,
    first_id: u64,
}

impl EdgeIdFinder<'_> {
    #[inline]
    pub fn id_of(&mut self, position: u64, ordinal: u16) -> u64 {
        if !self.run_positions.contains(&position) {
            self.find_run(position);
        }
        self.first_id + u64::from(ordinal)
    }

    fn find_run(&mut self, position: u64) {
        let positions = &self.ids.positions;
        let next_run = positions.partition_point(|&start| start <= position);
        let run = next_run.checked_sub(1).expect("every edge is in a run");
        self.run_positions = positions[run]..positions.get(next_run).copied().unwrap_or(u64::MAX);
        self.first_id = self.ids.first_ids[run];
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ids_count_rows_across_long_runs_and_skipped_rows() {
        const ROWS: u64 = 3 * LONGEST_RUN + 5;
        let is_skipped = |row: &u64| row % 1000 < 2 || *row == LONGEST_RUN;
        let mut numberer = EdgeNumberer::default();
        let mut all_edges = Vec::new();
        // The later part of the input is read first.
        for rows in [LONGEST_RUN + 9..ROWS, 0..LONGEST_RUN + 9] {
            let kept = rows.clone().filter(|row| !is_skipped(row));
            let mut edges: Vec<_> =
                kept.map(|row| Record { position: row * 7, ..Record::default() }).collect();
            let skipped: Vec<_> = rows.filter(is_skipped).map(|row| InputPosition(row * 7)).collect();
            numberer.number(&mut edges, &skipped);
            numberer.end_run();
            all_edges.extend(edges);
        }

        let ids = EdgeIds::new(&numberer.finish());
        assert_eq!(ids.count(), ROWS);
        let mut finder = ids.finder();
        assert!(all_edges.iter().all(|edge| finder.id_of(edge.position, edge.ordinal) == edge.position / 7));
    }
}
