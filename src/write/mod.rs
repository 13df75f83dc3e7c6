//! Resolved records to the sections of a shard, and sections to files.

mod census;
mod edges;
mod features;
mod keys;
mod nodes;
mod section;
mod shard;

pub(crate) use census::{Census, FeatureCensus, TypeCensus};
pub(crate) use edges::EdgeWriter;
pub(crate) use features::FeatureWriter;
pub(crate) use keys::key_sections;
pub(crate) use nodes::NodeWriter;
pub(crate) use section::{Sections, TableWriter};
pub(crate) use shard::{Draft, ShardWriter};
