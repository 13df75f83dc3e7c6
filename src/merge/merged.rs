//! The numbering of all inputs together, and what the new graph inherits from the stored ones.

use super::admission::AppendChecks;
use super::nodes::{FirstIds, MergedNodes, merge_nodes};
use super::types::{adds_names, merge_types};
use super::{Admission, FeatureNumbering, FeatureOwner, InputNames, NEW_INPUT, StoredGraph, StoredInputs};
use crate::budget::Budget;
use crate::decode::{Catalog, too_many_keys};
use crate::{Error, Result};
use chronoshard_reader::TimeUnit;
use chronoshard_reader::format::Fingerprint;

#[derive(Debug)]
pub(crate) struct Merged {
    /// One for each stored graph.
    pub of_graphs: Vec<Admission>,
    pub features: FeatureNumbering,
    nodes: MergedNodes,
    typed_keys: bool,
    typed_ends: bool,
    node_type_names: Vec<String>,
    edge_type_names: Vec<String>,
    feature_names: [Vec<String>; 3],
    time_unit: Option<TimeUnit>,
    time_scale: Option<u64>,
    /// Those of the first graph, and in the end also those of what is appended to it.
    pub appended: Vec<Fingerprint>,
}

impl StoredInputs {
    /// Numbers the graphs and the `new` input together, and says how the latter is admitted. `features` are those of
    /// the graphs, and after them those of the new input.
    pub fn merge(
        &self,
        new: InputNames<'_>,
        features: FeatureNumbering,
        budget: &Budget,
    ) -> Result<(Merged, Admission)> {
        let mut inputs = Vec::new();
        for graph in &self.graphs {
            if graph.raw().keys().map(|key| key.len() + Budget::KEY_OVERHEAD).sum::<usize>() > budget.keys {
                return Err(too_many_keys());
            }
            inputs.push(InputNames::of_graph(graph)?);
        }
        self.check_against_new(&new)?;
        inputs.push(new);
        self.check_alike(&inputs, "is bipartite", |input| input.far_side_start.is_some())?;
        self.check_alike(&inputs, "has ids for each node type", |input| input.typed_keys)?;

        let first_ids = match self.graphs.first() {
            Some(first) if self.must_keep_ids => FirstIds::MustStay(first),
            Some(_) => FirstIds::StayIfNothingIsNew,
            None => FirstIds::Free,
        };
        let mut nodes = merge_nodes(&mut inputs, &self.graphs, first_ids, budget)?;
        let merge = |labels: Vec<_>| {
            let keeps_first = self.must_keep_ids || !self.graphs.is_empty() && !adds_names(&labels);
            merge_types(&labels, keeps_first)
        };
        let node_types = merge(inputs.iter().map(|input| &input.node_types).collect())?;
        let edge_types = merge(inputs.iter().map(|input| &input.edge_types).collect())?;

        let typed_ends = if node_types.names.is_empty() {
            inputs.iter().any(|input| input.typed_ends)
        } else {
            // Among names, type 0 is whichever came first. The first release gave it all the same, and it stays so.
            let keeps_zero = node_types.maps[0].as_ref().is_some_and(|map| map.get(&0) == Some(&0));
            !self.graphs.is_empty() && inputs[0].typed_ends && inputs[0].node_types.are_names && keeps_zero
        };

        let append = self.appended_to().map(|base| AppendChecks::new(base.metadata(), self.drops_time));
        let mut admissions = Vec::new();
        let type_maps = node_types.maps.into_iter().zip(edge_types.maps);
        for (nodes, (node_types, edge_types)) in nodes.maps.drain(..).zip(type_maps) {
            let append = if admissions.is_empty() { None } else { append };
            admissions.push(Admission { nodes, node_types, edge_types, append });
        }
        let of_new = admissions.pop().unwrap_or_default();

        let merged = Merged {
            of_graphs: admissions,
            nodes,
            typed_keys: inputs.iter().any(|input| input.typed_keys),
            typed_ends,
            node_type_names: node_types.names,
            edge_type_names: edge_types.names,
            feature_names: FeatureOwner::ALL.map(|owner| features.names(owner)),
            features,
            time_unit: inputs.iter().find_map(|input| input.time_unit),
            time_scale: self.timed().next().map(|graph| graph.metadata().time_scale),
            appended: self.graphs.first().map_or(Vec::new(), |first| first.raw().manifest().appended.clone()),
        };
        Ok((merged, of_new))
    }

    /// The checks that the options alone could not make, since the input or its schema has a say.
    fn check_against_new(&self, new: &InputNames<'_>) -> Result<()> {
        if let Some(directed) = self.appended_to().filter(|base| base.metadata().directed && new.undirected) {
            return Err(Error::input(
                format_args!("{NEW_INPUT} says that it is undirected, and {} is directed", directed.name),
                "convert both to a new folder with --undirected",
            ));
        }
        let conflicts = |graph: &&StoredGraph| match graph.metadata().time_unit {
            own @ Some(_) => own != new.time_unit,
            None => self.is_append || !self.is_unit_given,
        };
        match self.timed().find(conflicts) {
            Some(graph) if new.time_unit.is_some() && !self.drops_time => Err(Error::input(
                format_args!(
                    "{NEW_INPUT} has dates or another unit of time, and {} {}",
                    graph.name,
                    graph.ticks()
                ),
                "if its ticks are Unix times, first convert it with --time-unit",
            )),
            _ => Ok(()),
        }
    }

    /// Fails unless all `inputs` that have nodes agree on whether each `holds`.
    fn check_alike(
        &self,
        inputs: &[InputNames<'_>],
        fact: &str,
        holds: fn(&InputNames<'_>) -> bool,
    ) -> Result<()> {
        let name_of = |wanted: bool| {
            let index = inputs.iter().position(|input| input.has_nodes && holds(input) == wanted)?;
            Some(self.graphs.get(index).map_or(NEW_INPUT, |graph| &graph.name))
        };
        match (name_of(true), name_of(false)) {
            (Some(one), Some(other)) => Err(Error::input(
                format_args!("{one} {fact}, unlike {other}"),
                "give all input the same --bipartite, --src-type and --dst-type",
            )),
            _ => Ok(()),
        }
    }
}

impl Merged {
    /// `new` is the catalog of the input that is not a stored graph.
    pub fn catalog<'a>(&'a self, new: Catalog<'a>) -> Catalog<'a> {
        let [node_feature_names, edge_feature_names, graph_feature_names] = &self.feature_names;
        Catalog {
            key_text: &self.nodes.keys.text,
            key_ends: &self.nodes.keys.ends,
            key_order: &self.nodes.key_order,
            typed_keys: self.typed_keys,
            far_side_start: self.nodes.far_side_start,
            node_type_names: &self.node_type_names,
            edge_type_names: &self.edge_type_names,
            node_feature_names,
            edge_feature_names,
            graph_feature_names,
            dynamic_features: FeatureOwner::ALL.map(|owner| self.features.dynamic(owner)),
            typed_ends: self.typed_ends,
            time_unit: self.time_unit,
            time_scale: self.time_scale.or(new.time_scale),
            appended: &self.appended,
            ..new
        }
    }
}
