//! Sorts as many records as fit in memory.
//!
//! The records stay where they are. Each gets a 64-bit key, made of as much of its type, start and
//! place as fits above its index, and each node's keys are sorted as plain integers.

use super::groups::Groups;
use super::{edge_cells, order_of};
use crate::Result;
use crate::record::{Record, Records};
use chronoshard_reader::format::{Bounds, Column, edge, time_to_cell};
use std::ops::Range;

#[derive(Debug, Default)]
pub(crate) struct Load {
    pub records: Records,
    groups: Groups,
    keys: Vec<u64>,
    index_mask: u64,
}

impl Load {
    pub(super) fn clear(&mut self) {
        self.records.clear();
        self.groups.clear();
    }

    /// Calls `visit` with each node in order of hash, all the records, and the indexes of the node's.
    pub fn for_each_node(
        &mut self,
        mut visit: impl FnMut(u64, &mut Records, &[u64]) -> Result<()>,
    ) -> Result<()> {
        self.groups.find(&self.records.rows);
        self.groups.arrange(&mut self.keys, |index| index as u64);
        self.groups
            .split(&mut self.keys)
            .try_for_each(|(node, indexes)| visit(node, &mut self.records, indexes))
    }

    pub fn retain(&mut self, keep: impl FnMut(&Record) -> bool) {
        self.records.rows.retain(keep);
        self.groups.clear();
    }

    /// Sorts, and returns the bounds of the records' [`edge_cells`].
    pub(super) fn sort(&mut self) -> Bounds<{ edge::COLUMNS }> {
        let records = self.records.rows.as_slice();
        let (mut bounds, mut places) = (Bounds::default(), Bounds::default());
        for record in records {
            bounds.include(edge_cells(record));
            places.include([record.place]);
        }
        let (columns, [place]) = (bounds.columns(), places.columns());
        let index_bits = usize::BITS - records.len().leading_zeros();
        let mut used = 0;
        let parts = [columns[edge::TYPE], columns[edge::START], place]
            .map(|column| KeyPart::fit(column, &mut used, u64::BITS - index_bits));
        let exact = parts.iter().all(|part| part.whole);

        self.index_mask = (1 << index_bits) - 1;
        self.groups.find(records);
        self.groups.arrange(&mut self.keys, |index| {
            let record = &records[index];
            parts[0].of(record.kind.into())
                | parts[1].of(time_to_cell(record.start))
                | parts[2].of(record.place)
                | index as u64
        });
        let mask = self.index_mask;
        self.groups.split(&mut self.keys).for_each(|(_, keys)| {
            keys.sort_unstable();
            if !exact {
                for tied in keys.chunk_by_mut(|a, b| a ^ b <= mask).filter(|tied| tied.len() > 1) {
                    tied.sort_unstable_by_key(|key| order_of(&records[(key & mask) as usize]));
                }
            }
        });
        bounds
    }

    /// The records at `positions` of the sorted order.
    #[inline]
    pub(super) fn sorted(&self, positions: Range<usize>) -> impl Iterator<Item = &Record> {
        self.keys[positions].iter().map(|key| &self.records.rows[(key & self.index_mask) as usize])
    }
}

/// One field's share of the key: its high bits, as many as there is room for.
#[derive(Clone, Copy, Debug)]
struct KeyPart {
    base: u64,
    /// Moves the field's highest bit to the top of the word.
    up: u32,
    /// Moves it from there to its place, below the fields before it.
    down: u32,
    mask: u64,
    whole: bool,
}

impl KeyPart {
    /// Takes the bits below the `used` highest, without going past the `room` highest.
    fn fit(Column { base, width }: Column, used: &mut u32, room: u32) -> Self {
        let (width, above) = (u32::from(width), *used);
        let kept = width.min(room - above);
        *used += kept;
        let mask = !u64::MAX.unbounded_shr(kept);
        Self {
            base,
            up: (u64::BITS - width) % u64::BITS,
            down: above % u64::BITS,
            mask: mask.unbounded_shr(above),
            whole: kept == width,
        }
    }

    #[inline(always)]
    fn of(self, cell: u64) -> u64 {
        (cell - self.base) << self.up >> self.down & self.mask
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use chronoshard_reader::format::hash_id;

    #[test]
    fn keys_order_records_as_a_plain_sort_does() {
        let ranges = [1, 3, 1 << 20, 1 << 50, u64::MAX];
        let mut load = Load::default();
        for (seed, (nodes, (kinds, starts))) in (0..).zip(
            [1, 7, 2000]
                .into_iter()
                .flat_map(|nodes| ranges.map(|kinds| ranges.map(|starts| (nodes, (kinds, starts)))))
                .flatten(),
        ) {
            load.clear();
            load.records.rows.extend((0..3000).map(|index: u64| {
                let random = |field: u64| hash_id(seed << 32 | index << 2 | field);
                let place = if seed % 2 == 0 { random(0) } else { index * 7919 % 3000 };
                let start = ((random(1) % starts) as i64).min(i64::MAX - 1);
                Record {
                    node: random(2) % nodes,
                    kind: (random(3) % kinds) as u32,
                    start,
                    place,
                    ..Record::default()
                }
            }));
            let mut expected = load.records.rows.clone();
            expected.sort_by_key(order_of);
            load.sort();
            assert!(load.sorted(0..3000).eq(&expected), "{nodes} nodes, {kinds} types, {starts} starts");
        }
    }
}
