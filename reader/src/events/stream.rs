//! All of a graph's edges by creation and then id, as the event index lists them.
//!
//! The stream is the slices of the segments, end to end. A *position* counts from its start.

use crate::edge::Direction;
use crate::format::{Placement, event, time_to_cell};
use crate::store::{Adjacency, EventSlice};
use crate::when::{SpellLimits, partition_point};
use crate::{Edge, Error, Graph, Node, Result, Spell};
use std::ops::Range;

/// The stream of a graph that has the event index, and all of its partitions open.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EventStream<'g> {
    graph: &'g Graph,
}

/// Where an event's edge is stored.
#[derive(Clone, Copy)]
pub(crate) struct EventPlace<'g> {
    pub source: u64,
    pub list: &'g Adjacency,
    pub row: usize,
}

impl EventPlace<'_> {
    #[inline]
    pub fn spell(self) -> Spell {
        self.list.spell(self.row)
    }

    /// What the stream is sorted by.
    #[inline]
    pub fn order(self) -> (i64, u64) {
        (self.spell().start, self.list.id(self.row))
    }
}

impl Graph {
    pub(crate) fn event_stream(&self) -> Result<EventStream<'_>> {
        if !self.metadata().event_index {
            return Err(Error::NoEventIndex);
        }
        self.event_stream_if_any().ok_or_else(|| {
            Error::invalid("the event index is spread over all partitions; open the whole graph to use it")
        })
    }

    #[inline]
    pub(crate) fn event_stream_if_any(&self) -> Option<EventStream<'_>> {
        if self.slice_starts.is_empty() { None } else { Some(EventStream { graph: self }) }
    }
}

impl<'g> EventStream<'g> {
    pub fn len(self) -> usize {
        self.graph.slice_starts[self.graph.segment_count()]
    }

    /// The event at `position`, which is below the length.
    #[inline]
    pub fn place(self, position: usize) -> EventPlace<'g> {
        debug_assert!(position < self.len());
        let index = self.graph.slice_starts.partition_point(|&start| start <= position) - 1;
        self.place_in(self.slice(index), position - self.graph.slice_starts[index])
    }

    #[inline]
    pub fn place_in(self, slice: &EventSlice, row: usize) -> EventPlace<'g> {
        let source = slice.table.get(row, event::SOURCE);
        let segment = self.graph.open_segment(Placement::of(source, self.graph.segment_count()).segment);
        EventPlace { source, list: &segment.out_edges, row: slice.table.get(row, event::OUT_ROW) as usize }
    }

    #[inline]
    pub fn edge(self, position: usize) -> Edge<'g> {
        let EventPlace { source, list, row } = self.place(position);
        // Only damage can name a source that the graph lacks.
        let node = self.graph.node(source).unwrap_or_else(|| self.stand_in_for(source));
        Edge { node, direction: Direction::Out, list, row }
    }

    #[cold]
    fn stand_in_for(self, id: u64) -> Node<'g> {
        Node { graph: self.graph, segment: self.graph.open_segment(0), row: 0, id }
    }

    /// The position of `edge`, by binary search. `None` only if the graph is damaged.
    pub fn position_of(self, edge: Edge<'_>) -> Option<usize> {
        let order = (edge.spell().start, edge.list.id(edge.row));
        let position = partition_point(0..self.len(), |position| self.place(position).order() < order);
        if position < self.len() { Some(position) } else { None }
    }

    /// The number of events that start by `time`.
    fn started_by(self, time: i64) -> usize {
        partition_point(0..self.len(), |position| self.place(position).spell().start <= time)
    }

    /// The positions of the events within `limits`, as rising runs. They are found as they are asked for,
    /// each by one search.
    pub fn runs_within(self, limits: SpellLimits) -> impl Iterator<Item = Range<usize>> + use<'g> {
        let end = if limits.admit_nothing() { 0 } else { self.started_by(limits.start_by) };
        // Whatever starts after the earliest end that is allowed needs no test.
        let certain =
            if limits.end_after == i64::MIN { 0 } else { self.started_by(limits.end_after).min(end) };

        let starts = self.graph.slice_starts.iter().copied().take_while(move |&start| start < certain);
        let older = starts.enumerate().flat_map(move |(index, start)| {
            let slice = self.slice(index);
            let mut rows = 0..slice.rows().min(certain - start);
            let end_of = move |row| time_to_cell(self.place_in(slice, row).spell().end);
            let runs = std::iter::from_fn(move || {
                slice.take_live_run(&mut rows, time_to_cell(limits.end_after), end_of)
            });
            runs.map(move |run| start + run.start..start + run.end)
        });
        older.chain(std::iter::once(certain..end))
    }

    #[inline]
    fn slice(self, index: usize) -> &'g EventSlice {
        &self.graph.open_segment(index).events
    }
}
