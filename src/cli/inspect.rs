//! `chronoshard inspect`.

use super::flags::{InputFlags, WritingFlags};
use super::output::{BufferedStdout, CommandResult};
use crate::Options;
use crate::store::Store;
use std::io::{self, Write};
use std::path::PathBuf;
use std::sync::Arc;

#[derive(clap::Args)]
pub(super) struct InspectArgs {
    /// Files, folders, globs, or - for standard input
    #[arg(value_name = "INPUT", required_unless_present = "schema")]
    inputs: Vec<PathBuf>,

    #[command(flatten)]
    input: InputFlags,
}

pub(super) fn run(
    args: InspectArgs,
    store: Option<Arc<dyn Store>>,
    out: &mut BufferedStdout,
) -> CommandResult {
    let options = Options { store, ..args.input.into_options(WritingFlags::default()) };
    let inspection = crate::inspect(&args.inputs, &options)?;
    out.write_all(inspection.schema.as_bytes())?;
    out.flush()?;
    // Standard output is often a file, which the user has not read yet.
    for choice in &inspection.open_choices {
        let _ = writeln!(io::stderr(), "open: {choice}");
    }
    Ok(())
}
