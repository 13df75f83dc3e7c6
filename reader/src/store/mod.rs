//! Views of a mapped file's sections. Every read is bounds-checked, so damage cannot panic.

mod adjacency;
mod features;
mod file;
mod heads;
mod keys;
mod row_set;
mod segment;

pub(crate) use adjacency::Adjacency;
pub(crate) use features::{FeatureStore, StoredFeature};
pub(crate) use file::MappedFile;
pub(crate) use keys::Keys;
pub(crate) use row_set::RowSet;
pub(crate) use segment::{Common, Segment};
