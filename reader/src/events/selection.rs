//! Some of the stream's positions, as runs of neighbours.

use std::ops::Range;
use std::sync::Arc;

/// Which events an [`Events`](super::Events) has, without a borrow of its graph. It is for the Python
/// package, and no part of the public interface.
#[derive(Clone, Debug)]
pub struct EventSelection {
    /// Rising in both fields, and the first starts at index 0.
    runs: Arc<[SelectedRun]>,
    /// The part of what the runs cover that is selected.
    indexes: Range<usize>,
}

/// It lasts until the index at which the next begins.
#[derive(Clone, Copy, Debug)]
struct SelectedRun {
    first_index: usize,
    first_position: usize,
}

impl EventSelection {
    /// Joins the `runs` that touch.
    pub(super) fn of_runs(runs: impl Iterator<Item = Range<usize>>) -> Self {
        let mut joined = Vec::new();
        let mut length = 0;
        let mut last_end = None;
        for run in runs.filter(|run| !run.is_empty()) {
            if last_end != Some(run.start) {
                joined.push(SelectedRun { first_index: length, first_position: run.start });
            }
            length += run.len();
            last_end = Some(run.end);
        }
        Self { runs: joined.into(), indexes: 0..length }
    }

    pub(super) fn len(&self) -> usize {
        self.indexes.len()
    }

    /// The position in the stream of the event at `index`, which is below the length.
    #[inline]
    pub(super) fn position(&self, index: usize) -> usize {
        debug_assert!(index < self.len());
        let index = self.indexes.start + index;
        let run = self.runs[self.runs.partition_point(|run| run.first_index <= index) - 1];
        run.first_position + (index - run.first_index)
    }

    pub(super) fn slice(&self, indexes: Range<usize>) -> Self {
        debug_assert!(indexes.start <= indexes.end && indexes.end <= self.len());
        let first = self.indexes.start;
        Self { runs: Arc::clone(&self.runs), indexes: first + indexes.start..first + indexes.end }
    }
}
