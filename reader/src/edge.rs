//! One edge, and the handle to its features.

use crate::format::{Placement, edge, node};
use crate::store::{Adjacency, Segment};
use crate::{Features, Graph, Node, Spell, When};
use std::ops::Range;

/// The node or edge types that a query wants.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Types<'t> {
    /// Every type.
    #[default]
    All,
    /// These types, in any order.
    Only(&'t [u32]),
}

impl Types<'_> {
    /// Whether `kind` is wanted.
    #[inline]
    pub fn contains(self, kind: u32) -> bool {
        match self {
            Self::All => true,
            Self::Only(kinds) => kinds.contains(&kind),
        }
    }
}

/// Which list a node's edges come from, and which way they point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    /// The edges whose source it is in the input.
    Written,
    /// The edges that reach it.
    In,
    /// Every edge of an undirected graph that touches it, pointing away.
    Incident,
}

impl Side {
    #[inline]
    pub fn outward(graph: &Graph) -> Self {
        if graph.metadata().directed { Self::Written } else { Self::Incident }
    }

    #[inline]
    pub fn list(self, segment: &Segment) -> &Adjacency {
        if self == Self::Written { &segment.out_edges } else { &segment.in_edges }
    }

    #[inline]
    pub fn rows(self, node: &Node<'_>) -> Range<usize> {
        let column = if self == Self::Written { node::FIRST_OUT } else { node::FIRST_IN };
        node.segment.nodes.range(node.row, column, self.list(node.segment).table.rows())
    }
}

/// An edge, read from the map as its fields are asked for.
#[derive(Clone, Copy)]
pub struct Edge<'g> {
    pub(crate) node: Node<'g>,
    pub(crate) side: Side,
    pub(crate) list: &'g Adjacency,
    pub(crate) row: usize,
}

impl<'g> Edge<'g> {
    /// The id of the source. An undirected edge points away from the node whose out-edges it is
    /// among, and towards the node whose in-edges it is among.
    #[inline]
    pub fn src(&self) -> u64 {
        if self.side == Side::In { self.neighbor() } else { self.node.id }
    }

    /// The id of the destination.
    #[inline]
    pub fn dst(&self) -> u64 {
        if self.side == Side::In { self.node.id } else { self.neighbor() }
    }

    /// The id of the end that is not the node asked about.
    #[inline]
    pub fn neighbor(&self) -> u64 {
        self.list.table.get(self.row, edge::NEIGHBOR)
    }

    /// The edge's type.
    #[inline]
    pub fn edge_type(&self) -> u32 {
        self.list.table.get(self.row, edge::TYPE) as u32
    }

    /// The edge's weight.
    #[inline]
    pub fn weight(&self) -> f32 {
        f32::from_bits(self.list.table.get(self.row, edge::WEIGHT) as u32)
    }

    /// When the edge is active.
    #[inline]
    pub fn spell(&self) -> Spell {
        self.list.spell(self.row)
    }

    /// A handle for [`Graph::edge_features`], the same from either end of the edge. `None` if no
    /// edge of the graph has features.
    #[inline]
    pub fn feature_handle(&self) -> Option<FeatureHandle> {
        let graph = self.node.graph;
        if graph.metadata().edge_features.is_empty() {
            return None;
        }
        let (source, row) = match (self.side, self.list.table.get(self.row, edge::LINK)) {
            (Side::Written, _) => (self.node.id, self.row as u64),
            (_, link) => (if link & 1 == 1 { self.node.id } else { self.neighbor() }, link >> 1),
        };
        let segment = Placement::of(source, graph.segment_count()).segment as u64;
        Some(FeatureHandle(segment << ROW_BITS | row & ROW_MASK))
    }

    /// The edge's features. They lie in its source's partition, and are empty if that is not open.
    pub fn features(&self) -> Features<'g> {
        let graph = self.node.graph;
        self.feature_handle()
            .and_then(|handle| graph.edge_features(handle))
            .unwrap_or_else(|| Features::none(graph))
    }

    /// Whether both ends match `when`, if it requires that.
    #[inline]
    pub(crate) fn ends_match(&self, when: When) -> bool {
        !when.require_active
            || self.node.is_active(when)
                && self.node.graph.node(self.neighbor()).is_some_and(|other| other.is_active(when))
    }
}

impl std::fmt::Debug for Edge<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "Edge({} -> {}, type {}, weight {}, {})",
            self.src(),
            self.dst(),
            self.edge_type(),
            self.weight(),
            self.spell()
        )
    }
}

const ROW_BITS: u32 = 48;
const ROW_MASK: u64 = (1 << ROW_BITS) - 1;

/// Names one edge's features in one graph, as plain data that can be stored or sent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct FeatureHandle(u64);

impl FeatureHandle {
    /// The handle as a number below 2^63.
    pub fn to_bits(self) -> u64 {
        self.0
    }

    /// The inverse of [`FeatureHandle::to_bits`].
    pub fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// The segment and the out-edge row.
    pub(crate) fn position(self) -> (usize, usize) {
        ((self.0 >> ROW_BITS) as usize, (self.0 & ROW_MASK) as usize)
    }
}
