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

/// Neighbouring columns that are written together. Their bits are a weighted sum of the row's
/// cells, which takes no branch for the columns that are constant or belong to another word.
#[derive(Clone, Copy, Debug)]
struct Word<const N: usize> {
    weights: [u64; N],
    /// The same sum of the columns' bases.
    bias: u64,
    width: u32,
}

/// Writes rows as a table's bytes.
#[derive(Debug)]
pub struct Packer<const N: usize> {
    words: Vec<Word<N>>,
    /// The bits of a last, partly filled byte, and their number.
    pending: (u64, u32),
}

impl<const N: usize> Packer<N> {
    /// A packer for rows that fit `columns`.
    pub fn new(columns: &[Column; N]) -> Self {
        let empty = Word { weights: [0; N], bias: 0, width: 0 };
        let (mut words, mut word) = (Vec::new(), empty);
        for (index, column) in columns.iter().enumerate().filter(|(_, column)| column.width > 0) {
            if word.width > 0 && word.width + u32::from(column.width) >= WIDEST_SHIFTED {
                words.push(std::mem::replace(&mut word, empty));
            }
            word.weights[index] = 1 << word.width;
            word.bias = word.bias.wrapping_add(column.base << word.width);
            word.width += u32::from(column.width);
        }
        words.push(Word { width: word.width.max(1), ..word });
        Self { words, pending: (0, 0) }
    }

    /// Appends the whole bytes of `rows` to `out`.
    #[inline(always)]
    pub fn pack(&mut self, rows: impl ExactSizeIterator<Item = [u64; N]>, out: &mut Vec<u8>) {
        let (mut at, row_bits) =
            (out.len(), self.words.iter().map(|word| word.width as usize).sum::<usize>());
        out.resize(at + rows.len() * row_bits / 8 + 2 * TABLE_PADDING, 0);
        let bytes = out.as_mut_slice();
        let (mut bits, mut filled) = self.pending;
        // Always storing and then advancing by whole bytes avoids a branch that would mispredict.
        let mut put = |value: u64, width: u32| {
            bits |= value << filled;
            filled += width;
            bytes[at..at + 8].copy_from_slice(&bits.to_le_bytes());
            at += filled as usize / 8;
            bits >>= filled & !7;
            filled &= 7;
        };
        for row in rows {
            for word in &self.words {
                let add = |sum: u64, column: usize| {
                    sum.wrapping_add(row[column].wrapping_mul(word.weights[column]))
                };
                let value = (0..N).fold(word.bias.wrapping_neg(), add);
                if word.width < WIDEST_SHIFTED {
                    put(value, word.width);
                } else {
                    put(value & u64::from(u32::MAX), 32);
                    put(value >> 32, word.width - 32);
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
}
