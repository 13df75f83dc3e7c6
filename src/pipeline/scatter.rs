//! The scatter step: decodes the input, and shuffles its records by the hash of their node.

use super::event_index::{EventScanner, EventTotals};
use super::scan::{ChunkSize, InputScan};
use super::{Context, workers};
use crate::decode::{Decoder, Plan, Span, Stop};
use crate::record::{DecodedBatch, Diagnostics, Records, ValueWriter};
use crate::report::first_refusal;
use crate::spill::{Lane, PieceSplitter, ShuffleWriter};
use crate::{Result, Step};
use serde::{Deserialize, Serialize};

/// What the scatter learned of the input as a whole.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct ScatterTotals {
    /// Lives and edges.
    pub records: u64,
    pub has_lives: bool,
    pub has_edge_values: bool,
    /// The most bytes of values in one record.
    pub largest_values: usize,
    /// For each stored graph, the bits of its edges' positions that order only the out-edges.
    pub rank_bits: Vec<u64>,
    pub diagnostics: Diagnostics,
    /// Empty without the event index.
    pub events: EventTotals,
}

impl ScatterTotals {
    pub fn merge(&mut self, other: Self) {
        self.records += other.records;
        debug_assert!(other.rank_bits.is_empty(), "they are set once all graphs are read");
        self.has_lives |= other.has_lives;
        self.has_edge_values |= other.has_edge_values;
        self.largest_values = self.largest_values.max(other.largest_values);
        self.diagnostics.merge(other.diagnostics);
        self.events.merge(other.events);
    }

    fn count(&mut self, lane: Lane, records: &Records) {
        if lane != Lane::Graph {
            self.records += records.rows.len() as u64;
        }
        self.has_lives |= lane == Lane::Nodes && !records.rows.is_empty();
        if !records.heap.is_empty() {
            self.has_edge_values |= lane == Lane::Edges;
            let lengths = records.rows.iter().map(|record| record.values_len as usize);
            self.largest_values = lengths.fold(self.largest_values, usize::max);
        }
    }
}

/// One worker's batch, and the means to send it on.
pub(crate) struct Scatterer<'a> {
    pub batch: DecodedBatch,
    shuffle: &'a ShuffleWriter,
    splitter: PieceSplitter,
    totals: ScatterTotals,
    /// `None` without the event index.
    events: Option<EventScanner>,
    /// The pieces of a smaller batch would be mostly their headers.
    full_bytes: usize,
}

impl<'a> Scatterer<'a> {
    pub fn new(context: &Context<'_>, shuffle: &'a ShuffleWriter) -> Self {
        let has_index = context.options.event_index;
        Self {
            batch: DecodedBatch::new(context.options, &context.budget),
            shuffle,
            splitter: PieceSplitter::default(),
            totals: ScatterTotals::default(),
            events: if has_index { Some(EventScanner::new(context.scatter_buckets())) } else { None },
            full_bytes: context.budget.batch,
        }
    }

    /// For the edges of a stored graph, which come with their numbers.
    pub(super) fn of_numbered_edges(self) -> Self {
        Self { events: self.events.map(EventScanner::without_numbering), ..self }
    }

    /// For a builder's edits and removals.
    pub fn without_edge_ids(self) -> Self {
        Self { events: None, ..self }
    }

    /// Sends on each kind of record of which there is enough.
    pub fn send_if_full(&mut self) -> Result<()> {
        self.send_lanes_of_at_least(self.full_bytes)
    }

    fn send_all(&mut self) -> Result<()> {
        self.send_lanes_of_at_least(0)
    }

    fn send_lanes_of_at_least(&mut self, bytes: usize) -> Result<()> {
        if let Some(events) = &mut self.events {
            events.catch_up(&mut self.batch);
            if self.batch.edges.bytes() >= bytes {
                events.forget_batch();
            }
        }
        for (lane, records) in lanes_of(&mut self.batch) {
            if records.bytes() >= bytes {
                self.totals.count(lane, records);
                self.shuffle.add(lane, records, &mut self.splitter)?;
            }
        }
        Ok(())
    }

    /// Says that what is decoded next does not follow on from what is in the batch.
    fn begin_chunk(&mut self) {
        if let Some(events) = &mut self.events {
            events.catch_up(&mut self.batch);
            events.skip_ahead();
        }
    }

    /// Drops what has not been sent, and frees all memory but that of the diagnostics.
    fn free_buffers(&mut self) {
        for (_, records) in lanes_of(&mut self.batch) {
            *records = Records::default();
        }
        self.batch.values = ValueWriter::default();
        self.splitter = PieceSplitter::default();
        if let Some(events) = &mut self.events {
            events.forget_batch();
        }
    }

    pub fn finish(mut self) -> Result<ScatterTotals> {
        self.send_all()?;
        let events = self.events.map(EventScanner::finish).unwrap_or_default();
        Ok(ScatterTotals { diagnostics: self.batch.diagnostics, events, ..self.totals })
    }
}

fn lanes_of(batch: &mut DecodedBatch) -> [(Lane, &mut Records); 3] {
    [(Lane::Nodes, &mut batch.nodes), (Lane::Edges, &mut batch.edges), (Lane::Graph, &mut batch.graph)]
}

/// Decodes `spans` into `shuffle`. After a stop, what the shuffle holds is of no use.
pub(super) fn scatter(
    context: &Context<'_>,
    plan: &Plan,
    spans: &[Span],
    shuffle: &ShuffleWriter,
) -> Result<ScatterTotals, Stop> {
    let scan = InputScan::new(context, plan, spans, Step::Scatter);
    let totals_by_worker =
        workers::on_each(context.budget.workers, || scatter_chunks(context, plan, &scan, shuffle));
    scan.finish()?;
    let mut totals = ScatterTotals::default();
    for worker_totals in totals_by_worker {
        totals.merge(worker_totals.map_err(Stop::everything)?);
    }
    Ok(totals)
}

/// One worker's part of the scatter.
fn scatter_chunks(
    context: &Context<'_>,
    plan: &Plan,
    scan: &InputScan<'_>,
    shuffle: &ShuffleWriter,
) -> Result<ScatterTotals> {
    let mut decoder = Decoder::new(plan, &context.budget);
    let mut scatterer = Scatterer::new(context, shuffle);
    scan.for_each_chunk(|chunk, size| {
        scatterer.begin_chunk();
        // One chunk can give both reasons to stop, and the scan keeps the earlier.
        if let Err(stop) = decoder.decode(chunk, &mut scatterer.batch) {
            scan.stop(stop);
        }
        if let Some(fault) = first_refusal(&scatterer.batch.diagnostics, context.options) {
            scan.stop(fault.into());
        }
        if scan.is_stopping() {
            // Reading goes on only to look for an earlier stop.
            scatterer.free_buffers();
        } else if size == ChunkSize::Large {
            decoder = Decoder::new(plan, &context.budget);
            scatterer.send_all().map_err(Stop::everything)?;
            scatterer.free_buffers();
        }
        scatterer.send_if_full().map_err(Stop::everything)
    });
    scatterer.finish()
}
