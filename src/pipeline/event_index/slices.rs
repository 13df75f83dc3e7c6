//! Finds the slice of the stream that an edge falls in.

use crate::record::Record;
use serde::{Deserialize, Serialize};

/// With this many, a slice seldom begins in an edge's stretch of time, and the search is over at once.
const STRETCHES_PER_SLICE: usize = 16;

/// What events are sorted by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct EventOrder {
    pub start: i64,
    pub id: u64,
}

#[derive(Debug)]
pub(in crate::pipeline) struct SliceFinder<'a> {
    /// The least event of each slice but the first, rising.
    slice_starts: &'a [EventOrder],
    addresses: &'a [u64],
    /// Time from the first of `slice_starts` to the last is cut into stretches of `2^shift` ticks.
    first_time: i64,
    last_time: i64,
    shift: u32,
    /// For each stretch and then for the end, how many of `slice_starts` lie before it.
    starts_before: Vec<u32>,
}

impl<'a> SliceFinder<'a> {
    pub(super) fn new(slice_starts: &'a [EventOrder], addresses: &'a [u64]) -> Self {
        debug_assert!(slice_starts.is_sorted() && slice_starts.len() < addresses.len());
        let first_time = slice_starts.first().map_or(0, |first| first.start);
        let last_time = slice_starts.last().map_or(0, |last| last.start);
        let time_bits = u64::BITS - last_time.abs_diff(first_time).leading_zeros();
        let shift = time_bits.saturating_sub((addresses.len() * STRETCHES_PER_SLICE).ilog2() + 1);
        let mut finder =
            Self { slice_starts, addresses, first_time, last_time, shift, starts_before: Vec::new() };
        for stretch in 0..=finder.stretch_of(last_time) + 1 {
            let before = slice_starts.partition_point(|event| finder.stretch_of(event.start) < stretch);
            finder.starts_before.push(before as u32);
        }
        finder
    }

    /// The address of the segment whose slice lists `edge`, which must have its id by now.
    #[inline(always)]
    pub fn address_of(&self, edge: &Record) -> u64 {
        let order = EventOrder { start: edge.start, id: edge.position };
        let stretch = self.stretch_of(edge.start);
        let before = self.starts_before[stretch] as usize;
        let in_stretch = &self.slice_starts[before..self.starts_before[stretch + 1] as usize];
        self.addresses[before + in_stretch.partition_point(|&start| start <= order)]
    }

    #[inline(always)]
    fn stretch_of(&self, time: i64) -> usize {
        (time.max(self.first_time).min(self.last_time).abs_diff(self.first_time) >> self.shift) as usize
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_agrees_with_a_search_among_all_slices() {
        let addresses: Vec<u64> = (0..6).collect();
        for times in [&[][..], &[7; 5], &[-3, 0, 0, 9, 1_000_000], &[i64::MIN, 0, 1, 2, i64::MAX - 1]] {
            let starts: Vec<_> = (0..).zip(times).map(|(id, &start)| EventOrder { start, id }).collect();
            let finder = SliceFinder::new(&starts, &addresses);
            for start in (-5..12).chain([i64::MIN, 1_000_000, i64::MAX - 1]) {
                for id in 0..6 {
                    let expected = starts.partition_point(|&first| first <= EventOrder { start, id });
                    let edge = Record { start, position: id, ..Record::default() };
                    assert_eq!(finder.address_of(&edge), expected as u64);
                }
            }
        }
    }
}
