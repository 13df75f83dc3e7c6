//! What a format could not hold, gathered into one warning for each kind.

use chronoshard_reader::{FeatureInfo, Metadata, Spell, TypeInfo, Value};
use std::borrow::Cow;

#[derive(Default)]
pub(super) struct Losses {
    of_graph: Vec<String>,
    counted: Vec<Counted>,
}

struct Counted {
    warning: &'static str,
    count: u64,
    first_node: Option<u64>,
}

/// Something true of a whole graph that a format may have no place for.
#[derive(Clone, Copy)]
pub(super) enum Trait {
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

impl Trait {
    /// What none of DeepGNN's formats has a place for.
    pub const BEYOND_DEEPGNN: [Self; 6] = [
        Self::Keys,
        Self::NodeTypeNames,
        Self::EdgeTypeNames,
        Self::FeatureNames,
        Self::Bipartite,
        Self::TimeUnit,
    ];

    /// The warning, if `graph` has this trait.
    fn warning(self, graph: &Metadata) -> Option<&'static str> {
        let named_types = |types: &[TypeInfo]| types.iter().any(|info| info.name.is_some());
        let named = |features: &[FeatureInfo]| features.iter().any(|info| info.name.is_some());
        let (present, warning) = match self {
            Self::Keys => {
                (graph.keys, "text keys are left out, and nodes are written by id; --to csv keeps them")
            }
            Self::NodeTypeNames => (named_types(&graph.node_types), "the names of node types are left out"),
            Self::EdgeTypeNames => (named_types(&graph.edge_types), "the names of edge types are left out"),
            Self::FeatureNames => (
                named(&graph.node_features) || named(&graph.edge_features) || named(&graph.graph_features),
                "the names of features are left out; `chronoshard info` lists them by number",
            ),
            Self::Undirected => (
                !graph.directed,
                "the graph is undirected, and each edge is written once; convert it back with --undirected",
            ),
            Self::Bipartite => {
                (graph.far_side_start.is_some(), "the two sides of the bipartite graph are not marked")
            }
            Self::TimeUnit => (graph.time_unit.is_some(), "times are written as ticks, without their unit"),
            Self::NodeFeatures => {
                (!graph.node_features.is_empty(), "node features are left out; --to json keeps them")
            }
            Self::EdgeFeatures => {
                (!graph.edge_features.is_empty(), "edge features are left out; --to json keeps them")
            }
            Self::GraphFeatures => (
                !graph.graph_features.is_empty(),
                "the graph's own features are left out; --to json keeps them",
            ),
        };
        present.then_some(warning)
    }
}

/// Whether a life is what a node gets when its record gives no times.
pub(super) fn is_unremarkable(life: Spell) -> bool {
    matches!(life.created_at(), None | Some(0)) && life.removed_at().is_none()
}

impl Losses {
    /// Warns of each of `traits` that `graph` has.
    pub fn lacks(&mut self, graph: &Metadata, traits: impl IntoIterator<Item = Trait>) {
        self.of_graph.extend(traits.into_iter().filter_map(|lost| lost.warning(graph)).map(String::from));
    }

    pub fn warn(&mut self, warning: impl Into<String>) {
        self.of_graph.push(warning.into());
    }

    /// Counts one case of `warning`, at a node or one of its edges; `None` is the graph itself.
    pub fn count(&mut self, warning: &'static str, node: impl Into<Option<u64>>) {
        match self.counted.iter_mut().find(|counted| counted.warning == warning) {
            Some(counted) => counted.count += 1,
            None => self.counted.push(Counted { warning, count: 1, first_node: node.into() }),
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
        let counted = self.counted.into_iter().map(|Counted { warning, count, first_node }| {
            let place = first_node.map_or("in the graph's own features".into(), |id| format!("at node {id}"));
            match count {
                1 => format!("{warning} (once, {place})"),
                _ => format!("{warning} ({count} times, first {place})"),
            }
        });
        self.of_graph.into_iter().chain(counted).collect()
    }
}
