//! The index step: writes each segment's in-edges and then its nodes, all of which are now known,
//! and then its share of the event index.

use super::Context;
use super::layout::GraphLayout;
use super::segments::{SegmentWorker, ShardWork};
use crate::record::NodeCounts;
use crate::schema::EndCounts;
use crate::sort::Sorter;
use crate::spill::{ExtentReader, Lane, ShuffleSegment, SpillSpace, Spool};
use crate::write::{
    EdgeDirection, EdgeRows, EdgeWriter, NodeWriter, Sections, ShardDraft, TypeCensus, write_edge_places,
    write_events,
};
use crate::{Result, Step};
use chronoshard_reader::format::{ShardEntry, hash_id};
use serde::{Deserialize, Serialize};
use std::path::Path;
use zerocopy::{FromBytes, Immutable, IntoBytes};

/// What the index step made of some partitions.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct IndexedShards {
    pub shards: Vec<ShardEntry>,
    /// The types of nodes that are only an edge's end.
    pub implicit_types: TypeCensus,
    pub ends: EndCounts,
}

impl IndexedShards {
    /// Adds the partitions that come next.
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.shards.extend(other.shards);
        self.ends.merge(other.ends);
        self.implicit_types.merge(other.implicit_types)
    }
}

/// Completes the `drafts` that the build step left, and seals them into `shard_folder`.
pub(super) fn index(
    work: &ShardWork<'_>,
    drafts: Vec<ShardDraft>,
    shard_folder: &Path,
) -> Result<IndexedShards> {
    let mut indexed = IndexedShards::default();
    let workers = work.run(
        drafts,
        work.context.budget.workers,
        || IndexWorker::new(work),
        |shard| {
            indexed.shards.push(shard.seal_into(shard_folder)?);
            Ok(())
        },
    )?;
    for worker in workers {
        indexed.implicit_types.merge(worker.implicit_types)?;
        indexed.ends.merge(worker.ends);
    }
    Ok(indexed)
}

/// Some of a node's in-edges. A node whose edges span several batches has one of these for each.
#[derive(Clone, Copy, FromBytes, IntoBytes, Immutable)]
#[repr(C)]
struct InDegree {
    node: u64,
    in_edges: u64,
}

struct IndexWorker<'a> {
    context: &'a Context<'a>,
    layout: &'a GraphLayout,
    sorter: Sorter,
    implicit_types: TypeCensus,
    ends: EndCounts,
}

impl SegmentWorker for IndexWorker<'_> {
    const STEP: Step = Step::Index;

    fn write_segment(
        &mut self,
        segment: usize,
        input: ShuffleSegment<'_>,
        sections: &mut Sections,
    ) -> Result<()> {
        let in_degrees = self.write_in_edges(input, sections)?;
        self.write_nodes(input, &in_degrees, sections)?;
        let Some(index) = &self.layout.events else { return Ok(()) };

        let check_interrupt = |_: &mut _| self.context.check_interrupt();
        write_events(self.sorter.sort(input, Lane::Events, &sections.space, check_interrupt)?, sections)?;
        if self.layout.has_edge_values {
            let entries = self.sorter.sort(input, Lane::EdgePlaces, &sections.space, check_interrupt)?;
            write_edge_places(entries, index.ids_of(segment), self.layout.all_segments(), sections)?;
        }
        Ok(())
    }
}

impl<'a> IndexWorker<'a> {
    fn new(work: &ShardWork<'a>) -> Self {
        let sorter = Sorter::new(work.context.budget.sort, work.layout.usual_segment_rows());
        Self {
            context: work.context,
            layout: work.layout,
            sorter,
            implicit_types: TypeCensus::default(),
            ends: EndCounts::default(),
        }
    }

    /// Returns [`InDegree`]s in order of node hash.
    fn write_in_edges(&mut self, input: ShuffleSegment<'_>, sections: &mut Sections) -> Result<Spool> {
        let sorted =
            self.sorter.sort(input, Lane::Edges, &sections.space, |_| self.context.check_interrupt())?;
        let rows = EdgeRows { direction: EdgeDirection::In, has_ids: self.layout.events.is_some() };
        let mut table = EdgeWriter::new(rows, &sorted, &sections.space);
        let mut in_degrees = sections.space.spool();
        sorted.for_each_batch(|edges, _| {
            table.push(edges)?;
            for same_node in edges.chunk_by(|a, b| a.node == b.node) {
                in_degrees.write(&InDegree { node: same_node[0].node, in_edges: same_node.len() as u64 })?;
            }
            self.context.check_interrupt()
        })?;
        table.finish(sections)?;
        Ok(in_degrees)
    }

    fn write_nodes(
        &mut self,
        input: ShuffleSegment<'_>,
        in_degrees: &Spool,
        sections: &mut Sections,
    ) -> Result<()> {
        let sorted =
            self.sorter.sort(input, Lane::Nodes, &sections.space, |_| self.context.check_interrupt())?;
        let mut merger = NodeRowMerger::new(self.layout, in_degrees, &sections.space)?;
        sorted.for_each_batch(|records, _| {
            for record in records {
                merger.add(NodeCounts::from_record(record))?;
            }
            Ok(())
        })?;
        merger.finish(sections, &mut self.implicit_types, &mut self.ends)
    }
}

/// Merges the counts from the build step with the in-degrees, both in order of hash, into node rows.
struct NodeRowMerger<'a> {
    layout: &'a GraphLayout,
    in_degrees: ExtentReader<'a>,
    next_in_degree: Option<InDegree>,
    /// The sums so far for the node whose row is not written yet.
    current: Option<NodeCounts>,
    table: NodeWriter,
    /// The number of nodes with no life, indexed by their type, which is 0 or 1.
    implicit_nodes_by_type: [u64; 2],
    ends: EndCounts,
}

impl<'a> NodeRowMerger<'a> {
    fn new(layout: &'a GraphLayout, in_degrees: &'a Spool, space: &SpillSpace) -> Result<Self> {
        let mut in_degrees = in_degrees.reader()?;
        Ok(Self {
            layout,
            next_in_degree: in_degrees.next_item()?,
            in_degrees,
            current: None,
            table: NodeWriter::new(space),
            implicit_nodes_by_type: [0; 2],
            ends: EndCounts::default(),
        })
    }

    fn add(&mut self, counts: &NodeCounts) -> Result<()> {
        self.add_in_degrees_through(hash_id(counts.node))?;
        self.accumulate(counts)
    }

    fn add_in_degrees_through(&mut self, last_hash: u64) -> Result<()> {
        while let Some(InDegree { node, in_edges }) = self.next_in_degree
            && hash_id(node) <= last_hash
        {
            self.accumulate(&NodeCounts::of_in_edges(node, in_edges))?;
            self.next_in_degree = self.in_degrees.next_item()?;
        }
        Ok(())
    }

    #[inline]
    fn accumulate(&mut self, counts: &NodeCounts) -> Result<()> {
        match &mut self.current {
            Some(current) if current.node == counts.node => current.add(counts),
            _ => {
                self.write_current()?;
                self.current = Some(*counts);
            }
        }
        Ok(())
    }

    fn write_current(&mut self) -> Result<()> {
        let Some(counts) = self.current.take() else { return Ok(()) };
        if counts.lives == 0
            && let Some(kind) = self.layout.implicit_type_of(counts.node)
        {
            self.implicit_nodes_by_type[kind as usize] += 1;
        }
        // An undirected graph lists a node's own edges among its in-edges too.
        let own_in_edges = if self.layout.directed { 0 } else { counts.out_edges };
        self.ends
            .add_node(counts.out_edges > 0, counts.is_destination == 1 || counts.in_edges > own_in_edges);
        self.ends.undeclared += u64::from(counts.lives == 0);
        self.table.push(&counts)
    }

    fn finish(
        mut self,
        sections: &mut Sections,
        implicit_types: &mut TypeCensus,
        ends: &mut EndCounts,
    ) -> Result<()> {
        self.add_in_degrees_through(u64::MAX)?;
        self.write_current()?;
        ends.merge(self.ends);
        for (kind, count) in (0..).zip(self.implicit_nodes_by_type) {
            if count > 0 {
                implicit_types.add(kind, count)?;
            }
        }
        self.table.finish(self.layout.all_segments(), sections)
    }
}
