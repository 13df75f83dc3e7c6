//! Whether one node reaches another, and the route that proves it.
//!
//! A search notes the step by which it came to each node, always from a node that it had come to
//! already. So following those steps back ends at the start.

use super::Projection;
use crate::{Edge, Error, Result, Spell, When};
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

/// A node that a search has come to. The least is the soonest, and of those the shortest route.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Arrival {
    time: i64,
    steps: usize,
    node: u64,
}

/// How a search came to each node; `None` for the start.
type Predecessors<'g> = FxHashMap<u64, Option<Step<'g>>>;

impl<'g> Projection<'g, '_> {
    /// Span reachability: a route with the fewest edges, taken in any time order. Like the other
    /// searches, it reads only the matching edges of the nodes that it reaches, and fails for an
    /// unknown node or an interval that ends before it starts.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Types, When};
    ///
    /// // 1 -> 2 at time 1, 2 -> 3 at time 3, and 3 -> 4 at time 2.
    /// let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::during(1..=3));
    /// assert_eq!(view.reach(1, 4)?.unwrap().steps.len(), 3);
    /// assert!(view.earliest_arrival(1, 4)?.is_none());
    /// assert_eq!(view.earliest_arrival(1, 3)?.unwrap().steps[1].time, 3);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn reach(&self, from: u64, to: u64) -> Result<Option<Route<'g>>> {
        self.check_search(from, to)?;
        Ok(self.reach_within(from, to, self.whole_window()))
    }

    /// The time-respecting route that arrives soonest. It leaves no earlier than the interval's
    /// start, and takes each edge while that is active, never earlier than the edge before. Crossing
    /// an edge takes no time. The cost is that of Dijkstra's search.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// // 1 -> 2 at time 1, and 2 -> 3 at time 3.
    /// let route = graph.project(Types::All, When::ALWAYS).earliest_arrival(1, 3)?.unwrap();
    /// assert!(route.steps.iter().map(|step| step.time).eq([1, 3]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn earliest_arrival(&self, from: u64, to: u64) -> Result<Option<Route<'g>>> {
        self.check_search(from, to)?;
        let departure = self.when.first;
        let time_of = |step: &Option<Step<'_>>| step.map_or(departure, |step| step.time);
        let mut predecessors = Predecessors::from_iter([(from, None)]);
        let mut frontier = BinaryHeap::from([Reverse(Arrival { time: departure, steps: 0, node: from })]);
        while let Some(Reverse(arrival)) = frontier.pop() {
            if arrival.node == to {
                return Ok(Some(retrace(&predecessors, to, self.whole_window())));
            }
            let is_superseded = time_of(&predecessors[&arrival.node]) != arrival.time;
            if is_superseded {
                continue;
            }
            let Some(node) = self.graph.node(arrival.node) else { continue };
            for edge in self.edges_from(node, When::ticks(arrival.time, self.when.last)) {
                let time = edge.spell().start.max(arrival.time);
                if predecessors.get(&edge.dst()).is_none_or(|known| time < time_of(known)) {
                    predecessors.insert(edge.dst(), Some(Step { edge, time }));
                    frontier.push(Reverse(Arrival { time, steps: arrival.steps + 1, node: edge.dst() }));
                }
            }
        }
        Ok(None)
    }

    /// Checks that the interval is not empty and that both nodes are known.
    pub(super) fn check_search(&self, from: u64, to: u64) -> Result<()> {
        if self.when.is_empty() {
            return Err(Error::invalid("the interval ends before it starts"));
        }
        self.node(from)?;
        self.node(to)?;
        Ok(())
    }

    /// The projection's interval, without its rule.
    fn whole_window(&self) -> When {
        When::ticks(self.when.first, self.when.last)
    }

    /// Breadth-first search among the edges active in `window`.
    pub(super) fn reach_within(&self, from: u64, to: u64, window: When) -> Option<Route<'g>> {
        let mut predecessors = Predecessors::from_iter([(from, None)]);
        let mut frontier = VecDeque::from([from]);
        while !predecessors.contains_key(&to) {
            let id = frontier.pop_front()?;
            let Some(node) = self.graph.node(id) else { continue };
            for edge in self.edges_from(node, window) {
                if let Entry::Vacant(unseen) = predecessors.entry(edge.dst()) {
                    let time = edge.spell().start.max(window.first);
                    unseen.insert(Some(Step { edge, time }));
                    frontier.push_back(edge.dst());
                }
            }
        }
        Some(retrace(&predecessors, to, window))
    }
}

fn retrace<'g>(predecessors: &Predecessors<'g>, to: u64, window: When) -> Route<'g> {
    let mut steps = Vec::new();
    let mut node = to;
    while let Some(step) = predecessors[&node] {
        steps.push(step);
        node = step.edge.src();
    }
    steps.reverse();
    Route { steps, window: Spell { start: window.first, end: window.last + 1 } }
}
