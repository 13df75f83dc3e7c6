//! Version 2 of the binary folder that DeepGNN's engine loads, with the graph's own partitions.

mod alias;
mod features;
mod file;
mod partition;

use super::losses::{Losses, Trait};
use super::selection::{Listed, Selection};
use crate::limits::MAX_TYPES;
use crate::{Error, Result};
use chronoshard_reader::{FeatureInfo, TypeInfo};
use file::BinaryFile;
use partition::{Partition, Totals};
use serde_json::json;
use std::io;
use std::path::Path;

const META: &str = "meta.json";

/// Whether DeepGNN's folder has files with such a name.
pub(super) fn owns_file(name: &str) -> bool {
    let starts = ["node_", "edge_", "neighbors_"].iter().any(|start| name.starts_with(start));
    name == META
        || starts && [".map", ".index", ".data", ".timestamp", ".alias"].iter().any(|end| name.ends_with(end))
}

/// Refuses ids that the format would pay for by their value.
pub(super) fn check(selection: &Selection<'_>) -> Result<()> {
    let graph = &selection.metadata;
    match type_count(&graph.node_types).max(type_count(&graph.edge_types)) {
        ..=MAX_TYPES => selection.check_positional_features("DeepGNN's format"),
        count => Err(Error::input(
            format_args!("the graph has a type {}, and DeepGNN needs a file for every lower one", count - 1),
            format_args!("number the types below {MAX_TYPES}"),
        )),
    }
}

pub(super) fn write(selection: &Selection<'_>, folder: &Path, losses: &mut Losses) -> io::Result<()> {
    let graph = &selection.metadata;
    losses.lacks(graph, Trait::BEYOND_DEEPGNN.into_iter().chain([Trait::GraphFeatures]));
    if !graph.directed {
        losses.warn("the graph is undirected, so each edge is written in both directions");
    }
    let mut finished = Vec::new();
    let mut current = Partition::create(selection, folder, 0)?;
    // Finishes partitions, empty ones too, until `wanted` is the current one.
    let mut advance = |current: &mut Partition<'_, '_>, wanted: u32| -> io::Result<()> {
        while current.number < wanted {
            finished.push(current.finish_and_begin_next()?);
        }
        Ok(())
    };
    selection.each_node(Listed::AtBothEnds, |node, links| {
        advance(&mut current, selection.graph.partition_of(node.id()))?;
        current.add(node, links, losses)
    })?;
    advance(&mut current, graph.partitions - 1)?;
    finished.push(current.finish()?);

    let mut meta = BinaryFile::create(folder, META)?;
    meta.put_bytes(describe(selection, &finished).to_string().as_bytes())?;
    meta.finish()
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

/// `partitions` has the totals of each one's nodes, then of its edges.
fn describe(selection: &Selection<'_>, partitions: &[[Totals; 2]]) -> serde_json::Value {
    let graph = &selection.metadata;
    let mut meta = json!({"binary_data_version": "v2", "watermark": watermark(selection).unwrap_or(-1)});
    let owners = [
        ("node", &graph.node_types, &graph.node_features),
        ("edge", &graph.edge_types, &graph.edge_features),
    ];
    for (index, (owner, types, features)) in owners.into_iter().enumerate() {
        let count = |kind: usize| partitions.iter().map(|totals| totals[index].counts[kind]).sum();
        let counts: Vec<u64> = (0..type_count(types)).map(count).collect();
        meta[format!("{owner}_count")] = json!(counts.iter().sum::<u64>());
        meta[format!("{owner}_type_count")] = json!(counts.len());
        meta[format!("{owner}_feature_count")] = json!(feature_count(features));
        meta[format!("{owner}_count_per_type")] = json!(counts);
        for (number, totals) in partitions.iter().enumerate() {
            meta["partitions"][number.to_string()][format!("{owner}_weight")] = json!(totals[index].weights);
        }
    }
    meta
}
