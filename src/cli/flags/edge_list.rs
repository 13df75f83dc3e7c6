//! The flags that say what a condensed DeepGNN edge list leaves out.

use super::bridge::{parse_as, same_fields};
use crate::EdgeListOptions;

#[derive(clap::Args)]
#[group(id = "EdgeListOptions")]
struct EdgeListFlags {
    /// The type of every node; node lines then have no type column
    #[arg(long, alias = "default_node_type", value_name = "N")]
    default_node_type: Option<u32>,

    /// The weight of every node; node lines then have no weight column
    #[arg(long, alias = "default_node_weight", value_name = "W", allow_negative_numbers = true)]
    default_node_weight: Option<f64>,

    /// The types of a node's first features, such as int32,_,float32; for _ the line gives it
    #[arg(long, alias = "default_node_feature_types", value_name = "TYPES", value_delimiter = ',')]
    default_node_feature_types: Vec<String>,

    /// The lengths of a node's first features, such as 3,_,2/0 (sparse); for _ the line gives it
    #[arg(long, alias = "default_node_feature_lens", value_name = "LENGTHS", value_delimiter = ',')]
    default_node_feature_lens: Vec<String>,

    /// The type of every edge; edge lines then start with src,dst
    #[arg(long, alias = "default_edge_type", value_name = "N")]
    default_edge_type: Option<u32>,

    /// The weight of every edge; edge lines then have no weight column
    #[arg(long, alias = "default_edge_weight", value_name = "W", allow_negative_numbers = true)]
    default_edge_weight: Option<f64>,

    /// The types of an edge's first features
    #[arg(long, alias = "default_edge_feature_types", value_name = "TYPES", value_delimiter = ',')]
    default_edge_feature_types: Vec<String>,

    /// The lengths of an edge's first features
    #[arg(long, alias = "default_edge_feature_lens", value_name = "LENGTHS", value_delimiter = ',')]
    default_edge_feature_lens: Vec<String>,

    /// When every node and edge is created; lines then have no such column
    #[arg(long, alias = "default_created_at", value_name = "T", allow_negative_numbers = true)]
    default_created_at: Option<i64>,

    /// When every node and edge is removed, or -1 for never; lines then have no such column
    #[arg(long, alias = "default_removed_at", value_name = "T", allow_negative_numbers = true)]
    default_removed_at: Option<i64>,

    /// Every line has time columns; needed only where a default feature type hides where they end
    #[arg(long, alias = "is_temporal")]
    is_temporal: bool,

    /// The character between a sparse feature's count and its dimensions [default: /]
    #[arg(long, alias = "length_delimiter", value_name = "CHAR")]
    length_delimiter: Option<char>,

    /// The character that makes a delimiter part of a binary feature [default: \]
    #[arg(long, alias = "binary_escape", value_name = "CHAR")]
    binary_escape: Option<char>,
}

same_fields!(
    EdgeListOptions,
    EdgeListFlags {
        default_node_type,
        default_node_weight,
        default_node_feature_types,
        default_node_feature_lens,
        default_edge_type,
        default_edge_weight,
        default_edge_feature_types,
        default_edge_feature_lens,
        default_created_at,
        default_removed_at,
        is_temporal,
        length_delimiter,
        binary_escape,
    }
);
parse_as!(EdgeListOptions, EdgeListFlags);
