//! What the build step sends on to the index step: [`NodeCounts`] in the nodes lane, and
//! [`InEdge`]s in the edges lane. Between them they name every node of the graph. The event index has two
//! lanes of [`IndexEntry`]s.

use crate::Result;
use crate::pipeline::event_index::SliceFinder;
use crate::pipeline::layout::GraphLayout;
use crate::record::{InEdge, IndexEntry, NodeCounts, Record, Records};
use crate::spill::{Lane, PieceSplitter, ShuffleWriter};
use chronoshard_reader::format::EdgeLink;

#[derive(Debug)]
pub(super) struct Outbox<'a> {
    layout: &'a GraphLayout,
    output: &'a ShuffleWriter,
    /// A lane is sent once it holds this much.
    full_bytes: usize,
    node_counts: Records,
    in_edges: Records,
    events: Records,
    edge_places: Records,
    /// `None` without the event index.
    slices: Option<SliceFinder<'a>>,
    splitter: PieceSplitter,
}

impl<'a> Outbox<'a> {
    pub fn new(layout: &'a GraphLayout, output: &'a ShuffleWriter, full_bytes: usize) -> Self {
        Self {
            layout,
            output,
            full_bytes,
            node_counts: Records::default(),
            in_edges: Records::default(),
            events: Records::default(),
            edge_places: Records::default(),
            slices: layout.events.as_ref().map(|index| index.slice_finder()),
            splitter: PieceSplitter::default(),
        }
    }

    #[inline]
    pub fn add_counts(&mut self, counts: NodeCounts) {
        self.node_counts.rows.push(counts.into_record());
    }

    /// Takes sorted out-edges, the first of which is in row `first_row` of its segment.
    pub fn add_edges(&mut self, edges: &[Record], first_row: usize) {
        for same_source in edges.chunk_by(|a, b| a.node == b.node) {
            self.add_counts(NodeCounts::of_out_edges(same_source[0].node, same_source.len()));
        }
        if self.layout.in_edges {
            self.add_in_edges(edges, first_row);
        } else {
            // Nothing else would show that the destinations exist.
            for edge in edges {
                self.add_counts(NodeCounts::of_destination(edge.other));
            }
        }
        self.add_index_entries(edges, first_row);
    }

    fn add_index_entries(&mut self, edges: &[Record], first_row: usize) {
        let (Some(index), Some(slices)) = (&self.layout.events, &self.slices) else { return };
        let rows = || edges.iter().enumerate().map(|(offset, edge)| (first_row + offset, edge));
        let events = rows().map(|(row, edge)| IndexEntry::by_time(slices.address_of(edge), edge, row));
        self.events.rows.extend(events.map(IndexEntry::into_record));
        // Nothing but its features is found by an edge's id.
        if self.layout.has_edge_values {
            let places = rows().map(|(row, edge)| IndexEntry::by_id(index.address_by_id(edge), edge, row));
            self.edge_places.rows.extend(places.map(IndexEntry::into_record));
        }
    }

    /// Files each edge under its destination, and in an undirected graph under its source too.
    fn add_in_edges(&mut self, edges: &[Record], first_row: usize) {
        let link_mask = self.link_mask();
        let in_edges = &mut self.in_edges.rows;
        let first_new = in_edges.len();
        in_edges.extend(edges.iter().enumerate().map(|(offset, edge)| {
            let link = link_from_destination(first_row + offset) & link_mask;
            InEdge::at_destination(edge, link).into_record()
        }));
        if self.layout.directed {
            return;
        }
        for (offset, edge) in edges.iter().enumerate() {
            let is_loop = edge.node == edge.other;
            if is_loop {
                self.node_counts.rows.push(NodeCounts::of_destination(edge.node).into_record());
            } else {
                let link = link_from_source(first_row + offset) & link_mask;
                in_edges.push(InEdge::at_source(edge, link).into_record());
            }
        }
        if !self.layout.rank_bits.is_empty() {
            for edge in &mut in_edges[first_new..] {
                edge.position &= !self.layout.rank_bits.get(edge.position().file()).copied().unwrap_or(0);
            }
        }
    }

    /// The bits of a link that are kept. Without features it leads nowhere, and takes room only to tell an
    /// edge's direction, which comes with the event index.
    fn link_mask(&self) -> u64 {
        if self.layout.has_edge_values {
            u64::MAX
        } else if self.layout.events.is_some() {
            link_from_source(0)
        } else {
            0
        }
    }

    pub fn send_if_full(&mut self) -> Result<()> {
        self.send_lanes_of_at_least(self.full_bytes)
    }

    pub fn finish(mut self) -> Result<()> {
        self.send_lanes_of_at_least(0)
    }

    fn send_lanes_of_at_least(&mut self, bytes: usize) -> Result<()> {
        let lanes = [
            (Lane::Nodes, &mut self.node_counts),
            (Lane::Edges, &mut self.in_edges),
            (Lane::Events, &mut self.events),
            (Lane::EdgePlaces, &mut self.edge_places),
        ];
        for (lane, records) in lanes {
            if records.bytes() >= bytes {
                self.output.add(lane, records, &mut self.splitter)?;
            }
        }
        Ok(())
    }
}

#[inline(always)]
fn link_from_destination(out_row: usize) -> u64 {
    EdgeLink { out_row: out_row as u64, is_listed_by_source: false }.to_cell()
}

#[inline(always)]
fn link_from_source(out_row: usize) -> u64 {
    EdgeLink { out_row: out_row as u64, is_listed_by_source: true }.to_cell()
}
