//! Chooses the columns of a [`Table`](super::Table), and writes its bytes.

use super::table::WIDEST_SHIFTED;
use super::{Column, TABLE_PADDING};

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

/// Rows are packed this many at a time, one column after another.
const BATCH: usize = 128;

/// Writes rows as a table's bytes.
#[derive(Debug)]
pub struct Packer<const N: usize> {
    columns: [Column; N],
    /// Neighbouring columns are joined into words. This is each column's word and first bit in it.
    positions: [(usize, u32); N],
    /// The width of each word, and its bits in each row of the batch.
    words: Vec<(u32, [u64; BATCH])>,
    /// The bits of a last, partly filled byte, and their number.
    pending: (u64, u32),
}

impl<const N: usize> Packer<N> {
    /// A packer for rows that fit `columns`.
    pub fn new(columns: &[Column; N]) -> Self {
        let (mut widths, mut filled) = (Vec::new(), 0);
        let positions = columns.map(|Column { width, .. }| {
            if filled > 0 && width > 0 && filled + u32::from(width) >= WIDEST_SHIFTED {
                widths.push(std::mem::take(&mut filled));
            }
            filled += u32::from(width);
            (widths.len(), filled - u32::from(width))
        });
        widths.push(filled.max(1));
        let words = widths.into_iter().map(|width| (width, [0; BATCH])).collect();
        Self { columns: *columns, positions, words, pending: (0, 0) }
    }

    /// Appends to `out` the whole bytes of a row of `cells` for each of `items`.
    #[inline(always)]
    pub fn pack<T>(&mut self, items: &[T], cells: impl Fn(&T) -> [u64; N], out: &mut Vec<u8>) {
        const { assert!(N <= 8) };
        for batch in items.chunks(BATCH) {
            // With the column a constant, each loop computes only its own cell.
            macro_rules! add_columns {
                ($($column:literal)*) => {
                    $(if $column < N { self.add_column($column % N, batch.iter().map(|item| cells(item)[$column % N])); })*
                };
            }
            add_columns!(0 1 2 3 4 5 6 7);
            self.write_words(batch.len(), out);
        }
    }

    #[inline(always)]
    fn add_column(&mut self, column: usize, cells: impl Iterator<Item = u64>) {
        let (Column { base, width }, (word, shift)) = (self.columns[column], self.positions[column]);
        let words = self.words[word].1.iter_mut().zip(cells);
        match (width, shift) {
            (0, _) => {}
            (_, 0) => words.for_each(|(word, cell)| *word = cell - base),
            _ => words.for_each(|(word, cell)| *word |= (cell - base) << shift),
        }
    }

    #[inline(always)]
    fn write_words(&mut self, rows: usize, out: &mut Vec<u8>) {
        let (mut at, row_bits) = (out.len(), self.words.iter().map(|word| word.0 as usize).sum::<usize>());
        out.resize(at + rows * row_bits / 8 + 2 * TABLE_PADDING, 0);
        let bytes = out.as_mut_slice();
        let (mut bits, mut filled) = self.pending;
        // Always storing and then advancing by whole bytes avoids a branch that would mispredict.
        let mut put = |value: u64, width: u32| {
            bits |= value << filled;
            filled += width;
            bytes[at..][..8].copy_from_slice(&bits.to_le_bytes());
            at += filled as usize / 8;
            bits >>= filled & !7;
            filled &= 7;
        };
        for row in 0..rows.min(BATCH) {
            for &(width, ref values) in &self.words {
                if width < WIDEST_SHIFTED {
                    put(values[row], width);
                } else {
                    put(values[row] & u64::from(u32::MAX), 32);
                    put(values[row] >> 32, width - 32);
                }
            }
        }
        self.pending = (bits, filled);
        out.truncate(at);
    }

    /// Appends the last partial byte and the padding.
    pub fn finish(self, out: &mut Vec<u8>) {
        if let (bits, 1..) = self.pending {
            out.push(bits as u8);
        }
        out.extend_from_slice(&[0; TABLE_PADDING]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::format::{Table, hash_id};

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
            let rows: Vec<_> = (0..300).map(|n| [cell(n, first), 9, cell(n + 99, second)]).collect();
            let mut bounds = Bounds::default();
            rows.iter().for_each(|&row| bounds.include(row));
            let columns = bounds.columns();

            let (mut packer, mut bytes) = (Packer::new(&columns), Vec::new());
            rows.chunks(131).for_each(|rows| packer.pack(rows, |&row| row, &mut bytes));
            packer.finish(&mut bytes);
            assert_eq!(bytes, pack_plainly(&rows, &columns), "widths {first} and {second}");

            let table = Table::<3>::new(bytes.into(), 300, &columns).unwrap();
            let read: Vec<_> = (0..300).map(|row| [0, 1, 2].map(|column| table.get(row, column))).collect();
            assert_eq!(read, rows);
        }
    }
}
