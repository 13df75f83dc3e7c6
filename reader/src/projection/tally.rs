//! Counts over a window's edges, kept up as the window moves.
//!
//! Overlapping windows, and any windows of long-lived edges, share most of their edges. Counting only
//! those that come and go makes all windows together cost one pass.

use super::Projection;
use super::sweep::{Sweep, SweepPosition};
use crate::Edge;
use rustc_hash::FxHashMap;
use std::collections::hash_map::Entry;

/// Something counted over a set of edges. Only an edge that was added is ever removed.
pub(crate) trait Tally {
    fn add(&mut self, edge: Edge<'_>);
    fn remove(&mut self, edge: Edge<'_>);
    fn remove_all(&mut self);
}

/// A tally, and the window of a sweep whose edges it holds.
#[derive(Default)]
pub(crate) struct Follower<T> {
    pub tally: T,
    /// `None` if the tally is not of all the edges that overlap some interval.
    position: Option<SweepPosition>,
}

impl<T: Tally> Follower<T> {
    /// Makes the tally that of `window`, which `sweep` covers, by its changes or afresh if that is less work.
    pub fn move_to(&mut self, window: &Projection<'_, '_>, sweep: &Sweep) {
        let target = if window.when.selects_by_overlap() { Some(sweep.position(window.when)) } else { None };
        if let Some(from) = self.position
            && let Some(to) = target
            && from.distance_to(to).is_some_and(|distance| distance < to.edge_count())
        {
            for place in sweep.leaving(from, to) {
                self.tally.remove(place.edge(window.graph));
            }
            for place in sweep.entering(from, window.when) {
                self.tally.add(place.edge(window.graph));
            }
        } else {
            self.tally.remove_all();
            for place in window.places_in(sweep) {
                self.tally.add(place.edge(window.graph));
            }
        }
        self.position = target;
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct NodeDegrees {
    incoming: u64,
    outgoing: u64,
}

/// The degrees of the nodes that have an edge.
#[derive(Default)]
pub(crate) struct DegreeTally(FxHashMap<u64, NodeDegrees>);

impl DegreeTally {
    fn change(&mut self, edge: Edge<'_>, amount: i64) {
        let src = edge.src();
        let dst = edge.dst();
        let is_directed = edge.node.graph.metadata().directed;
        let against_the_edge = if is_directed || src == dst { 0 } else { amount };
        self.change_node(src, against_the_edge, amount);
        self.change_node(dst, amount, against_the_edge);
    }

    fn change_node(&mut self, id: u64, incoming: i64, outgoing: i64) {
        let mut entry = match self.0.entry(id) {
            Entry::Occupied(entry) => entry,
            vacant => vacant.insert_entry(NodeDegrees::default()),
        };
        let degrees = entry.get_mut();
        degrees.incoming = degrees.incoming.wrapping_add_signed(incoming);
        degrees.outgoing = degrees.outgoing.wrapping_add_signed(outgoing);
        if *degrees == NodeDegrees::default() {
            entry.remove();
        }
    }

    fn columns(&mut self) -> Degrees {
        // Reading a table costs by its capacity, which a busier window may have set.
        self.0.shrink_to(4 * self.0.len());
        let mut rows: Vec<(u64, NodeDegrees)> = self.0.iter().map(|(&id, &degrees)| (id, degrees)).collect();
        rows.sort_unstable_by_key(|&(id, _)| id);
        Degrees {
            nodes: rows.iter().map(|&(id, _)| id).collect(),
            in_degrees: rows.iter().map(|(_, degrees)| degrees.incoming).collect(),
            out_degrees: rows.iter().map(|(_, degrees)| degrees.outgoing).collect(),
        }
    }
}

impl Tally for DegreeTally {
    fn add(&mut self, edge: Edge<'_>) {
        self.change(edge, 1);
    }

    fn remove(&mut self, edge: Edge<'_>) {
        self.change(edge, -1);
    }

    fn remove_all(&mut self) {
        self.0.clear();
    }
}

/// The nodes that have an edge in a view, with their degrees. In an undirected graph both degrees
/// count all of a node's edges, and a self-loop once.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Degrees {
    /// Their ids, rising.
    pub nodes: Vec<u64>,
    /// The edges that reach each.
    pub in_degrees: Vec<u64>,
    /// The edges that leave each.
    pub out_degrees: Vec<u64>,
}

impl Projection<'_, '_> {
    /// The ends of [`Projection::edges`], with their degrees. It needs no in-edges, and reads every
    /// edge; a window reads only those in which it differs from the window asked before.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let degrees = graph.project(Types::All, When::during(2..=3)).degrees();
    /// assert_eq!(degrees.nodes, [2, 3, 4]);
    /// assert_eq!(degrees.in_degrees, [0, 1, 1]);
    /// assert_eq!(degrees.out_degrees, [1, 1, 0]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn degrees(&self) -> Degrees {
        if let Some(sweep) = self.sweep() {
            return sweep.with_degrees(|degrees| {
                degrees.move_to(self, &sweep);
                degrees.tally.columns()
            });
        }
        let mut tally = DegreeTally::default();
        for edge in self.edges() {
            tally.add(edge);
        }
        tally.columns()
    }
}
