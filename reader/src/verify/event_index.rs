//! Checks that the event index lists every edge once and in order, and that ids lead to their edges.
//!
//! Opening has shown that there are as many events as edges. Each names a real edge and the order rises
//! strictly, so none comes twice and none is missing.

use super::{SectionCheck, ensure};
use crate::Graph;
use crate::edge::Direction;
use crate::events::EventStream;
use crate::format::{SectionKind, ids_per_segment, place, time_to_cell};
use crate::store::MappedSegment;

/// Passes, or names the segment, counted across partitions, and the section at fault.
pub(super) fn check(graph: &Graph, stream: EventStream<'_>) -> Result<(), (usize, SectionKind)> {
    let mut checker = IndexChecker { graph, stream, last_order: None, placed_edges: 0 };
    for (index, segment) in graph.segments().enumerate() {
        checker.check_events(segment).map_err(|kind| (index, kind))?;
        checker.check_places(segment, index).map_err(|kind| (index, kind))?;
        checker.check_in_edges(segment).map_err(|kind| (index, kind))?;
    }
    let needs_places = !graph.metadata().edge_features.is_empty();
    let is_complete =
        checker.placed_edges == graph.metadata().edges || (!needs_places && checker.placed_edges == 0);
    ensure(is_complete, SectionKind::EdgePlaces).map_err(|kind| (0, kind))
}

struct IndexChecker<'g> {
    graph: &'g Graph,
    stream: EventStream<'g>,
    /// The start and the id of the last event so far.
    last_order: Option<(i64, u64)>,
    placed_edges: u64,
}

impl IndexChecker<'_> {
    fn check_events(&mut self, segment: &MappedSegment) -> SectionCheck {
        let slice = &segment.events;
        for row in 0..slice.rows() {
            let place = self.stream.place_in(slice, row);
            let source = self.graph.node(place.source);
            ensure(
                source.is_some_and(|node| Direction::Out.rows(&node).contains(&place.row)),
                SectionKind::Events,
            )?;
            ensure(place.list.id(place.row) < self.graph.metadata().edge_rows, SectionKind::Events)?;
            ensure(self.last_order < Some(place.order()), SectionKind::Events)?;
            self.last_order = Some(place.order());
        }
        let end_of = |row| time_to_cell(self.stream.place_in(slice, row).spell().end);
        ensure(slice.ends_are_right(end_of), SectionKind::EventEnds)
    }

    fn check_places(&mut self, segment: &MappedSegment, index: usize) -> SectionCheck {
        let places = &segment.edge_places;
        if places.rows() == 0 {
            return Ok(());
        }
        let edge_rows = self.graph.metadata().edge_rows;
        let per_segment = ids_per_segment(edge_rows, self.graph.segment_count());
        let first_id = per_segment.saturating_mul(index as u64);
        let expected_rows = edge_rows.saturating_sub(first_id).min(per_segment);
        ensure(places.rows() as u64 == expected_rows, SectionKind::EdgePlaces)?;
        for row in 0..places.rows() {
            let Some(home) = places.get(row, place::SEGMENT).checked_sub(1) else { continue };
            let list = &self.graph.segment(home as usize).ok_or(SectionKind::EdgePlaces)?.out_edges;
            let out_row = places.get(row, place::OUT_ROW) as usize;
            let is_there = out_row < list.table.rows() && list.id(out_row) == first_id + row as u64;
            ensure(is_there, SectionKind::EdgePlaces)?;
            self.placed_edges += 1;
        }
        Ok(())
    }

    fn check_in_edges(&self, segment: &MappedSegment) -> SectionCheck {
        let list = &segment.in_edges;
        let edge_rows = self.graph.metadata().edge_rows;
        ensure((0..list.table.rows()).all(|row| list.id(row) < edge_rows), SectionKind::InEdges)
    }
}
