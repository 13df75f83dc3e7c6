//! Text keys. A node's id is its key's position. Each side's keys are sorted, or else a table gives their order.

use crate::format::Table;
use bytes::Bytes;
use std::cmp::Ordering;
use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct KeyTable {
    pub offsets: Table<1>,
    pub text: Bytes,
    /// Empty if the keys are in order as they are.
    pub order: Table<1>,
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

    /// The id that would be `rank` if each side's keys were sorted.
    pub fn id_at(&self, rank: u64) -> u64 {
        if self.order.rows() == 0 { rank } else { self.order.get(rank as usize, 0) }
    }

    /// The id of `key` among `ids`, which are those of a whole side.
    pub fn find(&self, key: &[u8], ids: Range<u64>) -> Option<u64> {
        let mut low = ids.start;
        let mut high = ids.end.min(self.count());
        while low < high {
            let middle = low.midpoint(high);
            let id = self.id_at(middle);
            match self.get(id)?.cmp(key) {
                Ordering::Less => low = middle + 1,
                Ordering::Equal => return Some(id),
                Ordering::Greater => high = middle,
            }
        }
        None
    }
}
