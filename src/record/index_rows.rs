//! The rows that the build step sends to the index step.
//!
//! They travel through the same shuffle and sort as a [`Record`], and so are cast to one. The sort
//! key (`node`, `kind`, `start` and `position`) lies where a record has it, and zeros lie where a
//! record has the length of its values, so nothing on the way takes them to have any. Only the
//! row's own type gives meaning to the other words.

use super::Record;
use std::mem::offset_of;
use zerocopy::{FromBytes, FromZeros, Immutable, IntoBytes, transmute, transmute_ref};

/// An edge filed under its destination, or in an undirected graph under either end.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C, align(64))]
pub(crate) struct InEdge {
    node: u64,
    other: u64,
    start: i64,
    duration: u64,
    position: u64,
    /// Leads to the out-edge, which has the features. This is the format's `LINK` column.
    pub link: u64,
    weight: f32,
    kind: u32,
    zeros: u64,
}

/// An edge on its way to one segment's share of the event index.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C, align(64))]
pub(crate) struct IndexEntry {
    /// Any id that is placed in that segment, and the same in all its entries.
    address: u64,
    pub source: u64,
    start: i64,
    duration: u64,
    pub id: u64,
    pub out_row: u64,
    zeros: [u64; 2],
}

/// How many rows a node has in each of a segment's tables. The rows for one node add up.
#[derive(Clone, Copy, Debug, FromBytes, IntoBytes, Immutable)]
#[repr(C, align(64))]
pub(crate) struct NodeCounts {
    pub node: u64,
    pub out_edges: u64,
    unused_start: i64,
    pub lives: u64,
    unused_position: u64,
    pub in_edges: u64,
    /// 1 if an edge ends at it that the other counts do not show.
    pub is_destination: u32,
    zeros: [u32; 3],
}

const _: () = {
    assert!(offset_of!(InEdge, node) == offset_of!(Record, node));
    assert!(offset_of!(InEdge, other) == offset_of!(Record, other));
    assert!(offset_of!(InEdge, start) == offset_of!(Record, start));
    assert!(offset_of!(InEdge, duration) == offset_of!(Record, duration));
    assert!(offset_of!(InEdge, position) == offset_of!(Record, position));
    assert!(offset_of!(InEdge, weight) == offset_of!(Record, weight));
    assert!(offset_of!(InEdge, kind) == offset_of!(Record, kind));
    assert!(offset_of!(InEdge, zeros) == offset_of!(Record, values_len));

    assert!(offset_of!(IndexEntry, address) == offset_of!(Record, node));
    assert!(offset_of!(IndexEntry, start) == offset_of!(Record, start));
    assert!(offset_of!(IndexEntry, duration) == offset_of!(Record, duration));
    assert!(offset_of!(IndexEntry, id) == offset_of!(Record, position));
    assert!(offset_of!(IndexEntry, zeros) == offset_of!(Record, weight));

    assert!(offset_of!(NodeCounts, node) == offset_of!(Record, node));
    assert!(offset_of!(NodeCounts, unused_start) == offset_of!(Record, start));
    assert!(offset_of!(NodeCounts, unused_position) == offset_of!(Record, position));
    assert!(offset_of!(NodeCounts, zeros) <= offset_of!(Record, kind));
};

impl InEdge {
    #[inline(always)]
    pub fn at_source(edge: &Record, link: u64) -> Self {
        let Record { node, other, start, duration, position, weight, kind, .. } = *edge;
        Self { node, other, start, duration, position, link, weight, kind, zeros: 0 }
    }

    #[inline(always)]
    pub fn at_destination(edge: &Record, link: u64) -> Self {
        Self { node: edge.other, other: edge.node, ..Self::at_source(edge, link) }
    }

    #[inline(always)]
    pub fn into_record(self) -> Record {
        transmute!(self)
    }

    #[inline(always)]
    pub fn from_record(record: &Record) -> &Self {
        transmute_ref!(record)
    }
}

impl IndexEntry {
    /// An entry that sorts by the edge's start and then its id. `edge` must have its id by now.
    #[inline(always)]
    pub fn by_time(address: u64, edge: &Record, out_row: usize) -> Self {
        Self { start: edge.start, duration: edge.duration, ..Self::by_id(address, edge, out_row) }
    }

    /// An entry that sorts by the edge's id alone.
    #[inline(always)]
    pub fn by_id(address: u64, edge: &Record, out_row: usize) -> Self {
        Self { address, source: edge.node, id: edge.position, out_row: out_row as u64, ..Self::new_zeroed() }
    }

    #[inline(always)]
    pub fn into_record(self) -> Record {
        transmute!(self)
    }

    #[inline(always)]
    pub fn from_record(record: &Record) -> &Self {
        transmute_ref!(record)
    }
}

impl NodeCounts {
    #[inline]
    fn empty(node: u64) -> Self {
        Self { node, ..Self::new_zeroed() }
    }

    /// Says only that an edge ends at `node`.
    #[inline]
    pub fn of_destination(node: u64) -> Self {
        Self { is_destination: 1, ..Self::empty(node) }
    }

    #[inline]
    pub fn of_lives(node: u64, lives: usize) -> Self {
        Self { lives: lives as u64, ..Self::empty(node) }
    }

    #[inline]
    pub fn of_out_edges(node: u64, out_edges: usize) -> Self {
        Self { out_edges: out_edges as u64, ..Self::empty(node) }
    }

    #[inline]
    pub fn of_in_edges(node: u64, in_edges: u64) -> Self {
        Self { in_edges, ..Self::empty(node) }
    }

    #[inline]
    pub fn add(&mut self, other: &Self) {
        debug_assert_eq!(self.node, other.node);
        self.lives += other.lives;
        self.out_edges += other.out_edges;
        self.in_edges += other.in_edges;
        self.is_destination |= other.is_destination;
    }

    #[inline]
    pub fn into_record(self) -> Record {
        transmute!(self)
    }

    #[inline]
    pub fn from_record(record: &Record) -> &Self {
        transmute_ref!(record)
    }
}
