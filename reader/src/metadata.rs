//! What a graph's manifest says about it.
//!
//! The fields' names and order are those of `manifest.json`. Types and features are listed by rising id.

use serde::{Deserialize, Serialize};

/// Facts about a whole graph, whichever partitions are open.
///
/// Looking up a name scans the list of types or features.
///
/// ```
/// # use chronoshard_reader::{Graph, TimeUnit, Types};
/// let graph = Graph::open("testdata/keyed")?;
/// let metadata = graph.metadata();
/// assert_eq!(metadata.time_unit, Some(TimeUnit::Seconds));
/// assert_eq!(metadata.ticks_per_second(), Some(1));
///
/// let calls = metadata.edge_type("calls").unwrap();
/// assert_eq!(graph.edge_count(Types::Only(&[calls])), 2);
/// assert!(metadata.edge_feature("note").is_some());
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Metadata {
    /// The version of the on-disk format.
    pub format_version: u32,
    /// Distinct node ids, including those that are only an edge's end.
    pub nodes: u64,
    /// Edges. An undirected edge counts once.
    pub edges: u64,
    /// The number of partitions.
    pub partitions: u32,
    /// The latest time that the graph claims to know, or `None` for a static graph.
    pub watermark: Option<i64>,
    /// The first and last tick at which an edge is created or last active, or the same for lives
    /// in a graph with no edges. `None` for a static graph.
    pub time_range: Option<(i64, i64)>,
    /// The unit of the input's times, which then count from 1970-01-01 UTC, if known.
    pub time_unit: Option<TimeUnit>,
    /// Ticks in one unit of the input's times.
    pub time_scale: u64,
    /// False if each edge is seen from both ends.
    pub directed: bool,
    /// Whether edges can be listed by destination.
    pub in_edges: bool,
    /// Whether edges have ids, and can be listed in order of time: see [`Graph::events`](crate::Graph::events).
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub event_index: bool,
    /// With the event index, the edge rows in the input, skipped ones included. Every edge's id is below it.
    #[serde(default, skip_serializing_if = "is_zero")]
    pub edge_rows: u64,
    /// Whether nodes have text keys.
    pub keys: bool,
    /// Whether each node type has ids of its own. A node's key is then its type, a colon and its id.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub typed_keys: bool,
    /// In a bipartite graph, the first id of the destinations' side. Without text keys, a
    /// destination's id is this plus the number in the input.
    pub far_side_start: Option<u64>,
    /// Node types, by id. A node counts under each type that it has in some life.
    pub node_types: Vec<TypeInfo>,
    /// Edge types, by id.
    pub edge_types: Vec<TypeInfo>,
    /// Node features, by id.
    pub node_features: Vec<FeatureInfo>,
    /// Edge features, by id.
    pub edge_features: Vec<FeatureInfo>,
    /// The graph's own features, by id.
    pub graph_features: Vec<FeatureInfo>,
}

impl Metadata {
    /// Ticks in a second, if times can be read as dates.
    pub fn ticks_per_second(&self) -> Option<u64> {
        self.time_unit?.per_second().checked_mul(self.time_scale)
    }

    /// The node type with this name.
    pub fn node_type(&self, name: &str) -> Option<u32> {
        type_named(&self.node_types, name)
    }

    /// The edge type with this name.
    pub fn edge_type(&self, name: &str) -> Option<u32> {
        type_named(&self.edge_types, name)
    }

    /// The node feature with this name.
    pub fn node_feature(&self, name: &str) -> Option<u32> {
        feature_named(&self.node_features, name)
    }

    /// The edge feature with this name.
    pub fn edge_feature(&self, name: &str) -> Option<u32> {
        feature_named(&self.edge_features, name)
    }

    /// The graph feature with this name.
    pub fn graph_feature(&self, name: &str) -> Option<u32> {
        feature_named(&self.graph_features, name)
    }
}

fn is_zero(number: &u64) -> bool {
    *number == 0
}

fn type_named(types: &[TypeInfo], name: &str) -> Option<u32> {
    types.iter().find(|info| info.name.as_deref() == Some(name)).map(|info| info.id)
}

fn feature_named(features: &[FeatureInfo], name: &str) -> Option<u32> {
    features.iter().find(|info| info.name.as_deref() == Some(name)).map(|info| info.id)
}

/// The entry for feature `id` in one of [`Metadata`]'s lists.
pub(crate) fn feature_info(features: &[FeatureInfo], id: u32) -> Option<&FeatureInfo> {
    let index = features.binary_search_by_key(&id, |info| info.id).ok()?;
    Some(&features[index])
}

/// A node or edge type that occurs in the graph.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TypeInfo {
    /// The type's number.
    pub id: u32,
    /// Its text in the input, if it was not a number.
    pub name: Option<String>,
    /// Nodes or edges of this type.
    pub count: u64,
}

/// A feature that has a value somewhere in the graph.
///
/// ```
/// # use chronoshard_reader::Graph;
/// # let graph = Graph::open("testdata/typed")?;
/// let info = &graph.metadata().node_features[1];
/// assert_eq!(info.forms, ["float32"]);
/// assert_eq!(info.max_length, 2);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct FeatureInfo {
    /// The feature's number.
    pub id: u32,
    /// The name of its column, if it had one.
    pub name: Option<String>,
    /// Whether any record wrote it as spells.
    pub dynamic: bool,
    /// The forms its values take, such as `float32`, `sparse_int64` or `binary`.
    pub forms: Vec<String>,
    /// The fewest elements in a value; bytes if binary.
    pub min_length: u32,
    /// The most elements in a value; bytes if binary.
    pub max_length: u32,
}

/// A unit of Unix time.
///
/// ```
/// # use chronoshard_reader::TimeUnit;
/// assert_eq!(TimeUnit::from_symbol("ms").map(TimeUnit::per_second), Some(1_000));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[non_exhaustive]
pub enum TimeUnit {
    /// Written `s`.
    #[serde(rename = "s")]
    Seconds,
    /// Written `ms`.
    #[serde(rename = "ms")]
    Milliseconds,
    /// Written `us`.
    #[serde(rename = "us")]
    Microseconds,
    /// Written `ns`.
    #[serde(rename = "ns")]
    Nanoseconds,
}

impl TimeUnit {
    /// How many of this unit make a second.
    pub fn per_second(self) -> u64 {
        match self {
            Self::Seconds => 1,
            Self::Milliseconds => 1_000,
            Self::Microseconds => 1_000_000,
            Self::Nanoseconds => 1_000_000_000,
        }
    }

    /// `s`, `ms`, `us` or `ns`.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Seconds => "s",
            Self::Milliseconds => "ms",
            Self::Microseconds => "us",
            Self::Nanoseconds => "ns",
        }
    }

    /// The unit with this [symbol](Self::symbol).
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        let all = [Self::Seconds, Self::Milliseconds, Self::Microseconds, Self::Nanoseconds];
        all.into_iter().find(|unit| unit.symbol() == symbol)
    }
}
