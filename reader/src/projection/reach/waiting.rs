//! Time-respecting routes with a bound on the stay at each node.
//!
//! The earliest arrival at a node is no longer the best: a later one may catch an edge that it misses. So
//! each edge that can be taken brings its far end a *stay*, the ticks in which that node can pass things
//! on. Stays are taken in order of time, and a visit is made for each one that outlasts those before it.
//! The visit's time is the last tick of the stay, on its side's clock.

use super::Sighting;
use super::meter::Meter;
use super::searcher::End;
use super::side::{Ticks, later};
use super::visits::{Origin, ROOT, Visit};
use crate::{Edge, Node, Result};
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// The ticks that crossing an edge takes, and the most that may pass before the next is taken.
#[derive(Clone, Copy)]
pub(super) struct Pace {
    pub step: u64,
    pub max_wait: u64,
}

/// The least of these begins first and lasts longest.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Stay {
    /// When its edge is taken.
    taken_at: i64,
    last: Reverse<i64>,
    origin: Origin,
    id: u64,
}

/// One end's search, which gives the nodes in order of their first visits.
pub(super) struct Contagion<'s, 'g, 't> {
    end: &'s mut End<'g, 't>,
    pace: Pace,
    interval: Ticks,
    stays: BinaryHeap<Reverse<Stay>>,
}

impl<'s, 'g, 't> Contagion<'s, 'g, 't> {
    /// The stay at `root` is the whole interval.
    pub fn new(end: &'s mut End<'g, 't>, root: Node<'g>, pace: Pace, meter: &mut Meter<'_>) -> Result<Self> {
        let interval = end.side.interval();
        end.visits.start_at(root, interval.last)?;
        let mut contagion = Self { end, pace, interval, stays: BinaryHeap::new() };
        contagion.follow(ROOT, interval.first, interval, meter)?;
        Ok(contagion)
    }

    /// The edges of the route that first comes to `target`.
    pub fn edges_to(mut self, target: u64, meter: &mut Meter<'_>) -> Result<Option<Vec<Edge<'g>>>> {
        while let Some(sighting) = self.next_node(meter)? {
            if sighting.id == target {
                return Ok(Some(self.end.edges_between(self.end.visits.len() - 1)));
            }
        }
        Ok(None)
    }

    /// Every node but the root, in order of time.
    pub fn sightings(mut self, meter: &mut Meter<'_>) -> Result<Vec<Sighting>> {
        let mut sightings = Vec::new();
        while let Some(sighting) = self.next_node(meter)? {
            sightings.push(sighting);
        }
        Ok(sightings)
    }

    /// Goes on until the latest visit is to a node that had none.
    fn next_node(&mut self, meter: &mut Meter<'_>) -> Result<Option<Sighting>> {
        while let Some(Reverse(Stay { taken_at, last: Reverse(last), origin, id })) = self.stays.pop() {
            meter.count()?;
            let Some(row) = self.end.visits.row_of(id) else { continue };
            let ready = later(taken_at, self.pace.step);
            let followed_through = self.end.visits.time_at(row);
            let first = match followed_through {
                Some(followed) if followed >= last => continue,
                Some(followed) => ready.max(followed + 1),
                None => ready,
            };
            let index = self.end.visits.add(row, Visit { id, time: last, origin })?;
            self.follow(index, ready, Ticks { first, last }, meter)?;
            if followed_through.is_none() {
                return Ok(Some(Sighting { id, taken_at }));
            }
        }
        Ok(None)
    }

    /// Queues the stays that a visit's edges bring, for those active in the `unfollowed` part of its own.
    fn follow(&mut self, parent: usize, ready: i64, unfollowed: Ticks, meter: &mut Meter<'_>) -> Result<()> {
        let End { side, visits } = &*self.end;
        let Some(node) = visits.node(parent) else { return Ok(()) };
        for edge in side.edges(node, side.window(unfollowed)) {
            meter.count()?;
            let active = side.ticks_of(edge.spell());
            let last_arrival = active.last.saturating_add_unsigned(self.pace.step);
            let last = last_arrival.saturating_add_unsigned(self.pace.max_wait).min(self.interval.last);
            let id = edge.neighbor();
            let Some(row) = visits.row_of(id) else { continue };
            if visits.time_at(row).is_none_or(|followed| followed < last) {
                let origin = Origin { parent, edge_row: edge.row };
                self.stays.push(Reverse(Stay {
                    taken_at: active.first.max(ready),
                    last: Reverse(last),
                    origin,
                    id,
                }));
            }
        }
        Ok(())
    }
}
