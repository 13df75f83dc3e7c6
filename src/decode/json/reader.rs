//! The state of reading one record, which `record` and `features` both work on.

use crate::record::{DecodedBatch, Diagnostics, InputPosition};
use chronoshard_reader::format::Form;

/// Reads one record. After an error, the cursor is at or just after what is wrong.
pub(super) struct JsonRecordReader<'r, C> {
    pub cursor: &'r mut C,
    pub batch: &'r mut DecodedBatch,
    /// The position of the record's first byte.
    pub position: InputPosition,
    /// Kept apart until the record proves good, since a bad one may be read twice.
    pub warnings: &'r mut Diagnostics,
    /// The features of the node or edge being read.
    pub deferred: &'r mut Vec<DeferredFeature>,
}

/// A feature whose value is still to be read, once it is known that no later key replaces it.
#[derive(Clone, Copy, Debug)]
pub(super) struct DeferredFeature {
    pub id: u32,
    pub form: Form,
    /// The cursor's position at the value.
    pub position: usize,
}

/// A key that an object should have at most once.
#[derive(Clone, Copy)]
pub(super) enum KnownKey {
    NodeId,
    NodeType,
    NodeWeight,
    Edge,
    Graph,
    SrcId,
    DstId,
    EdgeType,
    Weight,
    CreatedAt,
    RemovedAt,
    Values,
    Coordinates,
}

impl KnownKey {
    #[inline(always)]
    pub fn name(self) -> &'static str {
        match self {
            Self::NodeId => "node_id",
            Self::NodeType => "node_type",
            Self::NodeWeight => "node_weight",
            Self::Edge => "edge",
            Self::Graph => "graph",
            Self::SrcId => "src_id",
            Self::DstId => "dst_id",
            Self::EdgeType => "edge_type",
            Self::Weight => "weight",
            Self::CreatedAt => "created_at",
            Self::RemovedAt => "removed_at",
            Self::Values => "values",
            Self::Coordinates => "coordinates",
        }
    }
}

/// The known keys that an object has had so far, a bit for each.
#[derive(Default)]
pub(super) struct SeenKeys(u32);

impl SeenKeys {
    /// Adds `key`, and says whether it is new.
    #[inline(always)]
    pub fn insert(&mut self, key: KnownKey) -> bool {
        let bit = 1 << key as u32;
        let is_new = self.0 & bit == 0;
        self.0 |= bit;
        is_new
    }
}
