//! Finds a block of nodes in stages.
//!
//! One lookup is a chain of cache misses: slot, node, edges. Taking each link for a whole block
//! before the next lets the processor wait for many misses at once.

use super::Batch;
use crate::edge::Side;
use crate::format::{edge, node};
use crate::{Edges, Graph, Node, When};
use std::hint::black_box;
use std::ops::Range;

pub(super) const BLOCK: usize = 32;

/// The nodes with up to [`BLOCK`] `ids`.
#[inline]
pub(super) fn locate(graph: &Graph, ids: impl Iterator<Item = u64>) -> [Option<Node<'_>>; BLOCK] {
    let mut slots = [const { None }; BLOCK];
    for (slot, id) in slots.iter_mut().zip(ids) {
        *slot = graph.slot_of(id).map(|slot| (id, slot));
    }
    warm(slots.iter().flatten().map(|(_, (segment, rows))| segment.nodes.get(rows.start, node::ID)));
    slots.map(|slot| slot.and_then(|(id, slot)| graph.node_in_slot(id, slot)))
}

/// Reads `cells` only to bring them into the cache. Nothing branches on them, so the reads overlap.
#[inline(always)]
pub(super) fn warm(cells: impl Iterator<Item = u64>) {
    black_box(cells.fold(0, |mixed, cell| mixed ^ cell));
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
            warm(found.iter().flatten().map(|node| {
                let (table, rows) = (&side.list(node.segment).table, side.rows(node));
                table.get(rows.start, edge::START) ^ table.get(rows.end, edge::START)
            }));
            for (index, node) in (first..).zip(&found[..ids.len()]) {
                let edges =
                    node.zip(when_of(index)).map(|(node, when)| Edges::new(node, side, self.types, when));
                visit(index, edges.as_ref());
            }
        }
    }
}
