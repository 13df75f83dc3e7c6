//! `chronoshard stats`.

use super::lookup::EdgeTypes;
use super::output::{BufferedStdout, CommandResult, names_stdout};
use super::when::WhenArgs;
use crate::calendar::Calendar;
use crate::chart::{DEFAULT_WINDOWS, StatsChart};
use crate::{Result, export};
use chronoshard_reader::{Graph, Period, Projection, WindowStats, Windowing};
use indicatif::HumanCount;
use std::io::{self, Write};
use std::path::PathBuf;

/// How many rows a table has at most, where nobody chose the size of its windows.
const DEFAULT_TABLE_ROWS: usize = 30;

const COLUMNS: [&str; 8] =
    ["start", "end", "active_nodes", "new_nodes", "edges", "pairs", "new_pairs", "max_degree"];

#[derive(clap::Args)]
pub(super) struct StatsArgs {
    /// The graph's folder
    pub dir: PathBuf,

    /// From one window to the next: ticks, or such as 90min, 7d, 1mo or 1y [default: a round length]
    #[arg(long, value_name = "LENGTH")]
    every: Option<Period>,

    /// The length of a window, for windows that overlap or leave gaps [default: that of --every]
    #[arg(long, value_name = "LENGTH", requires = "every")]
    size: Option<Period>,

    /// Start every window with the first, and move only the end
    #[arg(long)]
    expanding: bool,

    /// Start windows on round times, such as midnights, Mondays or the first of the month
    #[arg(long)]
    align: bool,

    /// Only edges of these types, by name or number
    #[arg(long, value_name = "TYPE,...", value_delimiter = ',')]
    types: Vec<String>,

    /// Only edges whose two ends also match the window
    #[arg(long)]
    require_active: bool,

    /// The format to write [default: by the extension of -o, or else table]
    #[arg(long, value_name = "FORMAT", ignore_case = true)]
    to: Option<StatsFormat>,

    /// The same as --to json
    #[arg(long, conflicts_with = "to")]
    json: bool,

    /// The file to write [default: standard output]
    #[arg(short, long, visible_alias = "out", value_name = "PATH")]
    pub output: Option<PathBuf>,

    /// Replace a file that is already there
    #[arg(long)]
    pub force: bool,

    #[command(flatten)]
    when: WhenArgs,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum StatsFormat {
    /// Columns to read
    Table,
    /// An object on each line, with times in ticks
    #[value(alias = "jsonl")]
    Json,
    /// A header and rows, with dates where the graph has them
    Csv,
    /// A chart
    Svg,
}

impl StatsArgs {
    fn format(&self) -> Result<StatsFormat> {
        let extension = self.output.as_ref().and_then(|path| path.extension()?.to_str());
        let ignore_case = true;
        match (self.to, extension) {
            _ if self.json => Ok(StatsFormat::Json),
            (Some(format), _) => Ok(format),
            (None, None | Some("txt")) => Ok(StatsFormat::Table),
            (None, Some(name)) => clap::ValueEnum::from_str(name, ignore_case).map_err(|_| {
                crate::Error::usage(format_args!(
                    "stats cannot write .{name}; use .txt, .json, .csv or .svg, or add --to"
                ))
            }),
        }
    }

    fn windowing(&self, view: &Projection<'_, '_>) -> Result<Windowing> {
        let mut windowing = match self.every {
            Some(step) => Windowing::new(self.size.unwrap_or(step)).step(step),
            None if self.format()? == StatsFormat::Table => view.round_windowing(DEFAULT_TABLE_ROWS)?,
            None => view.round_windowing(DEFAULT_WINDOWS)?,
        };
        if self.expanding {
            windowing = windowing.expanding();
        }
        if self.align {
            windowing = windowing.align();
        }
        Ok(windowing)
    }
}

pub(super) fn run(args: StatsArgs, out: &mut BufferedStdout) -> CommandResult {
    let format = args.format()?;
    let graph = Graph::open(&args.dir)?;
    let types = EdgeTypes::find(&graph, &args.types)?;
    let view = graph.project(types.as_filter(), args.when.resolve(&graph, args.require_active)?);
    let windowing = args.windowing(&view)?;
    let rows = view.stats(windowing)?;
    let calendar = Calendar::of(&graph);
    let write = |out: &mut dyn Write| match format {
        StatsFormat::Table => write_table(&rows, calendar, out),
        StatsFormat::Json => write_json(&rows, out),
        StatsFormat::Csv => write_csv(&rows, calendar, out),
        StatsFormat::Svg => write!(out, "{}", StatsChart::new(&graph, &rows, windowing.size())),
    };
    match &args.output {
        Some(path) if !names_stdout(path) => Ok(export::write_beside(&graph, path, args.force, write)?),
        _ => Ok(write(out)?),
    }
}

/// A row's cells, in the order of [`COLUMNS`].
fn cells(row: &WindowStats, time: impl Fn(i64) -> String, count: fn(u64) -> String) -> Vec<String> {
    let times = [row.window.start(), row.window.end()].map(time);
    let counts = [row.active_nodes, row.new_nodes, row.edges, row.pairs, row.new_pairs, row.max_degree];
    times.into_iter().chain(counts.map(count)).collect()
}

fn write_json(rows: &[WindowStats], out: &mut dyn Write) -> io::Result<()> {
    for row in rows {
        let values = cells(row, |time| time.to_string(), |count| count.to_string());
        let fields: Vec<_> =
            COLUMNS.iter().zip(values).map(|(name, value)| format!("\"{name}\":{value}")).collect();
        writeln!(out, "{{{}}}", fields.join(","))?;
    }
    Ok(())
}

fn write_csv(rows: &[WindowStats], calendar: Calendar, out: &mut dyn Write) -> io::Result<()> {
    writeln!(out, "{}", COLUMNS.join(","))?;
    for row in rows {
        writeln!(out, "{}", cells(row, |time| calendar.show(time), |count| count.to_string()).join(","))?;
    }
    Ok(())
}

fn write_table(rows: &[WindowStats], calendar: Calendar, out: &mut dyn Write) -> io::Result<()> {
    let readable =
        |row| cells(row, |time| calendar.show_briefly(time), |count| HumanCount(count).to_string());
    let header = COLUMNS.map(|name| name.replace('_', " ")).to_vec();
    let lines = std::iter::once(header).chain(rows.iter().map(readable));

    let mut widths = [0; COLUMNS.len()];
    for line in lines.clone() {
        for (width, cell) in widths.iter_mut().zip(line) {
            *width = cell.len().max(*width);
        }
    }
    for line in lines {
        let padded: Vec<_> = line.iter().zip(widths).map(|(cell, width)| format!("{cell:>width$}")).collect();
        writeln!(out, "{}", padded.join("  "))?;
    }
    Ok(())
}
