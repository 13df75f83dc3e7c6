//! Decides which pass over the input comes next, for a local conversion and a distributed one alike.
//!
//! The scatter starts from two guesses: that a table's first rows are typical of it, and that a
//! large file can be cut where records seem to end. Each is given up at most once, so reading ends.

use crate::decode::{Plan, Reason, Span, Stop, Survey};
use crate::observer::escaped_notes;
use crate::record::Problem;
use crate::report::located;
use crate::{Observer, Result};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum InputPass {
    Survey,
    Scatter,
}

#[derive(Debug)]
pub(super) struct InputPasses {
    next: InputPass,
    is_settled: bool,
    /// About how often large files are cut, for as long as that is thought safe.
    cut_every: Option<u64>,
}

impl InputPasses {
    pub fn new(plan: &Plan, cut_every: Option<u64>) -> Self {
        let next = if plan.needs_survey() { InputPass::Survey } else { InputPass::Scatter };
        Self { next, is_settled: false, cut_every }
    }

    /// The pass to run. It stays the same until it is followed by `settle` or `recover`.
    pub fn next(&self) -> InputPass {
        self.next
    }

    /// What that pass has to read.
    pub fn spans(&self, plan: &Plan) -> Result<Vec<Span>> {
        plan.spans(self.cut_every)
    }

    /// Follows a survey that read everything. The plan may ask for another, but only so often.
    pub fn settle(&mut self, plan: &mut Plan, survey: Survey, observer: &dyn Observer) -> Result<()> {
        debug_assert!(self.next == InputPass::Survey && !self.is_settled);
        plan.settle(survey, &escaped_notes(observer))?;
        if !plan.needs_survey() {
            self.is_settled = true;
            self.next = InputPass::Scatter;
        }
        Ok(())
    }

    /// Follows a pass that stopped. Fails unless giving up a guess can get round the stop.
    pub fn recover(&mut self, plan: &Plan, stop: Stop) -> Result<()> {
        let problem = match stop.reason {
            Reason::Survey if self.next == InputPass::Scatter && !self.is_settled => {
                self.next = InputPass::Survey;
                return Ok(());
            }
            Reason::CutRecord if self.cut_every.is_some() => {
                self.cut_every = None;
                return Ok(());
            }
            Reason::Survey | Reason::CutRecord => Problem::new(
                "the input is not as it was when first read",
                "convert it again once nothing is writing to it",
            ),
            Reason::Problem(problem) => problem,
            Reason::Error(error) => return Err(error),
        };
        Err(located(&problem.at(stop.position), &|positions| plan.locate(positions)))
    }
}
