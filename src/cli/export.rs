//! `chronoshard export`.

use super::output::{BufferedStdout, CommandResult, EscapingWriter, names_stdout, warn};
use super::progress::Terminal;
use super::when::WhenArgs;
use crate::{Error, ExportFormat, ExportOptions, ExportSummary, Result, export_to_writer, export_with};
use chronoshard_reader::Graph;
use std::io::{self, IsTerminal};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct ExportArgs {
    /// The graph's folder
    pub dir: PathBuf,

    /// The format to write [default: by the extension of -o]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Option<ExportFormat>,

    /// The file to write, or the folder for deepgnn [default: standard output]
    #[arg(short, long, visible_alias = "out", value_name = "PATH")]
    pub output: Option<PathBuf>,

    /// Drop time, and merge the edges of one type between two nodes, with their count and total weight
    #[arg(long)]
    aggregate: bool,

    /// Only edges whose two ends also match the time
    #[arg(long)]
    require_active: bool,

    /// Replace a file, or an earlier deepgnn folder, that is already there
    #[arg(long)]
    pub force: bool,

    #[command(flatten)]
    when: WhenArgs,
}

impl ExportArgs {
    fn format(&self) -> Result<ExportFormat> {
        if let Some(format) = self.to {
            return Ok(format);
        }
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        match extension.map(str::to_ascii_lowercase).as_deref() {
            Some("csv") => Ok(ExportFormat::Csv),
            Some("parquet" | "pq") => Ok(ExportFormat::Parquet),
            Some("json" | "jsonl" | "ndjson") => Ok(ExportFormat::Json),
            Some("mtx") => Ok(ExportFormat::MatrixMarket),
            Some("edgelist") => Ok(ExportFormat::EdgeList),
            _ => Err(Error::usage(
                "say which format to write: give --to json, edgelist, csv, parquet, mtx or deepgnn, \
                 or -o a file with such an extension",
            )),
        }
    }
}

pub(super) fn run(args: ExportArgs, out: &mut BufferedStdout) -> CommandResult {
    let format = args.format()?;
    let graph = Graph::open(&args.dir)?;
    let when = args.when.resolve(&graph, args.require_active)?;
    let options = ExportOptions { format, when, aggregate: args.aggregate, force: args.force };
    let summary = match &args.output {
        Some(path) if !names_stdout(path) => {
            // Hearing Ctrl-C lets the unfinished file be removed.
            let quiet = true;
            export_with(&graph, path, &options, &Terminal::new(quiet))?
        }
        _ => export_to_stdout(&graph, &options, out)?,
    };
    for warning in &summary.warnings {
        warn(warning);
    }
    Ok(())
}

fn export_to_stdout(
    graph: &Graph,
    options: &ExportOptions,
    out: &mut BufferedStdout,
) -> Result<ExportSummary> {
    if !io::stdout().is_terminal() {
        return export_to_writer(graph, out, options);
    }
    if options.format == ExportFormat::Parquet {
        return Err(Error::usage("Parquet is not text; name a file with -o"));
    }
    export_to_writer(graph, EscapingWriter::new(out), options)
}
