//! The graph as it is at a time or during an interval.
//!
//! A projection stores nothing but its query. Its algorithms narrow that query to a *window*, and
//! never see an edge that the projection itself does not have.

mod aggregate;
mod events;
mod reach;
mod stats;
mod sweep;
mod tally;
mod timeline;
mod windowing;
mod windows;

pub use aggregate::{Link, Matrix, Weighting};
pub use reach::{Reached, Route, Search, Step};
pub use stats::WindowStats;
pub(crate) use sweep::SweepCache;
pub use tally::Degrees;
pub use windowing::Windowing;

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
    /// The query of the view that this is a [part](Self::narrow) of.
    swept: Option<When>,
}

impl Graph {
    /// A view of the edges of `types` that match `when`.
    pub fn project<'t>(&self, types: Types<'t>, when: When) -> Projection<'_, 't> {
        Projection { graph: self, types, when, swept: None }
    }
}

impl<'g, 't> Projection<'g, 't> {
    /// The graph that this is a view of.
    pub fn graph(&self) -> &'g Graph {
        self.graph
    }

    /// The query that its nodes and edges match.
    pub fn when(&self) -> When {
        self.when
    }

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

    /// The edges, as [`Graph::edges`] lists them. The cost is that of `Graph::edges`; in a window or
    /// one of the snapshots, that of sorting the answer.
    pub fn edges(&self) -> impl Iterator<Item = Edge<'g>> + use<'g, 't> {
        let graph = self.graph;
        match self.sweep() {
            Some(sweep) => {
                ViewEdges::Swept(self.places_in(&sweep).into_iter().map(move |place| place.edge(graph)))
            }
            None => ViewEdges::Searched(graph.edges(self.types, self.when)),
        }
    }

    /// The number of [`Projection::edges`], at no more than the cost of listing them. A window counts
    /// them by binary search.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.project(Types::All, When::during(1..=3)).edge_count(), 3);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn edge_count(&self) -> usize {
        match self.sweep() {
            Some(sweep) if self.when.selects_by_overlap() => sweep.position(self.when).edge_count(),
            _ => self.edges().count(),
        }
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

/// A view's edges, from whichever way it finds them.
enum ViewEdges<Swept, Searched> {
    Swept(Swept),
    Searched(Searched),
}

impl<Swept: Iterator, Searched: Iterator<Item = Swept::Item>> Iterator for ViewEdges<Swept, Searched> {
    type Item = Swept::Item;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        match self {
            Self::Swept(edges) => edges.next(),
            Self::Searched(edges) => edges.next(),
        }
    }

    /// Keeps the searches' own counting, which is quicker than listing.
    fn count(self) -> usize {
        match self {
            Self::Swept(edges) => edges.count(),
            Self::Searched(edges) => edges.count(),
        }
    }
}
