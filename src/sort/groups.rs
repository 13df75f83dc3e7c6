//! Groups a buffer's records by node, without moving them. This is a counting sort whose buckets
//! are found through a hash table.

use crate::record::Record;
use chronoshard_reader::format::{hash_id, scale};

/// It is no group's number, so looking it up finds nothing.
const EMPTY_SLOT: u32 = u32::MAX;
const GOLDEN_RATIO: u64 = 0x9e37_79b9_7f4a_7c15;
const SMALLEST_TABLE: usize = 1 << 10;
/// A table up to this size is kept sparse, since a collision is a mispredicted branch for every record of a node.
const LARGEST_SPARSE_TABLE: usize = 1 << 15;
const SPARSE_SLOTS_PER_GROUP: usize = 16;

/// Clear it before each use.
#[derive(Debug, Default)]
pub(super) struct NodeGroups {
    /// Open addressing from node to group number. Its size is a power of two, and it is at most
    /// half full. A segment's nodes are few, so it stays in cache.
    table: Vec<u32>,
    groups: Vec<NodeGroup>,
    group_of_record: Vec<u32>,
    by_hash: Vec<HashedGroup>,
}

#[derive(Debug)]
struct NodeGroup {
    node: u64,
    size: u32,
    /// Where its next item goes, while they are being arranged.
    cursor: u32,
}

#[derive(Debug)]
struct HashedGroup {
    node_hash: u64,
    number: u32,
}

impl NodeGroups {
    pub fn clear(&mut self) {
        // One buffer is much like the next, so the last one's size is a good start.
        let slots = (self.groups.len() * 8).min(self.group_of_record.len() * 2).next_power_of_two();
        self.group_of_record.clear();
        self.by_hash.clear();
        self.groups.clear();
        self.resize_table(slots.max(SMALLEST_TABLE));
    }

    /// Finds the groups of the records that come next.
    pub fn extend(&mut self, records: &[Record]) {
        let first_index = self.group_of_record.len();
        self.group_of_record.resize(first_index + records.len(), 0);
        let mut done = 0;
        while done < records.len() {
            done += self.assign_known(&records[done..], first_index + done);
            if let Some(record) = records.get(done) {
                self.add_group(record.node);
            }
        }
    }

    /// Puts records in their groups until one has a new node, and returns how many it did. Adding
    /// groups is left to the caller, so that this loop can keep the table in registers.
    #[inline]
    fn assign_known(&mut self, records: &[Record], first_index: usize) -> usize {
        let table = self.table.as_slice();
        let groups = self.groups.as_mut_slice();
        let numbers = &mut self.group_of_record[first_index..];
        for (done, (record, number)) in records.iter().zip(numbers).enumerate() {
            *number = table[find_slot(record.node, table, groups)];
            let Some(group) = groups.get_mut(*number as usize) else { return done };
            group.size += 1;
        }
        records.len()
    }

    fn add_group(&mut self, node: u64) {
        let slot = find_slot(node, &self.table, &self.groups);
        self.table[slot] = self.groups.len() as u32;
        self.groups.push(NodeGroup { node, size: 0, cursor: 0 });
        let slots_per_group =
            if self.table.len() < LARGEST_SPARSE_TABLE { SPARSE_SLOTS_PER_GROUP } else { 2 };
        if self.groups.len() * slots_per_group > self.table.len() {
            self.resize_table(self.table.len() * 2);
        }
    }

    fn resize_table(&mut self, slots: usize) {
        debug_assert!(slots.is_power_of_two() && self.groups.len() * 2 <= slots);
        self.table.clear();
        self.table.resize(slots, EMPTY_SLOT);
        for (number, group) in (0..).zip(&self.groups) {
            let slot = find_slot(group.node, &self.table, &self.groups);
            self.table[slot] = number;
        }
    }

    /// Orders the groups, once every record has been seen.
    pub fn order_by_hash(&mut self) {
        debug_assert!(self.by_hash.is_empty());
        let numbered = (0..).zip(&self.groups);
        self.by_hash
            .extend(numbered.map(|(number, group)| HashedGroup { node_hash: hash_id(group.node), number }));
        self.by_hash.sort_unstable_by_key(|group| group.node_hash);
    }

    /// Takes an item for each record, and fills `out` with them group by group in order of hash.
    #[inline(always)]
    pub fn arrange(&mut self, items: impl Iterator<Item = u64>, out: &mut Vec<u64>) {
        let mut group_start = 0;
        for hashed in &self.by_hash {
            let group = &mut self.groups[hashed.number as usize];
            group.cursor = group_start;
            group_start += group.size;
        }
        debug_assert_eq!(group_start as usize, self.group_of_record.len(), "every group has been ordered");

        out.resize(self.group_of_record.len(), 0);
        let out = out.as_mut_slice();
        let groups = self.groups.as_mut_slice();
        for (item, &number) in items.zip(&self.group_of_record) {
            let cursor = &mut groups[number as usize].cursor;
            out[*cursor as usize] = item;
            *cursor += 1;
        }
    }

    /// Each node and its part of what [`NodeGroups::arrange`] made.
    pub fn split<'a>(&'a self, mut arranged: &'a mut [u64]) -> impl Iterator<Item = (u64, &'a mut [u64])> {
        debug_assert_eq!(arranged.len(), self.group_of_record.len());
        self.by_hash.iter().map(move |hashed| {
            let group = &self.groups[hashed.number as usize];
            let items = arranged.split_off_mut(..group.size as usize).unwrap_or_default();
            (group.node, items)
        })
    }
}

/// The slot that holds `node`, or the empty one where it would go.
#[inline(always)]
fn find_slot(node: u64, table: &[u32], groups: &[NodeGroup]) -> usize {
    // Not `hash_id`, whose high bits are nearly the same for all the nodes of a segment.
    let mut slot = scale(node.wrapping_mul(GOLDEN_RATIO), table.len());
    while groups.get(table[slot] as usize).is_some_and(|group| group.node != node) {
        slot = (slot + 1) & (table.len() - 1);
    }
    slot
}
