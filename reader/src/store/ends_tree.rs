//! The tree of latest ends, which lets a search skip edges that are over.
//!
//! Each entry of the lowest level is the latest end in a block of [`FANOUT`] edges, and each entry
//! above is the latest of as many below. The levels lie in one table, lowest first. The tree is
//! optional: without it nothing is skipped. Times here are cells.

use crate::format::{ENDS_FANOUT_BITS, Table, ends_levels};
use std::ops::Range;

pub(super) const FANOUT: usize = 1 << ENDS_FANOUT_BITS;

/// The ends section of a list of `edges` edges.
#[derive(Clone, Copy)]
pub(super) struct EndsTree<'a> {
    pub entries: &'a Table<1>,
    pub edges: usize,
}

impl EndsTree<'_> {
    /// The start of the first block in `rows` with an end after `time`, or the end of `rows`.
    pub fn skip_forward(self, rows: Range<usize>, time: u64) -> usize {
        if self.entries.rows() == 0 {
            return rows.start;
        }
        let mut level = TreeLevel::lowest(self.edges);
        let mut block = rows.start / FANOUT;
        while level.first_row(block) < rows.end {
            if self.entries.get(level.offset + block, 0) <= time {
                block += 1;
                // At the start of a group, the entry above may skip the whole of it.
                while block.is_multiple_of(FANOUT) && level.climb() {
                    block /= FANOUT;
                }
            } else if level.descend() {
                block *= FANOUT;
            } else {
                return level.first_row(block);
            }
        }
        rows.end
    }

    /// The end of the last block in `rows` with an end after `time`, or the start of `rows`.
    pub fn skip_backward(self, rows: Range<usize>, time: u64) -> usize {
        if self.entries.rows() == 0 {
            return rows.end;
        }
        let mut level = TreeLevel::lowest(self.edges);
        // The search looks at the block before this one.
        let mut after = rows.end.div_ceil(FANOUT);
        while level.first_row(after) > rows.start {
            if self.entries.get(level.offset + after - 1, 0) <= time {
                after -= 1;
                while after.is_multiple_of(FANOUT) && level.climb() {
                    after /= FANOUT;
                }
            } else if level.descend() {
                after *= FANOUT;
            } else {
                return level.first_row(after);
            }
        }
        rows.start
    }

    /// Whether the tree is absent or holds exactly what the end of each edge implies.
    pub fn is_right(self, end_of_edge: impl Fn(usize) -> u64) -> bool {
        if self.entries.rows() == 0 {
            return true;
        }
        if self.entries.rows() != ends_levels(self.edges).sum::<usize>() {
            return false;
        }
        let mut below = 0..0;
        for entry_count in ends_levels(self.edges) {
            let level = below.end..below.end + entry_count;
            let is_right = if below.is_empty() {
                self.holds_maxima(level.clone(), 0..self.edges, &end_of_edge)
            } else {
                self.holds_maxima(level.clone(), below, |entry| self.entries.get(entry, 0))
            };
            if !is_right {
                return false;
            }
            below = level;
        }
        true
    }

    /// Whether each entry of `level` is the latest end in its block of the rows `below`.
    fn holds_maxima(self, level: Range<usize>, below: Range<usize>, end_of: impl Fn(usize) -> u64) -> bool {
        level.zip(below.clone().step_by(FANOUT)).all(|(entry, first)| {
            let block = first..below.end.min(first + FANOUT);
            block.map(&end_of).max() == Some(self.entries.get(entry, 0))
        })
    }
}

/// A level of the ends tree.
struct TreeLevel {
    edges: usize,
    /// Each entry covers `2^shift` edges.
    shift: u32,
    /// The row of the level's first entry.
    offset: usize,
}

impl TreeLevel {
    fn lowest(edges: usize) -> Self {
        debug_assert!(edges > 0, "only a list with candidates is searched");
        Self { edges, shift: ENDS_FANOUT_BITS, offset: 0 }
    }

    fn entries(&self) -> usize {
        ((self.edges - 1) >> self.shift) + 1
    }

    fn first_row(&self, block: usize) -> usize {
        block << self.shift
    }

    /// Moves one level up, unless this is the top.
    fn climb(&mut self) -> bool {
        if self.entries() <= FANOUT {
            return false;
        }
        self.offset += self.entries();
        self.shift += ENDS_FANOUT_BITS;
        true
    }

    /// Moves one level down, unless this is the lowest.
    fn descend(&mut self) -> bool {
        if self.shift == ENDS_FANOUT_BITS {
            return false;
        }
        self.shift -= ENDS_FANOUT_BITS;
        self.offset -= self.entries();
        true
    }
}
