//! Overlaps the cache misses of a batch.
//!
//! One lookup is a chain of misses: slot, node, then edges or values. Taking each link for a whole
//! block before the next lets the processor wait for many of them at once.

use super::Batch;
use crate::edge::Direction;
use crate::lookup::{HashSlot, SlotNodes};
use crate::{Edges, Graph, Node, When};
use std::ops::Range;

/// The items that go through each stage together.
pub(crate) const BLOCK: usize = 64;

const CACHE_LINE: usize = 64;

/// Of a longer stretch than this many lines, only evenly spaced ones are loaded.
const MOST_LINES: usize = 32;

/// Brings each of up to [`BLOCK`] `stretches` into the cache.
#[inline(always)]
pub(crate) fn prefetch<'a>(stretches: impl Iterator<Item = &'a [u8]>) {
    // Finding the addresses first keeps the loop of loads short, so that many are in flight.
    let mut block: [&[u8]; BLOCK] = [&[]; BLOCK];
    let mut count = 0;
    for (slot, stretch) in block.iter_mut().zip(stretches) {
        *slot = stretch;
        count += 1;
    }
    touch(&block[..count]);
}

/// Reads a byte of each line. Nothing branches on what is read, so no load waits for another.
fn touch(stretches: &[&[u8]]) {
    let mut mixed = 0;
    for stretch in stretches {
        if let (Some(first), Some(last)) = (stretch.first(), stretch.last()) {
            mixed ^= first ^ last;
        }
    }
    for stretch in stretches {
        let step = CACHE_LINE.max(stretch.len() / MOST_LINES);
        let mut at = step;
        while let Some(byte) = stretch.get(at) {
            mixed ^= byte;
            at += step;
        }
    }
    std::hint::black_box(mixed);
}

/// The nodes with up to [`BLOCK`] `ids`.
#[inline]
pub(super) fn locate(graph: &Graph, ids: impl Iterator<Item = u64> + Clone) -> [Option<Node<'_>>; BLOCK] {
    debug_assert!(ids.clone().count() <= BLOCK);
    let mut slots = [None; BLOCK];
    for (slot, id) in slots.iter_mut().zip(ids.clone()) {
        *slot = graph.slot_of(id);
    }
    prefetch(slots.iter().flatten().map(|slot| slot.bytes()));

    let mut slot_nodes = [const { None }; BLOCK];
    for (nodes, slot) in slot_nodes.iter_mut().zip(&slots) {
        *nodes = slot.map(HashSlot::nodes);
    }
    prefetch(slot_nodes.iter().flatten().map(SlotNodes::bytes));

    let mut found = [None; BLOCK];
    for ((node, nodes), id) in found.iter_mut().zip(&slot_nodes).zip(ids) {
        *node = nodes.as_ref().and_then(|nodes| nodes.find(graph, id));
    }
    found
}

impl<'a> Batch<'a> {
    /// Calls `visit` with each of `indexes`, and the matching edges of that node if it has a query
    /// and the graph has it.
    #[inline]
    pub(crate) fn for_each_node(
        &self,
        direction: Direction,
        nodes: &[u64],
        indexes: Range<usize>,
        when_of: impl Fn(usize) -> Option<When>,
        mut visit: impl FnMut(usize, Option<&Edges<'a, 'a>>),
    ) {
        for (first, ids) in indexes.clone().step_by(BLOCK).zip(nodes[indexes].chunks(BLOCK)) {
            let found = locate(self.graph, ids.iter().copied());
            prefetch(found.iter().flatten().map(|node| edge_bytes(node, direction)));
            for (index, node) in (first..).zip(&found[..ids.len()]) {
                if let Some(node) = *node
                    && let Some(when) = when_of(index)
                {
                    visit(index, Some(&self.edges_at(node, direction, when)));
                } else {
                    visit(index, None);
                }
            }
        }
    }
}

#[inline(always)]
pub(crate) fn edge_bytes<'g>(node: &Node<'g>, direction: Direction) -> &'g [u8] {
    direction.list(node.segment).table.bytes_of(direction.rows(node))
}
