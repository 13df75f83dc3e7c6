//! `chronoshard completions`.

use super::output::{BufferedStdout, CommandResult};
use clap::CommandFactory;
use std::io::Write;

#[derive(clap::Args)]
pub(super) struct CompletionsArgs {
    /// The shell to write a script for
    shell: clap_complete::Shell,
}

pub(super) fn run(args: CompletionsArgs, out: &mut BufferedStdout) -> CommandResult {
    // The generator panics if a write fails, so it gets a writer that cannot.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut super::Cli::command(), "chronoshard", &mut script);
    Ok(out.write_all(&script)?)
}
