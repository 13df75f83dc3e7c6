//! The part of a graph that an export writes, a node at a time.

use super::ExportOptions;
use crate::limits::MAX_FEATURES;
use crate::{Error, Observer, Result};
use chronoshard_reader::{
    Edge, FeatureHandle, FeatureInfo, Features, Graph, Metadata, Node, Rule, Spell, Types, Value, When,
};
use std::io;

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
pub(super) struct Link {
    pub dst: u64,
    pub edge_type: u32,
    pub weight: f32,
    pub spell: Spell,
    features: Option<FeatureHandle>,
    count: u64,
}

/// Whether an undirected edge is listed once, or at both of its ends.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Listed {
    Once,
    AtBothEnds,
}

impl<'g> Selection<'g> {
    pub fn new(graph: &'g Graph, options: &ExportOptions, observer: &'g dyn Observer) -> Self {
        let mut metadata = graph.metadata().clone();
        if options.aggregate {
            let mut count = FeatureInfo::default();
            (count.name, count.forms) = (Some("count".into()), vec!["uint64".into()]);
            (count.min_length, count.max_length) = (1, 1);
            (metadata.edge_features, metadata.watermark, metadata.time_unit) = (vec![count], None, None);
            let features = metadata.node_features.iter_mut().chain(&mut metadata.graph_features);
            features.for_each(|info| info.dynamic = false);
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

    /// Visits every node, partition by partition, with its selected edges in order of type.
    pub fn each_node(
        &self,
        listed: Listed,
        mut visit: impl FnMut(Node<'g>, &mut [Link]) -> io::Result<()>,
    ) -> io::Result<()> {
        let mut as_written = self.graph.edges(Types::All, self.when).peekable();
        let mut links = Vec::new();
        for node in self.graph.nodes() {
            self.check_interrupt()?;
            links.clear();
            if self.metadata.directed || listed == Listed::AtBothEnds {
                links.extend(node.out_edges(Types::All, self.when).map(Link::of));
            } else if self.aggregate {
                // Edges written either way round have to meet at one end to be merged.
                let incident = node.out_edges(Types::All, self.when);
                links.extend(incident.filter(|edge| edge.dst() >= node.id()).map(Link::of));
            } else {
                let own = std::iter::from_fn(|| as_written.next_if(|edge| edge.src() == node.id()));
                links.extend(own.map(Link::of));
            }
            if self.aggregate {
                links = merge(&mut links);
            }
            visit(node, &mut links)?;
        }
        Ok(())
    }

    pub fn node_values(&self, node: Node<'g>) -> Values<'_> {
        self.stored(Some(node.features()), &self.metadata.node_features)
    }

    pub fn graph_values(&self) -> Values<'_> {
        self.stored(Some(self.graph.features()), &self.metadata.graph_features)
    }

    pub fn link_values(&self, link: &Link) -> Values<'_> {
        let features = link.features.and_then(|handle| self.graph.edge_features(handle));
        Values {
            count: self.aggregate.then_some(link.count),
            ..self.stored(features, &self.metadata.edge_features)
        }
    }

    fn stored<'a>(&self, features: Option<Features<'a>>, known: &'a [FeatureInfo]) -> Values<'a> {
        // The rule chooses among lives and edges. Those chosen keep every value in the window.
        Values { features, known, when: self.when.rule(Rule::Any), count: None }
    }
}

impl Link {
    fn of(edge: Edge<'_>) -> Self {
        let (dst, edge_type, weight, spell) = (edge.dst(), edge.edge_type(), edge.weight(), edge.spell());
        Self { dst, edge_type, weight, spell, features: edge.feature_handle(), count: 1 }
    }
}

fn merge(links: &mut [Link]) -> Vec<Link> {
    let key = |link: &Link| (link.edge_type, link.dst);
    links.sort_by_key(key);
    let merged = links.chunk_by(|a, b| key(a) == key(b)).map(|same| Link {
        weight: total_weight(same).clamp(f32::MIN.into(), f32::MAX.into()) as f32,
        spell: Spell::ALWAYS,
        features: None,
        count: same.len() as u64,
        ..same[0]
    });
    merged.collect()
}

fn total_weight(links: &[Link]) -> f64 {
    links.iter().map(|link| f64::from(link.weight)).sum()
}

/// The selected feature values of a node, a link or the graph.
#[derive(Clone, Copy)]
pub(super) struct Values<'g> {
    features: Option<Features<'g>>,
    known: &'g [FeatureInfo],
    when: When,
    /// A merged link's only feature.
    count: Option<u64>,
}

impl Values<'_> {
    /// The features that have a value, in rising order.
    pub fn ids(&self) -> impl Iterator<Item = u32> {
        let stored = self.features.into_iter().flat_map(|features| features.active(self.when));
        stored.chain(self.count.map(|_| 0))
    }

    pub fn spells(&self, feature: u32) -> impl DoubleEndedIterator<Item = (Spell, Value<'_>)> {
        self.matching(feature, self.when)
    }

    pub fn last(&self, feature: u32) -> Option<Value<'_>> {
        self.spells(feature).next_back().map(|(_, value)| value)
    }

    /// Every value that holds at some time in `owner`, selected or not.
    pub fn all_during(
        &self,
        feature: u32,
        owner: Spell,
    ) -> impl DoubleEndedIterator<Item = (Spell, Value<'_>)> {
        self.matching(feature, When::during(owner.start()..owner.end()))
    }

    /// The last selected value that holds at some time in `owner`.
    pub fn last_during(&self, feature: u32, owner: Spell) -> Option<Value<'_>> {
        self.all_during(feature, owner).rfind(|&(spell, _)| self.when.matches(spell)).map(|(_, value)| value)
    }

    /// Whether the feature has times of its own. If not, each value lasts as a record or edge does.
    pub fn is_timed(&self, feature: u32) -> bool {
        self.known.binary_search_by_key(&feature, |info| info.id).is_ok_and(|index| self.known[index].dynamic)
    }

    fn matching(&self, feature: u32, when: When) -> impl DoubleEndedIterator<Item = (Spell, Value<'_>)> {
        let stored = self.features.into_iter().flat_map(move |features| features.spells(feature, when));
        let count = self.count.map(|_| (Spell::ALWAYS, Value::dense(self.count.as_slice())));
        stored.map(|row| (row.spell, row.value)).chain(count)
    }
}
