//! One direction's edges in a segment, and the search for those that match a time.
//!
//! A node's rows are sorted by type, then start. Binary search cuts off what starts too late, and
//! a tree of the latest end in each block skips what has ended, so a query costs by its answer.

use super::RowSet;
use super::ends_tree::{EndsTree, FANOUT};
use super::file::MappedSection;
use super::hub_weights::HubWeights;
use super::time_scan::PackedTimeScan;
use crate::format::{Table, edge, time_to_cell};
use crate::weights::CumulativeWeights;
use crate::when::SpellLimits;
use crate::{Result, Spell, Types};
use std::ops::Range;
use std::sync::Arc;

/// A list longer than this is searched by cutting it into [`PROBES`] parts at a time.
const HUB: usize = 1024;
const PROBES: usize = 16;

#[derive(Debug, Default)]
pub(crate) struct Adjacency {
    pub table: Table<{ edge::COLUMNS }>,
    pub ends: Table<1>,
    hub_weights: HubWeights,
    /// `None` if the rows are too wide for it.
    packed_scan: Option<PackedTimeScan>,
}

impl Adjacency {
    pub fn load_table(&mut self, section: &MappedSection<'_>) -> Result<()> {
        self.table = section.table()?;
        self.packed_scan = PackedTimeScan::new(&section.entry.columns);
        Ok(())
    }

    #[inline(always)]
    pub fn spell(&self, row: usize) -> Spell {
        Spell::from_cells(self.table.get(row, edge::START), self.table.get(row, edge::DURATION))
    }

    /// The weight of the edge in `row`, which may be any float at all.
    #[inline]
    pub fn weight(&self, row: usize) -> f32 {
        f32::from_bits(self.table.get(row, edge::WEIGHT) as u32)
    }

    /// The id of the edge in `row`, or 0 without the event index.
    #[inline(always)]
    pub fn id(&self, row: usize) -> u64 {
        self.table.get(row, edge::ID)
    }

    /// The weight of every edge, if they all have the same.
    #[inline]
    pub fn constant_weight(&self) -> Option<f32> {
        self.table.constant(edge::WEIGHT).map(|bits| f32::from_bits(bits as u32))
    }

    /// The mass of each block of `rows`, which are all those of one node and type.
    pub fn block_weights(&self, rows: Range<usize>) -> Arc<CumulativeWeights> {
        self.hub_weights.get_or_sum(rows, |row| self.weight(row))
    }

    /// Takes the rows of the first type off a node's `rows`, and returns that type and those rows.
    #[inline(always)]
    pub fn take_first_type(&self, rows: &mut Range<usize>) -> (u32, Range<usize>) {
        debug_assert!(rows.start < rows.end && rows.end <= self.table.rows());
        let start = rows.start;
        if let Some(only_type) = self.table.constant(edge::TYPE) {
            rows.start = rows.end;
            return (only_type as u32, start..rows.end);
        }
        let first_type = self.table.get(start, edge::TYPE);
        rows.start = self.table.partition_point(start + 1..rows.end, edge::TYPE, |cell| cell <= first_type);
        (first_type as u32, start..rows.start)
    }

    /// Those of a node's `rows` that have `edge_type`.
    #[inline]
    pub fn rows_of_type(&self, rows: Range<usize>, edge_type: u32) -> Range<usize> {
        let wanted = u64::from(edge_type);
        let start = self.table.partition_point(rows.clone(), edge::TYPE, |cell| cell < wanted);
        let end = self.table.partition_point(start..rows.end, edge::TYPE, |cell| cell <= wanted);
        start..end
    }

    /// Whether every one of [`Self::candidates`] matches, because ends rise with starts or none
    /// is early enough to matter.
    #[inline(always)]
    pub fn candidates_are_exact(&self, limits: SpellLimits) -> bool {
        limits.end_after == i64::MIN || self.table.constant(edge::DURATION).is_some()
    }

    /// Narrows the `rows` of one node and type to those that can match.
    #[inline(always)]
    pub fn candidates(&self, rows: Range<usize>, limits: SpellLimits) -> Range<usize> {
        debug_assert!(rows.start <= rows.end && rows.end <= self.table.rows());
        if limits.admit_nothing() {
            return rows.start..rows.start;
        }
        let end = self.started_by(rows.clone(), limits.start_by);
        let Some(last_dead_start) = self.last_dead_start(limits) else { return rows.start..end };
        // Few edges tend to be live, and the rows just before `end` are in the cache by now.
        let near = end.saturating_sub(FANOUT).max(rows.start);
        let dead_at_near = self.table.get(near, edge::START) <= time_to_cell(last_dead_start);
        let around_first_live = if dead_at_near { near..end } else { rows.start..near };
        self.started_by(around_first_live, last_dead_start)..end
    }

    /// Where all edges last equally long, the latest start of one that ends too early.
    #[inline(always)]
    fn last_dead_start(&self, limits: SpellLimits) -> Option<i64> {
        match self.table.constant(edge::DURATION)? {
            // Every edge is open.
            0 => None,
            duration => limits.end_after.checked_sub_unsigned(duration),
        }
    }

    /// The end of the leading `rows` that start by `time`.
    #[inline]
    pub fn started_by(&self, mut rows: Range<usize>, time: i64) -> usize {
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
    pub fn scan(&self, rows: Range<usize>, types: Types<'_>, limits: SpellLimits) -> RowSet {
        debug_assert!(rows.end <= self.table.rows());
        match &self.packed_scan {
            Some(packed) => packed.scan(&self.table, rows, types, limits),
            None => self.scan_cells(rows, types, limits),
        }
    }

    #[inline(never)]
    fn scan_cells(&self, rows: Range<usize>, types: Types<'_>, limits: SpellLimits) -> RowSet {
        let wanted = |row| types.contains(self.table.get(row, edge::TYPE) as u32);
        RowSet::passing(rows, |row| wanted(row) & limits.admit(self.spell(row)))
    }

    /// Takes the first block that may hold a match off `candidates`, and returns its matches.
    #[inline]
    pub fn take_live(&self, candidates: &mut Range<usize>, limits: SpellLimits) -> RowSet {
        debug_assert!(candidates.start < candidates.end);
        if self.candidates_are_exact(limits) {
            let start = candidates.start;
            let end = candidates.end.min(start + RowSet::CAPACITY);
            candidates.start = end;
            return RowSet::all(start..end);
        }
        let block_start = self.ends_tree().skip_forward(candidates.clone(), time_to_cell(limits.end_after));
        let start = block_start.max(candidates.start);
        let end = (start + 1).next_multiple_of(FANOUT).min(candidates.end);
        candidates.start = end;
        self.scan(start..end, Types::All, limits)
    }

    /// As [`Self::take_live`], from the back.
    #[inline]
    fn take_last_live(&self, candidates: &mut Range<usize>, limits: SpellLimits) -> RowSet {
        let block_end = self.ends_tree().skip_backward(candidates.clone(), time_to_cell(limits.end_after));
        let end = block_end.min(candidates.end);
        let start = (end.saturating_sub(1) / FANOUT * FANOUT).max(candidates.start);
        candidates.end = start;
        self.scan(start..end, Types::All, limits)
    }

    /// The matches among `candidates`, last first.
    #[inline]
    pub fn live_backwards(
        &self,
        mut candidates: Range<usize>,
        limits: SpellLimits,
    ) -> impl Iterator<Item = usize> {
        let mut found = RowSet::EMPTY;
        std::iter::from_fn(move || {
            while found.len() == 0 && !candidates.is_empty() {
                found = self.take_last_live(&mut candidates, limits);
            }
            found.next_back()
        })
    }

    /// Whether the ends section is absent or holds exactly what the edges imply.
    pub fn ends_are_right(&self) -> bool {
        self.ends_tree().is_right(|row| time_to_cell(self.spell(row).end))
    }

    #[inline(always)]
    fn ends_tree(&self) -> EndsTree<'_> {
        EndsTree { entries: &self.ends, edges: self.table.rows() }
    }
}
