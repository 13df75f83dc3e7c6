//! One segment's share of the events, and the search for those that are not over yet.
//!
//! A row only says where an edge is, so whoever searches supplies each row's end. Ends here are cells.

use super::ends_tree::{EndsTree, FANOUT};
use crate::format::{Table, event};
use crate::when::partition_point;
use std::ops::Range;

/// Events that are neighbours in the order of time.
#[derive(Debug, Default)]
pub(crate) struct EventSlice {
    pub table: Table<{ event::COLUMNS }>,
    pub ends: Table<1>,
}

impl EventSlice {
    #[inline]
    pub fn rows(&self) -> usize {
        self.table.rows()
    }

    /// Takes rows off the front of `rows`, up to the end of the first run that ends after `time`, and returns
    /// that run.
    pub fn take_live_run(
        &self,
        rows: &mut Range<usize>,
        time: u64,
        end_of: impl Fn(usize) -> u64,
    ) -> Option<Range<usize>> {
        if self.latest_end() <= time {
            return None;
        }
        if self.ends_rise() {
            let run = partition_point(rows.clone(), |row| end_of(row) <= time)..rows.end;
            rows.start = rows.end;
            return if run.is_empty() { None } else { Some(run) };
        }
        while rows.start < rows.end {
            let start = self.ends_tree().skip_forward(rows.clone(), time).max(rows.start);
            let block_end = (start + 1).next_multiple_of(FANOUT).min(rows.end);
            if let Some(first) = (start..block_end).find(|&row| end_of(row) > time) {
                rows.start = (first + 1..block_end).find(|&row| end_of(row) <= time).unwrap_or(block_end);
                return Some(first..rows.start);
            }
            rows.start = block_end;
        }
        None
    }

    /// Whether what the slice says of its ends is exactly what the edges imply.
    pub fn ends_are_right(&self, end_of: impl Fn(usize) -> u64) -> bool {
        let ends = (0..self.rows()).map(&end_of);
        let has_latest = ends.clone().max().is_none_or(|latest| latest == self.latest_end());
        has_latest && (!self.ends_rise() || ends.is_sorted()) && self.ends_tree().is_right(&end_of)
    }

    fn latest_end(&self) -> u64 {
        self.table.get(0, event::LATEST_END)
    }

    /// A slice that is long enough for a tree lacks one only if all its edges last equally long.
    fn ends_rise(&self) -> bool {
        self.ends.rows() == 0 && self.rows() > FANOUT
    }

    fn ends_tree(&self) -> EndsTree<'_> {
        EndsTree { entries: &self.ends, edges: self.rows() }
    }
}
