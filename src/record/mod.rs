//! What decoders produce and the pipeline carries: records, their feature values and their faults.
//!
//! Everything here can be settled from one record alone. What needs all the records of a node is
//! left to [`resolve`](crate::resolve).

mod batch;
mod diagnostics;
mod element;
mod index_rows;
mod position;
mod problem;
mod row;
mod times;
mod values;

pub(crate) use batch::{BatchMark, DecodedBatch, EdgeRecord, NodeRecord};
pub(crate) use diagnostics::{AddedEdges, Diagnostics, FileFingerprint, WarningKind};
pub(crate) use element::{Number, push_element};
pub(crate) use index_rows::{InEdge, IndexEntry, NodeCounts};
pub(crate) use position::InputPosition;
pub(crate) use problem::{Fault, Problem};
pub(crate) use row::{Record, Records};
pub(crate) use times::{DEFAULT_LIFE, Times, edge_within};
pub(crate) use values::{RawValue, ValueWriter, Values};
