//! The settings of a question of reachability, and the ways to ask it.

use super::arrival::{Crossing, Wanted};
use super::meter::{Interrupt, Meter};
use super::searcher::{End, Pair, Searcher};
use super::side::{Side, later, spell_of};
use super::theta::best_start;
use super::waiting::{Contagion, Pace};
use super::{Reached, Route, Sighting, Step, timed_steps};
use crate::edge::Direction;
use crate::{Edge, Error, Projection, Result, When};
use std::sync::OnceLock;

/// One search is taken to cost this many simple lookups, which makes it worth a thread.
const LOOKUPS_PER_SEARCH: usize = 2048;

/// The settings for questions of reachability in a projection. By default a route takes its edges in any
/// time order.
///
/// Every question fails for an unknown node, an interval that ends before it starts, or settings that do
/// not go together. It costs by the nodes and edges that it comes to, never by the size of the graph. For
/// that the open graph keeps two arrays for each thread that has searched at once, of 4 to 16 bytes a node,
/// which take memory only where they have been used.
///
/// ```
/// use chronoshard_reader::{Graph, Types, When};
///
/// // 1 -> 2 at time 1, 2 -> 3 at time 3, and 3 -> 4 at time 2.
/// let graph = Graph::open("testdata/typed")?;
/// let search = graph.project(Types::All, When::during(0..10)).search();
/// assert_eq!(search.reaches(&[1, 4], &[4, 1])?, [true, false]);
///
/// let reached = search.time_respecting().step(1).reachable(1)?;
/// assert_eq!(reached.nodes, [1, 2, 3]);
/// assert_eq!(reached.times, [0, 2, 4]);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
#[must_use]
pub struct Search<'g, 't> {
    view: Projection<'g, 't>,
    theta: Option<u64>,
    time_respecting: bool,
    step: u64,
    max_wait: Option<u64>,
    threads: usize,
    interrupt: Option<Interrupt<'t>>,
}

impl<'g, 't> Projection<'g, 't> {
    /// Starts a question of reachability: edges in any time order, and all cores.
    pub fn search(&self) -> Search<'g, 't> {
        Search {
            view: *self,
            theta: None,
            time_respecting: false,
            step: 0,
            max_wait: None,
            threads: 0,
            interrupt: None,
        }
    }
}

impl<'g, 't> Search<'g, 't> {
    /// A route must lie in some window of exactly `ticks` ticks inside the interval. With
    /// [`When::require_active`], its nodes must be active in that window.
    ///
    /// The cost does not depend on the number of ticks or windows. A node's edges are read when it is first
    /// reached, and again only when the longest-lasting route to it has expired.
    pub fn theta(self, ticks: u64) -> Self {
        Self { theta: Some(ticks), ..self }
    }

    /// A route takes each edge at a tick of the interval at which it is active, and no earlier than it
    /// arrived by the edge before.
    pub fn time_respecting(self) -> Self {
        Self { time_respecting: true, ..self }
    }

    /// On a time-respecting route, an edge taken at `t` arrives at `t + ticks`, which may be after the
    /// interval or the edge has ended. The default is 0, and 1 gives strictly rising times.
    pub fn step(self, ticks: u64) -> Self {
        Self { step: ticks, ..self }
    }

    /// A time-respecting route takes each edge at most `ticks` after it arrived by the edge before. It may
    /// leave its first node at any time, and pass a node more than once. An edge that lasts keeps
    /// arriving until it ends, as a continuing contact does, so the wait counts from its last tick plus
    /// the [step](Self::step).
    ///
    /// This searches from one end, and keeps up to some 70 bytes for each edge that it takes. A node's
    /// active edges are read again whenever an arrival prolongs the time in which it can be left.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// // 1 -> 2 at time 1, and 2 -> 3 at time 3.
    /// let search = graph.project(Types::All, When::ALWAYS).search().time_respecting();
    /// assert!(search.max_wait(1).route(1, 3)?.is_none());
    /// assert!(search.max_wait(2).route(1, 3)?.is_some());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn max_wait(self, ticks: u64) -> Self {
        Self { max_wait: Some(ticks), ..self }
    }

    /// The most threads that [`Search::reaches`] may use; 0 means all cores.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Fails with [`Error::Interrupted`] once `should_stop` returns true. Each thread of a long search
    /// calls it every few thousand edges.
    ///
    /// ```
    /// # use chronoshard_reader::{Error, Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let search = graph.project(Types::All, When::ALWAYS).search().interrupt(&|| true);
    /// assert!(matches!(search.reaches(&[1], &[4]), Err(Error::Interrupted)));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn interrupt(self, should_stop: &'t (dyn Fn() -> bool + Sync)) -> Self {
        Self { interrupt: Some(should_stop), ..self }
    }

    /// A route with the fewest edges; with [`Search::theta`], of those in the earliest window that has one;
    /// or the time-respecting route that arrives soonest.
    ///
    /// Where the graph has in-edges it searches from both ends, and stops when either runs out.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// // 1 -> 2 at time 1, and 2 -> 3 at time 3.
    /// let search = graph.project(Types::All, When::ALWAYS).search().time_respecting();
    /// assert_eq!(search.step(2).route(1, 3)?.unwrap().steps.len(), 2);
    /// assert!(search.step(3).route(1, 3)?.is_none());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn route(&self, from: u64, to: u64) -> Result<Option<Route<'g>>> {
        self.check()?;
        let pair = self.pair(from, to)?;
        let mut searcher = Searcher::new(self.view, self.interrupt);
        let Some(window) = self.window_for(pair, &mut searcher)? else { return Ok(None) };
        let Some(mut edges) = self.edges_of_route(pair, window, Wanted::Earliest, &mut searcher)? else {
            return Ok(None);
        };
        // So that `Edge::neighbor` is always where a step leads.
        for edge in &mut edges {
            if edge.direction == Direction::In {
                *edge = self.view.among_out_edges(*edge).unwrap_or(*edge);
            }
        }
        let steps = if self.time_respecting {
            timed_steps(&edges, window.first, self.step)
        } else {
            edges.into_iter().map(|edge| Step { edge, time: edge.spell().start.max(window.first) }).collect()
        };
        Ok(Some(Route { steps, window: spell_of(window) }))
    }

    /// Whether there is a [route](Search::route) from each of `sources` to the destination at the same
    /// position, on all cores. [`Search`] has an example.
    pub fn reaches(&self, sources: &[u64], destinations: &[u64]) -> Result<Vec<bool>> {
        self.check()?;
        if sources.len() != destinations.len() {
            return Err(Error::invalid(format!(
                "there are {} sources and {} destinations; give a destination for each source",
                sources.len(),
                destinations.len()
            )));
        }
        // Before any work, and so that the error does not depend on the threads.
        for &id in sources.iter().chain(destinations) {
            self.view.node(id)?;
        }
        let mut answers = vec![false; sources.len()];
        let failure = OnceLock::new();
        let plan = self.view.graph.batch().threads(self.threads).plan(answers.len(), LOOKUPS_PER_SEARCH);
        plan.run(answers.chunks_mut(plan.job_items), |first, answers| {
            if let Err(error) = self.answer_each(&sources[first..], &destinations[first..], answers) {
                failure.get_or_init(|| error);
            }
        });
        failure.into_inner().map_or(Ok(answers), Err)
    }

    /// Every node that `from` reaches, itself included, with the earliest arrival at each. That of `from`
    /// is the interval's first tick. If routes need not respect time, an arrival is the first tick through
    /// which the interval must run to hold a route.
    ///
    /// It reads the matching edges of each of those nodes, and fails with [`Search::theta`]. [`Search`] has
    /// an example.
    pub fn reachable(&self, from: u64) -> Result<Reached> {
        self.all_from(from, Side::forward(self.view))
    }

    /// As [`Search::reachable`], backward: every node that reaches `to`, with the last tick at which a
    /// route can leave each. That of `to` is the interval's last tick. Needs in-edges.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// // 1 -> 2 at time 1, and 2 -> 3 at time 3.
    /// let reached = graph.project(Types::All, When::during(0..10)).search().time_respecting().reachable_backward(3)?;
    /// assert_eq!(reached.nodes, [3, 2, 1]);
    /// assert_eq!(reached.times, [9, 3, 1]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn reachable_backward(&self, to: u64) -> Result<Reached> {
        Direction::inward(self.view.graph)?;
        self.all_from(to, Side::backward(self.view))
    }

    fn check(&self) -> Result<()> {
        let when = self.view.when;
        if when.is_empty() {
            return Err(Error::invalid("the interval ends before it starts"));
        }
        if !self.time_respecting && (self.step != 0 || self.max_wait.is_some()) {
            return Err(Error::invalid(
                "step and max_wait are for routes that respect time; add time_respecting",
            ));
        }
        let Some(theta) = self.theta else { return Ok(()) };
        if self.time_respecting {
            return Err(Error::invalid("give theta or time_respecting, not both"));
        }
        let ticks = when.last.abs_diff(when.first) + 1;
        if !(1..=ticks).contains(&theta) {
            return Err(Error::invalid(format!(
                "theta is {theta}; give 1 to {ticks}, the ticks in the interval"
            )));
        }
        Ok(())
    }

    fn pair(&self, from: u64, to: u64) -> Result<Pair<'g>> {
        Ok(Pair { from: self.view.node(from)?, to: self.view.node(to)? })
    }

    fn pace(&self) -> Option<Pace> {
        Some(Pace { step: self.step, max_wait: self.max_wait? })
    }

    /// The window that a route is to lie in: with theta the earliest that has one, or else the interval.
    fn window_for(&self, pair: Pair<'g>, searcher: &mut Searcher<'g, 't>) -> Result<Option<When>> {
        let When { first, last, require_active, .. } = self.view.when;
        let Some(theta) = self.theta else { return Ok(Some(When::ticks(first, last))) };
        let extent = theta - 1;
        let start = if pair.is_one_node() {
            Some(best_start(first, last.saturating_sub_unsigned(extent)))
        } else {
            searcher.first_window(pair, extent)?
        };
        let Some(start) = start else { return Ok(None) };
        Ok(Some(When { require_active, ..When::ticks(start, start.saturating_add_unsigned(extent)) }))
    }

    fn edges_of_route(
        &self,
        pair: Pair<'g>,
        window: When,
        wanted: Wanted,
        searcher: &mut Searcher<'g, 't>,
    ) -> Result<Option<Vec<Edge<'g>>>> {
        if pair.is_one_node() {
            return Ok(Some(Vec::new()));
        }
        if !self.time_respecting {
            return searcher.fewest_edges(pair, window);
        }
        let Some(pace) = self.pace() else { return searcher.timely_edges(pair, self.step, wanted) };
        // A search from both ends soon finds the pairs that no amount of waiting would join.
        if searcher.timely_edges(pair, self.step, Wanted::Any)?.is_none() {
            return Ok(None);
        }
        let Searcher { forward, meter, .. } = searcher;
        Contagion::new(forward, pair.from, pace, meter)?.edges_to(pair.to.id, meter)
    }

    /// Fills in `answers` for the leading pairs of `sources` and `destinations`.
    fn answer_each(&self, sources: &[u64], destinations: &[u64], answers: &mut [bool]) -> Result<()> {
        let mut searcher = Searcher::new(self.view, self.interrupt);
        if searcher.meter.is_interrupted() {
            return Err(Error::Interrupted);
        }
        for (index, answer) in answers.iter_mut().enumerate() {
            searcher.meter.count()?;
            let pair = self.pair(sources[index], destinations[index])?;
            let Some(window) = self.window_for(pair, &mut searcher)? else { continue };
            *answer = self.theta.is_some()
                || self.edges_of_route(pair, window, Wanted::Any, &mut searcher)?.is_some();
        }
        Ok(())
    }

    fn all_from(&self, id: u64, side: Side<'g, 't>) -> Result<Reached> {
        self.check()?;
        if self.theta.is_some() {
            return Err(Error::invalid(
                "theta is for routes between two nodes; give a target, or leave it out",
            ));
        }
        let root = self.view.node(id)?;
        let mut end = End::new(side);
        let mut meter = Meter::new(self.interrupt);
        let sightings = match self.pace() {
            Some(pace) => Contagion::new(&mut end, root, pace, &mut meter)?.sightings(&mut meter)?,
            None if self.time_respecting => {
                end.flood(root, Crossing::InOrder { step: self.step }, &mut meter)?
            }
            None => end.flood(root, Crossing::AnyOrder, &mut meter)?,
        };
        Ok(self.columns(id, &sightings, side))
    }

    /// The columns for `root`, and for what `side` came to from it in order of time.
    fn columns(&self, root: u64, sightings: &[Sighting], side: Side<'g, 't>) -> Reached {
        let time_of = |sighting: &Sighting| {
            if side.is_backward() {
                side.convert(sighting.taken_at)
            } else {
                later(sighting.taken_at, self.step)
            }
        };
        let mut reached = Reached { nodes: vec![root], times: vec![side.convert(side.interval().first)] };
        for tied in sightings.chunk_by(|one, next| time_of(one) == time_of(next)) {
            let first_tied = reached.nodes.len();
            reached.nodes.extend(tied.iter().map(|sighting| sighting.id));
            reached.nodes[first_tied..].sort_unstable();
            reached.times.extend(tied.iter().map(time_of));
        }
        reached
    }
}

impl std::fmt::Debug for Search<'_, '_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Search")
            .field("view", &self.view)
            .field("theta", &self.theta)
            .field("time_respecting", &self.time_respecting)
            .field("step", &self.step)
            .field("max_wait", &self.max_wait)
            .finish_non_exhaustive()
    }
}
