//! Turns chunks of input into records. What this file exports is all that the pipeline knows of formats.
//!
//! Some facts about a table, such as whether its ids are text, can turn on its last row. Decoding
//! starts from what the first rows suggest. A row that shows otherwise stops it with
//! [`Reason::Survey`]; the pipeline then surveys all input, lets the plan settle, and starts again.

mod chunks;
mod decoder;
mod detect;
mod edge_list;
#[cfg(test)]
mod equivalence;
mod foreign;
mod json;
pub mod line;
mod number;
mod plain;
mod plan;
mod scalar;
mod table;
mod tsv;

pub(crate) use chunks::{Chunk, Chunks, Span};
pub(crate) use decoder::Decoder;
pub(crate) use plan::Plan;
pub(crate) use table::Survey;

use crate::Error;
use crate::record::{Fault, InputPosition, Problem};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};

/// Why reading cannot go on past a place. Of several, the earliest counts.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Stop {
    pub position: InputPosition,
    pub reason: Reason,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Reason {
    /// The input is bad.
    Problem(Problem),
    /// The plan's guess about the input is wrong. A plan that has settled never says this.
    Survey,
    /// A span ends inside a record, so its file has to be read as one span.
    CutRecord,
    /// Something else failed.
    Error(Error),
}

impl From<Fault> for Stop {
    fn from(Fault { position, problem }: Fault) -> Self {
        Self { position, reason: Reason::Problem(problem) }
    }
}

/// What the graph needs to know of its input, besides the records.
#[derive(Debug, Default)]
pub(crate) struct Catalog<'p> {
    /// The text of every key, end to end, in the order of their ids: sorted bytewise within each side.
    pub key_text: &'p str,
    /// Where each key ends in `key_text`; empty if ids are numbers.
    pub key_ends: &'p [u64],
    pub far_side_start: Option<u64>,
    /// Names by id; empty where ids are numbers.
    pub node_type_names: &'p [String],
    pub edge_type_names: &'p [String],
    pub node_feature_names: &'p [String],
    pub edge_feature_names: &'p [String],
    /// Whether the input itself says so; the option is the pipeline's to apply.
    pub undirected: bool,
    /// Whether a node that is only an edge's end has a type, as it does in a table.
    pub typed_ends: bool,
    /// Whether such a node's edges default to all of time, as in a table, instead of 0 and open.
    pub timeless_ends: bool,
    /// The unit that dates were read in; the option is the pipeline's to apply otherwise.
    pub time_unit: Option<TimeUnit>,
    pub time_scale: Option<u64>,
    /// Warnings about the input as a whole, each a sentence that needs no file or line.
    pub warnings: &'p [String],
}
