//! The survey: a pass over all the input that settles what a table's first rows could not.
//!
//! Workers share the keys that are known, so those are in memory once and not once for each worker. A worker
//! collects only the new ones, and merges them when it has a few chunks' worth, since that holds up the others.

use super::Context;
use super::scan::InputScan;
use super::workers;
use crate::Step;
use crate::decode::{Decoder, Plan, Span, Stop, Survey};
use std::sync::{PoisonError, RwLock};

pub(super) fn survey(context: &Context<'_>, plan: &Plan, spans: &[Span]) -> Result<Survey, Stop> {
    let budget = &context.budget;
    let scan = InputScan::new(context, plan, spans, Step::Survey);
    let whole = RwLock::new(Survey::default());
    let merge = |part| {
        let mut whole = whole.write().unwrap_or_else(PoisonError::into_inner);
        whole.merge(part, budget).map_err(Stop::everything)
    };
    workers::on_each(budget.workers, || {
        let mut decoder = Decoder::new(plan, budget);
        let mut part = Survey::default();
        scan.for_each_chunk(|chunk, _| {
            decoder.survey(chunk, &mut part, &whole.read().unwrap_or_else(PoisonError::into_inner))?;
            if part.cost() > budget.chunk { merge(std::mem::take(&mut part)) } else { Ok(()) }
        });
        if let Err(stop) = merge(part) {
            scan.stop(stop);
        }
    });
    scan.finish()?;
    Ok(whole.into_inner().unwrap_or_else(PoisonError::into_inner))
}
