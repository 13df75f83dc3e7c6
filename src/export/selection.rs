//! The part of a graph that an export writes, a node at a time.

use super::ExportOptions;
use crate::limits::MAX_FEATURES;
use crate::{Error, Observer, Result};
use chronoshard_reader::{
    Edge, FeatureHandle, FeatureInfo, Features, Graph, Life, Metadata, Node, Rule, Spell, Types, Value, When,
};
use std::io;

/// A graph, seen through an export's options.
pub(super) struct Selection<'g> {
    pub graph: &'g Graph,
    /// The graph's metadata, changed to describe the aggregate if that is what is exported.
    pub metadata: Metadata,
    pub when: When,
    aggregate: bool,
    observer: &'g dyn Observer,
}

/// An edge to write, or in the aggregate several merged into one.
#[derive(Clone, Copy)]
pub(super) struct ExportedEdge {
    pub dst: u64,
    pub edge_type: u32,
    pub weight: f32,
    pub spell: Spell,
    features: Option<FeatureHandle>,
    /// How many of the graph's edges this stands for.
    merged_count: u64,
}

/// Whether an undirected edge is listed once, or at both of its ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum UndirectedEdges {
    Once,
    AtBothEnds,
}

impl<'g> Selection<'g> {
    pub fn new(graph: &'g Graph, options: &ExportOptions, observer: &'g dyn Observer) -> Self {
        let mut metadata = graph.metadata().clone();
        if options.aggregate {
            describe_aggregate(&mut metadata);
        }
        Self { graph, metadata, when: options.when, aggregate: options.aggregate, observer }
    }

    pub fn is_temporal(&self) -> bool {
        self.metadata.watermark.is_some()
    }

    pub fn check_interrupt(&self) -> io::Result<()> {
        if self.observer.interrupted() { Err(io::ErrorKind::Interrupted.into()) } else { Ok(()) }
    }

    /// Refuses feature ids that would make a format that gives each id a position mostly filler.
    pub fn check_positional_features(&self, format: &str) -> Result<()> {
        let features = self.metadata.node_features.iter().chain(&self.metadata.edge_features);
        match features.map(|info| info.id).max() {
            Some(id) if id as usize >= MAX_FEATURES => Err(Error::input(
                format_args!("the graph has a feature {id}, and {format} needs a filler for every lower id"),
                format_args!("export --to json, or number the features below {MAX_FEATURES}"),
            )),
            _ => Ok(()),
        }
    }

    /// Visits every node, partition by partition, with its selected edges in order of type. The
    /// visitor may reorder them.
    pub fn each_node(
        &self,
        undirected: UndirectedEdges,
        visit: impl FnMut(Node<'g>, &mut [ExportedEdge]) -> io::Result<()>,
    ) -> io::Result<()> {
        self.each_of(self.graph.nodes(), undirected, visit)
    }

    /// As [`Self::each_node`], but it may pass over nodes that no selected edge touches. With the event index
    /// it then costs by the edges.
    pub fn each_end(
        &self,
        visit: impl FnMut(Node<'g>, &mut [ExportedEdge]) -> io::Result<()>,
    ) -> io::Result<()> {
        if self.when == When::ALWAYS {
            return self.each_node(UndirectedEdges::Once, visit);
        }
        self.each_of(self.graph.possible_ends(self.when), UndirectedEdges::Once, visit)
    }

    fn each_of(
        &self,
        nodes: impl Iterator<Item = Node<'g>>,
        undirected: UndirectedEdges,
        mut visit: impl FnMut(Node<'g>, &mut [ExportedEdge]) -> io::Result<()>,
    ) -> io::Result<()> {
        // These come in the same order of sources as the nodes do.
        let mut as_written = self.graph.edges(Types::All, self.when).peekable();
        let mut edges = Vec::new();
        for node in nodes {
            self.check_interrupt()?;
            edges.clear();
            if self.metadata.directed || undirected == UndirectedEdges::AtBothEnds {
                edges.extend(node.out_edges(Types::All, self.when).map(ExportedEdge::of));
            } else if self.aggregate {
                // Edges written either way round have to meet at one end to be merged.
                let incident = node.out_edges(Types::All, self.when);
                edges.extend(incident.filter(|edge| edge.dst() >= node.id()).map(ExportedEdge::of));
            } else {
                while let Some(edge) = as_written.next_if(|edge| edge.src() == node.id()) {
                    edges.push(ExportedEdge::of(edge));
                }
            }
            if self.aggregate {
                edges = merge_parallel(&mut edges);
            }
            visit(node, &mut edges)?;
        }
        Ok(())
    }

    /// The node's last selected life. If it has none, but has `edges` that need one, its last of all.
    pub fn last_life(&self, node: Node<'_>, edges: &[ExportedEdge]) -> Option<Life> {
        match node.lives(self.when).next_back() {
            None if !edges.is_empty() => node.lives(When::ALWAYS).next_back(),
            selected => selected,
        }
    }

    pub fn node_values(&self, node: Node<'g>) -> SelectedValues<'_> {
        self.stored(Some(node.features()), &self.metadata.node_features)
    }

    pub fn graph_values(&self) -> SelectedValues<'_> {
        self.stored(Some(self.graph.features()), &self.metadata.graph_features)
    }

    pub fn edge_values(&self, edge: &ExportedEdge) -> SelectedValues<'_> {
        let features = edge.features.and_then(|handle| self.graph.edge_features(handle));
        let mut values = self.stored(features, &self.metadata.edge_features);
        if self.aggregate {
            values.merged_count = Some(edge.merged_count);
        }
        values
    }

    fn stored<'a>(&self, features: Option<Features<'a>>, known: &'a [FeatureInfo]) -> SelectedValues<'a> {
        // The rule chooses among lives and edges. Those chosen keep every value in the window.
        SelectedValues { features, known, when: self.when.rule(Rule::Any), merged_count: None }
    }
}

/// The id of the aggregate's only edge feature.
const COUNT_FEATURE: u32 = 0;

/// Makes `metadata` that of the aggregate, which has no time, and whose edges have only a count.
fn describe_aggregate(metadata: &mut Metadata) {
    let mut count = FeatureInfo::default();
    count.id = COUNT_FEATURE;
    count.name = Some("count".into());
    count.forms = vec!["uint64".into()];
    count.min_length = 1;
    count.max_length = 1;
    metadata.edge_features = vec![count];

    metadata.watermark = None;
    metadata.time_unit = None;
    for info in metadata.node_features.iter_mut().chain(&mut metadata.graph_features) {
        info.dynamic = false;
    }
}

impl ExportedEdge {
    fn of(edge: Edge<'_>) -> Self {
        Self {
            dst: edge.dst(),
            edge_type: edge.edge_type(),
            weight: edge.weight(),
            spell: edge.spell(),
            features: edge.feature_handle(),
            merged_count: 1,
        }
    }

    pub fn type_and_dst(&self) -> (u32, u64) {
        (self.edge_type, self.dst)
    }
}

/// One edge for each type and destination among `edges`, which are all of one node.
fn merge_parallel(edges: &mut [ExportedEdge]) -> Vec<ExportedEdge> {
    edges.sort_by_key(ExportedEdge::type_and_dst);
    let mut merged = Vec::new();
    for parallel in edges.chunk_by(|a, b| a.type_and_dst() == b.type_and_dst()) {
        let total_weight: f64 = parallel.iter().map(|edge| f64::from(edge.weight)).sum();
        merged.push(ExportedEdge {
            // A weight has to be finite.
            weight: total_weight.clamp(f32::MIN.into(), f32::MAX.into()) as f32,
            spell: Spell::ALWAYS,
            features: None,
            merged_count: parallel.len() as u64,
            ..parallel[0]
        });
    }
    merged
}

/// A value that lasts as long as the record or the edge that it is written in.
#[derive(Clone, Copy)]
pub(super) struct PlainValue<'v> {
    pub feature: u32,
    pub value: Value<'v>,
}

/// A value, and when it holds.
#[derive(Clone, Copy)]
pub(super) struct TimedValue<'v> {
    pub spell: Spell,
    pub value: Value<'v>,
}

/// The selected feature values of a node, an edge or the graph.
#[derive(Clone, Copy)]
pub(super) struct SelectedValues<'g> {
    features: Option<Features<'g>>,
    /// In order of id.
    known: &'g [FeatureInfo],
    when: When,
    /// For an edge of the aggregate, which has no other features, the value of [`COUNT_FEATURE`].
    merged_count: Option<u64>,
}

impl SelectedValues<'_> {
    /// The features that have a value, in rising order.
    pub fn ids(&self) -> impl Iterator<Item = u32> {
        let stored = self.features.into_iter().flat_map(|features| features.active(self.when));
        stored.chain(self.merged_count.map(|_| COUNT_FEATURE))
    }

    /// The selected values of `feature`, in order of time.
    pub fn spells(&self, feature: u32) -> impl DoubleEndedIterator<Item = TimedValue<'_>> {
        self.matching(feature, self.when)
    }

    pub fn last(&self, feature: u32) -> Option<Value<'_>> {
        Some(self.spells(feature).next_back()?.value)
    }

    /// The last value of each feature that has one, in rising order of feature.
    pub fn last_of_each(&self) -> impl Iterator<Item = PlainValue<'_>> {
        self.ids().filter_map(|feature| Some(PlainValue { feature, value: self.last(feature)? }))
    }

    /// Every value that holds at some time in `owner`, selected or not.
    pub fn all_during(&self, feature: u32, owner: Spell) -> impl DoubleEndedIterator<Item = TimedValue<'_>> {
        self.matching(feature, When::during(owner.start()..owner.end()))
    }

    /// The last selected value that holds at some time in `owner`.
    pub fn last_during(&self, feature: u32, owner: Spell) -> Option<Value<'_>> {
        let last = self.all_during(feature, owner).rfind(|timed| self.when.matches(timed.spell))?;
        Some(last.value)
    }

    /// Whether the feature has times of its own. If not, each value lasts as a record or edge does.
    pub fn is_timed(&self, feature: u32) -> bool {
        self.known.binary_search_by_key(&feature, |info| info.id).is_ok_and(|index| self.known[index].dynamic)
    }

    fn matching(&self, feature: u32, when: When) -> impl DoubleEndedIterator<Item = TimedValue<'_>> {
        debug_assert!(self.merged_count.is_none() || feature == COUNT_FEATURE);
        let stored = self.features.into_iter().flat_map(move |features| features.spells(feature, when));
        let count = self.merged_count.as_ref().map(|count| TimedValue {
            spell: Spell::ALWAYS,
            value: Value::dense(std::slice::from_ref(count)),
        });
        stored.map(|found| TimedValue { spell: found.spell, value: found.value }).chain(count)
    }
}
