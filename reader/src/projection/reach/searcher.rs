//! What one thread needs for one search after another.

use super::meter::{Interrupt, Meter};
use super::side::Side;
use super::visits::Visits;
use crate::{Edge, Node, Projection};

/// Each kind of search adds its methods to this, in a file of its own.
pub(super) struct Searcher<'g, 't> {
    pub forward: End<'g, 't>,
    pub backward: End<'g, 't>,
    pub meter: Meter<'t>,
}

/// One end of a search.
pub(super) struct End<'g, 't> {
    pub side: Side<'g, 't>,
    pub visits: Visits<'g>,
}

/// The nodes that a search is between.
#[derive(Clone, Copy)]
pub(super) struct Pair<'g> {
    pub from: Node<'g>,
    pub to: Node<'g>,
}

/// The visits that the two ends made to one node.
#[derive(Clone, Copy)]
pub(super) struct Meeting {
    pub forward: usize,
    pub backward: usize,
}

impl<'g, 't> Searcher<'g, 't> {
    pub fn new(view: Projection<'g, 't>, interrupt: Option<Interrupt<'t>>) -> Self {
        Self {
            forward: End::new(Side::forward(view)),
            backward: End::new(Side::backward(view)),
            meter: Meter::new(interrupt),
        }
    }
}

impl Pair<'_> {
    /// A node reaches itself by no edges, so the algorithms are never asked.
    pub fn is_one_node(self) -> bool {
        self.from.id == self.to.id
    }
}

impl<'g, 't> End<'g, 't> {
    pub fn new(side: Side<'g, 't>) -> Self {
        Self { side, visits: Visits::new(side.view.graph) }
    }

    /// The edges between the root and a visit, in the order in which a route takes them.
    pub fn edges_between(&self, index: usize) -> Vec<Edge<'g>> {
        let mut edges = self.visits.trail(index, self.side);
        if !self.side.is_backward() {
            edges.reverse();
        }
        edges
    }
}

impl Meeting {
    /// The meeting that `side` found, at its own visit `own` and the opposite end's visit `opposite`.
    pub fn found_by(side: Side<'_, '_>, own: usize, opposite: usize) -> Self {
        if side.is_backward() {
            Self { forward: opposite, backward: own }
        } else {
            Self { forward: own, backward: opposite }
        }
    }

    /// The edges of the route through the meeting. Those from the backward end are in-edges.
    pub fn edges<'g>(self, forward: &End<'g, '_>, backward: &End<'g, '_>) -> Vec<Edge<'g>> {
        [forward.edges_between(self.forward), backward.edges_between(self.backward)].concat()
    }
}
