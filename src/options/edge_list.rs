//! The options that say what a condensed DeepGNN edge list leaves out.

use serde::{Deserialize, Serialize};

/// What a condensed DeepGNN edge list leaves out, and how it is punctuated. Setting any of these
/// says that delimited input is an edge list.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EdgeListOptions {
    /// The type of every node. Node lines then have no type column.
    pub default_node_type: Option<u32>,
    /// The weight of every node. Node lines then have no weight column.
    pub default_node_weight: Option<f64>,
    /// The types of a node's first features, such as `int32`. Where one is `_`, the line gives it.
    pub default_node_feature_types: Vec<String>,
    /// The lengths of a node's first features, such as `3`, or `2/0` for a sparse one. Where one is `_`,
    /// the line gives it.
    pub default_node_feature_lens: Vec<String>,
    /// The type of every edge. Edge lines then start with the source and the destination.
    pub default_edge_type: Option<u32>,
    /// The weight of every edge. Edge lines then have no weight column.
    pub default_edge_weight: Option<f64>,
    /// Like [`default_node_feature_types`](Self::default_node_feature_types), for edges.
    pub default_edge_feature_types: Vec<String>,
    /// Like [`default_node_feature_lens`](Self::default_node_feature_lens), for edges.
    pub default_edge_feature_lens: Vec<String>,
    /// When every node and edge is created. Lines then have no such column.
    pub default_created_at: Option<i64>,
    /// When every node and edge is removed, or -1 for never. Lines then have no such column.
    pub default_removed_at: Option<i64>,
    /// Says that every line has time columns. It is needed only where a default feature type hides where
    /// they end.
    pub is_temporal: bool,
    /// The character between a sparse feature's count and its dimensions; `/` by default.
    pub length_delimiter: Option<char>,
    /// The character that makes a delimiter part of a binary feature; a backslash by default.
    pub binary_escape: Option<char>,
}

impl EdgeListOptions {
    /// Whether any of these options is set.
    pub(crate) fn is_used(&self) -> bool {
        *self != Self::default()
    }
}
