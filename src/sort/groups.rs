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
    nodes: Vec<u64>,
    /// Each group's size, then where its next record goes.
    cursors: Vec<u32>,
    group_of: Vec<u32>,
    /// Each group's node hash, number and size, in order of hash.
    in_order: Vec<(u64, u32, u32)>,
}

impl Groups {
    pub fn clear(&mut self) {
        // Loads are alike, so the last one's size is a good start.
        let slots = (self.nodes.len() * 8).min(self.group_of.len() * 2).next_power_of_two();
        self.group_of.clear();
        self.in_order.clear();
        self.nodes.clear();
        self.cursors.clear();
        self.resize_table(slots.max(SMALLEST_TABLE));
    }

    /// Finds the groups of the records that come next.
    pub fn extend(&mut self, records: &[Record]) {
        let mut group_of = std::mem::take(&mut self.group_of);
        group_of.extend(records.iter().map(|record| {
            let group = self.group(record.node);
            self.cursors[group as usize] += 1;
            group
        }));
        self.group_of = group_of;
    }

    /// Orders the groups, once every record has been seen.
    pub fn finish(&mut self) {
        let groups = (0..).zip(self.nodes.iter().zip(&self.cursors));
        self.in_order.extend(groups.map(|(group, (&node, &size))| (hash_id(node), group, size)));
        self.in_order.sort_unstable_by_key(|&(hash, ..)| hash);
    }

    #[inline(always)]
    fn group(&mut self, node: u64) -> u32 {
        let slot = self.slot(node);
        if self.table[slot] == EMPTY { self.insert(node, slot) } else { self.table[slot] }
    }

    /// The slot that holds `node`, or the empty one where it would go.
    #[inline(always)]
    fn slot(&self, node: u64) -> usize {
        let mask = self.table.len() - 1;
        let mut slot = scale(node.wrapping_mul(GOLDEN_RATIO), self.table.len());
        while self.nodes.get(self.table[slot] as usize).is_some_and(|&other| other != node) {
            slot = (slot + 1) & mask;
        }
        slot
    }

    fn insert(&mut self, node: u64, slot: usize) -> u32 {
        let group = self.nodes.len() as u32;
        self.table[slot] = group;
        self.nodes.push(node);
        self.cursors.push(0);
        if self.nodes.len() * 2 > self.table.len() {
            self.resize_table(self.table.len() * 2);
        }
        group
    }

    fn resize_table(&mut self, slots: usize) {
        self.table.clear();
        self.table.resize(slots, EMPTY);
        for group in 0..self.nodes.len() {
            let slot = self.slot(self.nodes[group]);
            self.table[slot] = group as u32;
        }
    }

    /// Fills `out` with an item for each record, group by group in order of hash.
    #[inline(always)]
    pub fn arrange(&mut self, out: &mut Vec<u64>, items: impl Iterator<Item = u64>) {
        let mut next = 0;
        for &(_, group, size) in &self.in_order {
            self.cursors[group as usize] = next;
            next += size;
        }
        out.resize(self.group_of.len(), 0);
        let (cursors, out) = (self.cursors.as_mut_slice(), out.as_mut_slice());
        for (item, &group) in items.zip(&self.group_of) {
            let cursor = &mut cursors[group as usize];
            out[*cursor as usize] = item;
            *cursor += 1;
        }
    }

    /// Each node and its part of what [`Groups::arrange`] made.
    pub fn split<'a>(&'a self, mut arranged: &'a mut [u64]) -> impl Iterator<Item = (u64, &'a mut [u64])> {
        self.in_order.iter().map(move |&(_, group, size)| {
            (self.nodes[group as usize], arranged.split_off_mut(..size as usize).unwrap_or_default())
        })
    }
}
