//! Bit-packed tables of unsigned integers, readable in place.
//!
//! Each column stores `cell - base` in a fixed number of bits, zero for a constant. Rows are laid
//! end to end, so the fields of one edge share a cache line.

use bytes::Bytes;
use std::ops::Range;

/// Zero bytes after the last row, so that any cell can be read with one 8-byte load.
pub const TABLE_PADDING: usize = 8;

/// The widest cell that an 8-byte load reaches from any bit of its first byte.
const WIDEST_SHIFTED: u32 = 57;

/// How one column is stored.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Column {
    /// The smallest cell.
    pub base: u64,
    /// Bits per cell, 0 to 64.
    pub width: u8,
}

/// The smallest and largest cell of each column so far.
#[derive(Clone, Copy, Debug)]
pub struct Bounds<const N: usize> {
    /// Smallest cells; `u64::MAX` before the first row.
    pub min: [u64; N],
    /// Largest cells.
    pub max: [u64; N],
}

impl<const N: usize> Default for Bounds<N> {
    fn default() -> Self {
        Self { min: [u64::MAX; N], max: [0; N] }
    }
}

impl<const N: usize> Bounds<N> {
    /// Widens the bounds to hold `row`.
    #[inline(always)]
    pub fn include(&mut self, row: [u64; N]) {
        for (column, cell) in row.into_iter().enumerate() {
            self.min[column] = self.min[column].min(cell);
            self.max[column] = self.max[column].max(cell);
        }
    }

    /// Widens the bounds to hold all that `other` does.
    pub fn merge(&mut self, other: &Self) {
        if other.min <= other.max {
            self.include(other.min);
            self.include(other.max);
        }
    }

    /// The narrowest columns that hold every row included.
    pub fn columns(&self) -> [Column; N] {
        std::array::from_fn(|column| {
            let base = self.min[column].min(self.max[column]);
            let width = u64::BITS - (self.max[column] - base).leading_zeros();
            Column { base, width: width as u8 }
        })
    }
}

#[derive(Clone, Copy, Debug, Default)]
struct Field {
    base: u64,
    mask: u64,
    offset: u32,
    width: u32,
}

/// Where each of a table's first `N` columns lies within a row.
#[derive(Clone, Copy, Debug)]
pub struct RowLayout<const N: usize> {
    fields: [Field; N],
    row_bits: usize,
}

impl<const N: usize> RowLayout<N> {
    /// Lays out `columns`. Those past `N` are skipped, and missing ones read as zero.
    pub fn new(columns: &[Column]) -> Self {
        let mut fields = [Field::default(); N];
        let mut offset = 0;
        for (index, column) in columns.iter().enumerate() {
            let width = u32::from(column.width).min(64);
            if let Some(field) = fields.get_mut(index) {
                let mask = u64::MAX.checked_shr(64 - width).unwrap_or(0);
                *field = Field { base: column.base, mask, offset, width };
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

    /// The bits that one row takes.
    pub fn row_bits(&self) -> usize {
        self.row_bits
    }

    /// The cell in `column` of the row that starts at bit `row_start`. Past the end of `bytes`
    /// it reads as the column's base.
    #[inline(always)]
    pub fn cell(&self, bytes: &[u8], row_start: usize, column: usize) -> u64 {
        let field = &self.fields[column];
        let bit = row_start.wrapping_add(field.offset as usize);
        let mut stored = load(bytes, bit / 8) >> (bit % 8);
        if field.width > WIDEST_SHIFTED {
            stored |= load(bytes, bit / 8 + 1) << (8 - bit % 8);
        }
        field.base.wrapping_add(stored & field.mask)
    }

    /// Every cell of the row that starts at bit `row_start`.
    #[inline(always)]
    pub fn row(&self, bytes: &[u8], row_start: usize) -> [u64; N] {
        std::array::from_fn(|column| match self.fields[column] {
            Field { width: 0, base, .. } => base,
            _ => self.cell(bytes, row_start, column),
        })
    }
}

#[inline(always)]
fn load(bytes: &[u8], at: usize) -> u64 {
    bytes.get(at..at + 8).and_then(|word| word.try_into().ok()).map_or(0, u64::from_le_bytes)
}

/// Writes rows as a table's bytes.
#[derive(Debug)]
pub struct Packer<const N: usize> {
    layout: RowLayout<N>,
    /// The bits of a last, partly filled byte, and their number.
    pending: (u64, u32),
}

impl<const N: usize> Packer<N> {
    /// A packer for rows that fit `columns`.
    pub fn new(columns: &[Column; N]) -> Self {
        let mut layout = RowLayout::new(columns);
        if columns.iter().all(|column| column.width == 0) {
            layout.fields[0].width = 1;
        }
        Self { layout, pending: (0, 0) }
    }

    /// Appends the whole bytes of `rows` to `out`.
    #[inline(always)]
    pub fn pack(&mut self, rows: impl ExactSizeIterator<Item = [u64; N]>, out: &mut Vec<u8>) {
        let mut at = out.len();
        out.resize(at + rows.len() * self.layout.row_bits / 8 + 2 * TABLE_PADDING, 0);
        let bytes = out.as_mut_slice();
        let (mut word, mut filled) = self.pending;
        // Always storing and then advancing by whole bytes avoids a branch that would mispredict.
        let mut put = |value: u64, width: u32| {
            word |= value << filled;
            filled += width;
            bytes[at..at + 8].copy_from_slice(&word.to_le_bytes());
            at += filled as usize / 8;
            word >>= filled & !7;
            filled &= 7;
        };
        for row in rows {
            for (field, cell) in self.layout.fields.iter().zip(row) {
                if field.width == 0 {
                    continue;
                }
                let value = cell - field.base;
                if field.width < WIDEST_SHIFTED {
                    put(value, field.width);
                } else {
                    put(value & u64::from(u32::MAX), 32);
                    put(value >> 32, field.width - 32);
                }
            }
        }
        self.pending = (word, filled);
        out.truncate(at);
    }

    /// Appends the last partial byte and the padding.
    pub fn finish(self, out: &mut Vec<u8>) {
        if let (word, 1..) = self.pending {
            out.push(word as u8);
        }
        out.extend_from_slice(&[0; TABLE_PADDING]);
    }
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
    pub fn new(bytes: Bytes, rows: u64, columns: &[Column]) -> Option<Self> {
        let layout = RowLayout::new(columns);
        (layout.bytes_for(rows)? == bytes.len() as u64).then_some(Self { bytes, rows: rows as usize, layout })
    }

    /// The number of rows.
    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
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
        (field.width == 0).then_some(field.base)
    }

    /// The offsets in `column` of `row` and the next row, as a range that stays within `0..limit`.
    #[inline(always)]
    pub fn range(&self, row: usize, column: usize, limit: usize) -> Range<usize> {
        let end = self.get(row.wrapping_add(1), column).min(limit as u64);
        self.get(row, column).min(end) as usize..end as usize
    }

    /// The first of `rows` whose cell in `column` fails `before`, given that those that pass lead.
    #[inline(always)]
    pub fn partition_point(&self, rows: Range<usize>, column: usize, before: impl Fn(u64) -> bool) -> usize {
        let (mut first, mut count) = (rows.start, rows.len());
        if count == 0 {
            return first;
        }
        while count > 1 {
            let half = count / 2;
            first =
                std::hint::select_unpredictable(before(self.get(first + half, column)), first + half, first);
            count -= half;
        }
        first + usize::from(before(self.get(first, column)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::hash_id;

    /// The layout as the specification words it, one bit at a time.
    fn pack_plainly(rows: &[[u64; 3]], columns: &[Column; 3]) -> Vec<u8> {
        let mut bits = Vec::new();
        for row in rows {
            for (cell, column) in row.iter().zip(columns) {
                bits.extend((0..column.width).map(|bit| ((cell - column.base) >> bit & 1) as u8));
            }
        }
        bits.resize(bits.len().max(rows.len()), 0);
        let byte = |bits: &[u8]| bits.iter().rev().fold(0, |byte, bit| byte << 1 | bit);
        bits.chunks(8).map(byte).chain([0; TABLE_PADDING]).collect()
    }

    #[test]
    fn every_width_packs_as_specified_and_reads_back() {
        for (first, second) in (0..=64).flat_map(|first| [0, 3, 57, 64].map(|second| (first, second))) {
            let cell = |seed: u64, width: u32| hash_id(seed).checked_shr(64 - width).unwrap_or(0);
            let rows: Vec<_> = (0..37).map(|n| [cell(n, first), 9, cell(n + 99, second)]).collect();
            let mut bounds = Bounds::default();
            rows.iter().for_each(|&row| bounds.include(row));
            let columns = bounds.columns();

            let (mut packer, mut bytes) = (Packer::new(&columns), Vec::new());
            rows.chunks(5).for_each(|rows| packer.pack(rows.iter().copied(), &mut bytes));
            packer.finish(&mut bytes);
            assert_eq!(bytes, pack_plainly(&rows, &columns), "widths {first} and {second}");

            let table = Table::<3>::new(bytes.into(), 37, &columns).unwrap();
            let read: Vec<_> = (0..37).map(|row| [0, 1, 2].map(|column| table.get(row, column))).collect();
            assert_eq!(read, rows);
        }
    }

    #[test]
    fn a_row_count_that_the_bytes_cannot_hold_is_refused() {
        let bytes = Bytes::from_static(&[0; 9]);
        assert!(Table::<1>::new(bytes.clone(), 8, &[Column::default()]).is_some());
        assert!(Table::<1>::new(bytes.clone(), 9, &[Column::default()]).is_none());
        assert!(Table::<1>::new(bytes, u64::MAX, &[Column { base: 0, width: 64 }]).is_none());
    }
}
