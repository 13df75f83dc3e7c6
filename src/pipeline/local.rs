//! Runs a whole conversion in this process.

use super::build::build;
use super::commit::{StagedGraph, commit};
use super::common::write_common;
use super::index::index;
use super::layout::GraphLayout;
use super::pairs::settle_pairs;
use super::passes::{InputPass, InputPasses};
use super::prepare::prepare;
use super::scatter::scatter;
use super::segments::ShardWork;
use super::stored::scatter_stored;
use super::survey::survey;
use super::window::window;
use super::{Context, ScatterTotals};
use crate::budget::Budget;
use crate::decode::{Catalog, Plan};
use crate::disk::Staging;
use crate::merge::{FeatureOwner, InputNames, Merged, StoredInputs};
use crate::report::{Locate, check_allowed};
use crate::schema::Subject;
use crate::spill::ShuffleWriter;
use crate::{Observer, Options, Report, Result};
use std::path::{Path, PathBuf};

/// Converts `inputs` (files, folders, globs, stored graphs, or `-` for standard input) to a graph in the folder
/// `output`. On any error the folder is as it was, or holds the whole new graph.
///
/// ```
/// use chronoshard::{Options, Watermark, convert};
///
/// # let folder = tempfile::tempdir()?;
/// # let output = folder.path().join("company");
/// let mut options = Options::default();
/// options.watermark = Some(Watermark::Auto);
/// let report = convert(["testdata/samples/company.json"], &output, &options)?;
/// assert_eq!((report.nodes, report.edges, report.watermark), (3, 3, Some(23)));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn convert(
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    output: impl AsRef<Path>,
    options: &Options,
) -> Result<Report> {
    convert_with(inputs, output, options, &())
}

/// [`convert`], with an observer that hears of progress and can interrupt.
pub fn convert_with(
    inputs: impl IntoIterator<Item = impl AsRef<Path>>,
    output: impl AsRef<Path>,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Report> {
    let inputs: Vec<PathBuf> = inputs.into_iter().map(|input| input.as_ref().into()).collect();
    convert_paths(&inputs, output.as_ref(), options, observer)
}

fn convert_paths(
    inputs: &[PathBuf],
    output: &Path,
    options: &Options,
    observer: &dyn Observer,
) -> Result<Report> {
    options.validate()?;
    let budget = Budget::new(options)?;
    let staging = Staging::begin(output, options)?;
    let (stored, files) = StoredInputs::open(inputs, output, options)?;
    let options = &stored.inherit(options)?;
    let context = Context::new(options, budget, staging.spill_folder(), observer);
    let mut plan = prepare(&files, &stored.precedent(), options, &budget, staging.spill_folder(), observer)?;

    let mut passes = InputPasses::new(&plan, None);
    let (merged, shuffle, mut totals) = loop {
        let spans = passes.spans(&plan)?;
        match passes.next() {
            InputPass::Survey => match survey(&context, &plan, &spans) {
                Ok(survey) => passes.settle(&mut plan, survey, observer)?,
                Err(stop) => passes.recover(&plan, stop)?,
            },
            InputPass::Scatter => {
                let merged = merge(&stored, &mut plan, &budget)?;
                let shuffle = context.scatter_shuffle();
                match scatter(&context, &plan, &spans, &shuffle) {
                    Ok(totals) => break (merged, shuffle, totals),
                    Err(stop) => passes.recover(&plan, stop)?,
                }
            }
        }
    };
    let locate: Locate<'_> = &|positions| plan.locate(positions);
    let Some(mut merged) = merged else {
        return assemble(&context, &staging, shuffle, totals, &plan.catalog(), locate);
    };
    scatter_stored(&context, &stored, &mut merged, &shuffle, &mut totals, locate)?;
    assemble(&context, &staging, shuffle, totals, &merged.catalog(plan.catalog()), locate)
}

/// Numbers the plan's files together with the stored graphs, if there are any.
fn merge(stored: &StoredInputs, plan: &mut Plan, budget: &Budget) -> Result<Option<Merged>> {
    if stored.graphs.is_empty() {
        return Ok(None);
    }
    let mut features = stored.features.clone();
    features.extend_to(FeatureOwner::Node, plan.known_features(Subject::Nodes));
    features.extend_to(FeatureOwner::Edge, plan.known_features(Subject::Edges));
    let names = InputNames::of_catalog(&plan.catalog(), plan.has_files());
    let (merged, admission) = stored.merge(names, features, budget)?;
    plan.admission = Some(admission);
    Ok(Some(merged))
}

/// The steps after the scatter.
pub(crate) fn assemble(
    context: &Context<'_>,
    staging: &Staging,
    scattered: ShuffleWriter,
    totals: ScatterTotals,
    catalog: &Catalog<'_>,
    locate: Locate<'_>,
) -> Result<Report> {
    let mut layout = GraphLayout::new(context.options, &totals, catalog);
    layout.window = window(context.options, catalog, layout.is_static())?;
    let folder = staging.graph_folder();

    let mut diagnostics = totals.diagnostics;
    let mut by_source = scattered.finish()?;
    if context.options.distinct || diagnostics.has_removals || diagnostics.has_edge_edits {
        by_source = settle_pairs(context, &layout, by_source, &mut diagnostics)?;
    }
    let common = write_common(context, &layout, catalog, &by_source, &folder)?;

    let by_destination = context.index_shuffle(&layout, Some(&by_source));
    let built = build(&ShardWork::whole_graph(context, &layout, &by_source, &folder), &by_destination)?;
    drop(by_source);

    diagnostics.merge(built.diagnostics);
    check_allowed(&diagnostics, context.options, locate)?;

    let by_destination = by_destination.finish()?;
    let indexed =
        index(&ShardWork::whole_graph(context, &layout, &by_destination, &folder), built.drafts, &folder)?;
    drop(by_destination);

    let graph = StagedGraph { layout, common, census: built.census, indexed };
    commit(context, staging, graph, diagnostics, catalog, locate)
}
