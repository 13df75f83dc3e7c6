//! Writes the common file, which holds what belongs to no partition: graph features and text keys.

use super::Context;
use super::layout::GraphLayout;
use super::owners::for_each_owner;
use crate::Result;
use crate::decode::Catalog;
use crate::resolve::ValueResolver;
use crate::sort::Sorter;
use crate::spill::{Lane, ShuffleReader};
use crate::write::{FeatureCensus, FeatureWriter, Sections, ShardDraft, ShardWriter, write_keys};
use chronoshard_reader::Spell;
use chronoshard_reader::format::{FileEntry, GRAPH_FEATURES};
use std::path::Path;

#[derive(Debug)]
pub(super) struct CommonFile {
    /// `None` if there was nothing to write.
    pub entry: Option<FileEntry>,
    pub graph_features: FeatureCensus,
}

pub(super) fn write_common(
    context: &Context<'_>,
    layout: &GraphLayout,
    catalog: &Catalog<'_>,
    scattered: &ShuffleReader,
    folder: &Path,
) -> Result<CommonFile> {
    let mut sections = Sections::new(0, context.spill_space());
    let graph_features = write_graph_features(context, layout, scattered, &mut sections)?;
    write_keys(catalog, &mut sections)?;
    if sections.is_empty() {
        return Ok(CommonFile { entry: None, graph_features });
    }
    let mut writer = ShardWriter::resume(&context.disk, &context.budget, folder, ShardDraft::empty(None))?;
    writer.append(sections)?;
    let sealed = writer.seal_into(folder)?;
    Ok(CommonFile { entry: Some(sealed.file), graph_features })
}

fn write_graph_features(
    context: &Context<'_>,
    layout: &GraphLayout,
    scattered: &ShuffleReader,
    sections: &mut Sections,
) -> Result<FeatureCensus> {
    let every_bucket = scattered.segment(0, 1);
    let mut sorter = Sorter::new(context.budget.sort, layout.usual_segment_rows());
    let sorted = sorter.sort(every_bucket, Lane::Graph, &sections.space, |_| Ok(()))?;

    // The graph is one owner, in row 0, and lasts for all time.
    let mut values = ValueResolver::new(layout.is_static());
    let mut features = FeatureWriter::new(&sections.space);
    for_each_owner(context, sorted, |graph| {
        values.resolve(&graph.rows, &graph.heap, |value| features.push(0, Spell::ALWAYS, value))
    })?;
    let mut census = FeatureCensus::default();
    features.finish(1, GRAPH_FEATURES, sections, &mut census)?;
    Ok(census)
}
