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
        self.group_of.clear();
        self.in_order.clear();
    }

    /// Finds the groups of `records`, unless that has been done since the last [`Groups::clear`].
    pub fn find(&mut self, records: &[Record]) {
        if self.group_of.len() == records.len() {
            return;
        }
        // Segments are alike, so the last one's size is a good start.
        let expected = self.nodes.len().min(records.len());
        self.nodes.clear();
        self.cursors.clear();
        self.resize_table((expected * 8).min(records.len() * 2).next_power_of_two().max(SMALLEST_TABLE));
        let mut group_of = std::mem::take(&mut self.group_of);
        group_of.extend(records.iter().map(|record| {
            let group = self.group(record.node);
            self.cursors[group as usize] += 1;
            group
        }));
        self.group_of = group_of;
        self.in_order.extend(
            (0..).zip(&self.nodes).map(|(group, &node)| (hash_id(node), group, self.cursors[group as usize])),
        );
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

    /// Fills `out` with `item` of each record's index, group by group in order of hash.
    #[inline]
    pub fn arrange(&mut self, out: &mut Vec<u64>, item: impl Fn(usize) -> u64) {
        let mut next = 0;
        for &(_, group, size) in &self.in_order {
            self.cursors[group as usize] = next;
            next += size;
        }
        out.resize(self.group_of.len(), 0);
        for (index, &group) in self.group_of.iter().enumerate() {
            let cursor = &mut self.cursors[group as usize];
            out[*cursor as usize] = item(index);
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
