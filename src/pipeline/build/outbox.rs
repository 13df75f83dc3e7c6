//! What the build step sends on to the index step.

use crate::Result;
use crate::record::{Record, Records};
use crate::spill::{Lane, Shuffle, Splitter};

/// A way in which the index step hears of a node. It is the `kind` of a record in the nodes lane,
/// whose `other` is then a count.
#[derive(Clone, Copy, Debug)]
pub(in crate::pipeline) enum Mention {
    Lives,
    OutEdges,
    /// The end of an edge, in a graph that has no in-edges to show it.
    End,
}

#[derive(Debug, Default)]
pub(super) struct Outbox {
    nodes: Records,
    pub in_edges: Records,
    splitter: Splitter,
}

impl Outbox {
    #[inline]
    pub fn mention(&mut self, node: u64, mention: Mention, count: u64) {
        self.nodes.rows.push(Record { node, other: count, kind: mention as u32, ..Record::default() });
    }

    /// Sends each lane that holds `at_least` bytes.
    pub fn send(&mut self, output: &Shuffle, at_least: usize) -> Result<()> {
        let lanes = [(Lane::Nodes, &mut self.nodes), (Lane::Edges, &mut self.in_edges)];
        let mut full = lanes.into_iter().filter(|(_, records)| records.bytes() >= at_least);
        full.try_for_each(|(lane, records)| output.add(lane, records, &mut self.splitter))
    }
}
