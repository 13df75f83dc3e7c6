//! The least and greatest value of every field of some records.
//!
//! A record is one cache line, so it is treated as one vector, both as words and as half words.

use crate::record::Record;
use chronoshard_reader::format::{Bounds, Column, edge};
use std::array::from_fn;
use zerocopy::{transmute, transmute_ref};

#[derive(Clone, Copy, Debug)]
pub(super) struct Extremes {
    /// Least and greatest, compared as signed: `start` needs that, and the vector units do it.
    words: [[i64; 8]; 2],
    /// The same for the fields of 32 bits, which end the record.
    halves: [[u32; 4]; 2],
}

impl Default for Extremes {
    fn default() -> Self {
        Self { words: [[i64::MAX; 8], [i64::MIN; 8]], halves: [[u32::MAX; 4], [0; 4]] }
    }
}

/// Flipping these bits makes the unsigned words order as signed ones.
fn signs() -> [i64; 8] {
    let mut signs = [i64::MIN; 8];
    signs[std::mem::offset_of!(Record, start) / size_of::<i64>()] = 0;
    signs
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn widen(Extremes { mut words, mut halves }: Extremes, records: &[Record]) -> Extremes {
    let signs = signs();
    for record in records {
        let (own_words, own_halves): (&[i64; 8], &[[u32; 4]; 4]) =
            (transmute_ref!(record), transmute_ref!(record));
        let flipped: [i64; 8] = from_fn(|index| own_words[index] ^ signs[index]);
        words = [
            from_fn(|index| words[0][index].min(flipped[index])),
            from_fn(|index| words[1][index].max(flipped[index])),
        ];
        halves = [
            from_fn(|index| halves[0][index].min(own_halves[3][index])),
            from_fn(|index| halves[1][index].max(own_halves[3][index])),
        ];
    }
    Extremes { words, halves }
}

impl Extremes {
    pub fn include(&mut self, records: &[Record]) {
        *self = widen(*self, records);
    }

    /// A record of the least values, and one of the greatest.
    fn records(&self) -> [Record; 2] {
        from_fn(|end| {
            let words: [i64; 8] = from_fn(|index| self.words[end][index] ^ signs()[index]);
            let mut halves: [[u32; 4]; 4] = transmute!(words);
            halves[3] = self.halves[end];
            transmute!(halves)
        })
    }

    pub fn common_flags(&self) -> Option<u32> {
        let [least, greatest] = self.records();
        (least.flags >= greatest.flags).then_some(greatest.flags)
    }

    pub fn places(&self) -> Column {
        let [min, max] = self.records().map(|record| [record.position]);
        Bounds { min, max }.columns()[0]
    }

    /// The bounds of the [`edge_cells`](super::edge_cells), whose links count only if `with_links`.
    pub fn edge_bounds(&self, with_links: bool) -> Bounds<{ edge::COLUMNS }> {
        let cells = |record: Record| {
            super::edge_cells(&Record {
                link: if with_links { record.link } else { 0 },
                values_len: 0,
                ..record
            })
        };
        let [min, max] = self.records().map(cells);
        Bounds { min, max }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::sort::edge_cells;
    use chronoshard_reader::format::hash_id;

    #[test]
    fn they_match_bounds_found_row_by_row() {
        for count in 0..40 {
            let words =
                |row: u64| -> [u64; 8] { from_fn(|word| hash_id(count << 16 | row << 3 | word as u64)) };
            let records: Vec<_> =
                (0..count).map(|row| Record { values_len: 0, ..transmute!(words(row)) }).collect();
            let (mut extremes, mut plain) = (Extremes::default(), Bounds::default());
            records.chunks(7).for_each(|some| extremes.include(some));
            records.iter().for_each(|record| plain.include(edge_cells(record)));
            let mut found = Bounds::default();
            found.merge(&extremes.edge_bounds(true));
            assert_eq!(found.columns(), plain.columns());
        }
    }
}
