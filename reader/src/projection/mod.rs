//! The graph as it is at a time or during an interval.
//!
//! A projection stores nothing but its query. Its algorithms narrow that query to a *window*, and
//! never see an edge that the projection itself does not have.

mod aggregate;
mod reach;
mod timeline;

pub use aggregate::{Link, Matrix, Weighting};
pub use reach::{Reached, Route, Search, Step};

use crate::{Edge, Error, Graph, Node, Result, Rule, Types, When};

/// A view of the edges that match a query: a snapshot with [`When::at`], the projected graph of an
/// interval with [`When::during`]. It copies nothing, and is free to make.
///
/// ```
/// use chronoshard_reader::{Graph, Types, When};
///
/// let graph = Graph::open("testdata/typed")?;
/// let early = graph.project(Types::All, When::during(1..=2));
/// let mut edges: Vec<_> = early.edges().map(|edge| (edge.src(), edge.dst())).collect();
/// edges.sort();
/// assert_eq!(edges, [(1, 2), (3, 4)]);
/// assert!(early.has_edge(4)? && !early.has_edge(42)?);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Projection<'g, 't> {
    graph: &'g Graph,
    types: Types<'t>,
    when: When,
}

impl Graph {
    /// A view of the edges of `types` that match `when`.
    pub fn project<'t>(&self, types: Types<'t>, when: When) -> Projection<'_, 't> {
        Projection { graph: self, types, when }
    }
}

impl<'g, 't> Projection<'g, 't> {
    /// Every node, in the order of [`Graph::nodes`]; with [`When::require_active`], the active ones.
    /// It reads every node.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::at(30).require_active());
    /// assert!(view.nodes().all(|node| node.id() != 42));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn nodes(&self) -> impl Iterator<Item = Node<'g>> + use<'g> {
        let when = self.when;
        self.graph.nodes().filter(move |node| !when.require_active || node.is_active(when))
    }

    /// The edges, as [`Graph::edges`] lists them. The cost is one search for each node.
    pub fn edges(&self) -> impl Iterator<Item = Edge<'g>> + use<'g, 't> {
        self.graph.edges(self.types, self.when)
    }

    /// Whether an edge leaves or reaches node `id`, by two searches. Needs in-edges.
    pub fn has_edge(&self, id: u64) -> Result<bool> {
        let mut touching = self.edges_touching(self.node(id)?, When::ALWAYS)?;
        Ok(touching.next().is_some())
    }

    fn node(&self, id: u64) -> Result<Node<'g>> {
        self.graph.node(id).ok_or(Error::UnknownNode(id))
    }

    /// The edges that leave `node` and also match `window`.
    fn edges_from(&self, node: Node<'g>, window: When) -> impl Iterator<Item = Edge<'g>> + use<'g, 't> {
        node.out_edges(self.types, self.search_for(window)).filter(move |edge| window.matches(edge.spell()))
    }

    /// The edges that leave or reach `node` and also match `window`, some of them twice.
    fn edges_touching(
        &self,
        node: Node<'g>,
        window: When,
    ) -> Result<impl Iterator<Item = Edge<'g>> + use<'g, 't>> {
        let incoming = node.in_edges(self.types, self.search_for(window))?;
        let incoming = incoming.filter(move |edge| window.matches(edge.spell()));
        Ok(self.edges_from(node, window).chain(incoming))
    }

    /// The narrowest query that finds every edge of this view in `window`, and none outside the view.
    fn search_for(&self, window: When) -> When {
        // What another rule, or a demand for active ends, selects depends on the whole interval.
        if self.when.rule != Rule::Any || self.when.require_active {
            return self.when;
        }
        let overlap = When::ticks(self.when.first.max(window.first), self.when.last.min(window.last));
        // One long edge can match two intervals that do not meet.
        if overlap.is_empty() { self.when } else { overlap }
    }
}
