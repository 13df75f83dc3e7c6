//! The command line: one file per command, each a thin layer over the library.

mod convert;

use crate::{ErrorKind, Result};
use clap::{Parser, Subcommand};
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
}

impl Command {
    fn run(self) -> Result<()> {
        match self {
            Self::Convert(args) => convert::run(*args),
        }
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
    let Err(error) = command.run() else { return 0 };
    let _ = writeln!(io::stderr(), "error: {error}");
    match error.kind() {
        ErrorKind::Usage => 2,
        ErrorKind::Interrupted => 130,
        _ => 1,
    }
}
