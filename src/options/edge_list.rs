//! The options that say what a condensed DeepGNN edge list leaves out.

use serde::{Deserialize, Serialize};

/// What a condensed DeepGNN edge list leaves out, and how it is punctuated. Setting any of these
/// says that delimited input is an edge list.
#[derive(Clone, Debug, Default, PartialEq, clap::Args, Serialize, Deserialize)]
#[non_exhaustive]
pub struct EdgeListOptions {
    /// The type of every node; node lines then have no type column
    #[arg(long, alias = "default_node_type", value_name = "N")]
    pub default_node_type: Option<u32>,

    /// The weight of every node; node lines then have no weight column
    #[arg(long, alias = "default_node_weight", value_name = "W", allow_negative_numbers = true)]
    pub default_node_weight: Option<f64>,

    /// The types of a node's first features, such as int32,_,float32; for _ the line gives it
    #[arg(long, alias = "default_node_feature_types", value_name = "TYPES", value_delimiter = ',')]
    pub default_node_feature_types: Vec<String>,

    /// The lengths of a node's first features, such as 3,_,2/0 (sparse); for _ the line gives it
    #[arg(long, alias = "default_node_feature_lens", value_name = "LENGTHS", value_delimiter = ',')]
    pub default_node_feature_lens: Vec<String>,

    /// The type of every edge; edge lines then start with src,dst
    #[arg(long, alias = "default_edge_type", value_name = "N")]
    pub default_edge_type: Option<u32>,

    /// The weight of every edge; edge lines then have no weight column
    #[arg(long, alias = "default_edge_weight", value_name = "W", allow_negative_numbers = true)]
    pub default_edge_weight: Option<f64>,

    /// The types of an edge's first features
    #[arg(long, alias = "default_edge_feature_types", value_name = "TYPES", value_delimiter = ',')]
    pub default_edge_feature_types: Vec<String>,

    /// The lengths of an edge's first features
    #[arg(long, alias = "default_edge_feature_lens", value_name = "LENGTHS", value_delimiter = ',')]
    pub default_edge_feature_lens: Vec<String>,

    /// When every node and edge is created; lines then have no such column
    #[arg(long, alias = "default_created_at", value_name = "T", allow_negative_numbers = true)]
    pub default_created_at: Option<i64>,

    /// When every node and edge is removed, or -1 for never; lines then have no such column
    #[arg(long, alias = "default_removed_at", value_name = "T", allow_negative_numbers = true)]
    pub default_removed_at: Option<i64>,

    /// Every line has time columns; needed only where a default feature type hides where they end
    #[arg(long, alias = "is_temporal")]
    pub is_temporal: bool,

    /// The character between a sparse feature's count and its dimensions [default: /]
    #[arg(long, alias = "length_delimiter", value_name = "CHAR")]
    pub length_delimiter: Option<char>,

    /// The character that makes a delimiter part of a binary feature [default: \]
    #[arg(long, alias = "binary_escape", value_name = "CHAR")]
    pub binary_escape: Option<char>,
}

impl EdgeListOptions {
    pub(crate) fn is_used(&self) -> bool {
        *self != Self::default()
    }
}
