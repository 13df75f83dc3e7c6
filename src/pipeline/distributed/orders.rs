//! What the job tells every task of a stage. It travels as two JSON values: the options, and then the work.

use super::delivery::Destination;
use crate::decode::{Plan, Span};
use crate::pipeline::layout::GraphLayout;
use crate::{Error, Options, Result};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

/// The job lends its plan, and a task owns one.
#[derive(Debug, Serialize, Deserialize)]
pub(super) enum StageWork<P = Box<Plan>> {
    /// These two have a task for each list of spans.
    Survey {
        plan: P,
        spans: Vec<Vec<Span>>,
    },
    Scatter {
        plan: P,
        spans: Vec<Vec<Span>>,
    },
    /// These two have a task for each partition, which hears from every task of the stage before.
    Build {
        layout: GraphLayout,
        expected: Receipts,
    },
    Index {
        layout: GraphLayout,
        expected: Receipts,
        destination: Destination,
    },
}

impl<P> StageWork<P> {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Survey { .. } => "survey",
            Self::Scatter { .. } => "scatter",
            Self::Build { .. } => "build",
            Self::Index { .. } => "index",
        }
    }

    pub fn task_count(&self) -> usize {
        match self {
            Self::Survey { spans, .. } | Self::Scatter { spans, .. } => spans.len(),
            Self::Build { layout, .. } | Self::Index { layout, .. } => layout.partitions as usize,
        }
    }
}

/// Which attempts of a stage's tasks someone has heard from.
///
/// The job and each partition may hear from different attempts of one task. A task that did its work sends them all
/// the same receipt, with a digest of the records that it read. So if their sums agree, they have the same graph.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Receipts {
    pub tasks: u64,
    pub digest: u64,
}

impl Receipts {
    pub fn of_one_task(digest: u64) -> Self {
        Self { tasks: 1, digest }
    }

    pub fn add(&mut self, other: Self) {
        self.tasks += other.tasks;
        self.digest = self.digest.wrapping_add(other.digest);
    }
}

pub(super) fn encode(options: &Options, work: &StageWork<&Plan>) -> Result<Vec<u8>> {
    let mut orders = to_json(options)?;
    orders.push(b'\n');
    orders.append(&mut to_json(work)?);
    Ok(orders)
}

/// The job's options, and the rest of `orders`.
pub(super) fn decode_options(orders: &[u8]) -> Result<(Options, &[u8])> {
    let (options, work) = orders.split_at(memchr::memchr(b'\n', orders).unwrap_or(orders.len()));
    Ok((from_json(options)?, work))
}

pub(super) fn to_json(value: &impl Serialize) -> Result<Vec<u8>> {
    serde_json::to_vec(value)
        .map_err(|error| Error::usage(format_args!("cannot send this to a task: {error}")))
}

pub(super) fn from_json<T: DeserializeOwned>(json: &[u8]) -> Result<T> {
    serde_json::from_slice(json).map_err(|_| super::messages::garbled())
}
