//! A set of nearby rows in one word, so that a scan can note its matches without branching.

use std::ops::Range;

#[derive(Clone, Copy, Debug)]
pub(crate) struct RowSet {
    /// The row of the lowest bit.
    first: usize,
    bits: u64,
}

impl RowSet {
    pub const CAPACITY: usize = u64::BITS as usize;
    pub const EMPTY: Self = Self { first: 0, bits: 0 };

    /// Every one of `rows`, of which there are at most [`Self::CAPACITY`].
    #[inline(always)]
    pub fn all(rows: Range<usize>) -> Self {
        debug_assert!(rows.len() <= Self::CAPACITY);
        Self { first: rows.start, bits: u64::MAX.unbounded_shr((Self::CAPACITY - rows.len()) as u32) }
    }

    /// Those of at most [`Self::CAPACITY`] `rows` that pass `test`.
    #[inline(always)]
    pub fn passing(rows: Range<usize>, test: impl Fn(usize) -> bool) -> Self {
        debug_assert!(rows.len() <= Self::CAPACITY);
        let first = rows.start;
        let mut bits = 0;
        for row in rows.rev() {
            bits = bits << 1 | u64::from(test(row));
        }
        Self { first, bits }
    }

    #[inline(always)]
    pub fn append_to(mut self, rows: &mut Vec<usize>) {
        // Counted, so that the vector checks its room once.
        rows.extend((0..self.len()).map(|_| self.take_first()));
    }

    #[inline(always)]
    fn take_first(&mut self) -> usize {
        debug_assert!(self.bits != 0);
        let row = self.first + self.bits.trailing_zeros() as usize;
        self.bits &= self.bits.wrapping_sub(1);
        row
    }
}

impl Iterator for RowSet {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        if self.bits == 0 { None } else { Some(self.take_first()) }
    }

    #[inline(always)]
    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = self.bits.count_ones() as usize;
        (count, Some(count))
    }
}

impl DoubleEndedIterator for RowSet {
    #[inline(always)]
    fn next_back(&mut self) -> Option<usize> {
        let last = self.bits.checked_ilog2()?;
        self.bits ^= 1 << last;
        Some(self.first + last as usize)
    }
}

impl ExactSizeIterator for RowSet {}
