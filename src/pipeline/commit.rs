//! The commit step: makes the manifest, and publishes the graph unless the options forbid it.

use super::Context;
use super::common::CommonFile;
use super::index::IndexedShards;
use super::layout::GraphLayout;
use super::window::window_doubts;
use crate::decode::Catalog;
use crate::disk::Staging;
use crate::record::Diagnostics;
use crate::report::Locate;
use crate::schema::GraphFacts;
use crate::write::Census;
use crate::{Options, Report, Result};
use chronoshard_reader::Metadata;
use chronoshard_reader::format::{FIRST_VERSION, Manifest, VERSION};

/// A graph whose files are all sealed in the staging folder.
#[derive(Debug)]
pub(super) struct StagedGraph {
    pub layout: GraphLayout,
    pub common: CommonFile,
    pub census: Census,
    pub indexed: IndexedShards,
}

pub(super) fn commit(
    context: &Context<'_>,
    staging: &Staging,
    graph: StagedGraph,
    diagnostics: Diagnostics,
    catalog: &Catalog<'_>,
    locate: Locate<'_>,
) -> Result<Report> {
    let ends = graph.indexed.ends;
    let manifest = graph.into_manifest(catalog, context.options)?;
    let has_one_time = manifest.metadata.time_range.is_some_and(|(first, last)| first == last);
    let facts = GraphFacts { edges: manifest.metadata.edges, ends, has_one_time };
    let of_window = window_doubts(context.options, &manifest.metadata)?;
    let of_input = catalog.doubts.iter().filter(|doubt| doubt.is_borne_out_by(&facts));
    let doubts: Vec<_> = of_input.chain(&of_window).collect();
    let report = Report::new(&manifest, &doubts, diagnostics, context.options, locate)?;
    context.check_interrupt()?;
    staging.publish(&manifest, context.observer)?;
    Ok(report)
}

impl StagedGraph {
    fn into_manifest(self, catalog: &Catalog<'_>, options: &Options) -> Result<Manifest> {
        let Self { layout, common, mut census, indexed } = self;
        debug_assert_eq!(indexed.shards.len(), layout.partitions as usize);
        census.node_types.merge(indexed.implicit_types)?;

        let mut metadata = Metadata::default();
        metadata.format_version = if catalog.key_order.is_empty() { FIRST_VERSION } else { VERSION };
        metadata.nodes = indexed.shards.iter().map(|shard| shard.nodes).sum();
        metadata.edges = indexed.shards.iter().map(|shard| shard.edges).sum();
        metadata.partitions = layout.partitions;
        metadata.watermark = layout.watermark;
        metadata.time_range = census.edge_times.get().or(census.life_times.get());
        metadata.time_unit = if layout.is_static() { None } else { catalog.time_unit.or(options.time_unit) };
        metadata.time_scale = catalog.time_scale.unwrap_or(1);
        metadata.directed = layout.directed;
        metadata.in_edges = layout.in_edges;
        metadata.event_index = layout.events.is_some();
        metadata.edge_rows = layout.events.as_ref().map_or(0, |events| events.ids.count());
        metadata.keys = !catalog.key_ends.is_empty();
        metadata.typed_keys = catalog.typed_keys;
        metadata.far_side_start = layout.far_side_start;
        metadata.node_types = census.node_types.describe(catalog.node_type_names);
        metadata.edge_types = census.edge_types.describe(catalog.edge_type_names);
        metadata.node_features = census.node_features.describe(catalog.node_feature_names);
        metadata.edge_features = census.edge_features.describe(catalog.edge_feature_names);
        metadata.graph_features = common.graph_features.describe(catalog.graph_feature_names);
        if !layout.is_static() {
            let features =
                [&mut metadata.node_features, &mut metadata.edge_features, &mut metadata.graph_features];
            for (features, dynamic) in features.into_iter().zip(catalog.dynamic_features) {
                features.iter_mut().for_each(|info| info.dynamic |= dynamic.contains(&info.id));
            }
        }
        Ok(Manifest {
            metadata,
            segments: layout.segments_per_partition,
            implicit_node_type: if layout.typed_ends { Some(0) } else { None },
            shards: indexed.shards,
            common: common.entry,
            appended: catalog.appended.into(),
        })
    }
}
