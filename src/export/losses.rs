//! What a format could not hold, gathered into one warning for each kind.

use chronoshard_reader::{Metadata, Spell, TypeInfo, Value};
use std::borrow::Cow;

#[derive(Default)]
pub(super) struct Losses {
    /// Warnings that are about no one node.
    of_graph: Vec<String>,
    counted: Vec<CountedLoss>,
}

/// A loss that can happen at many nodes.
struct CountedLoss {
    warning: &'static str,
    count: u64,
    /// `None` is the graph itself.
    first_node: Option<u64>,
}

impl CountedLoss {
    fn describe(&self) -> String {
        let place = match self.first_node {
            Some(id) => format!("at node {id}"),
            None => "in the graph's own features".into(),
        };
        match self.count {
            1 => format!("{} (once, {place})", self.warning),
            count => format!("{} ({count} times, first {place})", self.warning),
        }
    }
}

/// Something true of a whole graph that a format may have no place for.
#[derive(Clone, Copy)]
pub(super) enum GraphProperty {
    Keys,
    NodeTypeNames,
    EdgeTypeNames,
    FeatureNames,
    Undirected,
    Bipartite,
    TimeUnit,
    NodeFeatures,
    EdgeFeatures,
    GraphFeatures,
}

impl GraphProperty {
    /// What none of DeepGNN's formats has a place for.
    pub const BEYOND_DEEPGNN: [Self; 6] = [
        Self::Keys,
        Self::NodeTypeNames,
        Self::EdgeTypeNames,
        Self::FeatureNames,
        Self::Bipartite,
        Self::TimeUnit,
    ];

    fn is_true_of(self, graph: &Metadata) -> bool {
        match self {
            Self::Keys => graph.keys,
            Self::NodeTypeNames => has_named_types(&graph.node_types),
            Self::EdgeTypeNames => has_named_types(&graph.edge_types),
            Self::FeatureNames => {
                let mut features =
                    graph.node_features.iter().chain(&graph.edge_features).chain(&graph.graph_features);
                features.any(|info| info.name.is_some())
            }
            Self::Undirected => !graph.directed,
            Self::Bipartite => graph.far_side_start.is_some(),
            Self::TimeUnit => graph.time_unit.is_some(),
            Self::NodeFeatures => !graph.node_features.is_empty(),
            Self::EdgeFeatures => !graph.edge_features.is_empty(),
            Self::GraphFeatures => !graph.graph_features.is_empty(),
        }
    }

    fn warning(self) -> &'static str {
        match self {
            Self::Keys => "text keys are left out, and nodes are written by id; --to csv keeps them",
            Self::NodeTypeNames => "the names of node types are left out",
            Self::EdgeTypeNames => "the names of edge types are left out",
            Self::FeatureNames => {
                "the names of features are left out; `chronoshard info` lists them by number"
            }
            Self::Undirected => {
                "the graph is undirected, and each edge is written once; convert it back with --undirected"
            }
            Self::Bipartite => "the two sides of the bipartite graph are not marked",
            Self::TimeUnit => "times are written as ticks, without their unit",
            Self::NodeFeatures => "node features are left out; --to json keeps them",
            Self::EdgeFeatures => "edge features are left out; --to json keeps them",
            Self::GraphFeatures => "the graph's own features are left out; --to json keeps them",
        }
    }
}

pub(super) fn has_named_types(types: &[TypeInfo]) -> bool {
    types.iter().any(|info| info.name.is_some())
}

/// Whether a life is what a node gets when its record gives no times.
pub(super) fn is_unremarkable(life: Spell) -> bool {
    matches!(life.created_at(), None | Some(0)) && life.removed_at().is_none()
}

impl Losses {
    /// Warns of each of `properties` that `graph` has.
    pub fn cannot_hold(&mut self, graph: &Metadata, properties: impl IntoIterator<Item = GraphProperty>) {
        for property in properties {
            if property.is_true_of(graph) {
                self.warn(property.warning());
            }
        }
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.of_graph.push(warning.into());
    }

    /// Counts one case of `warning`, at a node or one of its edges; `None` is the graph itself.
    pub fn count(&mut self, warning: &'static str, node: impl Into<Option<u64>>) {
        match self.counted.iter_mut().find(|counted| counted.warning == warning) {
            Some(counted) => counted.count += 1,
            None => self.counted.push(CountedLoss { warning, count: 1, first_node: node.into() }),
        }
    }

    /// A binary value as text, counting it if that changes it.
    pub fn text<'v>(&mut self, value: Value<'v>, node: impl Into<Option<u64>>) -> Cow<'v, str> {
        let text = String::from_utf8_lossy(value.as_bytes());
        if matches!(text, Cow::Owned(_)) {
            self.count("bytes that are not UTF-8 in a binary value are written as U+FFFD", node);
        }
        text
    }

    pub fn into_warnings(self) -> Vec<String> {
        let mut warnings = self.of_graph;
        warnings.extend(self.counted.iter().map(CountedLoss::describe));
        warnings
    }
}
