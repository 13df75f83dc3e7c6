//! Version 2 of the binary folder that DeepGNN's engine loads, with the graph's own partitions.

mod alias;
mod engine;
mod features;
mod file;
mod partition;
mod sampling;

use super::losses::{GraphProperty, Losses};
use super::selection::{Selection, UndirectedEdges};
use crate::export::destination::ExportFolder;
use crate::limits::MAX_TYPES;
use crate::{Error, Result};
use chronoshard_reader::{FeatureInfo, TypeInfo};
use file::BinaryFile;
use partition::{PartitionTotals, PartitionWriter};
use sampling::TypeTotals;
use serde_json::json;
use std::collections::BTreeMap;
use std::io;

const META: &str = "meta.json";

/// Whether DeepGNN's folder has files with such a name.
pub(super) fn owns_file(name: &str) -> bool {
    const PREFIXES: [&str; 3] = ["node_", "edge_", "neighbors_"];
    const EXTENSIONS: [&str; 5] = [".map", ".index", ".data", ".timestamp", ".alias"];

    let has_prefix = PREFIXES.iter().any(|prefix| name.starts_with(prefix));
    let has_extension = EXTENSIONS.iter().any(|extension| name.ends_with(extension));
    name == META || (has_prefix && has_extension)
}

/// Refuses ids that the format would pay for by their value.
pub(super) fn check(selection: &Selection<'_>) -> Result<()> {
    let metadata = &selection.metadata;
    let types = type_count(&metadata.node_types).max(type_count(&metadata.edge_types));
    if types > MAX_TYPES {
        return Err(Error::input(
            format_args!("the graph has a type {}, and DeepGNN needs a file for every lower one", types - 1),
            format_args!("number the types below {MAX_TYPES}"),
        ));
    }
    selection.check_positional_features("DeepGNN's format")
}

pub(super) fn write(selection: &Selection<'_>, folder: &ExportFolder, losses: &mut Losses) -> io::Result<()> {
    let metadata = &selection.metadata;
    losses.cannot_hold(metadata, GraphProperty::BEYOND_DEEPGNN);
    losses.cannot_hold(metadata, [GraphProperty::GraphFeatures]);
    if !metadata.directed {
        losses.warn("the graph is undirected, so each edge is written in both directions");
    }
    let mut finished = Vec::new();
    let mut current = PartitionWriter::create(selection, folder, 0)?;
    selection.each_node(UndirectedEdges::AtBothEnds, |node, edges| {
        current.advance_to(selection.graph.partition_of(node.id()), &mut finished)?;
        current.add(node, edges, losses)
    })?;
    current.advance_to(metadata.partitions - 1, &mut finished)?;
    finished.push(current.finish()?);
    warn_of_weightless_types("node", finished.iter().map(|totals| &totals.nodes), losses);
    warn_of_weightless_types("edge", finished.iter().map(|totals| &totals.edges), losses);

    let mut meta = BinaryFile::create(folder, META)?;
    meta.put_bytes(describe(selection, &finished).to_string().as_bytes())?;
    meta.finish()
}

/// `owner` is `node` or `edge`.
fn warn_of_weightless_types<'t>(
    owner: &str,
    partitions: impl Iterator<Item = &'t TypeTotals>,
    losses: &mut Losses,
) {
    let mut weight_of_type = BTreeMap::new();
    for totals in partitions {
        for (type_id, _) in totals.counts.iter().enumerate().filter(|&(_, &count)| count > 0) {
            *weight_of_type.entry(type_id).or_insert(0.0) += totals.weights[type_id];
        }
    }
    if let Some((type_id, _)) = weight_of_type.iter().find(|&(_, &weight)| weight == 0.0) {
        losses.warn(format!(
            "every {owner} of type {type_id} has the weight 0, so DeepGNN's weighted sampler of that type \
             returns {owner}s that may not exist"
        ));
    }
}

/// DeepGNN counts types and features from 0 to the highest, used or not.
fn type_count(types: &[TypeInfo]) -> usize {
    types.iter().map(|info| info.id as usize + 1).max().unwrap_or(0)
}

fn feature_count(features: &[FeatureInfo]) -> usize {
    features.iter().map(|info| info.id as usize + 1).max().unwrap_or(0)
}

/// The engine takes a negative watermark to mean a static graph.
fn watermark(selection: &Selection<'_>) -> Option<i64> {
    selection.metadata.watermark.map(|watermark| watermark.max(0))
}

/// The content of [`META`].
fn describe(selection: &Selection<'_>, partitions: &[PartitionTotals]) -> serde_json::Value {
    let metadata = &selection.metadata;
    let nodes: Vec<_> = partitions.iter().map(|totals| &totals.nodes).collect();
    let edges: Vec<_> = partitions.iter().map(|totals| &totals.edges).collect();
    let mut meta = json!({"binary_data_version": "v2", "watermark": watermark(selection).unwrap_or(-1)});
    describe_owner(&mut meta, "node", &metadata.node_types, &metadata.node_features, &nodes);
    describe_owner(&mut meta, "edge", &metadata.edge_types, &metadata.edge_features, &edges);
    meta
}

/// Adds the keys that start with `owner`, which is `node` or `edge`.
fn describe_owner(
    meta: &mut serde_json::Value,
    owner: &str,
    types: &[TypeInfo],
    features: &[FeatureInfo],
    partitions: &[&TypeTotals],
) {
    let mut counts = vec![0; type_count(types)];
    for (number, totals) in partitions.iter().enumerate() {
        for (count, in_partition) in counts.iter_mut().zip(&totals.counts) {
            *count += in_partition;
        }
        meta["partitions"][number.to_string()][format!("{owner}_weight")] = json!(totals.weights);
    }
    meta[format!("{owner}_count")] = json!(counts.iter().sum::<u64>());
    meta[format!("{owner}_type_count")] = json!(counts.len());
    meta[format!("{owner}_feature_count")] = json!(feature_count(features));
    meta[format!("{owner}_count_per_type")] = json!(counts);
}
