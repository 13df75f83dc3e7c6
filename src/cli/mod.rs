//! The command line: one file per command, each a thin layer over the library.

mod chart;
mod clock;
mod completions;
mod convert;
mod export;
mod feature;
mod info;
mod line;
mod lookup;
mod neighbors;
mod node;
mod output;
mod progress;
mod reach;
mod verify;
mod when;

use crate::ErrorKind;
use clap::{Parser, Subcommand};
use output::{Failure, Out, Outcome, Stdout};
use std::ffi::OsString;
use std::io::{self, Write};

/// Converts temporal graphs in text to memory-mappable shards, and queries them.
#[derive(Parser)]
#[command(name = "chronoshard", bin_name = "chronoshard", version, max_term_width = 110)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Convert JSON, edge lists or tables to a folder of shards
    Convert(Box<convert::Args>),
    /// Describe a graph: counts, types, features, times and sizes
    Info(info::Args),
    /// Check every byte of a graph for damage
    Verify(verify::Args),
    /// Print a node's lives
    Node(node::Args),
    /// Print a node's edges
    #[command(alias = "neighbours")]
    Neighbors(neighbors::Args),
    /// Print the feature values of a node, an edge or the graph
    Feature(feature::Args),
    /// Say whether one node reaches another, and by which path
    Reach(reach::Args),
    /// Write a graph, a snapshot, a window or the aggregate in another format
    Export(export::Args),
    /// Print a script that completes these commands in a shell
    Completions(completions::Args),
}

impl Command {
    fn run(self, out: &mut Out) -> Outcome {
        match self {
            Self::Convert(args) => convert::run(*args).map_err(Failure),
            Self::Info(args) => info::run(args, out),
            Self::Verify(args) => verify::run(args, out),
            Self::Node(args) => node::run(args, out),
            Self::Neighbors(args) => neighbors::run(args, out),
            Self::Feature(args) => feature::run(args, out),
            Self::Reach(args) => reach::run(args, out),
            Self::Export(args) => export::run(args, out),
            Self::Completions(args) => completions::run(args, out),
        }?;
        Ok(out.flush()?)
    }
}

/// Runs a command line, whose first item is the program's name, and returns its exit code. It never
/// ends the process, so that a host such as Python can call it.
pub fn run(args: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Cli::try_parse_from(args) {
        Ok(cli) => cli.command,
        Err(help_or_error) => {
            let _ = help_or_error.print();
            return if help_or_error.use_stderr() { 2 } else { 0 };
        }
    };
    let mut out = Out::with_capacity(1 << 16, Stdout::default());
    let Err(Failure(error)) = command.run(&mut out) else { return 0 };
    if out.get_ref().closed {
        return 0;
    }
    let _ = writeln!(io::stderr(), "error: {error}");
    match error.kind() {
        ErrorKind::Usage => 2,
        ErrorKind::Interrupted => 130,
        _ => 1,
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_flags_of_every_command_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
