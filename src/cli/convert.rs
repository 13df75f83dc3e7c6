//! `chronoshard convert`.

use super::progress::Terminal;
use crate::error::Escaped;
use crate::{Options, Report, Result, Watermark};
use indicatif::{HumanBytes, HumanCount};
use std::path::PathBuf;
use std::time::Instant;

#[derive(Debug, clap::Args)]
#[group(skip)]
pub struct Args {
    /// Files, folders, globs, or - for standard input
    #[arg(value_name = "INPUT", required_unless_present = "data")]
    inputs: Vec<PathBuf>,

    /// One more input, as DeepGNN's converter spells it
    #[arg(short, long, value_name = "INPUT")]
    data: Vec<PathBuf>,

    /// The folder to write the graph to
    #[arg(short, long, visible_alias = "out", value_name = "DIR")]
    output: PathBuf,

    /// Drop time on purpose: everything is always active
    #[arg(long = "static", conflicts_with = "watermark")]
    is_static: bool,

    /// Show only warnings and errors
    #[arg(short, long)]
    quiet: bool,

    /// Accepted for DeepGNN's scripts; sampling here needs no tables
    #[arg(long = "skip_node_sampler", alias = "skip-node-sampler", value_name = "BOOL", num_args = 0..=1, value_parser = clap::builder::BoolishValueParser::new())]
    skip_node_sampler: Option<Option<bool>>,

    /// Accepted for DeepGNN's scripts; sampling here needs no tables
    #[arg(long = "skip_edge_sampler", alias = "skip-edge-sampler", value_name = "BOOL", num_args = 0..=1, value_parser = clap::builder::BoolishValueParser::new())]
    skip_edge_sampler: Option<Option<bool>>,

    #[command(flatten)]
    options: Options,
}

pub fn run(mut args: Args) -> Result<()> {
    if args.is_static {
        args.options.watermark = Some(Watermark::Static);
    }
    crate::allocator::return_large_blocks();
    let (started, terminal) = (Instant::now(), Terminal::new(args.quiet));
    let report =
        crate::convert_with(args.data.iter().chain(&args.inputs), &args.output, &args.options, &terminal);
    terminal.clear();
    let report = report?;
    report.warnings.iter().for_each(|warning| terminal.say(format_args!("warning: {warning}")));
    if !args.quiet {
        let (output, seconds) = (Escaped(args.output.display()), started.elapsed().as_secs_f64());
        terminal.say(format_args!("wrote {output} in {seconds:.2} s: {}", summary(&report)));
    }
    Ok(())
}

fn summary(report: &Report) -> String {
    let counted =
        |count: u64, noun: &str| format!("{} {noun}{}", HumanCount(count), if count == 1 { "" } else { "s" });
    let mut parts = vec![
        counted(report.nodes, "node"),
        counted(report.edges, "edge"),
        counted(report.partitions.into(), "partition"),
        HumanBytes(report.bytes).to_string(),
        report.watermark.map_or("static".into(), |time| format!("watermark {time}")),
    ];
    if report.instants > 0 {
        parts.push(format!(
            "{} (equal start and end, which DeepGNN never shows)",
            counted(report.instants, "instant")
        ));
    }
    parts.join(", ")
}
