//! One edge, and the handle to its features.
//!
//! An edge is stored once among its source's out-edges, where its features are too. Every other row
//! for it, among in-edges, links back to that one.

use crate::format::{EdgeLink, Placement, edge, node};
use crate::store::{Adjacency, MappedSegment};
use crate::{Error, Features, Graph, Node, Result, Spell, When};
use std::ops::Range;

/// Which list a node's edges come from, and which way they point.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    /// The edges whose source it is in the input.
    Out,
    /// The edges that reach it.
    In,
    /// Every edge of an undirected graph that touches it, pointing away.
    Incident,
}

impl Direction {
    #[inline]
    pub fn outward(graph: &Graph) -> Self {
        if graph.metadata().directed { Self::Out } else { Self::Incident }
    }

    /// Fails if the graph was converted without in-edges.
    #[inline]
    pub fn inward(graph: &Graph) -> Result<Self> {
        if graph.metadata().in_edges { Ok(Self::In) } else { Err(Error::NoInEdges) }
    }

    #[inline]
    pub fn list(self, segment: &MappedSegment) -> &Adjacency {
        if self == Self::Out { &segment.out_edges } else { &segment.in_edges }
    }

    #[inline]
    pub fn rows(self, node: &Node<'_>) -> Range<usize> {
        let column = if self == Self::Out { node::FIRST_OUT } else { node::FIRST_IN };
        node.segment.nodes.range(node.row, column, self.list(node.segment).table.rows())
    }
}

/// An edge, read from the map as its fields are asked for.
///
/// ```
/// # use chronoshard_reader::{Graph, Types, When};
/// # let graph = Graph::open("testdata/typed")?;
/// let node = graph.node(42).unwrap();
/// let edge = node.out_edges(Types::All, When::at(16)).next().unwrap();
/// assert_eq!((edge.src(), edge.dst()), (42, 101));
/// assert_eq!(edge.edge_type(), 1);
/// assert_eq!(edge.weight(), 1.0);
/// assert_eq!(edge.spell().to_string(), "[13, 19)");
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Edge<'g> {
    pub(crate) node: Node<'g>,
    pub(crate) direction: Direction,
    pub(crate) list: &'g Adjacency,
    pub(crate) row: usize,
}

impl<'g> Edge<'g> {
    /// The id of the source. An undirected edge points away from the node whose out-edges it is
    /// among, and towards the node whose in-edges it is among.
    #[inline]
    pub fn src(&self) -> u64 {
        if self.direction == Direction::In { self.neighbor() } else { self.node.id }
    }

    /// The id of the destination.
    #[inline]
    pub fn dst(&self) -> u64 {
        if self.direction == Direction::In { self.node.id } else { self.neighbor() }
    }

    /// The id of the end that is not the node asked about.
    #[inline]
    pub fn neighbor(&self) -> u64 {
        self.list.table.get(self.row, edge::NEIGHBOR)
    }

    /// The edge's row among the input's edges, from 0. A skipped row keeps its number. Fails without the
    /// event index.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// let graph = Graph::open("testdata/indexed")?;
    /// assert_eq!(graph.node(2).unwrap().edge_to(4, 0, When::ALWAYS).unwrap().id()?, 4);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[inline]
    pub fn id(&self) -> Result<u64> {
        if self.node.graph.metadata().event_index {
            Ok(self.list.id(self.row))
        } else {
            Err(Error::NoEventIndex)
        }
    }

    /// Whether the input has the node asked about as the edge's source. An undirected graph knows that only
    /// if it has the event index, and fails otherwise.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// let graph = Graph::open("testdata/indexed")?;
    /// assert!(graph.node(2).unwrap().edge_to(4, 0, When::ALWAYS).unwrap().is_outgoing()?);
    /// assert!(!graph.node(4).unwrap().edge_to(2, 0, When::ALWAYS).unwrap().is_outgoing()?);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn is_outgoing(&self) -> Result<bool> {
        self.node.graph.check_knows_directions()?;
        Ok(self.leaves_its_node())
    }

    /// [`Edge::is_outgoing`], once it is known that the graph can tell.
    #[inline]
    pub(crate) fn leaves_its_node(&self) -> bool {
        self.direction == Direction::Out || self.link().is_listed_by_source || self.neighbor() == self.node.id
    }

    #[inline]
    fn link(&self) -> EdgeLink {
        EdgeLink::from_cell(self.list.table.get(self.row, edge::LINK))
    }

    /// The edge's type.
    #[inline]
    pub fn edge_type(&self) -> u32 {
        self.list.table.get(self.row, edge::TYPE) as u32
    }

    /// The edge's weight.
    #[inline]
    pub fn weight(&self) -> f32 {
        self.list.weight(self.row)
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
        if self.direction == Direction::Out {
            return Some(FeatureHandle::new(graph, self.node.id, self.row as u64));
        }
        let link = self.link();
        let source = if link.is_listed_by_source { self.node.id } else { self.neighbor() };
        Some(FeatureHandle::new(graph, source, link.out_row))
    }

    /// The edge's features. They lie in its source's partition, and are empty if that is not open.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// let edge = node.edge_to(101, 1, When::ALWAYS).unwrap();
    /// assert!(edge.features().value(1, When::at(16)).unwrap().to_f64s().eq([0.5]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn features(&self) -> Features<'g> {
        let graph = self.node.graph;
        self.feature_handle()
            .and_then(|handle| graph.edge_features(handle))
            .unwrap_or_else(|| Features::none(graph))
    }

    /// Whether both ends match `when`, if it requires that.
    #[inline]
    pub(crate) fn ends_match(&self, when: When) -> bool {
        if !when.require_active {
            return true;
        }
        self.node.is_active(when)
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

/// A handle's low bits are the edge's row among the out-edges, and the rest are its segment.
const ROW_BITS: u32 = 48;
const ROW_MASK: u64 = (1 << ROW_BITS) - 1;

/// Names one edge's features in one graph, as plain data that can be stored or sent.
///
/// ```
/// # use chronoshard_reader::{FeatureHandle, Graph, When};
/// # let graph = Graph::open("testdata/typed")?;
/// let node = graph.node(42).unwrap();
/// let edge = node.edge_to(101, 1, When::ALWAYS).unwrap();
/// let bits = edge.feature_handle().unwrap().to_bits();
///
/// let features = graph.edge_features(FeatureHandle::from_bits(bits)).unwrap();
/// assert!(features.active(When::ALWAYS).eq([1]));
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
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

    /// The handle of the edge in `out_row` of the segment that holds node `source`.
    #[inline]
    fn new(graph: &Graph, source: u64, out_row: u64) -> Self {
        Self::in_segment(Placement::of(source, graph.segment_count()).segment as u64, out_row)
    }

    #[inline]
    pub(crate) fn in_segment(segment: u64, out_row: u64) -> Self {
        Self((segment << ROW_BITS) | (out_row & ROW_MASK))
    }

    fn segment(self) -> usize {
        (self.0 >> ROW_BITS) as usize
    }

    fn out_row(self) -> usize {
        (self.0 & ROW_MASK) as usize
    }
}

impl Graph {
    pub(crate) fn check_knows_directions(&self) -> Result<()> {
        if self.metadata().directed || self.metadata().event_index {
            Ok(())
        } else {
            Err(Error::NoEventIndex)
        }
    }

    /// Whether `handle` names an edge of this graph, or may name one in a partition that is not open.
    pub(crate) fn may_have_handle(&self, handle: FeatureHandle) -> bool {
        match self.segment(handle.segment()) {
            Some(segment) => handle.out_row() < segment.out_edges.table.rows(),
            None => handle.segment() < self.segment_count(),
        }
    }

    /// The features behind a handle, or `None` if it is not of an open partition of this graph.
    /// It needs no search. [`FeatureHandle`] has an example.
    pub fn edge_features(&self, handle: FeatureHandle) -> Option<Features<'_>> {
        let segment = self.segment(handle.segment())?;
        if handle.out_row() >= segment.out_edges.table.rows() {
            return None;
        }
        Some(Features::of_edge(self, segment, handle.out_row()))
    }
}
