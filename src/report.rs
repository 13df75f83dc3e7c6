//! What a finished conversion has to tell.

use crate::error::Escaped;
use crate::record::{Diagnostics, Fault, InputPosition, Problem};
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
    /// Everything guessed, skipped or overwritten, each kind once, with its count and first place.
    pub warnings: Vec<String>,
}

const EMPTY: &str = "the input has no nodes and no edges";

/// Finds the file and line of each place.
pub(crate) type Locate<'a> = &'a dyn Fn(&[InputPosition]) -> Vec<Location>;

pub(crate) fn located(fault: &Fault, locate: Locate<'_>) -> Error {
    match locate(&[fault.position]).pop() {
        Some(location) => Error::at(location, fault.problem.found(), fault.problem.remedy()),
        None => Error::input(fault.problem.found(), fault.problem.remedy()),
    }
}

/// The earliest thing in `diagnostics` that `options` do not allow.
pub(crate) fn first_refusal(diagnostics: &Diagnostics, options: &Options) -> Option<Fault> {
    let unmarked = diagnostics.written.seen.filter(|_| options.watermark.is_none()).map(|(position, _)| {
        let remedy = "add --watermark auto or --watermark N to keep the times, or --static to drop them";
        Problem::new("the input has times, and no watermark was given", remedy).at(position)
    });
    let bad_row = diagnostics.first_skipped.first().filter(|_| !options.skip_bad_rows).cloned();
    let warning =
        diagnostics.first_warning().filter(|_| options.strict).map(|Fault { position, problem }| {
            Problem::new(
                problem.found(),
                format_args!("{}; without --strict this is only a warning", problem.remedy()),
            )
            .at(*position)
        });
    [unmarked, bad_row, warning].into_iter().flatten().min_by_key(|fault| fault.position)
}

impl Report {
    pub(crate) fn new(
        manifest: &Manifest,
        input_warnings: &[String],
        mut diagnostics: Diagnostics,
        options: &Options,
        locate: Locate<'_>,
    ) -> Result<Self> {
        let metadata = &manifest.metadata;
        if let Some(warning) = input_warnings.first()
            && options.strict
        {
            return Err(Error::input(warning, "without --strict this is only a warning"));
        }
        let is_empty = metadata.nodes == 0 && metadata.graph_features.is_empty();
        if let Some(Fault { position, problem }) = diagnostics.first_skipped.first().filter(|_| is_empty) {
            return Err(located(
                &problem.clone().within("every row is bad; in the first").at(*position),
                locate,
            ));
        }
        if is_empty && options.strict {
            return Err(Error::input(EMPTY, "check what is given as input"));
        }
        diagnostics.warnings.sort_by_key(|warning| (warning.first.position, warning.kind));
        let faults =
            diagnostics.warnings.iter().map(|warning| &warning.first).chain(&diagnostics.first_skipped);
        let mut locations = locate(&faults.map(|fault| fault.position).collect::<Vec<_>>()).into_iter();

        let mut warnings: Vec<_> = input_warnings.iter().map(|text| Escaped(text).to_string()).collect();
        if is_empty {
            warnings.push(EMPTY.to_owned());
        }
        for (warning, location) in diagnostics.warnings.iter().zip(&mut locations) {
            let (found, remedy) =
                (Escaped(warning.first.problem.found()), Escaped(warning.first.problem.remedy()));
            let others =
                if warning.count > 1 { format!(" (the first of {})", warning.count) } else { String::new() };
            warnings.push(format!("{location}: {found}{others}; {remedy}"));
        }
        if diagnostics.skipped > 0 {
            let mut text = format!(
                "skipped {} bad {}:",
                diagnostics.skipped,
                if diagnostics.skipped == 1 { "row" } else { "rows" }
            );
            for (fault, location) in diagnostics.first_skipped.iter().zip(locations) {
                text += &format!("\n  {location}: {}", Escaped(fault.problem.found()));
            }
            if let more @ 1.. = diagnostics.skipped - diagnostics.first_skipped.len() as u64 {
                text += &format!("\n  and {more} more");
            }
            warnings.push(text);
        }
        if let (Some(watermark), Some((_, latest))) = (metadata.watermark, diagnostics.written.seen)
            && latest > watermark
        {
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
