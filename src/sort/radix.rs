//! Sorts the keys of one node. A hub's, or a slice of the event index, are first spread by their high bits.

/// Fewer keys are quicker to sort by comparison alone.
const FEWEST_SPREAD: usize = 1 << 10;

/// More would need a buffer that the budget does not count, and that the cache does not hold.
const MOST_SPREAD: usize = 1 << 17;

#[derive(Debug, Default)]
pub(super) struct KeySorter {
    unsorted: Vec<u64>,
    /// For each bucket, where its next key goes.
    cursors: Vec<u32>,
}

impl KeySorter {
    #[inline]
    pub fn sort(&mut self, keys: &mut [u64]) {
        if keys.len() < FEWEST_SPREAD || keys.len() > MOST_SPREAD {
            keys.sort_unstable();
        } else if !keys.is_sorted() {
            self.spread_and_sort(keys);
        }
    }

    /// With about as many buckets as keys, evenly spread keys leave next to nothing to compare.
    fn spread_and_sort(&mut self, keys: &mut [u64]) {
        let least = keys.iter().copied().fold(u64::MAX, u64::min);
        let greatest = keys.iter().copied().fold(0, u64::max);
        let bucket_bits = keys.len().ilog2() + 1;
        let shift = (u64::BITS - (greatest - least).leading_zeros()).saturating_sub(bucket_bits);
        let bucket_of = |key: u64| ((key - least) >> shift) as usize;

        self.cursors.clear();
        self.cursors.resize(bucket_of(greatest) + 1, 0);
        for &key in &*keys {
            self.cursors[bucket_of(key)] += 1;
        }
        let mut start = 0;
        for cursor in &mut self.cursors {
            start += std::mem::replace(cursor, start);
        }
        self.unsorted.clear();
        self.unsorted.extend_from_slice(keys);
        for &key in &self.unsorted {
            let cursor = &mut self.cursors[bucket_of(key)];
            keys[*cursor as usize] = key;
            *cursor += 1;
        }

        let mut start = 0;
        for &end in &self.cursors {
            keys[start..end as usize].sort_unstable();
            start = end as usize;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use chronoshard_reader::format::hash_id;

    #[test]
    fn keys_come_out_sorted_however_they_are_spread() {
        let spreads: [fn(u64) -> u64; 4] = [hash_id, |n| hash_id(n) % 50, |n| hash_id(n) >> (n % 64), |n| !n];
        let mut sorter = KeySorter::default();
        for spread in spreads {
            let mut keys: Vec<_> = (0..3 * FEWEST_SPREAD as u64).map(spread).collect();
            let mut expected = keys.clone();
            expected.sort_unstable();
            sorter.sort(&mut keys);
            assert_eq!(keys, expected);
        }
    }
}
