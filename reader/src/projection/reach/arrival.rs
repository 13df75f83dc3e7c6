//! Earliest arrivals and latest departures, by Dijkstra's search.
//!
//! A visit's time is the tick at which its edge is taken, on its side's clock. A node is *ready* for the
//! next edge a step later, and a root from the start of the interval.
//!
//! Between two nodes, the backward end searches from a deadline for the last edge. Each meeting gives a
//! route, and the backward end starts again with a deadline just before that route's, until there is no
//! meeting. The forward end never starts again, and the two get equal shares of the work. So the whole
//! costs at most about twice a search from the source alone, and mostly far less.

use super::meter::Meter;
use super::searcher::{End, Meeting, Pair, Searcher};
use super::side::{Ticks, later};
use super::visits::{Origin, ROOT, Visit};
use super::{Sighting, timed_steps};
use crate::{Edge, Node, Result};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// How a flood crosses edges.
#[derive(Clone, Copy)]
pub(super) enum Crossing {
    /// In any order. A node's time is then the first by which all the edges of some route have begun.
    AnyOrder,
    /// While they are active, each in `step` ticks.
    InOrder { step: u64 },
}

/// How good a route has to be.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wanted {
    Any,
    Earliest,
}

impl<'g> Searcher<'g, '_> {
    /// The edges of a time-respecting route.
    pub fn timely_edges(
        &mut self,
        pair: Pair<'g>,
        step: u64,
        wanted: Wanted,
    ) -> Result<Option<Vec<Edge<'g>>>> {
        let crossing = Crossing::InOrder { step };
        let mut forward = Flood::new(&mut self.forward, pair.from, crossing)?;
        let mut backward = Flood::new(&mut self.backward, pair.to, crossing)?;
        let departure = forward.interval.first;
        let mut best = None;
        while let Some(meeting) = next_meeting(&mut forward, &mut backward, &mut self.meter)? {
            let edges = best.insert(meeting.edges(forward.end, backward.end));
            let last_taken = timed_steps(edges, departure, step).last().map_or(departure, |last| last.time);
            debug_assert!(last_taken <= forward.interval.last, "each route beats the one before");
            if wanted == Wanted::Any || last_taken == departure {
                break;
            }
            let deadline = last_taken - 1;
            forward.interval.last = deadline;
            backward.interval.first = backward.end.side.convert(deadline);
            backward.start_at(pair.to)?;
            backward.work += edges.len();
        }
        Ok(best)
    }
}

/// Advances both ends until they meet, or until no route can be left to find.
fn next_meeting<'g>(
    forward: &mut Flood<'_, 'g, '_>,
    backward: &mut Flood<'_, 'g, '_>,
    meter: &mut Meter<'_>,
) -> Result<Option<Meeting>> {
    // The forward end reports only its first meeting at each node that it follows, and may have gone on
    // to the target.
    if let Some(row) = forward.end.visits.row_of(backward.end.visits[ROOT].id)
        && let Some(arrival) = forward.end.visits.find(row)
        && forward.end.visits[arrival].time <= forward.interval.last
    {
        return Ok(Some(Meeting { forward: arrival, backward: ROOT }));
    }
    while let Some(ahead) = forward.peek()
        && let Some(behind) = backward.peek()
    {
        // What is left to the forward end is taken later than what is left to the backward end may be.
        if forward.ready(ahead) > !backward.ready(behind) {
            break;
        }
        let meeting =
            if backward.end.side.can_advance() && backward.work_after(behind) < forward.work_after(ahead) {
                backward.follow_next(Some(forward), meter)?
            } else {
                forward.follow_next(Some(backward), meter)?
            };
        if meeting.is_some() {
            return Ok(meeting);
        }
    }
    Ok(None)
}

impl<'g> End<'g, '_> {
    /// Every other node that this end comes to from `root`, in order of time.
    pub fn flood(
        &mut self,
        root: Node<'g>,
        crossing: Crossing,
        meter: &mut Meter<'_>,
    ) -> Result<Vec<Sighting>> {
        let mut flood = Flood::new(self, root, crossing)?;
        let mut sightings = Vec::new();
        while let Some(index) = flood.peek() {
            if index != ROOT {
                let Visit { id, time, .. } = flood.end.visits[index];
                sightings.push(Sighting { id, taken_at: time });
            }
            flood.follow_next(None, meter)?;
        }
        Ok(sightings)
    }
}

/// A visit whose edges are still to be followed. Ties go to the older visit, which keeps routes short.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    time: i64,
    index: usize,
}

/// One end's search in order of time.
struct Flood<'s, 'g, 't> {
    end: &'s mut End<'g, 't>,
    crossing: Crossing,
    /// When edges may be taken.
    interval: Ticks,
    queue: BinaryHeap<Reverse<Queued>>,
    work: usize,
}

impl<'s, 'g, 't> Flood<'s, 'g, 't> {
    fn new(end: &'s mut End<'g, 't>, root: Node<'g>, crossing: Crossing) -> Result<Self> {
        let interval = end.side.interval();
        let mut flood = Self { end, crossing, interval, queue: BinaryHeap::new(), work: 0 };
        flood.start_at(root)?;
        Ok(flood)
    }

    fn start_at(&mut self, root: Node<'g>) -> Result<()> {
        self.queue.clear();
        self.queue.push(Reverse(Queued { time: self.interval.first, index: ROOT }));
        self.end.visits.start_at(root, self.interval.first)
    }

    /// The first tick at which an edge can be taken after a visit.
    #[inline(always)]
    fn ready(&self, index: usize) -> i64 {
        let time = self.end.visits[index].time;
        match self.crossing {
            Crossing::InOrder { step } if index != ROOT => later(time, step),
            _ => time,
        }
    }

    /// The visit that is followed next. No other can improve on it.
    fn peek(&mut self) -> Option<usize> {
        loop {
            let &Reverse(Queued { time, index }) = self.queue.peek()?;
            if self.end.visits[index].time == time {
                return Some(index);
            }
            self.queue.pop();
        }
    }

    /// A bound on this end's work, once it has followed a visit.
    fn work_after(&self, index: usize) -> usize {
        self.work + self.end.side.cost_of(self.end.visits.node(index))
    }

    /// Follows the edges of the visit that [`Self::peek`] gave, and returns its first meeting.
    #[inline(always)]
    fn follow_next(
        &mut self,
        opposite: Option<&Flood<'_, 'g, '_>>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Meeting>> {
        let Some(Reverse(Queued { index: parent, .. })) = self.queue.pop() else { return Ok(None) };
        let work_before = meter.work();
        meter.count()?;
        let side = self.end.side;
        let ready = self.ready(parent);
        let usable = match self.crossing {
            Crossing::AnyOrder => self.interval,
            Crossing::InOrder { .. } => Ticks { first: ready, ..self.interval },
        };
        let mut meeting = None;
        if let Some(node) = self.end.visits.node(parent) {
            for edge in side.edges(node, side.window(usable)) {
                meter.count()?;
                let active = side.ticks_of(edge.spell());
                // Only damaged rows fail this, but a route over one might never beat its deadline.
                if active.first.max(usable.first) > active.last.min(usable.last) {
                    continue;
                }
                let time = active.first.max(ready);
                let id = edge.neighbor();
                let Some(row) = self.end.visits.row_of(id) else { continue };
                if self.end.visits.time_at(row).is_some_and(|known| known <= time) {
                    continue;
                }
                let origin = Origin { parent, edge_row: edge.row };
                let index = self.end.visits.replace(row, Visit { id, time, origin })?;
                self.queue.push(Reverse(Queued { time, index }));
                if meeting.is_none()
                    && let Some(met) = opposite.and_then(|opposite| opposite.ready_by(row, !time))
                {
                    meeting = Some(Meeting::found_by(side, index, met));
                    // The backward end is about to start again, so it need not finish.
                    if side.is_backward() {
                        break;
                    }
                }
            }
        }
        self.work += meter.work() - work_before;
        Ok(meeting)
    }

    /// The visit to the node in `row`, if an edge can be taken from it at `time`.
    #[inline(always)]
    fn ready_by(&self, row: usize, time: i64) -> Option<usize> {
        let index = self.end.visits.find(row)?;
        if self.ready(index) <= time { Some(index) } else { None }
    }
}
