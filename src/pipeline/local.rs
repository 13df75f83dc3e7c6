//! Runs a whole conversion in this process.

use super::commit::{Findings, commit, write_common};
use super::layout::Layout;
use super::scatter::{explain, scatter, survey};
use super::{Context, Totals, build::build, index::index};
use crate::budget::Budget;
use crate::decode::{Catalog, Plan, Reason, Stop};
use crate::disk::Staging;
use crate::observer::escaped_notes;
use crate::report::{Locate, first_refusal, located};
use crate::spill::Shuffle;
use crate::{Observer, Options, Report, Result};
use std::path::{Path, PathBuf};

/// Converts `inputs` (files, folders, globs, or `-` for standard input) to a graph in the folder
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
    let context = Context::new(options, budget, staging.spill(), observer);
    let note = escaped_notes(observer);
    let mut plan = Plan::new(inputs, options, &budget, staging.spill(), &note)?;
    let spans = plan.spans(None)?;

    let mut surveyed = plan.needs_survey();
    let (shuffle, totals) = loop {
        if surveyed {
            let found = survey(&context, &plan, &spans).map_err(|stop| explain(stop, &plan))?;
            plan.settle(found, &note)?;
        }
        let shuffle = context.scatter_shuffle();
        match scatter(&context, &plan, &spans, &shuffle) {
            Ok(totals) => break (shuffle, totals),
            Err(Stop { reason: Reason::Survey, .. }) if !surveyed => surveyed = true,
            Err(stop) => return Err(explain(stop, &plan)),
        }
    };
    assemble(&context, &staging, shuffle, totals, &plan.catalog(), &|positions| plan.locate(positions))
}

/// The steps after the scatter.
pub(crate) fn assemble(
    context: &Context<'_>,
    staging: &Staging,
    shuffle: Shuffle,
    totals: Totals,
    catalog: &Catalog<'_>,
    locate: Locate<'_>,
) -> Result<Report> {
    let (layout, folder) = (Layout::new(context.options, &totals, catalog), staging.graph());
    let draft_path = |partition| folder.join(format!("{partition}.draft"));
    let (by_source, held) = shuffle.finish()?;
    let common = write_common(context, &layout, catalog, &by_source, &folder)?;

    let room = context.budget.held.saturating_sub(held).max(context.budget.held / 4);
    let by_destination = Shuffle::new(layout.all_segments(), room, context.spill_file());
    let built = build(context, &layout, &by_source, 0..layout.partitions, draft_path, &by_destination)?;
    drop(by_source);
    let mut diagnostics = totals.diagnostics;
    diagnostics.merge(built.diagnostics);
    if let Some(fault) = first_refusal(&diagnostics, context.options) {
        return Err(located(&fault, locate));
    }

    let indexed = index(context, &layout, &by_destination.finish()?.0, 0, built.drafts, draft_path, &folder)?;
    commit(
        context,
        staging,
        Findings { layout, common, census: built.census, indexed, diagnostics },
        catalog,
        locate,
    )
}
