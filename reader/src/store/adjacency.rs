//! One direction's edges in a segment, and the search for those that match a time.
//!
//! A node's rows are sorted by type, then start. Binary search cuts off what starts too late, and
//! a tree of the latest end in each block skips what has ended, so a query costs by its answer.

use super::RowSet;
use super::file::Section;
use super::heads::Heads;
use crate::format::{ENDS_FANOUT_BITS, Table, edge, ends_levels, time_to_cell};
use crate::sample::HubWeights;
use crate::when::Limits;
use crate::{Result, Spell, Types};
use std::ops::Range;

const FANOUT: usize = 1 << ENDS_FANOUT_BITS;

/// A list longer than this is searched by cutting it into [`PROBES`] parts at a time.
const HUB: usize = 1024;
const PROBES: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Adjacency {
    pub table: Table<{ edge::COLUMNS }>,
    pub ends: Table<1>,
    pub hub_weights: HubWeights,
    heads: Option<Heads>,
}

impl Adjacency {
    pub fn load_table(&mut self, section: &Section<'_>) -> Result<()> {
        self.table = section.table()?;
        self.heads = Heads::new(&section.entry.columns);
        Ok(())
    }

    #[inline(always)]
    pub fn spell(&self, row: usize) -> Spell {
        Spell::from_cells(self.table.get(row, edge::START), self.table.get(row, edge::DURATION))
    }

    /// The type of the first of a node's `rows`, and the end of the rows that share it.
    #[inline(always)]
    pub fn first_type(&self, rows: Range<usize>) -> (u32, usize) {
        if let Some(only) = self.table.constant(edge::TYPE) {
            return (only as u32, rows.end);
        }
        let first = self.table.get(rows.start, edge::TYPE);
        (first as u32, self.table.partition_point(rows.start + 1..rows.end, edge::TYPE, |cell| cell <= first))
    }

    /// Whether every one of [`Self::candidates`] matches, because ends rise with starts or none
    /// is early enough to matter.
    #[inline(always)]
    pub fn candidates_are_exact(&self, limits: Limits) -> bool {
        limits.end_after == i64::MIN || self.table.constant(edge::DURATION).is_some()
    }

    /// Narrows the `rows` of one node and type to those that can match.
    #[inline(always)]
    pub fn candidates(&self, rows: Range<usize>, limits: Limits) -> Range<usize> {
        if limits.end_after == i64::MAX {
            return rows.start..rows.start;
        }
        let end = self.started_by(rows.clone(), limits.start_by);
        let duration = self.table.constant(edge::DURATION).filter(|&duration| duration != 0);
        let Some(last_dead_start) =
            duration.and_then(|duration| limits.end_after.checked_sub_unsigned(duration))
        else {
            return rows.start..end;
        };
        // Few edges tend to be live, and the rows just before `end` are in the cache by now.
        let near = end.saturating_sub(FANOUT).max(rows.start);
        let dead_at_near = self.table.get(near, edge::START) <= time_to_cell(last_dead_start);
        self.started_by(if dead_at_near { near..end } else { rows.start..near }, last_dead_start)..end
    }

    /// The end of the leading `rows` that start by `time`.
    #[inline]
    fn started_by(&self, mut rows: Range<usize>, time: i64) -> usize {
        let started = |cell| cell <= time_to_cell(time);
        // Each step of a binary search on a hub waits for memory. A round of probes waits only once.
        let narrow_to = if rows.len() > HUB { 2 * PROBES } else { HUB };
        while rows.len() > narrow_to {
            let step = rows.len() / PROBES;
            let probes = (1..PROBES).map(|probe| self.table.get(rows.start + probe * step, edge::START));
            let passed = probes.filter(|&cell| started(cell)).count();
            rows.start += passed * step;
            rows.end = if passed == PROBES - 1 { rows.end } else { rows.start + step };
        }
        self.table.partition_point(rows, edge::START, started)
    }

    /// The matches among at most [`RowSet::CAPACITY`] `rows`, by testing each.
    pub fn scan(&self, rows: Range<usize>, types: Types<'_>, limits: Limits) -> RowSet {
        match &self.heads {
            Some(heads) => heads.scan(&self.table, rows, types, limits),
            None => self.scan_cells(rows, types, limits),
        }
    }

    #[inline(never)]
    fn scan_cells(&self, rows: Range<usize>, types: Types<'_>, limits: Limits) -> RowSet {
        let wanted = |row| types.contains(self.table.get(row, edge::TYPE) as u32);
        RowSet::passing(rows, |row| wanted(row) & limits.admit(self.spell(row)))
    }

    /// Takes the first block that may hold a match off `candidates`, and returns its matches.
    #[inline]
    pub fn take_live(&self, candidates: &mut Range<usize>, limits: Limits) -> RowSet {
        if self.candidates_are_exact(limits) {
            let first = candidates.start;
            candidates.start = candidates.end.min(first + RowSet::CAPACITY);
            return RowSet::all(first..candidates.start);
        }
        let first =
            self.skip_forward(candidates.clone(), time_to_cell(limits.end_after)).max(candidates.start);
        candidates.start = (first + 1).next_multiple_of(FANOUT).min(candidates.end);
        self.scan(first..candidates.start, Types::All, limits)
    }

    /// The matches among `candidates`, last first.
    #[inline]
    pub fn live_backwards(
        &self,
        mut candidates: Range<usize>,
        limits: Limits,
    ) -> impl Iterator<Item = usize> {
        let mut found = RowSet::EMPTY;
        std::iter::from_fn(move || {
            while found.len() == 0 && !candidates.is_empty() {
                let end = self
                    .skip_backward(candidates.clone(), time_to_cell(limits.end_after))
                    .min(candidates.end);
                candidates.end = (end.saturating_sub(1) / FANOUT * FANOUT).max(candidates.start);
                found = self.scan(candidates.end..end, Types::All, limits);
            }
            found.next_back()
        })
    }

    /// The start of the first block in `rows` that holds a live edge, or the end of `rows`.
    fn skip_forward(&self, rows: Range<usize>, time: u64) -> usize {
        if self.ends.rows() == 0 {
            return rows.start;
        }
        let mut level = Level::lowest(self.table.rows());
        let mut block = rows.start / FANOUT;
        while level.first_row(block) < rows.end {
            if self.ends.get(level.offset + block, 0) <= time {
                block += 1;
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

    /// The end of the last block in `rows` that holds a live edge, or the start of `rows`.
    fn skip_backward(&self, rows: Range<usize>, time: u64) -> usize {
        if self.ends.rows() == 0 {
            return rows.end;
        }
        let mut level = Level::lowest(self.table.rows());
        let mut after = rows.end.div_ceil(FANOUT);
        while level.first_row(after) > rows.start {
            if self.ends.get(level.offset + after - 1, 0) <= time {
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

    /// Whether the ends section is absent or holds exactly what the edges imply.
    pub fn ends_are_right(&self) -> bool {
        let levels = ends_levels(self.table.rows());
        if self.ends.rows() != levels.clone().sum::<usize>() {
            return self.ends.rows() == 0;
        }
        let (mut below, mut offset) = (None::<Range<usize>>, 0);
        levels.into_iter().all(|entries| {
            let level = offset..offset + entries;
            let latest = |block: usize| match &below {
                None => (block * FANOUT..self.table.rows())
                    .take(FANOUT)
                    .map(|row| time_to_cell(self.spell(row).end))
                    .max(),
                Some(below) => (below.start + block * FANOUT..below.end)
                    .take(FANOUT)
                    .map(|row| self.ends.get(row, 0))
                    .max(),
            };
            let right = (0..entries).all(|block| latest(block) == Some(self.ends.get(offset + block, 0)));
            (offset, below) = (level.end, Some(level));
            right
        })
    }
}

/// A level of the ends tree.
struct Level {
    edges: usize,
    /// Each entry covers `2^shift` edges.
    shift: u32,
    /// The row of the level's first entry.
    offset: usize,
}

impl Level {
    fn lowest(edges: usize) -> Self {
        Self { edges, shift: ENDS_FANOUT_BITS, offset: 0 }
    }

    fn entries(&self) -> usize {
        ((self.edges - 1) >> self.shift) + 1
    }

    fn first_row(&self, block: usize) -> usize {
        block << self.shift
    }

    fn climb(&mut self) -> bool {
        let possible = self.entries() > FANOUT;
        if possible {
            self.offset += self.entries();
            self.shift += ENDS_FANOUT_BITS;
        }
        possible
    }

    fn descend(&mut self) -> bool {
        let possible = self.shift > ENDS_FANOUT_BITS;
        if possible {
            self.shift -= ENDS_FANOUT_BITS;
            self.offset -= self.entries();
        }
        possible
    }
}
