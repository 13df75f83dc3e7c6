//! Finding a node by its id or its key.
//!
//! A segment's nodes are sorted by the hash of their id, and a slot says where each part of the hash
//! range begins. A lookup comes in steps so that a batch can take each for many nodes at once.

use crate::format::{Placement, hash_id, node};
use crate::store::MappedSegment;
use crate::{Graph, Node};
use std::ops::Range;

/// A slot holds about one node. More than this many, and a binary search beats a scan.
const CROWDED_SLOT: usize = 8;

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
        self.node(self.id_of_key(key)?)
    }

    /// The id that [`Graph::node_by_key`] looks for, whichever partition holds it. With
    /// [`Graph::partition_of`], it tells which partition to open for a key.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// let graph = Graph::open_partitions("testdata/keyed", &[])?;
    /// assert_eq!(graph.id_of_key("bob"), Some(1));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn id_of_key(&self, key: &str) -> Option<u64> {
        let far_side_start = self.metadata().far_side_start.unwrap_or(u64::MAX);
        let find = |side| self.common.keys.find(key.as_bytes(), side);
        find(0..far_side_start).or_else(|| find(far_side_start..u64::MAX))
    }

    /// The node that the input wrote as `id` of this type, where [each type has ids of its
    /// own](crate::Metadata::typed_keys). It takes a binary search.
    ///
    /// ```no_run
    /// # use chronoshard_reader::Graph;
    /// let graph = Graph::open("purchases")?;
    /// let shop = graph.metadata().node_type("shop").unwrap();
    /// assert_eq!(graph.node_by_type_and_id(shop, 1).unwrap().key(), Some("shop:1"));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_by_type_and_id(&self, node_type: u32, id: impl std::fmt::Display) -> Option<Node<'_>> {
        let metadata = self.metadata();
        if !metadata.typed_keys {
            return None;
        }
        let index = metadata.node_types.binary_search_by_key(&node_type, |info| info.id).ok()?;
        let type_name = metadata.node_types[index].name.clone().unwrap_or_else(|| node_type.to_string());
        let mut key = Vec::new();
        crate::format::write_typed_key(type_name.as_bytes(), id.to_string().as_bytes(), &mut key);
        self.node(self.common.keys.find(&key, 0..u64::MAX)?)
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
    /// It reads the nodes tables straight through.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.nodes().map(|node| node.id()).min(), Some(1));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn nodes(&self) -> impl Iterator<Item = Node<'_>> + Clone {
        self.segments()
            .flat_map(move |segment| (0..segment.node_count()).map(move |row| Node::at(self, segment, row)))
    }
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
