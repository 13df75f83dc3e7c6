//! Views of a mapped file's sections.
//!
//! Every read is bounds-checked and every range of rows is clamped to its table, so damage cannot
//! panic. An assertion here is about what the code guarantees, never about what the cells hold.

mod adjacency;
mod ends_tree;
mod event_slice;
mod features;
mod file;
mod hub_weights;
mod keys;
mod node_marks;
mod row_set;
mod scalar_runs;
mod segment;
mod time_scan;

pub(crate) use adjacency::Adjacency;
pub(crate) use event_slice::EventSlice;
pub(crate) use features::{FeatureStore, StoredFeature};
pub(crate) use file::MappedFile;
pub(crate) use hub_weights::WEIGHT_BLOCK;
pub(crate) use keys::KeyTable;
pub(crate) use node_marks::{MARK_LIMIT, MarksPool, NodeMarks, Numbering};
pub(crate) use row_set::RowSet;
pub(crate) use scalar_runs::ScalarRun;
pub(crate) use segment::{CommonSections, MappedSegment};
