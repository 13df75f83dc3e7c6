//! The 64-bit keys that order the records of one node.
//!
//! From the top, a key holds the record's type, start and position, each less its least value, and
//! at the bottom the record's index. What does not fit is cut from the low end. So a smaller key
//! never belongs to a later record, but keys that differ only in the index may be in the wrong order.

use super::Extremes;
use crate::record::Record;
use chronoshard_reader::format::{Bounds, PackedColumn, time_to_cell};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct KeyLayout {
    kind: KeyField,
    start: KeyField,
    position: KeyField,
    index_mask: u64,
    /// Whether nothing was cut, so that the keys alone give the order.
    pub is_exact: bool,
}

impl KeyLayout {
    /// The layout for `rows` records that lie within `extremes`.
    pub fn fit(extremes: &Extremes, rows: usize) -> Self {
        let bounds = Bounds { min: key_cells(&extremes.least()), max: key_cells(&extremes.greatest()) };
        let [kind, start, position] = bounds.columns();
        let index_bits = usize::BITS - rows.leading_zeros();
        let room = u64::BITS - index_bits;
        let kind_end = u32::from(kind.width);
        let start_end = kind_end + u32::from(start.width);
        let position_end = start_end + u32::from(position.width);
        Self {
            kind: KeyField::fit(kind, 0, room),
            start: KeyField::fit(start, kind_end.min(room), room),
            position: KeyField::fit(position, start_end.min(room), room),
            index_mask: (1 << index_bits) - 1,
            is_exact: position_end <= room,
        }
    }

    #[inline(always)]
    pub fn key(&self, record: &Record, index: u64) -> u64 {
        debug_assert!(index <= self.index_mask);
        let [kind, start, position] = key_cells(record);
        self.kind.bits(kind) | self.start.bits(start) | self.position.bits(position) | index
    }

    #[inline(always)]
    pub fn index(&self, key: u64) -> usize {
        (key & self.index_mask) as usize
    }

    /// Whether two keys differ only in their index.
    #[inline(always)]
    pub fn are_tied(&self, a: u64, b: u64) -> bool {
        (a ^ b) <= self.index_mask
    }
}

/// The fields of a key, as unsigned numbers in the same order.
#[inline(always)]
fn key_cells(record: &Record) -> [u64; 3] {
    [record.kind.into(), time_to_cell(record.start), record.position]
}

/// One field's share of the key: its high bits, as many as there is room for.
#[derive(Clone, Copy, Debug, Default)]
struct KeyField {
    base: u64,
    /// Moves the field's highest bit to the top of the word.
    shift_up: u32,
    /// Moves it from there to below the fields before it.
    shift_down: u32,
    mask: u64,
}

impl KeyField {
    /// Takes the bits below the `used` highest, without going past the `room` highest.
    fn fit(column: PackedColumn, used: u32, room: u32) -> Self {
        let width = u32::from(column.width);
        let kept = width.min(room - used);
        let top_bits = !u64::MAX.unbounded_shr(kept);
        // A shift by 64 is not allowed, and any other will do where the mask is empty.
        Self {
            base: column.base,
            shift_up: (u64::BITS - width) % u64::BITS,
            shift_down: used % u64::BITS,
            mask: top_bits.unbounded_shr(used),
        }
    }

    #[inline(always)]
    fn bits(self, cell: u64) -> u64 {
        debug_assert!(cell >= self.base, "the extremes are up to date");
        (((cell - self.base) << self.shift_up) >> self.shift_down) & self.mask
    }
}
