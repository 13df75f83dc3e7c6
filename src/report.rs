//! Turns what the workers noticed into an error, or into the report of a finished conversion.

use crate::error::Escaped;
use crate::record::{Diagnostics, Fault, InputPosition, Problem};
use crate::schema::Doubt;
use crate::{Error, Location, Options, Result};
use chronoshard_reader::format::Manifest;

/// What a finished conversion has to tell.
#[derive(Clone, Debug, Default, PartialEq, Eq, serde::Serialize)]
#[non_exhaustive]
pub struct Report {
    /// Distinct nodes.
    pub nodes: u64,
    /// Edges.
    pub edges: u64,
    /// Partitions.
    pub partitions: u32,
    /// The size of the shards.
    pub bytes: u64,
    /// The recorded watermark, or `None` for a static graph.
    pub watermark: Option<i64>,
    /// Edges in DeepGNN's formats with equal start and end. They last one tick here, and never
    /// show in DeepGNN.
    pub instants: u64,
    /// Bad rows that [`Options::skip_bad_rows`] left out.
    pub skipped_rows: u64,
    /// Everything guessed, skipped or overwritten, each kind once, with its count and first position.
    pub warnings: Vec<String>,
}

const EMPTY_INPUT: &str = "the input has no nodes and no edges";
const ONLY_UNDER_STRICT: &str = "without --strict this is only a warning";

/// Finds the file and line of each position.
pub(crate) type Locate<'a> = &'a dyn Fn(&[InputPosition]) -> Vec<Location>;

/// The error for `fault`, with its file and line.
pub(crate) fn located(fault: &Fault, locate: Locate<'_>) -> Error {
    match locate(&[fault.position]).pop() {
        Some(location) => Error::at(location, fault.problem.found(), fault.problem.remedy()),
        None => Error::input(fault.problem.found(), fault.problem.remedy()),
    }
}

pub(crate) fn missing_watermark() -> Problem {
    Problem::new(
        "the input has times, and no watermark was given",
        "add --watermark auto or --watermark N to keep the times, or --static to drop them",
    )
}

pub(crate) fn refused_under_strict(doubt: &Doubt) -> Error {
    Error::input(doubt.problem.found(), format_args!("{}; {ONLY_UNDER_STRICT}", doubt.problem.remedy()))
}

/// The earliest thing in `diagnostics` that `options` do not allow.
pub(crate) fn first_refusal(diagnostics: &Diagnostics, options: &Options) -> Option<Fault> {
    let mut refusals = Vec::new();
    if options.refuses_times()
        && let Some(seen) = diagnostics.written.seen
    {
        refusals.push(missing_watermark().at(seen.first_position));
    }
    if !options.skip_bad_rows
        && let Some(bad_row) = diagnostics.first_skipped.first()
    {
        refusals.push(bad_row.clone());
    }
    if options.strict
        && let Some(Fault { position, problem }) = diagnostics.first_warning()
    {
        let remedy = format!("{}; {ONLY_UNDER_STRICT}", problem.remedy());
        refusals.push(Problem::new(problem.found(), remedy).at(*position));
    }
    refusals.into_iter().min_by_key(|fault| fault.position)
}

/// Fails with the [`first_refusal`], if there is one.
pub(crate) fn check_allowed(diagnostics: &Diagnostics, options: &Options, locate: Locate<'_>) -> Result<()> {
    match first_refusal(diagnostics, options) {
        Some(fault) => Err(located(&fault, locate)),
        None => Ok(()),
    }
}

impl Report {
    /// Fails if the graph as a whole is not acceptable, so call it before publishing.
    pub(crate) fn new(
        manifest: &Manifest,
        doubts: &[&Doubt],
        mut diagnostics: Diagnostics,
        options: &Options,
        locate: Locate<'_>,
    ) -> Result<Self> {
        let metadata = &manifest.metadata;
        let mut warnings = Vec::new();
        for doubt in doubts {
            if options.strict {
                return Err(refused_under_strict(doubt));
            }
            warnings.push(Escaped(doubt).to_string());
        }
        if metadata.nodes == 0 && metadata.graph_features.is_empty() {
            if let Some(Fault { position, problem }) = diagnostics.first_skipped.first() {
                let problem = problem.clone().within("every row is bad; in the first");
                return Err(located(&problem.at(*position), locate));
            }
            // A window that leaves nothing has a doubt of its own.
            if options.interval()?.is_none() {
                if options.strict {
                    return Err(Error::input(EMPTY_INPUT, "check what is given as input"));
                }
                warnings.push(EMPTY_INPUT.to_owned());
            }
        }

        diagnostics.warnings.sort_by_key(|warning| (warning.first.position, warning.kind));
        warnings.extend(describe_diagnostics(&diagnostics, locate));

        // DeepGNN's writers give 0 for want of a time.
        let has_times = diagnostics.written.seen.is_some_and(|seen| seen.latest_time != 0);
        if has_times && options.drops_times_unasked() {
            let problem = missing_watermark();
            if options.strict {
                return Err(Error::input(problem.found(), problem.remedy()));
            }
            warnings.push(format!("{}, so they are dropped; {}", problem.found(), problem.remedy()));
        }
        if let Some(watermark) = metadata.watermark
            && let Some(seen) = diagnostics.written.seen
            && seen.latest_time > watermark
        {
            let latest = seen.latest_time;
            let found = format!("the input has times up to {latest}, later than the watermark {watermark}");
            if options.strict {
                return Err(Error::input(found, "raise the watermark, or use --watermark auto"));
            }
            warnings.push(format!("{found}; the watermark drops nothing"));
        }
        Ok(Self {
            nodes: metadata.nodes,
            edges: metadata.edges,
            partitions: metadata.partitions,
            bytes: manifest.files().map(|(_, file)| file.bytes).sum(),
            watermark: metadata.watermark,
            instants: if metadata.watermark.is_some() { diagnostics.written.instants } else { 0 },
            skipped_rows: diagnostics.skipped,
            warnings,
        })
    }
}

/// A message for each kind of warning, then one for all the skipped rows.
fn describe_diagnostics(diagnostics: &Diagnostics, locate: Locate<'_>) -> Vec<String> {
    // Locating reads the input again, so all positions are located at once.
    let warned = diagnostics.warnings.iter().map(|warning| warning.first.position);
    let skipped = diagnostics.first_skipped.iter().map(|fault| fault.position);
    let positions: Vec<_> = warned.chain(skipped).collect();
    let mut locations = locate(&positions).into_iter();

    let mut messages = Vec::new();
    for (warning, location) in diagnostics.warnings.iter().zip(&mut locations) {
        let found = Escaped(warning.first.problem.found());
        let remedy = Escaped(warning.first.problem.remedy());
        messages.push(match warning.count {
            1 => format!("{location}: {found}; {remedy}"),
            count => format!("{location}: {found} (the first of {count}); {remedy}"),
        });
    }
    if diagnostics.skipped > 0 {
        messages.push(describe_skipped_rows(diagnostics, locations));
    }
    messages
}

fn describe_skipped_rows(diagnostics: &Diagnostics, locations: impl Iterator<Item = Location>) -> String {
    let noun = if diagnostics.skipped == 1 { "row" } else { "rows" };
    let mut message = format!("skipped {} bad {noun}:", diagnostics.skipped);
    for (fault, location) in diagnostics.first_skipped.iter().zip(locations) {
        message += &format!("\n  {location}: {}", Escaped(fault.problem.found()));
    }
    let not_shown = diagnostics.skipped - diagnostics.first_skipped.len() as u64;
    if not_shown > 0 {
        message += &format!("\n  and {not_shown} more");
    }
    message
}
