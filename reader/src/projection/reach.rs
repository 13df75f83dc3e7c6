//! Whether one node reaches another, and the route that proves it.

use super::Projection;
use crate::{Edge, Error, Node, Result, Spell, When};
use rustc_hash::FxHashMap;
use std::cmp::Reverse;
use std::collections::hash_map::Entry;
use std::collections::{BinaryHeap, VecDeque};

/// The proof that one node reaches another.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Route<'g> {
    /// The edges in the order taken; none from a node to itself.
    pub steps: Vec<Step<'g>>,
    /// The window that they all fall in: that of theta ticks, or else the projection's interval.
    pub window: Spell,
}

/// One edge of a [`Route`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Step<'g> {
    /// The edge, pointing the way it is taken.
    pub edge: Edge<'g>,
    /// The first tick at which it can be taken; `i64::MIN` if nothing bounds that.
    pub time: i64,
}

/// How a search came to each node; `None` for the start.
type Trail<'g> = FxHashMap<u64, Option<Step<'g>>>;

impl<'g> Projection<'g, '_> {
    /// Span reachability: a route with the fewest edges, taken in any time order. Like the other
    /// searches, it reads only the matching edges of the nodes that it reaches, and fails for an
    /// unknown node or an interval that ends before it starts.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Types, When};
    ///
    /// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
    /// // 1 -> 2 at time 1, 2 -> 3 at time 3, and 3 -> 4 at time 2.
    /// let graph = Graph::open(path)?;
    /// let view = graph.project(Types::All, When::during(1..=3));
    /// assert_eq!(view.reach(1, 4)?.unwrap().steps.len(), 3);
    /// assert!(view.earliest_arrival(1, 4)?.is_none());
    /// assert_eq!(view.earliest_arrival(1, 3)?.unwrap().steps[1].time, 3);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn reach(&self, from: u64, to: u64) -> Result<Option<Route<'g>>> {
        Ok(self.reach_within(self.start(from, to)?, to, self.when.first, self.when.last))
    }

    /// The time-respecting route that arrives soonest. It leaves no earlier than the interval's
    /// start, and takes each edge while that is active, never earlier than the edge before. Crossing
    /// an edge takes no time. The cost is that of Dijkstra's search.
    pub fn earliest_arrival(&self, from: u64, to: u64) -> Result<Option<Route<'g>>> {
        self.start(from, to)?;
        let mut trail = Trail::from_iter([(from, None)]);
        let arrival = |step: &Option<Step<'_>>| step.map_or(self.when.first, |step| step.time);
        // Counting the steps settles ties in favour of short routes.
        let mut frontier = BinaryHeap::from([Reverse((self.when.first, 0usize, from))]);
        while let Some(Reverse((now, steps, id))) = frontier.pop() {
            if id == to {
                return Ok(Some(retrace(&trail, to, self.when.first, self.when.last)));
            }
            let Some(node) = self.graph.node(id).filter(|_| arrival(&trail[&id]) == now) else { continue };
            for edge in self.edges_from(node, When::ticks(now, self.when.last)) {
                let time = edge.spell().start.max(now);
                if trail.get(&edge.dst()).is_none_or(|known| time < arrival(known)) {
                    trail.insert(edge.dst(), Some(Step { edge, time }));
                    frontier.push(Reverse((time, steps + 1, edge.dst())));
                }
            }
        }
        Ok(None)
    }

    /// Checks the arguments of a search.
    pub(super) fn start(&self, from: u64, to: u64) -> Result<Node<'g>> {
        if self.when.first > self.when.last {
            return Err(Error::invalid("the interval ends before it starts"));
        }
        let start = self.node(from)?;
        self.node(to).map(|_| start)
    }

    /// Breadth-first search among the edges active in `first..=last`.
    pub(super) fn reach_within(&self, from: Node<'g>, to: u64, first: i64, last: i64) -> Option<Route<'g>> {
        let mut trail = Trail::from_iter([(from.id, None)]);
        let mut frontier = VecDeque::from([from.id]);
        while !trail.contains_key(&to) {
            let Some(node) = self.graph.node(frontier.pop_front()?) else { continue };
            for edge in self.edges_from(node, When::ticks(first, last)) {
                if let Entry::Vacant(unseen) = trail.entry(edge.dst()) {
                    unseen.insert(Some(Step { edge, time: edge.spell().start.max(first) }));
                    frontier.push_back(edge.dst());
                }
            }
        }
        Some(retrace(&trail, to, first, last))
    }
}

fn retrace<'g>(trail: &Trail<'g>, to: u64, first: i64, last: i64) -> Route<'g> {
    let mut steps: Vec<_> = std::iter::successors(trail[&to], |step| trail[&step.edge.src()]).collect();
    steps.reverse();
    Route { steps, window: Spell { start: first, end: last + 1 } }
}
