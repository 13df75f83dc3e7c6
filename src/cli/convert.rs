//! `chronoshard convert`.

use super::flags::{InputFlags, WritingFlags};
use super::progress::Terminal;
use crate::error::Escaped;
use crate::store::Store;
use crate::{Options, Report, Result};
use clap::Arg;
use clap::builder::BoolishValueParser;
use indicatif::{HumanBytes, HumanCount};
use std::path::PathBuf;
use std::sync::Arc;
use std::time::Instant;

#[derive(clap::Args)]
#[command(mut_args = hide_if_uncommon)]
pub(super) struct ConvertArgs {
    /// Files, folders, globs, graphs, or - for standard input
    #[arg(value_name = "INPUT", required_unless_present_any = ["data", "schema", "append"])]
    inputs: Vec<PathBuf>,

    /// One more input, as DeepGNN's converter spells it
    #[arg(short, long, value_name = "INPUT")]
    data: Vec<PathBuf>,

    /// The folder to write the graph to
    #[arg(short, long, visible_alias = "out", value_name = "DIR")]
    output: PathBuf,

    /// Show only warnings and errors
    #[arg(short, long)]
    quiet: bool,

    #[command(flatten)]
    writing: WritingFlags,

    #[command(flatten)]
    input: InputFlags,

    /// Accepted for DeepGNN's scripts; sampling here needs no tables
    #[arg(long = "skip_node_sampler", alias = "skip-node-sampler", help_heading = "DeepGNN scripts")]
    #[arg(value_name = "BOOL", num_args = 0..=1, value_parser = BoolishValueParser::new())]
    skip_node_sampler: Option<Option<bool>>,

    /// Accepted for DeepGNN's scripts; sampling here needs no tables
    #[arg(long = "skip_edge_sampler", alias = "skip-edge-sampler", help_heading = "DeepGNN scripts")]
    #[arg(value_name = "BOOL", num_args = 0..=1, value_parser = BoolishValueParser::new())]
    skip_edge_sampler: Option<Option<bool>>,
}

/// The ids of the arguments that `-h` shows. It has to fit one screen; `--help` shows them all.
const COMMON_ARGUMENTS: &[&str] = &[
    "inputs",
    "output",
    "force",
    "append",
    "is_static",
    "watermark",
    "undirected",
    "memory",
    "columns",
    "nodes",
    "schema",
];

fn hide_if_uncommon(argument: Arg) -> Arg {
    let is_common = COMMON_ARGUMENTS.contains(&argument.get_id().as_str());
    argument.hide_short_help(!is_common)
}

pub(super) fn run(args: ConvertArgs, store: Option<Arc<dyn Store>>) -> Result<()> {
    super::allocator::return_large_blocks();
    let options = Options { store, ..args.input.into_options(args.writing) };
    let inputs = args.data.iter().chain(&args.inputs);
    let started = Instant::now();
    let terminal = Terminal::new(args.quiet);
    let outcome = crate::convert_with(inputs, &args.output, &options, &terminal);
    terminal.clear();

    let report = outcome?;
    for warning in &report.warnings {
        terminal.say(format_args!("warning: {warning}"));
    }
    if !args.quiet {
        let output = Escaped(args.output.display());
        let seconds = started.elapsed().as_secs_f64();
        terminal.say(format_args!("wrote {output} in {seconds:.2} s: {}", summary(&report)));
    }
    Ok(())
}

fn summary(report: &Report) -> String {
    let mut parts = vec![
        counted(report.nodes, "node"),
        counted(report.edges, "edge"),
        counted(report.partitions.into(), "partition"),
        HumanBytes(report.bytes).to_string(),
        report.watermark.map_or("static".into(), |time| format!("watermark {time}")),
    ];
    if report.instants > 0 {
        let instants = counted(report.instants, "instant");
        parts.push(format!("{instants} (equal start and end, which DeepGNN never shows)"));
    }
    parts.join(", ")
}

fn counted(count: u64, noun: &str) -> String {
    let plural = if count == 1 { "" } else { "s" };
    format!("{} {noun}{plural}", HumanCount(count))
}
