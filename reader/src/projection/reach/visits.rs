//! The nodes that one end of a search has come to, and how it came to each.
//!
//! The first visit is the end's own node, its root. Following any other visit's parents ends there.

use super::side::Side;
use crate::format::Placement;
use crate::store::{MARK_LIMIT, NodeMarks, Numbering};
use crate::{Edge, Error, Graph, Node, Result};
use std::ops::Deref;

/// The index of the first visit.
pub(super) const ROOT: usize = 0;

#[derive(Clone, Copy)]
pub(super) struct Visit {
    pub id: u64,
    /// Each search says what this is.
    pub time: i64,
    pub origin: Origin,
}

/// The edge that led to a visit.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Origin {
    /// The index of the visit that the edge was followed from.
    pub parent: usize,
    pub edge_row: usize,
}

impl Origin {
    /// For a root, and for a search that keeps no routes.
    pub const NONE: Self = Self { parent: ROOT, edge_row: 0 };
}

/// The visits in the order they were made, and each node's latest by its dense *row*.
pub(super) struct Visits<'g> {
    graph: &'g Graph,
    marks: NodeMarks,
    list: Vec<Visit>,
}

impl<'g> Visits<'g> {
    pub fn new(graph: &'g Graph) -> Self {
        let segments = (0..graph.segment_count()).map(|index| graph.segment(index));
        let marks = graph.spare_marks.take().unwrap_or_else(|| NodeMarks::new(segments));
        Self { graph, marks, list: Vec::new() }
    }

    pub fn clear(&mut self) {
        self.marks.clear(self.list.len());
        self.list.clear();
    }

    /// Forgets every visit, and then visits `root`.
    pub fn start_at(&mut self, root: Node<'g>, time: i64) -> Result<()> {
        self.clear();
        let row = self.row_of(root.id).ok_or(Error::UnknownNode(root.id))?;
        self.add(row, Visit { id: root.id, time, origin: Origin::NONE })?;
        Ok(())
    }

    /// The row of an edge's end, which is the same in all visits of one graph. `None` if its partition
    /// is not open.
    #[inline(always)]
    pub fn row_of(&self, id: u64) -> Option<usize> {
        let row = match &self.marks.numbering {
            Numbering::ById { least } => id.wrapping_sub(*least) as usize,
            Numbering::ByPosition { first_rows } => {
                let segment = Placement::of(id, first_rows.len()).segment;
                first_rows[segment] + self.graph.node(id)?.row
            }
        };
        if row < self.marks.rows() { Some(row) } else { None }
    }

    /// The index of the latest visit to the node in `row`.
    #[inline(always)]
    pub fn find(&self, row: usize) -> Option<usize> {
        self.marks.get(row)
    }

    /// The time of the latest visit to the node in `row`.
    #[inline(always)]
    pub fn time_at(&self, row: usize) -> Option<i64> {
        self.find(row).map(|index| self.list[index].time)
    }

    /// Adds a visit to the node in `row`, and returns its index.
    #[inline(always)]
    pub fn add(&mut self, row: usize, visit: Visit) -> Result<usize> {
        let index = self.list.len();
        if index == MARK_LIMIT {
            return Err(Error::invalid("a search can make at most 2^31 visits; give a shorter interval"));
        }
        self.marks.set(row, index);
        self.list.push(visit);
        Ok(index)
    }

    /// Makes `visit` that of the node in `row`, in place of any other, and returns its index.
    #[inline(always)]
    pub fn replace(&mut self, row: usize, visit: Visit) -> Result<usize> {
        let Some(index) = self.find(row) else { return self.add(row, visit) };
        self.list[index] = visit;
        Ok(index)
    }

    /// The node of a visit. Only a damaged edge leads to none.
    #[inline]
    pub fn node(&self, index: usize) -> Option<Node<'g>> {
        self.graph.node(self.list[index].id)
    }

    /// The edges by which `side` came to a visit, from there back to the root.
    pub fn trail(&self, mut index: usize, side: Side<'g, '_>) -> Vec<Edge<'g>> {
        let mut edges = Vec::new();
        while index != ROOT {
            let Origin { parent, edge_row } = self.list[index].origin;
            let node = self.node(parent).expect("a parent is a node whose edges were followed");
            edges.push(side.edge(node, edge_row));
            index = parent;
        }
        edges
    }
}

impl Deref for Visits<'_> {
    type Target = [Visit];

    fn deref(&self) -> &[Visit] {
        &self.list
    }
}

impl Drop for Visits<'_> {
    fn drop(&mut self) {
        self.clear();
        self.graph.spare_marks.give(std::mem::take(&mut self.marks));
    }
}
