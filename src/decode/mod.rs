//! Turns chunks of input into records, by a schema. What this file exports is all that the pipeline knows of formats.
//!
//! Nothing here guesses what the input means. Some facts about a table, such as whether its ids are text,
//! can still turn on its last row, so decoding starts from what the first rows show. A row that shows
//! otherwise stops it with [`Reason::Survey`]; the pipeline then surveys all input, lets the plan settle, and
//! starts again.

mod chunks;
mod decoder;
mod edge_list;
#[cfg(test)]
mod equivalence;
mod first_rows;
mod json;
mod leniency;
mod plain;
mod plan;
mod precedent;
mod scalar;
mod spans;
mod table;
mod travel;
mod tsv;

pub(crate) use chunks::{Chunk, Chunks, Span};
pub(crate) use decoder::Decoder;
pub(crate) use edge_list::is_feature_type;
pub(crate) use first_rows::FirstRecords;
pub(crate) use plan::Plan;
pub(crate) use precedent::{KnownFeature, Precedent};
pub(crate) use table::{Survey, too_many_keys};
pub(crate) use tsv::{is_header as is_tsv_header, starts_with_feature as starts_with_tsv_feature};

use crate::Error;
use crate::record::{Fault, InputPosition, Problem};
use crate::schema::Doubt;
use chronoshard_reader::TimeUnit;
use chronoshard_reader::format::Fingerprint;
use serde::{Deserialize, Serialize};

/// Why reading cannot go on past a position. Of several, the earliest counts.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Stop {
    pub position: InputPosition,
    pub reason: Reason,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) enum Reason {
    /// The input is bad.
    Problem(Problem),
    /// The first rows were not typical of the input. A plan that has settled never says this.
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
    /// The text of every key, end to end, in the order of their ids.
    pub key_text: &'p str,
    /// Where each key ends in `key_text`; empty if ids are numbers.
    pub key_ends: &'p [u64],
    /// The ids in bytewise order of their keys within each side; empty if that is their own order.
    pub key_order: &'p [u64],
    /// Whether each key is a node type and an id of that type.
    pub typed_keys: bool,
    pub far_side_start: Option<u64>,
    /// Names by id; empty where ids are numbers.
    pub node_type_names: &'p [String],
    pub edge_type_names: &'p [String],
    pub node_feature_names: &'p [String],
    pub edge_feature_names: &'p [String],
    pub graph_feature_names: &'p [String],
    /// The features of nodes, of edges and of the graph that are dynamic whatever the records say.
    pub dynamic_features: [&'p [u32]; 3],
    /// Whether the input itself says so; the option is the pipeline's to apply.
    pub undirected: bool,
    /// Whether a node that is only an edge's end has a type, as it does in a table.
    pub typed_ends: bool,
    /// Whether such a node's edges default to all of time, as in a table, instead of 0 and open.
    pub timeless_ends: bool,
    /// The unit that dates were read in; the option is the pipeline's to apply otherwise.
    pub time_unit: Option<TimeUnit>,
    pub time_scale: Option<u64>,
    /// Those of the input that has been appended, now or earlier.
    pub appended: &'p [Fingerprint],
    /// What is doubtful about the input as a whole.
    pub doubts: &'p [Doubt],
}
