//! Chooses the columns of a [`Table`](super::Table), and writes its bytes.
//!
//! Every cell must fit its column, or it would spill into its neighbour's bits. The cells of a column
//! with no width are never looked at.

use super::table::WIDEST_SHIFTED;
use super::{PackedColumn, TABLE_PADDING};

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
        self.min = std::array::from_fn(|column| self.min[column].min(row[column]));
        self.max = std::array::from_fn(|column| self.max[column].max(row[column]));
    }

    /// Widens the bounds to hold all that `other` does.
    pub fn merge(&mut self, other: &Self) {
        let has_rows = other.min <= other.max;
        if has_rows {
            self.include(other.min);
            self.include(other.max);
        }
    }

    /// The narrowest columns that hold every row included.
    pub fn columns(&self) -> [PackedColumn; N] {
        std::array::from_fn(|column| {
            // With no rows, this is 0.
            let base = self.min[column].min(self.max[column]);
            let width = u64::BITS - (self.max[column] - base).leading_zeros();
            PackedColumn { base, width: width as u8 }
        })
    }
}

/// Rows are packed this many at a time, one column after another.
const BATCH: usize = 128;

/// Writes rows as a table's bytes.
#[derive(Debug)]
pub struct Packer<const N: usize> {
    columns: [PackedColumn; N],
    positions: [WordPosition; N],
    words: Vec<PackedWord>,
    pending: PartialByte,
}

/// Neighbouring columns, joined so that one store writes them all.
#[derive(Debug)]
struct PackedWord {
    width: u32,
    /// The word's bits in each row of the batch.
    rows: [u64; BATCH],
}

impl PackedWord {
    fn new(width: u32) -> Self {
        debug_assert!((1..=64).contains(&width));
        Self { width, rows: [0; BATCH] }
    }
}

/// Which word holds a column, and from which bit.
#[derive(Clone, Copy, Debug, Default)]
struct WordPosition {
    word: usize,
    shift: u32,
}

/// The bits that do not yet make a whole byte.
#[derive(Clone, Copy, Debug, Default)]
struct PartialByte {
    bits: u64,
    filled: u32,
}

/// Appends bits to a buffer that has eight bytes to spare.
struct BitCursor<'a> {
    bytes: &'a mut [u8],
    at: usize,
    pending: PartialByte,
}

impl BitCursor<'_> {
    /// Always storing and then advancing by whole bytes avoids a branch that would mispredict.
    #[inline(always)]
    fn put(&mut self, value: u64, width: u32) {
        debug_assert!(self.pending.filled < 8 && width < WIDEST_SHIFTED);
        let bits = self.pending.bits | (value << self.pending.filled);
        let filled = self.pending.filled + width;
        self.bytes[self.at..][..8].copy_from_slice(&bits.to_le_bytes());
        self.at += filled as usize / 8;
        self.pending = PartialByte { bits: bits >> (filled / 8 * 8), filled: filled % 8 };
    }
}

impl<const N: usize> Packer<N> {
    /// A packer for rows that fit `columns`.
    pub fn new(columns: &[PackedColumn; N]) -> Self {
        let mut positions = [WordPosition::default(); N];
        let mut words = Vec::new();
        let mut filled = 0;
        for (position, column) in positions.iter_mut().zip(columns) {
            let width = u32::from(column.width);
            if filled > 0 && width > 0 && filled + width >= WIDEST_SHIFTED {
                words.push(PackedWord::new(filled));
                filled = 0;
            }
            *position = WordPosition { word: words.len(), shift: filled };
            filled += width;
        }
        // A row takes at least one bit.
        words.push(PackedWord::new(filled.max(1)));
        Self { columns: *columns, positions, words, pending: PartialByte::default() }
    }

    /// Appends to `out` the whole bytes of a row of `cells` for each of `items`.
    #[inline(always)]
    pub fn pack<T>(&mut self, items: &[T], cells: impl Fn(&T) -> [u64; N], out: &mut Vec<u8>) {
        const { assert!(N <= 8) };
        for batch in items.chunks(BATCH) {
            // With the column a constant, each loop computes only its own cell.
            // `% N` keeps the index in bounds, for the compiler, in the branches that never run.
            macro_rules! add_columns {
                ($($column:literal)*) => {$(
                    if $column < N {
                        self.add_column($column % N, batch.iter().map(|item| cells(item)[$column % N]));
                    }
                )*};
            }
            add_columns!(0 1 2 3 4 5 6 7);
            self.write_words(batch.len(), out);
        }
    }

    #[inline(always)]
    fn add_column(&mut self, column: usize, cells: impl Iterator<Item = u64>) {
        let WordPosition { word, shift } = self.positions[column];
        let column = self.columns[column];
        if column.width == 0 {
            return;
        }
        let rows = self.words[word].rows.iter_mut().zip(cells);
        if shift == 0 {
            // A word's first column overwrites the batch before.
            for (bits, cell) in rows {
                *bits = stored_bits(cell, column);
            }
        } else {
            for (bits, cell) in rows {
                *bits |= stored_bits(cell, column) << shift;
            }
        }
    }

    #[inline(always)]
    fn write_words(&mut self, rows: usize, out: &mut Vec<u8>) {
        debug_assert!(rows <= BATCH);
        let start = out.len();
        let row_bits: usize = self.words.iter().map(|word| word.width as usize).sum();
        out.resize(start + rows * row_bits / 8 + 2 * TABLE_PADDING, 0);
        let mut cursor = BitCursor { bytes: out, at: start, pending: self.pending };
        // The `min` spares each row its bounds check.
        for row in 0..rows.min(BATCH) {
            for word in &self.words {
                let bits = word.rows[row];
                if word.width < WIDEST_SHIFTED {
                    cursor.put(bits, word.width);
                } else {
                    cursor.put(bits & u64::from(u32::MAX), 32);
                    cursor.put(bits >> 32, word.width - 32);
                }
            }
        }
        self.pending = cursor.pending;
        let end = cursor.at;
        out.truncate(end);
    }

    /// Appends the last partial byte and the padding.
    pub fn finish(self, out: &mut Vec<u8>) {
        if self.pending.filled > 0 {
            out.push(self.pending.bits as u8);
        }
        out.extend_from_slice(&[0; TABLE_PADDING]);
    }
}

#[inline(always)]
fn stored_bits(cell: u64, column: PackedColumn) -> u64 {
    debug_assert!(cell >= column.base, "{cell} is below {column:?}");
    let bits = cell - column.base;
    debug_assert!(bits.unbounded_shr(column.width.into()) == 0, "{cell} is above {column:?}");
    bits
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{Table, hash_id};

    /// The layout as the specification words it, one bit at a time.
    fn pack_plainly(rows: &[[u64; 3]], columns: &[PackedColumn; 3]) -> Vec<u8> {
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
        for first_width in 0..=64 {
            for last_width in [0, 3, 57, 64] {
                check_round_trip(first_width, last_width);
            }
        }
    }

    fn check_round_trip(first_width: u32, last_width: u32) {
        let cell = |seed: u64, width: u32| hash_id(seed).unbounded_shr(64 - width);
        let rows: Vec<_> =
            (0..300).map(|row| [cell(row, first_width), 9, cell(row + 99, last_width)]).collect();
        let mut bounds = Bounds::default();
        for &row in &rows {
            bounds.include(row);
        }
        let columns = bounds.columns();

        let mut packer = Packer::new(&columns);
        let mut bytes = Vec::new();
        for chunk in rows.chunks(131) {
            packer.pack(chunk, |&row| row, &mut bytes);
        }
        packer.finish(&mut bytes);
        assert_eq!(bytes, pack_plainly(&rows, &columns), "widths {first_width} and {last_width}");

        let table = Table::<3>::new(bytes.into(), 300, &columns).unwrap();
        let read: Vec<_> = (0..300).map(|row| [0, 1, 2].map(|column| table.get(row, column))).collect();
        assert_eq!(read, rows);
    }

    #[test]
    #[cfg(debug_assertions)]
    #[should_panic(expected = "is above")]
    fn a_cell_that_does_not_fit_is_caught() {
        let mut packer = Packer::new(&[PackedColumn { base: 10, width: 2 }]);
        packer.pack(&[14], |&cell| [cell], &mut Vec::new());
    }
}
