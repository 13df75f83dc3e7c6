//! A graph's tables as they are stored, for the converter, which reads a whole graph to make another.
//!
//! Nothing here is covered by the crate's compatibility promise. As everywhere, damage cannot panic.

use crate::edge::Direction;
use crate::format::{Manifest, Placement, Table, edge, node};
use crate::store::{MappedFile, MappedSegment};
use crate::{Features, Graph, Node, Result};
use std::ops::Range;

/// A table of out-edges or of in-edges.
pub type EdgeTable = Table<{ edge::COLUMNS }>;

/// A graph with all its partitions open.
#[derive(Clone, Copy, Debug)]
pub struct RawGraph<'g>(pub &'g Graph);

impl<'g> RawGraph<'g> {
    /// What it was opened by.
    pub fn manifest(self) -> &'g Manifest {
        &self.0.manifest
    }

    /// The text key of each id in turn.
    pub fn keys(self) -> impl ExactSizeIterator<Item = &'g [u8]> {
        let keys = &self.0.common.keys;
        (0..keys.count() as usize).map(|id| keys.get(id as u64).unwrap_or_default())
    }

    /// The segments of all partitions.
    pub fn segment_count(self) -> usize {
        self.0.segment_count()
    }

    /// The segment at `index`, which is below [`RawGraph::segment_count`].
    pub fn segment(self, index: usize) -> RawSegment<'g> {
        let mapped = self.0.segment(index).expect("every partition is open");
        RawSegment { graph: self.0, mapped, index }
    }

    /// The segment that holds `id`, or would.
    #[inline]
    pub fn segment_of(self, id: u64) -> RawSegment<'g> {
        self.segment(Placement::of(id, self.segment_count()).segment)
    }

    /// Checks the common file as `verify` does. Its keys are copied as they are, so their order matters too.
    pub fn check_common(self) -> Result<()> {
        crate::verify::check_common_file(self.0)
    }

    /// Takes all that has been read out of the process's resident memory. It can still be read again.
    pub fn release_pages(self) {
        self.0.files.iter().for_each(MappedFile::release_pages);
    }
}

/// The nodes of one hash range.
#[derive(Clone, Copy, Debug)]
pub struct RawSegment<'g> {
    graph: &'g Graph,
    mapped: &'g MappedSegment,
    /// Counted across partitions.
    pub index: usize,
}

impl<'g> RawSegment<'g> {
    fn file(self) -> &'g MappedFile {
        &self.graph.files[self.index / self.graph.manifest.segments as usize]
    }

    /// Checks the checksums of its sections.
    pub fn check(self) -> Result<()> {
        let within_partition = self.index as u32 % self.graph.manifest.segments;
        self.file().check_sections(|entry| entry.segment == within_partition)
    }

    /// [`RawGraph::release_pages`], for its partition alone.
    pub fn release_pages(self) {
        self.file().release_pages();
    }

    /// Its nodes, in order of hash.
    pub fn nodes(self) -> impl Iterator<Item = Node<'g>> {
        (0..self.mapped.node_count()).map(move |row| Node::at(self.graph, self.mapped, row))
    }

    /// The rows of its table of lives.
    pub fn life_count(self) -> usize {
        self.mapped.lives.rows()
    }

    /// Its `out_edges`.
    #[inline]
    pub fn out_edges(self) -> &'g EdgeTable {
        &self.mapped.out_edges.table
    }

    /// Its `in_edges`.
    #[inline]
    pub fn in_edges(self) -> &'g EdgeTable {
        &self.mapped.in_edges.table
    }

    /// The node under which `row` of its in-edges is listed.
    pub fn node_of_in_row(self, row: usize) -> Node<'g> {
        let nodes = 0..self.mapped.node_count();
        let after = self.mapped.nodes.partition_point(nodes, node::FIRST_IN, |first| first <= row as u64);
        Node::at(self.graph, self.mapped, after.saturating_sub(1))
    }

    /// The features of the out-edge in `row`.
    #[inline]
    pub fn edge_features(self, row: usize) -> Features<'g> {
        Features::of_edge(self.graph, self.mapped, row)
    }
}

/// A node's rows among the out-edges of its segment.
#[inline]
pub fn out_rows(node: &Node<'_>) -> Range<usize> {
    Direction::Out.rows(node)
}

/// A node's rows among the in-edges of its segment.
#[inline]
pub fn in_rows(node: &Node<'_>) -> Range<usize> {
    Direction::In.rows(node)
}
