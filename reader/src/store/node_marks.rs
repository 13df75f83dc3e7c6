//! A number for each node that a search has come to, in an array that is never swept.
//!
//! The array comes zeroed from the system, which provides only the pages that are touched, and an open
//! graph keeps it for the next search. So a search pays for the nodes that it visits and not for the graph.

use super::MappedSegment;
use crate::format::node;
use std::sync::Mutex;

/// Ids serve as rows if that makes at most this many rows for each node.
const ROWS_PER_NODE: u64 = 4;

/// A mark is less than this, so that a search's stamps fit above any floor that is less than it too.
pub(crate) const MARK_LIMIT: usize = 1 << 31;

/// Bounds what a pool keeps, however many threads have searched at once.
const MOST_KEPT: usize = 256;

/// How nodes are numbered densely.
#[derive(Debug)]
pub(crate) enum Numbering {
    /// By id less `least`, which takes no lookup.
    ById { least: u64 },
    /// By position in the nodes tables, with the row of each segment's first node.
    ByPosition { first_rows: Vec<usize> },
}

#[derive(Debug)]
pub(crate) struct NodeMarks {
    pub numbering: Numbering,
    /// For each row, its mark plus `floor`. A stamp below `floor` is left from an earlier search.
    stamps: Vec<u32>,
    floor: u32,
}

impl NodeMarks {
    /// `segments` has every segment of a graph, with `None` for one that is not open.
    pub fn new<'g>(segments: impl Iterator<Item = Option<&'g MappedSegment>> + Clone) -> Self {
        let mut first_rows = Vec::new();
        let mut nodes = 0;
        for segment in segments.clone() {
            first_rows.push(nodes);
            nodes += segment.map_or(0, MappedSegment::node_count);
        }
        if let Some(ids) = id_bounds(segments)
            && (ids.greatest - ids.least) / ROWS_PER_NODE < nodes as u64
        {
            let rows = (ids.greatest - ids.least) as usize + 1;
            return Self::unmarked(Numbering::ById { least: ids.least }, rows);
        }
        Self::unmarked(Numbering::ByPosition { first_rows }, nodes)
    }

    fn unmarked(numbering: Numbering, rows: usize) -> Self {
        Self { numbering, stamps: vec![0; rows], floor: 1 }
    }

    #[inline(always)]
    pub fn rows(&self) -> usize {
        self.stamps.len()
    }

    #[inline(always)]
    pub fn get(&self, row: usize) -> Option<usize> {
        self.stamps[row].checked_sub(self.floor).map(|mark| mark as usize)
    }

    #[inline(always)]
    pub fn set(&mut self, row: usize, mark: usize) {
        debug_assert!(mark < MARK_LIMIT);
        self.stamps[row] = self.floor + mark as u32;
    }

    /// Forgets every mark, given that all are less than `bound`.
    pub fn clear(&mut self, bound: usize) {
        let floor = self.floor as usize + bound;
        if floor < MARK_LIMIT {
            self.floor = floor as u32;
        } else {
            self.stamps = vec![0; self.rows()];
            self.floor = 1;
        }
    }
}

impl Default for NodeMarks {
    fn default() -> Self {
        Self::unmarked(Numbering::ById { least: 0 }, 0)
    }
}

struct IdBounds {
    least: u64,
    greatest: u64,
}

/// What the widths of the id columns allow. `None` if a segment is not open, since only a lookup then
/// tells whether an edge leads to a known node.
fn id_bounds<'g>(segments: impl Iterator<Item = Option<&'g MappedSegment>>) -> Option<IdBounds> {
    let mut bounds = IdBounds { least: u64::MAX, greatest: 0 };
    for segment in segments {
        let segment = segment?;
        if segment.node_count() > 0 {
            let ids = segment.nodes.possible_cells(node::ID)?;
            bounds.least = bounds.least.min(*ids.start());
            bounds.greatest = bounds.greatest.max(*ids.end());
        }
    }
    if bounds.least <= bounds.greatest { Some(bounds) } else { None }
}

/// Cleared marks that no search is using. The lock is only ever tried, since a fork can leave it held.
#[derive(Debug, Default)]
pub(crate) struct MarksPool(Mutex<Vec<NodeMarks>>);

impl MarksPool {
    pub fn take(&self) -> Option<NodeMarks> {
        self.0.try_lock().ok()?.pop()
    }

    pub fn give(&self, marks: NodeMarks) {
        if let Ok(mut kept) = self.0.try_lock()
            && kept.len() < MOST_KEPT
        {
            kept.push(marks);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_mark_outlives_a_clear_even_when_the_stamps_run_out() {
        let mut marks = NodeMarks::unmarked(Numbering::ById { least: 0 }, 2);
        for greatest in [0, MARK_LIMIT - 4, MARK_LIMIT - 1, 7, MARK_LIMIT - 1] {
            marks.set(1, greatest);
            assert_eq!(marks.get(0), None);
            assert_eq!(marks.get(1), Some(greatest));
            marks.clear(greatest + 1);
            assert_eq!(marks.get(1), None);
        }
    }
}
