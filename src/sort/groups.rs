//! Groups a load's records by node, without moving them.

use crate::record::Record;
use chronoshard_reader::format::{hash_id, scale};

const EMPTY: u32 = u32::MAX;
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
const SMALLEST_TABLE: usize = 1 << 10;

#[derive(Debug, Default)]
pub(super) struct Groups {
    /// Open addressing from node to group; a segment's nodes are few, so it stays in cache.
    table: Vec<u32>,
    groups: Vec<Group>,
    group_of: Vec<u32>,
    /// Each group's node hash and number, in order of hash.
    in_order: Vec<(u64, u32)>,
}

#[derive(Debug)]
struct Group {
    node: u64,
    size: u32,
    /// Where its next record goes.
    cursor: u32,
}

impl Groups {
    pub fn clear(&mut self) {
        // Loads are alike, so the last one's size is a good start.
        let slots = (self.groups.len() * 8).min(self.group_of.len() * 2).next_power_of_two();
        self.group_of.clear();
        self.in_order.clear();
        self.groups.clear();
        self.resize_table(slots.max(SMALLEST_TABLE));
    }

    /// Finds the groups of the records that come next.
    pub fn extend(&mut self, records: &[Record]) {
        let (mut done, start) = (0, self.group_of.len());
        self.group_of.resize(start + records.len(), 0);
        while done < records.len() {
            done += self.count_known(&records[done..], start + done);
            if let Some(record) = records.get(done) {
                self.insert(record.node);
            }
        }
    }

    /// Counts records, from the one at `index` on, until one has a new node. Returns how many.
    #[inline]
    fn count_known(&mut self, records: &[Record], index: usize) -> usize {
        let (table, groups) = (self.table.as_slice(), self.groups.as_mut_slice());
        for (done, (record, group_of)) in records.iter().zip(&mut self.group_of[index..]).enumerate() {
            *group_of = table[slot_of(record.node, table, groups)];
            let Some(group) = groups.get_mut(*group_of as usize) else { return done };
            group.size += 1;
        }
        records.len()
    }

    /// Orders the groups, once every record has been seen.
    pub fn finish(&mut self) {
        self.in_order.extend((0..).zip(&self.groups).map(|(number, group)| (hash_id(group.node), number)));
        self.in_order.sort_unstable_by_key(|&(hash, ..)| hash);
    }

    fn insert(&mut self, node: u64) {
        let slot = slot_of(node, &self.table, &self.groups);
        self.table[slot] = self.groups.len() as u32;
        self.groups.push(Group { node, size: 0, cursor: 0 });
        if self.groups.len() * 2 > self.table.len() {
            self.resize_table(self.table.len() * 2);
        }
    }

    fn resize_table(&mut self, slots: usize) {
        self.table.clear();
        self.table.resize(slots, EMPTY);
        for (number, group) in (0..).zip(&self.groups) {
            let slot = slot_of(group.node, &self.table, &self.groups);
            self.table[slot] = number;
        }
    }

    /// Fills `out` with an item for each record, group by group in order of hash.
    #[inline(always)]
    pub fn arrange(&mut self, out: &mut Vec<u64>, items: impl Iterator<Item = u64>) {
        let mut next = 0;
        for &(_, number) in &self.in_order {
            let group = &mut self.groups[number as usize];
            group.cursor = next;
            next += group.size;
        }
        out.resize(self.group_of.len(), 0);
        let (groups, out) = (self.groups.as_mut_slice(), out.as_mut_slice());
        for (item, &number) in items.zip(&self.group_of) {
            let cursor = &mut groups[number as usize].cursor;
            out[*cursor as usize] = item;
            *cursor += 1;
        }
    }

    /// Each node and its part of what [`Groups::arrange`] made.
    pub fn split<'a>(&'a self, mut arranged: &'a mut [u64]) -> impl Iterator<Item = (u64, &'a mut [u64])> {
        let groups = self.in_order.iter().map(|&(_, number)| &self.groups[number as usize]);
        groups
            .map(move |group| (group.node, arranged.split_off_mut(..group.size as usize).unwrap_or_default()))
    }
}

/// The slot that holds `node`, or the empty one where it would go.
#[inline(always)]
fn slot_of(node: u64, table: &[u32], groups: &[Group]) -> usize {
    let mut slot = scale(node.wrapping_mul(GOLDEN_RATIO), table.len());
    while groups.get(table[slot] as usize).is_some_and(|group| group.node != node) {
        slot = (slot + 1) & (table.len() - 1);
    }
    slot
}
