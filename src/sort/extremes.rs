//! The least and greatest value of every field of some records.
//!
//! A record is one cache line, so it is compared as one vector of eight words. Its last 16 bytes
//! hold fields of 32 bits, and are compared again as four half words.

use crate::record::Record;
use std::array::from_fn;
use std::mem::offset_of;
use zerocopy::{transmute, transmute_ref};

type RecordWords = [i64; 8];
type HalfWords = [u32; 4];
type RecordQuarters = [HalfWords; 4];

const LAST_QUARTER: usize = 3;
const _: () = assert!(offset_of!(Record, weight) == LAST_QUARTER * size_of::<HalfWords>());

/// Words are compared as signed, since `start` needs that and the vector units do it. Flipping
/// these bits makes the unsigned ones order the same way.
const SIGN_FLIPS: RecordWords = {
    let mut flips = [i64::MIN; 8];
    flips[offset_of!(Record, start) / size_of::<i64>()] = 0;
    flips
};

/// With no records, every least value is above the greatest. Weights compare by their bits.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Extremes {
    least_words: RecordWords,
    greatest_words: RecordWords,
    least_halves: HalfWords,
    greatest_halves: HalfWords,
}

impl Default for Extremes {
    fn default() -> Self {
        Self {
            least_words: [i64::MAX; 8],
            greatest_words: [i64::MIN; 8],
            least_halves: [u32::MAX; 4],
            greatest_halves: [0; 4],
        }
    }
}

#[multiversion::multiversion(targets("x86_64+avx512f+avx512vl", "x86_64+avx2"))]
fn widen(extremes: Extremes, records: &[Record]) -> Extremes {
    let Extremes { mut least_words, mut greatest_words, mut least_halves, mut greatest_halves } = extremes;
    for record in records {
        let words: &RecordWords = transmute_ref!(record);
        let flipped: RecordWords = from_fn(|index| words[index] ^ SIGN_FLIPS[index]);
        least_words = from_fn(|index| least_words[index].min(flipped[index]));
        greatest_words = from_fn(|index| greatest_words[index].max(flipped[index]));

        let quarters: &RecordQuarters = transmute_ref!(record);
        let halves = &quarters[LAST_QUARTER];
        least_halves = from_fn(|index| least_halves[index].min(halves[index]));
        greatest_halves = from_fn(|index| greatest_halves[index].max(halves[index]));
    }
    Extremes { least_words, greatest_words, least_halves, greatest_halves }
}

impl Extremes {
    pub(super) fn include(&mut self, records: &[Record]) {
        *self = widen(*self, records);
    }

    pub(super) fn merge(&mut self, other: &Self) {
        if !other.is_empty() {
            self.include(&[other.least(), other.greatest()]);
        }
    }

    pub fn is_empty(&self) -> bool {
        self.least_words[0] > self.greatest_words[0]
    }

    /// A record made of the least value of each field.
    pub fn least(&self) -> Record {
        to_record(&self.least_words, self.least_halves)
    }

    /// A record made of the greatest value of each field.
    pub fn greatest(&self) -> Record {
        to_record(&self.greatest_words, self.greatest_halves)
    }

    /// Whether every record has these flags and no others.
    pub fn all_have_flags(&self, flags: u16) -> bool {
        self.is_empty() || (self.least().flags == flags && self.greatest().flags == flags)
    }
}

fn to_record(flipped_words: &RecordWords, halves: HalfWords) -> Record {
    let words: RecordWords = from_fn(|index| flipped_words[index] ^ SIGN_FLIPS[index]);
    let mut quarters: RecordQuarters = transmute!(words);
    quarters[LAST_QUARTER] = halves;
    transmute!(quarters)
}

#[cfg(test)]
mod tests {
    use super::*;
    use chronoshard_reader::format::{Bounds, hash_id, time_to_cell};

    fn random_record(seed: u64) -> Record {
        let words: [u64; 8] = from_fn(|word| hash_id(seed << 3 | word as u64));
        transmute!(words)
    }

    fn fields(record: &Record) -> [u64; 10] {
        [
            record.node,
            record.other,
            time_to_cell(record.start),
            record.duration,
            record.position,
            record.values_offset,
            record.weight.to_bits().into(),
            record.kind.into(),
            record.values_len.into(),
            record.flags.into(),
        ]
    }

    #[test]
    fn they_match_bounds_found_row_by_row() {
        assert!(Extremes::default().is_empty());
        for count in 1..40 {
            let records: Vec<_> = (0..count).map(|row| random_record(count << 16 | row)).collect();
            let mut extremes = Extremes::default();
            for some in records.chunks(7) {
                let mut part = Extremes::default();
                extremes.merge(&part);
                part.include(some);
                extremes.merge(&part);
            }
            let mut expected = Bounds::default();
            for record in &records {
                expected.include(fields(record));
            }
            assert_eq!(fields(&extremes.least()), expected.min);
            assert_eq!(fields(&extremes.greatest()), expected.max);
        }
    }
}
