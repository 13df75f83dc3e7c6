//! `chronoshard convert`.

use crate::{Error, Result};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct Args {
    /// Files, folders or globs; `-` is standard input
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
}

pub(super) fn run(args: Args) -> Result<()> {
    Err(Error::usage(format_args!("cannot convert {} yet", args.inputs[0].display())))
}
