//! Which nodes reach which, and the routes that prove it.
//!
//! `search` checks a question and picks the algorithm: `span`, `theta`, `arrival` or `waiting`. Each of those
//! works on a `searcher`, whose two ends have a `side` to read edges from and their `visits`.

mod arrival;
mod meter;
mod search;
mod searcher;
mod side;
mod span;
mod theta;
mod visits;
mod waiting;

pub use search::Search;

use super::Projection;
use crate::{Edge, Result, Spell};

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

/// What [`Search::reachable`] and [`Search::reachable_backward`] find, as columns. The node asked about comes first,
/// and the rest follow from the nearest in time to the farthest, and then by id.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Reached {
    /// The ids.
    pub nodes: Vec<u64>,
    /// The earliest arrival at each, or the latest departure from it. `i64::MIN` and `i64::MAX` stand for
    /// no bound, and a time beyond 64 bits is `i64::MAX`.
    pub times: Vec<i64>,
}

/// A node that a search came to, and when it took the edge there, on its side's clock.
#[derive(Clone, Copy)]
struct Sighting {
    id: u64,
    taken_at: i64,
}

/// Takes each of `edges` as soon as it can be, from `departure` on, with `step` ticks to cross each.
fn timed_steps<'g>(edges: &[Edge<'g>], departure: i64, step: u64) -> Vec<Step<'g>> {
    let mut steps = Vec::with_capacity(edges.len());
    let mut ready = departure;
    for &edge in edges {
        let time = edge.spell().start.max(ready);
        steps.push(Step { edge, time });
        ready = side::later(time, step);
    }
    steps
}

impl<'g> Projection<'g, '_> {
    /// Span reachability: a route with the fewest edges, taken in any time order. This and the next two
    /// are short for a [`Search::route`], which says what they cost and when they fail.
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
        self.search().route(from, to)
    }

    /// The [time-respecting](Search::time_respecting) route that arrives soonest. It leaves no earlier than
    /// the interval's start, and takes each edge while that is active, never earlier than the edge before.
    /// Crossing an edge takes no time.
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
        self.search().time_respecting().route(from, to)
    }

    /// [Theta reachability](Search::theta): the earliest window of exactly `theta` ticks, inside the
    /// interval, in which `from` [reaches](Projection::reach) `to`, with a route. Fails if `theta` is zero
    /// or longer than the interval.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Types, When};
    ///
    /// // 2 -> 3 at time 3, and 3 -> 4 at time 2.
    /// let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::during(0..1_000_000_000_000));
    /// assert!(view.theta_reach(2, 4, 1)?.is_none());
    /// assert_eq!(view.theta_reach(2, 4, 2)?.unwrap().window.to_string(), "[2, 4)");
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn theta_reach(&self, from: u64, to: u64, theta: u64) -> Result<Option<Route<'g>>> {
        self.search().theta(theta).route(from, to)
    }
}
