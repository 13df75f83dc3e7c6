//! The scatter step: decodes the input, and shuffles its records by the hash of their node.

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
    pub has_edge_values: bool,
    /// The most bytes of values in one record.
    pub largest_values: usize,
    pub diagnostics: Diagnostics,
}

impl ScatterTotals {
    pub fn merge(&mut self, other: Self) {
        self.records += other.records;
        self.has_edge_values |= other.has_edge_values;
        self.largest_values = self.largest_values.max(other.largest_values);
        self.diagnostics.merge(other.diagnostics);
    }

    fn count(&mut self, lane: Lane, records: &Records) {
        if lane != Lane::Graph {
            self.records += records.rows.len() as u64;
        }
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
    /// The pieces of a smaller batch would be mostly their headers.
    full_bytes: usize,
}

impl<'a> Scatterer<'a> {
    pub fn new(context: &Context<'_>, shuffle: &'a ShuffleWriter) -> Self {
        Self {
            batch: DecodedBatch::new(context.options, &context.budget),
            shuffle,
            splitter: PieceSplitter::default(),
            totals: ScatterTotals::default(),
            full_bytes: context.budget.batch,
        }
    }

    /// Sends on each kind of record of which there is enough.
    pub fn send_if_full(&mut self) -> Result<()> {
        self.send_lanes_of_at_least(self.full_bytes)
    }

    fn send_all(&mut self) -> Result<()> {
        self.send_lanes_of_at_least(0)
    }

    fn send_lanes_of_at_least(&mut self, bytes: usize) -> Result<()> {
        for lane in Lane::ALL {
            let records = records_of(&mut self.batch, lane);
            if records.bytes() >= bytes {
                self.totals.count(lane, records);
                self.shuffle.add(lane, records, &mut self.splitter)?;
            }
        }
        Ok(())
    }

    /// Drops what has not been sent, and frees all memory but that of the diagnostics.
    fn free_buffers(&mut self) {
        for lane in Lane::ALL {
            *records_of(&mut self.batch, lane) = Records::default();
        }
        self.batch.values = ValueWriter::default();
        self.splitter = PieceSplitter::default();
    }

    pub fn finish(mut self) -> Result<ScatterTotals> {
        self.send_all()?;
        Ok(ScatterTotals { diagnostics: self.batch.diagnostics, ..self.totals })
    }
}

fn records_of(batch: &mut DecodedBatch, lane: Lane) -> &mut Records {
    match lane {
        Lane::Nodes => &mut batch.nodes,
        Lane::Edges => &mut batch.edges,
        Lane::Graph => &mut batch.graph,
    }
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
