//! The passes over the input: the survey that some tables need, and the scatter of records by source.

use super::scan::Scan;
use super::{Context, workers};
use crate::decode::{Decoder, Plan, Reason, Span, Stop, Survey};
use crate::record::{Batch, Diagnostics, Fault, Problem, Records};
use crate::report::{first_refusal, located};
use crate::spill::{Lane, Shuffle, Splitter, lock};
use crate::{Error, Result, Step};
use serde::{Deserialize, Serialize};
use std::sync::Mutex;

/// What the scatter learned of the input as a whole.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Totals {
    pub records: u64,
    pub has_edge_values: bool,
    /// The most bytes of values in one record.
    pub largest_values: usize,
    pub diagnostics: Diagnostics,
}

impl Totals {
    pub fn merge(&mut self, other: Self) {
        self.records += other.records;
        self.has_edge_values |= other.has_edge_values;
        self.largest_values = self.largest_values.max(other.largest_values);
        self.diagnostics.merge(other.diagnostics);
    }
}

/// One worker's batch, and the means to send it on.
pub(crate) struct Scatterer<'a> {
    pub batch: Batch,
    shuffle: &'a Shuffle,
    splitter: Splitter,
    totals: Totals,
    /// The pieces of a smaller batch would be mostly their headers.
    enough: usize,
}

impl<'a> Scatterer<'a> {
    pub fn new(context: &Context<'_>, shuffle: &'a Shuffle) -> Self {
        let batch = Batch::new(context.options, &context.budget);
        Self {
            batch,
            shuffle,
            splitter: Splitter::default(),
            totals: Totals::default(),
            enough: context.budget.batch,
        }
    }

    /// Sends on each kind of record of which there is enough.
    pub fn send_if_full(&mut self) -> Result<()> {
        self.send(self.enough)
    }

    fn send(&mut self, at_least: usize) -> Result<()> {
        self.totals.has_edge_values |= !self.batch.edges.heap.is_empty();
        for (lane, records) in lanes(&mut self.batch) {
            if records.bytes() >= at_least {
                self.totals.records +=
                    if matches!(lane, Lane::Graph) { 0 } else { records.rows.len() as u64 };
                if !records.heap.is_empty() {
                    let lengths = records.rows.iter().map(|record| record.values_len as usize);
                    self.totals.largest_values = lengths.fold(self.totals.largest_values, usize::max);
                }
                self.shuffle.add(lane, records, &mut self.splitter)?;
            }
        }
        Ok(())
    }

    fn free_buffers(&mut self) {
        lanes(&mut self.batch).into_iter().for_each(|(_, records)| *records = Records::default());
        (self.batch.values, self.splitter) = Default::default();
    }

    pub fn finish(mut self) -> Result<Totals> {
        self.send(0)?;
        Ok(Totals { diagnostics: self.batch.diagnostics, ..self.totals })
    }
}

fn lanes(batch: &mut Batch) -> [(Lane, &mut Records); 3] {
    [(Lane::Nodes, &mut batch.nodes), (Lane::Edges, &mut batch.edges), (Lane::Graph, &mut batch.graph)]
}

/// Decodes `spans` into `shuffle`.
pub(super) fn scatter(
    context: &Context<'_>,
    plan: &Plan,
    spans: &[Span],
    shuffle: &Shuffle,
) -> Result<Totals, Stop> {
    let scan = Scan::new(context, plan, spans, Step::Scatter);
    let each = workers::on_each(context.budget.workers, || {
        let mut decoder = Decoder::new(plan, &context.budget);
        let mut scatterer = Scatterer::new(context, shuffle);
        scan.work(|chunk, is_large| {
            if let Err(stop) = decoder.decode(chunk, &mut scatterer.batch) {
                scan.stop(stop);
            }
            if let Some(fault) = first_refusal(&scatterer.batch.diagnostics, context.options) {
                scan.stop(fault.into());
            }
            if scan.is_stopping() {
                scatterer.free_buffers();
            } else if is_large {
                decoder = Decoder::new(plan, &context.budget);
                scatterer.send(0).map_err(Stop::everything)?;
                scatterer.free_buffers();
            }
            scatterer.send_if_full().map_err(Stop::everything)
        });
        scatterer.finish()
    });
    scan.finish()?;
    let mut totals = Totals::default();
    for worker in each {
        totals.merge(worker.map_err(Stop::everything)?);
    }
    Ok(totals)
}

pub(super) fn survey(context: &Context<'_>, plan: &Plan, spans: &[Span]) -> Result<Survey, Stop> {
    let (scan, whole) = (Scan::new(context, plan, spans, Step::Survey), Mutex::new(Survey::default()));
    workers::on_each(context.budget.workers, || {
        let mut decoder = Decoder::new(plan, &context.budget);
        scan.work(|chunk, _| {
            // Merged chunk by chunk, so that the keys are in memory once and not once for each worker.
            let mut part = Survey::default();
            decoder.survey(chunk, &mut part)?;
            lock(&whole).merge(part, &context.budget).map_err(Stop::everything)
        });
    });
    scan.finish().map(|()| std::mem::take(&mut *lock(&whole)))
}

/// The error for a stop that cannot be got round.
pub(super) fn explain(Stop { position, reason }: Stop, plan: &Plan) -> Error {
    let problem = match reason {
        Reason::Error(error) => return error,
        Reason::Problem(problem) => problem,
        Reason::Survey | Reason::CutRecord => Problem::new(
            "the input is not as it was when first read",
            "convert it again once nothing is writing to it",
        ),
    };
    located(&Fault { position, problem }, &|positions| plan.locate(positions))
}
