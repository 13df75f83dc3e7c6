//! Theta reachability, by a sweep over all windows from both ends.
//!
//! Name a window by its first tick. An edge lies in a run of consecutive windows, and a route in the
//! intersection of its edges' runs. Each end finds, in order of time, the runs of windows in which it comes
//! to each node. Of the routes to a node it follows only the one that lasts longest, and looks at the node
//! again only when that route expires. A visit's time is the last window for which it has been followed.
//!
//! Both ends are at the same *current* window, and use the graph's own clock. If either has nothing left to
//! follow there, and they have not met, then no window works until the next in which it has something.

use super::meter::Meter;
use super::searcher::{End, Pair, Searcher};
use super::visits::{Origin, Visit, Visits};
use crate::{Node, Result, Spell, When};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

impl<'g> Searcher<'g, '_> {
    /// The first tick of the earliest window that works. Its last tick is `extent` later.
    pub fn first_window(&mut self, pair: Pair<'g>, extent: u64) -> Result<Option<i64>> {
        let mut forward = Sweep::new(&mut self.forward, pair.from, pair.to, extent);
        let mut backward = Sweep::new(&mut self.backward, pair.to, pair.from, extent);
        let mut current = i64::MIN;
        while let Some(ahead) = forward.next_window()
            && let Some(behind) = backward.next_window()
        {
            current = current.max(ahead).max(behind);
            let works_through = if backward.end.side.can_advance() && backward.work < forward.work {
                backward.follow_next(current, &forward.end.visits, &mut self.meter)?
            } else {
                forward.follow_next(current, &backward.end.visits, &mut self.meter)?
            };
            if let Some(last) = works_through {
                return Ok(Some(best_start(current, last)));
            }
        }
        Ok(None)
    }
}

/// The window to give, of `first..=last` that all work.
pub(super) fn best_start(first: i64, last: i64) -> i64 {
    // Where no window is the earliest, one that starts by time 0 reads best.
    if first == i64::MIN { last.min(0) } else { first }
}

/// An end comes to a node in windows `first..=last`. The greatest of these begins first and lasts longest.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    first: Reverse<i64>,
    last: i64,
    id: u64,
}

impl Run {
    fn first(self) -> i64 {
        self.first.0
    }

    /// Those of the windows that are in `first..=last`, if any are.
    fn within(self, first: i64, last: i64) -> Option<Self> {
        let first = self.first().max(first);
        let last = self.last.min(last);
        if first <= last { Some(Self { first: Reverse(first), last, ..self }) } else { None }
    }

    /// Those of the windows that come after `window`.
    fn after(self, window: i64) -> Option<Self> {
        self.within(window.checked_add(1)?, i64::MAX)
    }

    /// Those of the windows that overlap `spell`.
    fn overlapping(self, spell: Spell, extent: u64) -> Option<Self> {
        self.within(spell.start.saturating_sub_unsigned(extent), spell.end.checked_sub(1)?)
    }

    /// The query for what is active in some of the windows.
    fn ticks(self, extent: u64) -> When {
        When::ticks(self.first(), self.last.saturating_add_unsigned(extent))
    }
}

/// One end's sweep.
struct Sweep<'s, 'g, 't> {
    end: &'s mut End<'g, 't>,
    /// The opposite end's root.
    goal: u64,
    extent: u64,
    queue: BinaryHeap<Run>,
    work: usize,
}

impl<'s, 'g, 't> Sweep<'s, 'g, 't> {
    fn new(end: &'s mut End<'g, 't>, root: Node<'g>, goal: Node<'g>, extent: u64) -> Self {
        end.visits.clear();
        let When { first, last, .. } = end.side.view.when;
        let every_window =
            Run { first: Reverse(first), last: last.saturating_sub_unsigned(extent), id: root.id };
        Self { end, goal: goal.id, extent, queue: BinaryHeap::from([every_window]), work: 0 }
    }

    /// No window before this one has anything left to follow.
    fn next_window(&self) -> Option<i64> {
        self.queue.peek().map(|run| run.first())
    }

    /// Takes the next run. If the ends meet in the `current` window, returns a last one that works too.
    fn follow_next(
        &mut self,
        current: i64,
        opposite: &Visits<'g>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<i64>> {
        let work_before = meter.work();
        meter.count()?;
        let mut works_through = None;
        if let Some(run) = self.queue.pop() {
            works_through = self.follow(run, current, opposite, meter)?;
        }
        self.work += meter.work() - work_before;
        Ok(works_through)
    }

    fn follow(
        &mut self,
        run: Run,
        current: i64,
        opposite: &Visits<'g>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<i64>> {
        let Some(row) = self.end.visits.row_of(run.id) else { return Ok(None) };
        let Some(due) = self.unfollowed(run, row).and_then(|rest| rest.within(current, i64::MAX)) else {
            return Ok(None);
        };
        if due.first() != run.first() {
            self.queue.push(due);
            return Ok(None);
        }
        debug_assert_eq!(run.first(), current, "the current window is never before either end's next");
        let Some(node) = self.end.side.view.graph.node(run.id) else { return Ok(None) };
        let Some(run) = self.while_active(run, node) else { return Ok(None) };
        if run.id == self.goal {
            return Ok(Some(run.last));
        }
        if let Some(last) = meets(run, row, current, opposite) {
            return Ok(Some(last));
        }
        self.end.visits.replace(row, Visit { id: run.id, time: run.last, origin: Origin::NONE })?;
        for edge in self.end.side.edges(node, run.ticks(self.extent)) {
            meter.count()?;
            let Some(onward) = Run { id: edge.neighbor(), ..run }.overlapping(edge.spell(), self.extent)
            else {
                continue;
            };
            let Some(row) = self.end.visits.row_of(onward.id) else { continue };
            if let Some(last) = meets(onward, row, current, opposite) {
                return Ok(Some(last));
            }
            if let Some(unfollowed) = self.unfollowed(onward, row) {
                self.queue.push(unfollowed);
            }
        }
        Ok(None)
    }

    /// The windows of `run` for which its node, in `row`, has not been followed.
    fn unfollowed(&self, run: Run, row: usize) -> Option<Run> {
        match self.end.visits.time_at(row) {
            Some(followed) => run.after(followed),
            None => Some(run),
        }
    }

    /// The windows from the first of `run` on in which `node` is active, if the view requires that it be.
    /// Its later windows go back in the queue.
    fn while_active(&mut self, run: Run, node: Node<'g>) -> Option<Run> {
        if !self.end.side.view.when.require_active {
            return Some(run);
        }
        let next_life = node.lives(run.ticks(self.extent)).next()?;
        let active = run.overlapping(next_life.spell, self.extent)?;
        if let Some(rest) = run.after(active.last) {
            self.queue.push(rest);
        }
        if active.first() == run.first() {
            return Some(active);
        }
        self.queue.push(active);
        None
    }
}

/// If both `run` and the opposite end come to the node in `row` in the `current` window, the last in which
/// they are both known to.
fn meets(run: Run, row: usize, current: i64, opposite: &Visits<'_>) -> Option<i64> {
    if run.first() != current {
        return None;
    }
    run.within(current, opposite.time_at(row)?).map(|both| both.last)
}
