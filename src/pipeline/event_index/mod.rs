//! What the steps share to make the event index.
//!
//! The scatter numbers the edges and samples their times. From that the layout learns each edge's id, and
//! which stretch of time each segment will list. The build step then sends every edge to that segment, and
//! to the one that covers its id, and the index step sorts and writes them as it does in-edges.

mod numbering;
mod slices;
mod time_sample;

pub(super) use numbering::ordinal_of_numbered;

pub(super) use slices::SliceFinder;

use crate::record::{DecodedBatch, Record};
use chronoshard_reader::format::{Placement, ids_per_segment};
use numbering::{EdgeIds, EdgeNumberer, EdgeRuns};
use serde::{Deserialize, Serialize};
use slices::EventOrder;
use time_sample::TimeSample;

/// What the scatter learns for the index. Those of several workers merge in any order.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct EventTotals {
    runs: EdgeRuns,
    sample: TimeSample,
}

impl EventTotals {
    pub fn merge(&mut self, other: Self) {
        self.runs.merge(other.runs);
        self.sample.merge(other.sample);
    }

    /// Gives `rows` ids to a stored graph, whose edges have their number as the offset of their position.
    pub fn add_numbered(&mut self, file: usize, rows: u64) {
        self.runs.add_numbered(file, rows);
    }
}

/// Numbers and samples the edges of one worker's batch.
#[derive(Debug)]
pub(super) struct EventScanner {
    /// `None` if the edges come with their numbers.
    numberer: Option<EdgeNumberer>,
    sample: TimeSample,
    /// The edges at the front of the batch that have been seen.
    seen: usize,
}

impl EventScanner {
    pub fn new(buckets: usize) -> Self {
        Self { numberer: Some(EdgeNumberer::default()), sample: TimeSample::for_slices(buckets), seen: 0 }
    }

    pub fn without_numbering(self) -> Self {
        Self { numberer: None, ..self }
    }

    /// Sees the edges that were added since the last call. They must follow those in the input, with no other
    /// edge between, unless [`Self::skip_ahead`] was called.
    pub fn catch_up(&mut self, batch: &mut DecodedBatch) {
        let new_edges = &mut batch.edges.rows[self.seen..];
        if let Some(numberer) = &mut self.numberer {
            numberer.number(new_edges, &batch.skipped_edges);
        }
        self.sample.include(new_edges);
        batch.skipped_edges.clear();
        self.seen = batch.edges.rows.len();
    }

    /// Says that the next edges come from somewhere else in the input.
    pub fn skip_ahead(&mut self) {
        if let Some(numberer) = &mut self.numberer {
            numberer.end_run();
        }
    }

    /// Says that the batch's edges have been taken out.
    pub fn forget_batch(&mut self) {
        self.seen = 0;
    }

    pub fn finish(self) -> EventTotals {
        EventTotals { runs: self.numberer.map(EdgeNumberer::finish).unwrap_or_default(), sample: self.sample }
    }
}

/// The part of the layout that concerns the index.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct EventLayout {
    pub ids: EdgeIds,
    /// The least event of each segment's slice but the first.
    slice_starts: Vec<EventOrder>,
    /// For each segment, an id that is placed in it, under which records get there.
    addresses: Vec<u64>,
}

impl EventLayout {
    pub fn new(totals: &EventTotals, segments: usize, is_static: bool) -> Self {
        let ids = EdgeIds::new(&totals.runs);
        let mut sampled = Vec::new();
        for edge in totals.sample.edges() {
            let start = if is_static { i64::MIN } else { edge.start };
            sampled.push(EventOrder { start, id: ids.finder().id_of(edge.position, edge.ordinal) });
        }
        sampled.sort_unstable();
        let quantiles = (1..segments).filter_map(|slice| sampled.get(slice * sampled.len() / segments));
        Self { ids, slice_starts: quantiles.copied().collect(), addresses: addresses_of(segments) }
    }

    pub fn slice_finder(&self) -> SliceFinder<'_> {
        SliceFinder::new(&self.slice_starts, &self.addresses)
    }

    /// The address of the segment whose places cover the id of `edge`.
    #[inline]
    pub fn address_by_id(&self, edge: &Record) -> u64 {
        self.addresses[(edge.position / self.ids_per_segment()) as usize]
    }

    /// The ids whose places `segment` lists.
    pub fn ids_of(&self, segment: usize) -> std::ops::Range<u64> {
        let first_of = |segment: usize| (self.ids_per_segment() * segment as u64).min(self.ids.count());
        first_of(segment)..first_of(segment + 1)
    }

    #[inline]
    fn ids_per_segment(&self) -> u64 {
        ids_per_segment(self.ids.count(), self.addresses.len())
    }
}

/// The least id that is placed in each of `segments`. Small ids pack into few bytes.
fn addresses_of(segments: usize) -> Vec<u64> {
    let mut addresses = vec![None; segments];
    let mut missing = segments;
    let mut id = 0;
    while missing > 0 {
        let address = &mut addresses[Placement::of(id, segments).segment];
        if address.is_none() {
            *address = Some(id);
            missing -= 1;
        }
        id += 1;
    }
    addresses.into_iter().flatten().collect()
}
