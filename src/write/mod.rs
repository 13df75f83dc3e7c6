//! Resolved records to the sections of a shard, and sections to files.
//!
//! Every writer takes its rows in the order of the format, and keeps them in spools, so its memory
//! does not grow with the segment. The bytes follow from the rows alone.

mod census;
mod edges;
mod ends_tree;
mod event_index;
mod features;
mod keys;
mod lives;
mod nodes;
mod section;
mod shard;
mod table;

pub(crate) use census::{Census, FeatureCensus, TypeCensus};
pub(crate) use edges::{EdgeDirection, EdgeRows, EdgeWriter};
pub(crate) use event_index::{write_edge_places, write_events};
pub(crate) use features::FeatureWriter;
pub(crate) use keys::write_keys;
pub(crate) use lives::LifeWriter;
pub(crate) use nodes::NodeWriter;
pub(crate) use section::Sections;
pub(crate) use shard::{ShardDraft, ShardWriter, draft_path};
use table::TableWriter;
