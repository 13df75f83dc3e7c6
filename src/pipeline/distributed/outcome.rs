//! What tasks tell the job. Outcomes merge in any order, so they can be merged on their way.

use super::messages::Message;
use super::orders::{Receipts, decode_options};
use crate::Result;
use crate::budget::Budget;
use crate::decode::{Stop, Survey};
use crate::pipeline::ScatterTotals;
use crate::pipeline::build::BuiltShards;
use crate::pipeline::index::IndexedShards;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// What some tasks of one stage came to. The fields of the other stages are empty.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Outcome {
    /// Of the tasks that did their work.
    pub receipts: Receipts,
    /// The first reason why one could not.
    pub stop: Option<Stop>,
    pub survey: Survey,
    pub totals: ScatterTotals,
    /// Without the drafts, which go to the next stage.
    pub built: BuiltShards,
    /// By partition.
    pub indexed: BTreeMap<u32, IndexedShards>,
}

impl Outcome {
    pub fn stopped(stop: Stop) -> Self {
        Self { stop: Some(stop), ..Self::default() }
    }

    pub fn merge(&mut self, other: Self, budget: &Budget) {
        let Self { receipts, stop, survey, totals, built, mut indexed } = other;
        self.receipts.add(receipts);
        self.totals.merge(totals);
        self.indexed.append(&mut indexed);
        let past_a_limit = self.survey.merge(survey, budget).and_then(|()| self.built.merge(built)).err();
        let stops = [self.stop.take(), stop, past_a_limit.map(Stop::everything)];
        self.stop = stops.into_iter().flatten().min_by_key(|stop| stop.position);
    }
}

/// Makes fewer messages of those for the job. Tasks meet the same keys, so the job could not hold all their lists.
#[derive(Debug)]
pub struct Combiner {
    budget: Budget,
    outcome: Outcome,
}

impl Combiner {
    /// For the stage that has these `orders`.
    pub fn new(orders: &[u8]) -> Result<Self> {
        let (options, _) = decode_options(orders)?;
        Ok(Self { budget: Budget::new(&options)?, outcome: Outcome::default() })
    }

    /// Returns false if `message` is of another kind, and has to be passed on as it is.
    pub fn absorb(&mut self, message: &[u8]) -> Result<bool> {
        let Message::Outcome(outcome) = Message::decode(message)? else { return Ok(false) };
        self.outcome.merge(*outcome, &self.budget);
        Ok(true)
    }

    /// One message for all that has been absorbed.
    pub fn finish(&mut self) -> Result<Vec<u8>> {
        Message::Outcome(Box::new(std::mem::take(&mut self.outcome))).encode()
    }
}
