//! The decisions that need all of the input, made once the scatter is done.

use super::ScatterTotals;
use super::event_index::EventLayout;
use crate::decode::Catalog;
use crate::record::{DEFAULT_LIFE, Record};
use crate::{Options, Watermark};
use chronoshard_reader::Spell;
use chronoshard_reader::format::most_segments;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The shape of the graph. It follows from the records and the options that change meaning, and
/// never from workers or memory, so the output does not either.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct GraphLayout {
    pub partitions: u32,
    /// A power of two, which divides the number that the scatter allowed for.
    pub segments_per_partition: u32,
    /// `None` for a static graph.
    pub watermark: Option<i64>,
    pub directed: bool,
    pub in_edges: bool,
    /// Whether in-edges need a link to their features.
    pub has_edge_values: bool,
    /// Bounds the workers that can build at once, and has no effect on the output.
    pub largest_values: usize,
    /// Bounds the sort buffers, and has none either.
    records: u64,
    pub has_removals: bool,
    /// Those of the [`ScatterTotals`], by file number.
    pub rank_bits: Vec<u64>,
    /// Only edges that are active from the first of these ticks until the second are kept.
    pub window: Option<(i64, i64)>,
    /// These three are the [`Catalog`]'s.
    pub typed_ends: bool,
    timeless_ends: bool,
    pub far_side_start: Option<u64>,
    /// `None` without the event index.
    pub events: Option<EventLayout>,
}

impl GraphLayout {
    pub fn new(options: &Options, totals: &ScatterTotals, catalog: &Catalog<'_>) -> Self {
        let partitions = options.partition_count();
        let directed = !(options.undirected || catalog.undirected);
        let watermark = match options.watermark {
            Some(Watermark::At(time)) => Some(time),
            Some(Watermark::Auto) => totals.diagnostics.written.seen.map(|seen| seen.latest_time),
            Some(Watermark::Static) | None => None,
        };
        let mut layout = Self {
            partitions,
            segments_per_partition: segments_per_partition(totals.records, partitions),
            watermark,
            directed,
            in_edges: !directed || !options.no_in_edges,
            has_edge_values: totals.has_edge_values,
            largest_values: totals.largest_values,
            records: totals.records,
            has_removals: totals.diagnostics.has_removals,
            rank_bits: totals.rank_bits.clone(),
            window: None,
            typed_ends: catalog.typed_ends,
            timeless_ends: catalog.timeless_ends,
            far_side_start: catalog.far_side_start,
            events: None,
        };
        if options.event_index {
            layout.events = Some(EventLayout::new(&totals.events, layout.all_segments(), layout.is_static()));
        }
        layout
    }

    pub fn is_static(&self) -> bool {
        self.watermark.is_none()
    }

    pub fn all_segments(&self) -> usize {
        (self.partitions * self.segments_per_partition) as usize
    }

    /// More records than a segment has in any step, unless it holds a hub. An undirected edge counts twice.
    pub fn usual_segment_rows(&self) -> usize {
        4 * (self.records as usize / self.all_segments())
    }

    /// The segments of `partitions`, counted across the graph.
    pub fn segments_of(&self, partitions: &Range<u32>) -> Range<usize> {
        let first = partitions.start * self.segments_per_partition;
        let end = partitions.end * self.segments_per_partition;
        first as usize..end as usize
    }

    /// The number within its partition of a segment counted across the graph.
    pub fn within_partition(&self, segment: usize) -> u32 {
        segment as u32 % self.segments_per_partition
    }

    /// What the edges of a node with no record default to.
    pub fn implicit_life(&self) -> Spell {
        if self.timeless_ends { Spell::ALWAYS } else { DEFAULT_LIFE }
    }

    /// A life that says of `node` what having none does.
    pub fn implicit_record(&self, node: u64) -> Record {
        let kind = self.implicit_type_of(node);
        let mut life = Record { node, kind: kind.unwrap_or(0), weight: 1.0, ..Record::default() };
        life.set_spell(Spell::ALWAYS);
        if kind.is_none() {
            life.flags |= Record::UNTYPED;
        }
        life
    }

    /// The type of a node with no record: 1 on the far side of a bipartite graph, and otherwise 0.
    pub fn implicit_type_of(&self, id: u64) -> Option<u32> {
        let is_on_far_side = self.far_side_start.is_some_and(|start| id >= start);
        if self.typed_ends { Some(is_on_far_side.into()) } else { None }
    }
}

fn segments_per_partition(records: u64, partitions: u32) -> u32 {
    // Every segment sends in-edges to every other, and this keeps about 25 or more in each piece.
    let wanted_in_all = records.isqrt() / 5;
    let wanted = (wanted_in_all / u64::from(partitions)).clamp(1, most_segments(partitions).into());
    1 << wanted.ilog2()
}
