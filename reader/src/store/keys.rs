//! Text keys. A node's id is its key's position, and each side's keys are sorted.

use crate::format::Table;
use bytes::Bytes;
use std::cmp::Ordering;
use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct KeyTable {
    pub offsets: Table<1>,
    pub text: Bytes,
}

impl KeyTable {
    pub fn count(&self) -> u64 {
        self.offsets.rows().saturating_sub(1) as u64
    }

    pub fn get(&self, id: u64) -> Option<&[u8]> {
        if id >= self.count() {
            return None;
        }
        Some(&self.text[self.offsets.range(id as usize, 0, self.text.len())])
    }

    /// The id of `key` among `ids`.
    pub fn find(&self, key: &[u8], ids: Range<u64>) -> Option<u64> {
        let mut low = ids.start;
        let mut high = ids.end.min(self.count());
        while low < high {
            let middle = low.midpoint(high);
            match self.get(middle)?.cmp(key) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Some(middle),
                Ordering::Greater => high = middle,
            }
        }
        None
    }
}
