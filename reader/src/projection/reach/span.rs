//! Span reachability, by breadth-first search from both ends.
//!
//! An end advances by a whole level at a time. Until the two meet, every route is longer than their depths
//! together, so the first meeting gives one with the fewest edges.

use super::meter::Meter;
use super::searcher::{End, Meeting, Pair, Searcher};
use super::visits::{Origin, ROOT, Visit, Visits};
use crate::{Edge, Result, When};
use std::ops::Range;

impl<'g> Searcher<'g, '_> {
    /// The fewest edges of the view that match `window` and lead from one node to the other.
    pub fn fewest_edges(&mut self, pair: Pair<'g>, window: When) -> Result<Option<Vec<Edge<'g>>>> {
        self.forward.visits.start_at(pair.from, window.first)?;
        self.backward.visits.start_at(pair.to, window.first)?;
        let mut forward = Levels { end: &mut self.forward, next: ROOT };
        let mut backward = Levels { end: &mut self.backward, next: ROOT };
        while !forward.frontier().is_empty() && !backward.frontier().is_empty() {
            let meeting = if backward.end.side.can_advance() && backward.is_cheaper_than(&forward) {
                backward.advance(window, &forward.end.visits, &mut self.meter)?
            } else {
                forward.advance(window, &backward.end.visits, &mut self.meter)?
            };
            if let Some(meeting) = meeting {
                return Ok(Some(meeting.edges(forward.end, backward.end)));
            }
        }
        Ok(None)
    }
}

/// One end's breadth-first search. Its visits are its queue, and their times mean nothing.
struct Levels<'s, 'g, 't> {
    end: &'s mut End<'g, 't>,
    /// The first visit whose edges have not been followed.
    next: usize,
}

impl Levels<'_, '_, '_> {
    fn frontier(&self) -> Range<usize> {
        self.next..self.end.visits.len()
    }

    /// Compares the costs of two frontiers, reading the dearer only as far as is needed to tell.
    fn is_cheaper_than(&self, other: &Self) -> bool {
        let mut own_visits = self.frontier();
        let mut other_visits = other.frontier();
        let mut own_cost = 0;
        let mut other_cost = 0;
        loop {
            if own_cost < other_cost {
                let Some(index) = own_visits.next() else { return true };
                own_cost += self.cost_of(index);
            } else {
                let Some(index) = other_visits.next() else { return false };
                other_cost += other.cost_of(index);
            }
        }
    }

    fn cost_of(&self, index: usize) -> usize {
        self.end.side.cost_of(self.end.visits.node(index))
    }

    /// Visits the next level, or as much of it as comes before a node that the opposite end has visited.
    fn advance(
        &mut self,
        window: When,
        opposite: &Visits<'_>,
        meter: &mut Meter<'_>,
    ) -> Result<Option<Meeting>> {
        let frontier = self.frontier();
        self.next = frontier.end;
        let End { side, visits } = &mut *self.end;
        for parent in frontier {
            meter.count()?;
            let Some(node) = visits.node(parent) else { continue };
            for edge in side.edges(node, window) {
                meter.count()?;
                let id = edge.neighbor();
                let Some(row) = visits.row_of(id) else { continue };
                if visits.find(row).is_some() {
                    continue;
                }
                let origin = Origin { parent, edge_row: edge.row };
                let own = visits.add(row, Visit { id, time: window.first, origin })?;
                if let Some(met) = opposite.find(row) {
                    return Ok(Some(Meeting::found_by(*side, own, met)));
                }
            }
        }
        Ok(None)
    }
}
