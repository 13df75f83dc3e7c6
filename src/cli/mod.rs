//! The command line: one file per command, each a thin layer over the library.
//!
//! Results go to standard output, and everything else to standard error. Only this module may change
//! the process as a whole, as by handling signals; the rest of the crate is a guest in it.

mod allocator;
mod completions;
mod convert;
mod export;
mod feature;
mod flags;
mod histogram;
mod info;
mod inspect;
mod lookup;
mod neighbors;
mod node;
mod output;
mod progress;
mod reach;
mod result_line;
mod stats;
mod urls;
mod verify;
mod when;

use crate::ErrorKind;
use crate::store::Store;
use clap::{Parser, Subcommand};
use output::{BufferedStdout, CommandError, CommandResult, WatchedStdout};
use std::ffi::OsString;
use std::io::{self, Write};
use std::sync::Arc;
use urls::LocalCopies;

/// Converts temporal graphs in text to memory-mappable shards, and queries them.
#[derive(Parser)]
#[command(name = "chronoshard", bin_name = "chronoshard", version, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    // The Python package takes this out of the arguments, so that no message can quote it.
    /// Options for the stores of URLs, as fsspec takes them; only in the command that pip installs
    #[arg(long, global = true, value_name = "JSON", hide_short_help = true, help_heading = "Stores")]
    storage_options: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Convert JSON, edge lists or tables to a folder of shards
    #[command(after_help = examples(&["convert edges.csv -o graph --watermark auto"]))]
    Convert(Box<convert::ConvertArgs>),
    /// Print how the input would be read, as a schema to edit and convert by
    #[command(after_help = examples(&["inspect edges.csv", "inspect edges.csv --nodes nodes.csv --time date,time"]))]
    Inspect(Box<inspect::InspectArgs>),
    /// Describe a graph: counts, types, features, times and sizes
    #[command(after_help = examples(&["info graph", "info graph --from 2024-01 --until 2024-02"]))]
    Info(info::InfoArgs),
    /// Count the nodes, edges and pairs in each window of time, as a table or a chart
    #[command(after_help = examples(&["stats graph --every 7d", "stats graph --every 1d --size 7d -o weekly.svg"]))]
    Stats(stats::StatsArgs),
    /// Check every byte of a graph for damage
    #[command(after_help = examples(&["verify graph"]))]
    Verify(verify::VerifyArgs),
    /// Print a node's lives
    #[command(after_help = examples(&["node graph 42 --at 16"]))]
    Node(node::NodeArgs),
    /// Print a node's edges
    #[command(alias = "neighbours")]
    #[command(after_help = examples(&["neighbors graph 42 --at 16", "neighbors graph alice --in --from 2024-01-01 --until 2024-02-01"]))]
    Neighbors(neighbors::NeighborsArgs),
    /// Print the feature values of a node, an edge or the graph
    #[command(after_help = examples(&["feature graph 42 0 --at 13", "feature graph alice rating --edge bob 0"]))]
    Feature(feature::FeatureArgs),
    /// Say whether one node reaches another and by which path, or list all that it reaches
    #[command(after_help = examples(&["reach graph 42 99 --from 13 --through 22 --time-respecting", "reach graph 42 --time-respecting --step 1"]))]
    Reach(reach::ReachArgs),
    /// Write a graph, a snapshot, a window or the aggregate in another format
    #[command(after_help = examples(&["export graph --to csv --at 16", "export graph --to parquet -o edges.parquet"]))]
    Export(export::ExportArgs),
    /// Print a script that completes these commands in a shell
    #[command(after_help = examples(&["completions bash"]))]
    Completions(completions::CompletionsArgs),
}

/// The end of a command's help. Each of `lines` is what follows the program's name.
fn examples(lines: &[&str]) -> String {
    let mut text = String::from(if lines.len() == 1 { "Example:" } else { "Examples:" });
    for line in lines {
        text += &format!("\n  chronoshard {line}");
    }
    text
}

impl Command {
    fn run(mut self, store: Option<Arc<dyn Store>>, out: &mut BufferedStdout) -> CommandResult {
        let mut copies = LocalCopies::new(store.as_ref());
        self.replace_urls(&mut copies)?;
        self.run_on_paths(store.clone(), out)?;
        Ok(copies.finish()?)
    }

    fn replace_urls(&mut self, copies: &mut LocalCopies<'_>) -> crate::Result<()> {
        match self {
            // The first two read and write URLs themselves.
            Self::Convert(_) | Self::Inspect(_) | Self::Completions(_) => Ok(()),
            Self::Info(args) => copies.of_graph(&mut args.dir),
            Self::Verify(args) => copies.of_graph_uncached(&mut args.dir),
            Self::Node(args) => copies.of_graph(&mut args.dir),
            Self::Neighbors(args) => copies.of_graph(&mut args.query.dir),
            Self::Feature(args) => copies.of_graph(&mut args.dir),
            Self::Reach(args) => copies.of_graph(&mut args.dir),
            Self::Stats(args) => {
                copies.of_output(args.output.as_mut(), args.force)?;
                copies.of_graph(&mut args.dir)
            }
            Self::Export(args) => {
                copies.of_output(args.output.as_mut(), args.force)?;
                copies.of_graph(&mut args.dir)
            }
        }
    }

    fn run_on_paths(self, store: Option<Arc<dyn Store>>, out: &mut BufferedStdout) -> CommandResult {
        match self {
            Self::Convert(args) => Ok(convert::run(*args, store)?),
            Self::Inspect(args) => inspect::run(*args, store, out),
            Self::Info(args) => info::run(args, out),
            Self::Stats(args) => stats::run(args, out),
            Self::Verify(args) => verify::run(args, out),
            Self::Node(args) => node::run(args, out),
            Self::Neighbors(args) => neighbors::run(args, out),
            Self::Feature(args) => feature::run(args, out),
            Self::Reach(args) => reach::run(args, out),
            Self::Export(args) => export::run(args, out),
            Self::Completions(args) => completions::run(args, out),
        }
    }
}

const EXIT_SUCCESS: u8 = 0;
const EXIT_FAILURE: u8 = 1;
const EXIT_USAGE: u8 = 2;
/// What a shell reports for a process that Ctrl-C ended.
const EXIT_INTERRUPTED: u8 = 130;

/// Runs a command line, whose first item is the program's name, and returns its exit code. It never
/// ends the process, so that a host such as Python can call it.
pub fn run(args: impl IntoIterator<Item = OsString>) -> u8 {
    run_with_store(args, None)
}

/// [`run`], with the means to read and write URLs.
pub fn run_with_store(args: impl IntoIterator<Item = OsString>, store: Option<Arc<dyn Store>>) -> u8 {
    let command = match Cli::try_parse_from(args) {
        Ok(cli) => cli.command,
        Err(help_or_error) => {
            let _ = help_or_error.print();
            return if help_or_error.use_stderr() { EXIT_USAGE } else { EXIT_SUCCESS };
        }
    };
    hide_guarded_panics();
    let mut out = BufferedStdout::with_capacity(1 << 16, WatchedStdout::default());
    let outcome = command.run(store, &mut out).and_then(|()| Ok(out.flush()?));
    let Err(CommandError(error)) = outcome else { return EXIT_SUCCESS };
    // A reader that has seen enough, as `head` has, is no failure.
    if out.get_ref().is_closed {
        return EXIT_SUCCESS;
    }
    let _ = writeln!(io::stderr(), "error: {error}");
    match error.kind() {
        ErrorKind::Usage => EXIT_USAGE,
        ErrorKind::Interrupted => EXIT_INTERRUPTED,
        _ => EXIT_FAILURE,
    }
}

/// The Parquet and Arrow crates panic on some damaged files, which is reported as an error and need not be shown twice.
fn hide_guarded_panics() {
    static INSTALL: std::sync::Once = std::sync::Once::new();
    INSTALL.call_once(|| {
        let report = std::panic::take_hook();
        std::panic::set_hook(Box::new(move |panic| {
            if !crate::table::columnar::is_guarding() {
                report(panic);
            }
        }));
    });
}

#[cfg(test)]
mod tests {
    use super::Cli;
    use clap::{CommandFactory, Parser};

    /// What `chronoshard COMMAND FLAG` prints on a terminal of 100 columns.
    fn help(command: &str, flag: &str) -> String {
        let parsed = Cli::command().term_width(100).try_get_matches_from(["chronoshard", command, flag]);
        parsed.unwrap_err().to_string()
    }

    #[test]
    fn the_flags_of_every_command_are_consistent() {
        Cli::command().debug_assert();
    }

    #[test]
    fn the_short_help_of_convert_fits_one_screen() {
        let short = help("convert", "-h");
        assert!(short.lines().count() <= 24, "{short}");
        assert!(short.lines().all(|line| line.chars().count() <= 100), "{short}");
        assert!(short.contains("--watermark") && short.contains("--help"), "{short}");
    }

    #[test]
    fn the_long_help_of_convert_has_every_flag() {
        let long = help("convert", "--help");
        let cli = Cli::command();
        for flag in cli.find_subcommand("convert").unwrap().get_arguments().filter_map(|flag| flag.get_long())
        {
            assert!(long.contains(&format!("--{flag}")), "--{flag} is not in {long}");
        }
    }

    #[test]
    fn the_help_of_every_command_has_examples_that_parse() {
        for command in Cli::command().get_subcommands() {
            let name = command.get_name();
            let start = format!("  chronoshard {name} ");
            for flag in ["-h", "--help"] {
                let text = help(name, flag);
                let examples: Vec<_> = text.lines().filter(|line| line.starts_with(&start)).collect();
                assert!(!examples.is_empty(), "{text}");
                for example in examples {
                    if let Err(error) = Cli::try_parse_from(example.split_whitespace()) {
                        panic!("{example}: {error}");
                    }
                }
            }
        }
    }
}
