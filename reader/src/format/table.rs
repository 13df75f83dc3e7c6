//! Bit-packed tables of unsigned integers, readable in place.
//!
//! Each column stores `cell - base` in a fixed number of bits, zero for a constant. Rows are laid
//! end to end, so the fields of one edge share a cache line.
//!
//! A table's bytes are exactly as long as its rows need. Row numbers come from other tables, which
//! may be damaged, so reading any row at all is safe.

use bytes::Bytes;
use std::ops::{Range, RangeInclusive};

/// Zero bytes after the last row, so that any cell can be read with one 8-byte load.
pub const TABLE_PADDING: usize = 8;

/// The widest cell that an 8-byte load reaches from any bit of its first byte.
pub(crate) const WIDEST_SHIFTED: u32 = 57;

/// How one column is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PackedColumn {
    /// The smallest cell.
    pub base: u64,
    /// Bits per cell, 0 to 64.
    pub width: u8,
}

/// Where a column's bits lie within a row, and how they become a cell.
#[derive(Clone, Copy, Debug, Default)]
struct CellLayout {
    base: u64,
    mask: u64,
    offset: u32,
    width: u32,
}

/// Where each of a table's first `N` columns lies within a row.
#[derive(Clone, Copy, Debug)]
struct RowLayout<const N: usize> {
    fields: [CellLayout; N],
    row_bits: usize,
}

impl<const N: usize> RowLayout<N> {
    /// Lays out `columns`. Those past `N` are skipped, and missing ones read as zero.
    pub fn new(columns: &[PackedColumn]) -> Self {
        let mut fields = [CellLayout::default(); N];
        let mut offset = 0;
        for (index, column) in columns.iter().enumerate() {
            let width = u32::from(column.width).min(64);
            if let Some(field) = fields.get_mut(index) {
                let mask = u64::MAX.unbounded_shr(64 - width);
                *field = CellLayout { base: column.base, mask, offset, width };
            }
            offset += width;
        }
        // A row takes at least one bit, so that a file's size bounds its row counts.
        Self { fields, row_bits: offset.max(1) as usize }
    }

    /// The size of a table of `rows` rows, padding included.
    pub fn bytes_for(&self, rows: u64) -> Option<u64> {
        Some(rows.checked_mul(self.row_bits as u64)?.div_ceil(8) + TABLE_PADDING as u64)
    }

    /// The cell in `column` of the row that starts at bit `row_start`. Past the end of `bytes`
    /// it reads as the column's base.
    #[inline(always)]
    pub fn cell(&self, bytes: &[u8], row_start: usize, column: usize) -> u64 {
        let field = &self.fields[column];
        let bit = row_start.wrapping_add(field.offset as usize);
        let mut stored = load_word(bytes, bit / 8) >> (bit % 8);
        if field.width > WIDEST_SHIFTED {
            stored |= load_word(bytes, bit / 8 + 1) << (8 - bit % 8);
        }
        field.base.wrapping_add(stored & field.mask)
    }
}

/// The eight bytes at `at`, or 0 if they are out of bounds.
#[inline(always)]
pub(crate) fn load_word(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at..at + 8).and_then(|word| word.try_into().ok()).map_or(0, u64::from_le_bytes)
}

/// A table in a mapped file.
#[derive(Clone, Debug)]
pub struct Table<const N: usize> {
    bytes: Bytes,
    rows: usize,
    layout: RowLayout<N>,
}

impl<const N: usize> Default for Table<N> {
    fn default() -> Self {
        Self { bytes: Bytes::new(), rows: 0, layout: RowLayout::new(&[]) }
    }
}

impl<const N: usize> Table<N> {
    /// Views `bytes` as a table, or `None` if their size is not that of `rows` such rows.
    pub fn new(bytes: Bytes, rows: u64, columns: &[PackedColumn]) -> Option<Self> {
        let layout = RowLayout::new(columns);
        if layout.bytes_for(rows)? != bytes.len() as u64 {
            return None;
        }
        Some(Self { bytes, rows: rows as usize, layout })
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The table's bytes, and the bits that one row takes.
    #[inline(always)]
    pub fn packed(&self) -> (&[u8], usize) {
        (&self.bytes, self.layout.row_bits)
    }

    /// The bytes that reading `rows` touches; none if they are out of range.
    #[inline(always)]
    pub fn bytes_of(&self, rows: Range<usize>) -> &[u8] {
        let byte = |row: usize| row.wrapping_mul(self.layout.row_bits) / 8;
        self.bytes.get(byte(rows.start)..byte(rows.end) + TABLE_PADDING).unwrap_or_default()
    }

    /// The byte in which `row` begins, if it is in range.
    #[inline(always)]
    pub fn first_byte_of(&self, row: usize) -> Option<&u8> {
        self.bytes.get(row.wrapping_mul(self.layout.row_bits) / 8)
    }

    /// One cell. A row past the end gives an arbitrary value, never a panic.
    #[inline(always)]
    pub fn get(&self, row: usize, column: usize) -> u64 {
        self.layout.cell(&self.bytes, row.wrapping_mul(self.layout.row_bits), column)
    }

    /// The value of `column` if every row has the same.
    #[inline]
    pub fn constant(&self, column: usize) -> Option<u64> {
        let field = &self.layout.fields[column];
        if field.width == 0 { Some(field.base) } else { None }
    }

    /// Every value that the width of `column` allows, unless they would wrap round.
    pub fn possible_cells(&self, column: usize) -> Option<RangeInclusive<u64>> {
        let field = &self.layout.fields[column];
        Some(field.base..=field.base.checked_add(field.mask)?)
    }

    /// The offsets in `column` of `row` and the next row, as a range that stays within `0..limit`.
    #[inline(always)]
    pub fn range(&self, row: usize, column: usize, limit: usize) -> Range<usize> {
        let end = self.get(row.wrapping_add(1), column).min(limit as u64);
        let start = self.get(row, column).min(end);
        start as usize..end as usize
    }

    /// The first of `rows` whose cell in `column` fails `before`, given that those that pass lead.
    #[inline(always)]
    pub fn partition_point(&self, rows: Range<usize>, column: usize, before: impl Fn(u64) -> bool) -> usize {
        let mut first = rows.start;
        let mut count = rows.len();
        if count == 0 {
            return first;
        }
        while count > 1 {
            let half = count / 2;
            let middle = first + half;
            first = std::hint::select_unpredictable(before(self.get(middle, column)), middle, first);
            count -= half;
        }
        first + usize::from(before(self.get(first, column)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_count_that_the_bytes_cannot_hold_is_refused() {
        let bytes = Bytes::from_static(&[0; 9]);
        assert!(Table::<1>::new(bytes.clone(), 8, &[PackedColumn::default()]).is_some());
        assert!(Table::<1>::new(bytes.clone(), 9, &[PackedColumn::default()]).is_none());
        assert!(Table::<1>::new(bytes, u64::MAX, &[PackedColumn { base: 0, width: 64 }]).is_none());
    }
}
