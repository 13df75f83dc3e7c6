//! `chronoshard export`.

use super::output::{ForTerminal, Out, Outcome, warn};
use super::progress::Terminal;
use super::when::WhenArgs;
use crate::{Error, ExportFormat, ExportOptions, export_to_writer, export_with};
use chronoshard_reader::Graph;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct ExportArgs {
    /// The graph's folder
    dir: PathBuf,

    /// The format to write
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: ExportFormat,

    /// The file to write, or the folder for deepgnn [default: standard output]
    #[arg(short, long, visible_alias = "out", value_name = "PATH")]
    output: Option<PathBuf>,

    /// Drop time, and merge the edges of one type between two nodes, with their count and total weight
    #[arg(long)]
    aggregate: bool,

    /// Only edges whose two ends also match the time
    #[arg(long)]
    require_active: bool,

    /// Replace a file, or an earlier deepgnn folder, that is already there
    #[arg(long)]
    force: bool,

    #[command(flatten)]
    when: WhenArgs,
}

pub(super) fn run(args: ExportArgs, out: &mut Out) -> Outcome {
    let graph = Graph::open(&args.dir)?;
    let when = args.when.resolve(&graph, args.require_active)?;
    let options = ExportOptions { format: args.to, when, aggregate: args.aggregate, force: args.force };
    // Standard output may lead to a file, which is not this command's to replace.
    let summary = match args.output.filter(|path| !matches!(path.to_str(), Some("-" | "/dev/stdout"))) {
        // Hearing Ctrl-C lets the unfinished file be removed.
        Some(path) => export_with(&graph, path, &options, &Terminal::new(true)),
        None if !io::stdout().is_terminal() => export_to_writer(&graph, out, &options),
        None if args.to == ExportFormat::Parquet => {
            Err(Error::usage("Parquet is not text; name a file with -o"))
        }
        None => export_to_writer(&graph, ForTerminal::new(out), &options),
    }?;
    summary.warnings.iter().for_each(warn);
    Ok(())
}
