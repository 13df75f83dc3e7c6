//! Finding a node, and its lives.
//!
//! A segment's nodes are sorted by the hash of their id, and a slot says where each part of the hash
//! range begins. A node's lives are in time order and never overlap.

use crate::format::{Placement, hash_id, life, node};
use crate::store::MappedSegment;
use crate::{Graph, Rule, Spell, When};
use std::ops::Range;

/// A slot holds about one node. More than this many, and a binary search beats a scan.
const CROWDED_SLOT: usize = 8;

/// A node of an open graph. Its queries allocate nothing.
///
/// ```
/// use chronoshard_reader::{Graph, Types, When};
///
/// let graph = Graph::open("testdata/typed")?;
/// let node = graph.node(42).unwrap();
/// assert!(node.is_active(When::at(13)) && !node.is_active(When::at(23)));
/// assert_eq!(node.out_degree(Types::Only(&[0]), When::ALWAYS), 2);
/// assert_eq!(graph.node(101).unwrap().in_degree(Types::All, When::at(16))?, 1);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) segment: &'g MappedSegment,
    pub(crate) row: usize,
    pub(crate) id: u64,
}

/// A stretch of a node's existence with one type and weight. A node's lives never overlap.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Life {
    /// When the life holds.
    pub spell: Spell,
    /// `None` for a node that JSON or an edge list names only as an edge's end.
    pub node_type: Option<u32>,
    /// The weight for sampling.
    pub weight: f32,
}

/// The first step of a lookup: the slot in which a node is, if the graph has it.
#[derive(Clone, Copy)]
pub(crate) struct HashSlot<'g> {
    segment: &'g MappedSegment,
    index: usize,
}

impl<'g> HashSlot<'g> {
    /// The bytes that [`Self::nodes`] reads.
    #[inline(always)]
    pub fn bytes(self) -> &'g [u8] {
        self.segment.slots.bytes_of(self.index..self.index + 2)
    }

    #[inline(always)]
    pub fn nodes(self) -> SlotNodes<'g> {
        let rows = self.segment.slots.range(self.index, 0, self.segment.node_count());
        SlotNodes { segment: self.segment, rows }
    }
}

/// The second step of a lookup: a slot's rows of the nodes table.
pub(crate) struct SlotNodes<'g> {
    segment: &'g MappedSegment,
    rows: Range<usize>,
}

impl<'g> SlotNodes<'g> {
    /// The bytes of the rows, and of the next, which closes their offsets.
    #[inline(always)]
    pub fn bytes(&self) -> &'g [u8] {
        self.segment.nodes.bytes_of(self.rows.start..self.rows.end + 1)
    }

    #[inline(always)]
    pub fn find(&self, graph: &'g Graph, id: u64) -> Option<Node<'g>> {
        let nodes = &self.segment.nodes;
        let mut rows = self.rows.clone();
        if rows.len() > CROWDED_SLOT {
            let hash = hash_id(id);
            rows.start = nodes.partition_point(rows.clone(), node::ID, |other| hash_id(other) < hash);
            rows.end = rows.end.min(rows.start + 1);
        }
        let row = rows.find(|&row| nodes.get(row, node::ID) == id)?;
        Some(Node { graph, segment: self.segment, row, id })
    }
}

impl Graph {
    /// The node with this id, in one or two cache misses.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.node(42).unwrap().id(), 42);
    /// assert!(graph.node(43).is_none());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[inline]
    pub fn node(&self, id: u64) -> Option<Node<'_>> {
        self.slot_of(id)?.nodes().find(self, id)
    }

    /// `None` if the segment of `id` is empty or not open.
    #[inline(always)]
    pub(crate) fn slot_of(&self, id: u64) -> Option<HashSlot<'_>> {
        let placement = Placement::of(id, self.segment_count());
        let segment = self.segment(placement.segment)?;
        // The last row only closes the offsets.
        let slot_count = segment.slots.rows().checked_sub(1)?;
        Some(HashSlot { segment, index: placement.slot(slot_count) })
    }

    /// The node with this text key, by binary search. In a bipartite graph the sources' side is
    /// searched first; see [`Graph::far_node_by_key`].
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// let graph = Graph::open("testdata/keyed")?;
    /// assert_eq!(graph.node_by_key("bob").unwrap().key(), Some("bob"));
    /// assert!(graph.node_by_key("eve").is_none());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_by_key(&self, key: &str) -> Option<Node<'_>> {
        let near_side = 0..self.metadata().far_side_start.unwrap_or(u64::MAX);
        match self.common.keys.find(key.as_bytes(), near_side) {
            Some(id) => self.node(id),
            None if self.metadata().keys => self.far_node_by_key(key),
            None => None,
        }
    }

    /// The destination that a bipartite graph's input wrote as `key`, text or number.
    /// Text takes a binary search.
    pub fn far_node_by_key(&self, key: &str) -> Option<Node<'_>> {
        let far_side_start = self.metadata().far_side_start?;
        let id = if self.metadata().keys {
            self.common.keys.find(key.as_bytes(), far_side_start..u64::MAX)?
        } else {
            far_side_start.checked_add(key.parse().ok()?)?
        };
        self.node(id)
    }

    /// Every node of the open partitions. The order is fixed, but is not that of the ids.
    /// Each costs one read of a table, in order.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert_eq!(graph.nodes().map(|node| node.id()).min(), Some(1));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        self.segments()
            .flat_map(move |segment| (0..segment.node_count()).map(move |row| Node::at(self, segment, row)))
    }
}

impl<'g> Node<'g> {
    pub(crate) fn at(graph: &'g Graph, segment: &'g MappedSegment, row: usize) -> Self {
        Self { graph, segment, row, id: segment.nodes.get(row, node::ID) }
    }

    /// The node's id.
    #[inline]
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The node's text key, if the graph has keys.
    pub fn key(&self) -> Option<&'g str> {
        self.graph.key(self.id)
    }

    /// Whether the input gave the node a record of its own. If not, it has one life, always.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert!(graph.node(42).unwrap().is_declared());
    /// assert!(!graph.node(99).unwrap().is_declared());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn is_declared(&self) -> bool {
        !self.life_rows().is_empty()
    }

    /// The matching lives, in time order, by binary search.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// let life = node.lives(When::at(20)).next().unwrap();
    /// assert_eq!(life.spell.to_string(), "[13, 23)");
    /// assert_eq!(life.weight, 1.0);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn lives(&self, when: When) -> impl DoubleEndedIterator<Item = Life> + ExactSizeIterator + use<'g> {
        let node = *self;
        let stored = self.life_rows();
        let declared = !stored.is_empty();
        let rows = if declared {
            self.matching_lives(stored, when)
        } else {
            // The one implicit life has no row.
            0..usize::from(when.matches(Spell::ALWAYS))
        };
        rows.map(move |row| if declared { node.stored_life(row) } else { node.implicit_life() })
    }

    /// Whether some life matches, by binary search.
    pub fn is_active(&self, when: When) -> bool {
        self.lives(when).len() > 0
    }

    /// The type of the last matching life, by binary search.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(u64::MAX).unwrap();
    /// assert_eq!(node.node_type(When::at(99)), Some(1));
    /// assert_eq!(node.node_type(When::at(100)), Some(2));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_type(&self, when: When) -> Option<u32> {
        self.lives(when).next_back()?.node_type
    }

    #[inline]
    pub(crate) fn life_rows(&self) -> Range<usize> {
        self.segment.nodes.range(self.row, node::FIRST_LIFE, self.segment.lives.rows())
    }

    fn matching_lives(&self, rows: Range<usize>, when: When) -> Range<usize> {
        let spell = |row| self.segment.life_spell(row);
        let overlapping = when.rule(Rule::Any).among_disjoint(rows, spell);
        if when.rule != Rule::All || overlapping.is_empty() {
            return when.pick(overlapping);
        }
        // Lives that touch cover an interval together.
        let first = overlapping.start;
        let last = overlapping.end - 1;
        let touching = (first..last).all(|row| spell(row).end == spell(row + 1).start);
        let joined = Spell { start: spell(first).start, end: spell(last).end };
        if touching && when.matches(joined) { overlapping } else { 0..0 }
    }

    fn stored_life(&self, row: usize) -> Life {
        let lives = &self.segment.lives;
        Life {
            spell: self.segment.life_spell(row),
            node_type: (lives.get(row, life::TYPE) as u32).checked_sub(1),
            weight: f32::from_bits(lives.get(row, life::WEIGHT) as u32),
        }
    }

    fn implicit_life(&self) -> Life {
        Life { spell: Spell::ALWAYS, node_type: self.graph.manifest.implicit_type_of(self.id), weight: 1.0 }
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Node").field(&self.id).finish()
    }
}
