//! Sorts as many records as fit in memory.
//!
//! The records stay where they are. Each gets a 64-bit key, made of as much of its type, start and
//! place as fits above its index, and each node's keys are sorted as plain integers.

use super::extremes::Extremes;
use super::groups::Groups;
use super::order_of;
use crate::Result;
use crate::record::{Record, Records};
use crate::spill::Piece;
use chronoshard_reader::format::{Bounds, Column, edge, time_to_cell};
use std::ops::Range;

/// New records are looked over once there are this many, while the first-level cache has them.
const FRESH_ROWS: usize = 128;

#[derive(Debug, Default)]
pub(crate) struct Load {
    records: Records,
    /// How many of the records `groups` and `extremes` have seen.
    seen: usize,
    groups: Groups,
    extremes: Extremes,
    keys: Vec<u64>,
    index_mask: u64,
}

impl Load {
    pub(super) fn records(&self) -> &Records {
        &self.records
    }

    pub(super) fn clear(&mut self) {
        self.records.clear();
        self.forget();
    }

    fn forget(&mut self) {
        (self.seen, self.extremes) = Default::default();
        self.groups.clear();
    }

    /// As [`Piece::unpack`].
    pub(super) fn take_from(&mut self, piece: &mut Piece<'_>, most_rows: usize, most_heap: usize) {
        piece.unpack(&mut self.records, most_rows.min(self.seen + 2 * FRESH_ROWS), most_heap);
        if self.records.rows.len() >= self.seen + FRESH_ROWS {
            self.look_over();
        }
    }

    fn look_over(&mut self) {
        let fresh = &self.records.rows[self.seen..];
        self.extremes.include(fresh);
        self.groups.extend(fresh);
        self.seen = self.records.rows.len();
    }

    /// Ends the filling.
    pub(super) fn close(&mut self) {
        self.look_over();
        self.groups.finish();
    }

    /// The flags of every record, if they all have the same.
    pub fn common_flags(&self) -> Option<u32> {
        self.extremes.common_flags()
    }

    /// Calls `visit` with each node in order of hash, all the records, and the indexes of the node's.
    /// It may change anything about them but their node.
    pub fn for_each_node(
        &mut self,
        mut visit: impl FnMut(u64, &mut Records, &[u64]) -> Result<()>,
    ) -> Result<()> {
        self.groups.arrange(&mut self.keys, 0..);
        self.groups
            .split(&mut self.keys)
            .try_for_each(|(node, indexes)| visit(node, &mut self.records, indexes))?;
        self.change(|_| ());
        Ok(())
    }

    /// Lets `change` alter anything about the records but their node.
    pub fn change(&mut self, change: impl FnOnce(&mut [Record])) {
        change(&mut self.records.rows);
        self.extremes = Extremes::default();
        self.extremes.include(&self.records.rows);
    }

    pub fn retain(&mut self, keep: impl FnMut(&Record) -> bool) {
        self.records.rows.retain(keep);
        self.forget();
        self.close();
    }

    /// Sorts, and returns the bounds of the records' [`edge_cells`](super::edge_cells).
    pub(super) fn sort(&mut self) -> Bounds<{ edge::COLUMNS }> {
        let records = self.records.rows.as_slice();
        let bounds = self.extremes.edge_bounds(self.records.heap.is_empty());
        let (columns, index_bits) = (bounds.columns(), usize::BITS - records.len().leading_zeros());
        let mut used = 0;
        let parts = [columns[edge::TYPE], columns[edge::START], self.extremes.places()]
            .map(|column| KeyPart::fit(column, &mut used, u64::BITS - index_bits));
        arrange_keys(records, parts, &mut self.groups, &mut self.keys);

        self.index_mask = (1 << index_bits) - 1;
        let (mask, exact) = (self.index_mask, parts.iter().all(|part| part.whole));
        for (_, keys) in self.groups.split(&mut self.keys) {
            keys.sort_unstable();
            let are_tied = |a: &u64, b: &u64| a ^ b <= mask;
            if !exact && keys.array_windows().any(|[a, b]| are_tied(a, b)) {
                for tied in keys.chunk_by_mut(are_tied) {
                    tied.sort_unstable_by_key(|key| order_of(&records[(key & mask) as usize]));
                }
            }
        }
        bounds
    }

    /// The records at `positions` of the sorted order.
    #[inline]
    pub(super) fn sorted(&self, positions: Range<usize>) -> impl Iterator<Item = &Record> {
        self.keys[positions].iter().map(|key| &self.records.rows[(key & self.index_mask) as usize])
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn arrange_keys(
    records: &[Record],
    [kind, start, position]: [KeyPart; 3],
    groups: &mut Groups,
    keys: &mut Vec<u64>,
) {
    let key = |(record, index): (&Record, u64)| {
        kind.of(record.kind.into())
            | start.of(time_to_cell(record.start))
            | position.of(record.position)
            | index
    };
    groups.arrange(keys, records.iter().zip(0..).map(key));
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
                let position = if seed % 2 == 0 { random(0) } else { index * 7919 % 3000 };
                let start = ((random(1) % starts) as i64).min(i64::MAX - 1);
                Record {
                    node: random(2) % nodes,
                    kind: (random(3) % kinds) as u32,
                    start,
                    position,
                    ..Record::default()
                }
            }));
            let mut expected = load.records.rows.clone();
            expected.sort_by_key(order_of);
            load.close();
            load.sort();
            assert!(load.sorted(0..3000).eq(&expected), "{nodes} nodes, {kinds} types, {starts} starts");
        }
    }
}
