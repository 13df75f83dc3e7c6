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

/// Starts to bring each of `stretches` into the cache.
#[inline(always)]
pub(crate) fn prefetch<'a>(stretches: impl Iterator<Item = &'a [u8]>) {
    for stretch in stretches {
        let Some(last) = stretch.last() else { continue };
        let step = CACHE_LINE.max(stretch.len() / MOST_LINES);
        let mut at = 0;
        while let Some(byte) = stretch.get(at) {
            prefetch_line(byte);
            at += step;
        }
        prefetch_line(last);
    }
}

/// Starts to bring the line of `byte` into the cache. Unlike a load, it holds up nothing that follows.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
#[allow(unsafe_code)]
pub(crate) fn prefetch_line(byte: &u8) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    // SAFETY: every x86-64 processor has SSE, and a prefetch reads nothing that the program can see.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(std::ptr::from_ref(byte).cast()) }
}

/// Nothing branches on what is read, so no load waits for another.
#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub(crate) fn prefetch_line(byte: &u8) {
    std::hint::black_box(*byte);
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
