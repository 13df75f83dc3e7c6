//! The survey: a pass over all the input that settles what a table's first rows could not.

use super::Context;
use super::scan::InputScan;
use super::workers;
use crate::Step;
use crate::decode::{Decoder, Plan, Span, Stop, Survey};
use crate::mutex::lock;
use std::sync::Mutex;

pub(super) fn survey(context: &Context<'_>, plan: &Plan, spans: &[Span]) -> Result<Survey, Stop> {
    let scan = InputScan::new(context, plan, spans, Step::Survey);
    let whole = Mutex::new(Survey::default());
    workers::on_each(context.budget.workers, || {
        let mut decoder = Decoder::new(plan, &context.budget);
        scan.for_each_chunk(|chunk, _| {
            // Merged chunk by chunk, so that the keys are in memory once and not once for each worker.
            let mut part = Survey::default();
            decoder.survey(chunk, &mut part)?;
            lock(&whole).merge(part, &context.budget).map_err(Stop::everything)
        });
    });
    scan.finish()?;
    Ok(std::mem::take(&mut *lock(&whole)))
}
