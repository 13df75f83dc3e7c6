//! Overlaps the cache misses of a batch.
//!
//! One lookup is a chain of misses: slot, node, then edges or values. Taking each link for a whole
//! block before the next lets the processor wait for many of them at once.

use super::Batch;
use crate::edge::Side;
use crate::{Edges, Graph, Node, When};
use std::ops::Range;

/// The items that go through each stage together.
pub(super) const BLOCK: usize = 64;

const CACHE_LINE: usize = 64;

/// Of a longer stretch than this many lines, only evenly spaced ones are loaded.
const MOST_LINES: usize = 32;

/// Brings each of up to [`BLOCK`] `stretches` into the cache.
#[inline(always)]
pub(super) fn warm<'a>(stretches: impl Iterator<Item = &'a [u8]>) {
    // Finding the addresses first keeps the loop of loads short, so that many are in flight.
    let (mut block, mut count) = ([&[][..]; BLOCK], 0);
    for (slot, stretch) in block.iter_mut().zip(stretches) {
        (*slot, count) = (stretch, count + 1);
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
            (mixed, at) = (mixed ^ byte, at + step);
        }
    }
    std::hint::black_box(mixed);
}

/// The nodes with up to [`BLOCK`] `ids`.
#[inline]
pub(super) fn locate(graph: &Graph, ids: impl Iterator<Item = u64> + Clone) -> [Option<Node<'_>>; BLOCK] {
    let mut slots = [None; BLOCK];
    for (slot, id) in slots.iter_mut().zip(ids.clone()) {
        *slot = graph.slot_of(id);
    }
    warm(slots.iter().flatten().map(|&(segment, slot)| segment.slots.bytes_of(slot..slot + 2)));
    let mut candidates = [const { None }; BLOCK];
    for (candidates, slot) in candidates.iter_mut().zip(&slots) {
        *candidates = slot.map(|(segment, slot)| (segment, segment.nodes_in(slot)));
    }
    warm(candidates.iter().flatten().map(|(segment, rows)| segment.nodes.bytes_of(rows.start..rows.end + 1)));
    let mut nodes = [None; BLOCK];
    for ((node, candidates), id) in nodes.iter_mut().zip(&candidates).zip(ids) {
        *node = candidates.clone().and_then(|(segment, rows)| graph.node_among(id, segment, rows));
    }
    nodes
}

impl<'a> Batch<'a> {
    /// Calls `visit` with each of `indexes`, and the matching edges of that node if it has a query
    /// and the graph has it.
    #[inline]
    pub(crate) fn each_list(
        &self,
        side: Side,
        nodes: &[u64],
        indexes: Range<usize>,
        when_of: impl Fn(usize) -> Option<When>,
        mut visit: impl FnMut(usize, Option<&Edges<'a, 'a>>),
    ) {
        for (first, ids) in indexes.clone().step_by(BLOCK).zip(nodes[indexes].chunks(BLOCK)) {
            let found = locate(self.graph, ids.iter().copied());
            warm(found.iter().flatten().map(|node| side.list(node.segment).table.bytes_of(side.rows(node))));
            for (index, node) in (first..).zip(&found[..ids.len()]) {
                match (node, when_of(index)) {
                    (&Some(node), Some(when)) => {
                        visit(index, Some(&Edges::new(node, side, self.types, when)))
                    }
                    _ => visit(index, None),
                }
            }
        }
    }
}
