//! Sorts as many records as fit in memory.
//!
//! The records stay where they are. They are grouped by node, each gets a [key](super::key), and
//! each node's keys are sorted as plain integers. A buffer is filled, finished, changed if need be,
//! sorted and read, in that order.

use super::groups::NodeGroups;
use super::key::KeyLayout;
use super::radix::KeySorter;
use super::{Extremes, SortOrder};
use crate::Result;
use crate::record::{Record, Records};
use crate::spill::Piece;
use std::ops::Range;

/// What each record costs: itself, its key and its group.
const BYTES_PER_ROW: usize = size_of::<Record>() + 16;

/// For one hub's sake a buffer grows no further than this, since merging runs is quicker than first touching the
/// pages of a larger one. Where all segments are large, those pages serve again and again.
const MOST_ROWS_FOR_A_HUB: usize = 1 << 21;

/// New records are scanned once there are this many, while the first-level cache has them.
const SCAN_ROWS: usize = 128;

#[derive(Debug, Default)]
pub(crate) struct SortBuffer {
    most_rows: usize,
    most_heap: usize,
    records: Records,
    /// How many of the records `groups` and `extremes` cover.
    scanned: usize,
    groups: NodeGroups,
    extremes: Extremes,
    keys: Vec<u64>,
    key_layout: KeyLayout,
    key_sorter: KeySorter,
}

impl SortBuffer {
    pub(super) fn new(budget: usize, usual_rows: usize) -> Self {
        // Groups count their records in 32 bits.
        let worthwhile_rows = usual_rows.clamp(MOST_ROWS_FOR_A_HUB, u32::MAX as usize / 2);
        let most_rows = (budget / BYTES_PER_ROW).clamp(1, worthwhile_rows);
        Self { most_rows, most_heap: budget / 3, ..Self::default() }
    }

    pub(super) fn len(&self) -> usize {
        self.records.rows.len()
    }

    pub(super) fn heap(&self) -> &[u8] {
        &self.records.heap
    }

    pub(super) fn is_full(&self) -> bool {
        self.len() >= self.most_rows || self.heap().len() > self.most_heap
    }

    pub fn extremes(&self) -> &Extremes {
        self.debug_assert_scanned();
        &self.extremes
    }

    pub(super) fn clear(&mut self) {
        self.records.clear();
        self.forget_scan();
    }

    fn forget_scan(&mut self) {
        self.scanned = 0;
        self.extremes = Extremes::default();
        self.groups.clear();
    }

    /// Takes at least one record from `piece`.
    pub(super) fn take_from(&mut self, piece: &mut Piece<'_>) {
        debug_assert!(!self.is_full());
        let most_rows = self.most_rows.min(self.scanned + 2 * SCAN_ROWS);
        piece.unpack(&mut self.records, most_rows, self.most_heap);
        if self.len() >= self.scanned + SCAN_ROWS {
            self.scan_new_records();
        }
    }

    fn scan_new_records(&mut self) {
        let new_records = &self.records.rows[self.scanned..];
        self.extremes.include(new_records);
        self.groups.extend(new_records);
        self.scanned = self.len();
    }

    pub(super) fn finish_filling(&mut self) {
        self.scan_new_records();
        self.groups.order_by_hash();
    }

    fn debug_assert_scanned(&self) {
        debug_assert_eq!(self.scanned, self.len(), "the filling is finished");
    }

    /// Calls `visit` with each node in order of hash, all the records, and the indexes of the node's.
    /// It may change anything about them but their node.
    pub fn change_by_node(
        &mut self,
        mut visit: impl FnMut(u64, &mut Records, &[u64]) -> Result<()>,
    ) -> Result<()> {
        self.debug_assert_scanned();
        // The keys are not made yet, so their room can hold the indexes.
        let indexes = &mut self.keys;
        self.groups.arrange(0.., indexes);
        for (node, own_indexes) in self.groups.split(indexes) {
            visit(node, &mut self.records, own_indexes)?;
        }
        self.refresh_extremes();
        Ok(())
    }

    /// Lets `change` alter anything about each record but its node.
    pub fn change_each(&mut self, mut change: impl FnMut(&mut Record)) {
        self.extremes = Extremes::default();
        for records in self.records.rows.chunks_mut(SCAN_ROWS) {
            records.iter_mut().for_each(&mut change);
            self.extremes.include(records);
        }
    }

    fn refresh_extremes(&mut self) {
        self.extremes = Extremes::default();
        self.extremes.include(&self.records.rows);
    }

    pub fn retain(&mut self, keep: impl FnMut(&Record) -> bool) {
        self.records.rows.retain(keep);
        self.forget_scan();
        self.finish_filling();
    }

    pub(super) fn sort(&mut self) {
        self.debug_assert_scanned();
        let records = self.records.rows.as_slice();
        let layout = KeyLayout::fit(&self.extremes, records.len());
        self.key_layout = layout;
        arrange_keys(records, layout, &mut self.groups, &mut self.keys);
        for (_, keys) in self.groups.split(&mut self.keys) {
            self.key_sorter.sort(keys);
            if !layout.is_exact {
                break_ties(keys, &layout, records);
            }
        }
    }

    /// The records at `ranks` of the sorted order.
    #[inline]
    pub(super) fn sorted(&self, ranks: Range<usize>) -> impl Iterator<Item = &Record> {
        self.keys[ranks].iter().map(|&key| &self.records.rows[self.key_layout.index(key)])
    }
}

/// Fills `keys` with the key of every record, node by node.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn arrange_keys(records: &[Record], layout: KeyLayout, groups: &mut NodeGroups, keys: &mut Vec<u64>) {
    let unarranged = records.iter().zip(0..).map(|(record, index)| layout.key(record, index));
    groups.arrange(unarranged, keys);
}

/// Orders each stretch of tied keys by the records themselves.
#[inline]
fn break_ties(sorted_keys: &mut [u64], layout: &KeyLayout, records: &[Record]) {
    // Ties are rare, and this search is quicker than cutting the keys into stretches of one.
    if !sorted_keys.array_windows().any(|&[a, b]| layout.are_tied(a, b)) {
        return;
    }
    for tied in sorted_keys.chunk_by_mut(|&a, &b| layout.are_tied(a, b)) {
        tied.sort_unstable_by_key(|&key| SortOrder::of(&records[layout.index(key)]));
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use chronoshard_reader::format::hash_id;

    const ROWS: u64 = 3000;

    /// The last three arguments say how many values each field can take.
    fn random_record(seed: u64, index: u64, nodes: u64, kinds: u64, starts: u64) -> Record {
        let random = |field: u64| hash_id(seed << 32 | index << 2 | field);
        Record {
            position: if seed.is_multiple_of(2) { random(0) } else { index * 7919 % ROWS },
            start: ((random(1) % starts) as i64).min(i64::MAX - 1),
            node: random(2) % nodes,
            kind: (random(3) % kinds) as u32,
            ..Record::default()
        }
    }

    #[test]
    fn keys_order_records_as_a_plain_sort_does() {
        const RANGES: [u64; 5] = [1, 3, 1 << 20, 1 << 50, u64::MAX];
        let mut buffer = SortBuffer::default();
        let mut seed = 0;
        for nodes in [1, 7, 2000] {
            for kinds in RANGES {
                for starts in RANGES {
                    let mut records: Vec<_> =
                        (0..ROWS).map(|index| random_record(seed, index, nodes, kinds, starts)).collect();
                    buffer.clear();
                    buffer.records.rows.clone_from(&records);
                    buffer.finish_filling();
                    buffer.sort();

                    records.sort_by_key(SortOrder::of);
                    let sorted = buffer.sorted(0..records.len());
                    assert!(sorted.eq(&records), "{nodes} nodes, {kinds} types, {starts} starts");
                    seed += 1;
                }
            }
        }
    }
}
