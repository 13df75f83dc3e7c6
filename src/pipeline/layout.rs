//! The decisions that need all of the input, made once the scatter is done.

use super::Totals;
use crate::decode::Catalog;
use crate::resolve::DEFAULT_LIFE;
use crate::{Options, Watermark};
use chronoshard_reader::Spell;
use chronoshard_reader::format::most_segments;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The shape of the graph. It follows from the records and the options that change meaning, and
/// never from workers or memory, so the output does not either.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Layout {
    pub partitions: u32,
    /// In each partition.
    pub segments: u32,
    pub watermark: Option<i64>,
    pub directed: bool,
    pub in_edges: bool,
    /// Whether in-edges need a link to their features.
    pub links: bool,
    /// Bounds the workers that can build at once, and has no effect on the output.
    pub largest_values: usize,
    /// These three are the [`Catalog`]'s.
    pub typed_ends: bool,
    timeless_ends: bool,
    pub far_side_start: Option<u64>,
}

impl Layout {
    pub fn new(options: &Options, totals: &Totals, catalog: &Catalog<'_>) -> Self {
        let partitions = options.partition_count();
        // Every segment sends in-edges to every other, so this keeps about 25 or more in each parcel.
        let wanted = (totals.records.isqrt() / 5 / u64::from(partitions)).max(1);
        let directed = !(options.undirected || catalog.undirected);
        Self {
            partitions,
            segments: 1 << wanted.min(most_segments(partitions).into()).ilog2(),
            watermark: match options.watermark {
                Some(Watermark::At(time)) => Some(time),
                Some(Watermark::Auto) => totals.diagnostics.written.seen.map(|(_, latest)| latest),
                Some(Watermark::Static) | None => None,
            },
            directed,
            in_edges: !(options.no_in_edges && directed),
            largest_values: totals.largest_values,
            links: totals.has_edge_values,
            typed_ends: catalog.typed_ends,
            timeless_ends: catalog.timeless_ends,
            far_side_start: catalog.far_side_start,
        }
    }

    pub fn is_static(&self) -> bool {
        self.watermark.is_none()
    }

    pub fn all_segments(&self) -> usize {
        (self.partitions * self.segments) as usize
    }

    /// The segments of `partitions`, counted across the graph.
    pub fn segments_of(&self, partitions: Range<u32>) -> Range<usize> {
        (partitions.start * self.segments) as usize..(partitions.end * self.segments) as usize
    }

    /// The partition of a segment counted across the graph, and its number there.
    pub fn split(&self, segment: usize) -> (u32, u32) {
        (segment as u32 / self.segments, segment as u32 % self.segments)
    }

    /// What the edges of a node with no record default to.
    pub fn implicit_life(&self) -> Spell {
        if self.timeless_ends { Spell::ALWAYS } else { DEFAULT_LIFE }
    }

    pub fn implicit_type_of(&self, id: u64) -> Option<u32> {
        self.typed_ends.then(|| self.far_side_start.is_some_and(|start| id >= start).into())
    }
}
