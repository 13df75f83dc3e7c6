//! The commit step: writes the common file and the manifest, and publishes the graph.

use super::Context;
use super::build::for_each_owner;
use super::index::Indexed;
use super::layout::Layout;
use crate::decode::Catalog;
use crate::disk::Staging;
use crate::record::Diagnostics;
use crate::report::Locate;
use crate::resolve::Timelines;
use crate::sort::Sorter;
use crate::spill::{Lane, Shuffled};
use crate::write::{Census, Draft, FeatureCensus, FeatureWriter, Sections, ShardWriter, key_sections};
use crate::{Report, Result};
use chronoshard_reader::format::{FileEntry, GRAPH_FEATURES, Manifest, VERSION, file_name};
use chronoshard_reader::{Metadata, Spell};
use std::path::Path;

/// The file of text keys and graph features, if the graph has either.
#[derive(Debug)]
pub(super) struct Common {
    file: Option<FileEntry>,
    features: FeatureCensus,
}

pub(super) fn write_common(
    context: &Context<'_>,
    layout: &Layout,
    catalog: &Catalog<'_>,
    scattered: &Shuffled,
    folder: &Path,
) -> Result<Common> {
    let (scratch, mut sections) = (context.scratch(), Sections::new(0));
    let (mut sorter, mut writer) = (Sorter::new(context.budget.sort), FeatureWriter::new(&scratch));
    let sorted = sorter.sort(&scratch, |visit| scattered.read(Lane::Graph, 0, 1, visit), |_| Ok(()))?;
    for_each_owner(context, sorted, |graph| {
        Timelines::default().resolve(&graph.rows, &graph.heap, layout.is_static(), |value| {
            writer.push(0, Spell::ALWAYS, value)
        })
    })?;
    let features = writer.finish(1, GRAPH_FEATURES, &mut sections)?;
    key_sections(catalog.key_text, catalog.key_ends, &scratch, &mut sections)?;
    if sections.is_empty() {
        return Ok(Common { file: None, features });
    }
    let draft = folder.join("common.draft");
    let mut shard = ShardWriter::resume(&context.disk, &draft, Draft::default())?;
    shard.append(sections)?;
    let file = shard.seal()?;
    context.disk.rename(&draft, &folder.join(file_name(None, file.checksum)))?;
    Ok(Common { file: Some(file), features })
}

/// Everything that the earlier steps found.
#[derive(Debug)]
pub(super) struct Findings {
    pub layout: Layout,
    pub common: Common,
    pub census: Census,
    pub indexed: Indexed,
    pub diagnostics: Diagnostics,
}

pub(super) fn commit(
    context: &Context<'_>,
    staging: &Staging,
    findings: Findings,
    catalog: &Catalog<'_>,
    locate: Locate<'_>,
) -> Result<Report> {
    let Findings { layout, common, mut census, indexed, diagnostics } = findings;
    census.node_types.merge(indexed.implicit_types)?;

    let mut metadata = Metadata::default();
    metadata.format_version = VERSION;
    metadata.nodes = indexed.shards.iter().map(|shard| shard.nodes).sum();
    metadata.edges = indexed.shards.iter().map(|shard| shard.edges).sum();
    metadata.partitions = layout.partitions;
    metadata.watermark = layout.watermark;
    metadata.time_range = census.edge_times.get().or(census.life_times.get());
    metadata.time_unit = catalog.time_unit.or(context.options.time_unit).filter(|_| !layout.is_static());
    metadata.time_scale = catalog.time_scale.unwrap_or(1);
    metadata.directed = layout.directed;
    metadata.in_edges = layout.in_edges;
    metadata.keys = !catalog.key_ends.is_empty();
    metadata.far_side_start = layout.far_side_start;
    metadata.node_types = census.node_types.describe(catalog.node_type_names);
    metadata.edge_types = census.edge_types.describe(catalog.edge_type_names);
    metadata.node_features = census.node_features.describe(catalog.node_feature_names);
    metadata.edge_features = census.edge_features.describe(catalog.edge_feature_names);
    metadata.graph_features = common.features.describe(&[]);
    let implicit_node_type = layout.typed_ends.then_some(0);
    let manifest = Manifest {
        metadata,
        segments: layout.segments,
        implicit_node_type,
        shards: indexed.shards,
        common: common.file,
    };

    let report = Report::new(&manifest, catalog.warnings, diagnostics, context.options, locate)?;
    context.check_interrupt()?;
    staging.publish(&manifest)?;
    Ok(report)
}
