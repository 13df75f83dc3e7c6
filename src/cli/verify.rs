//! `chronoshard verify`.

use super::output::{BufferedStdout, CommandResult};
use indicatif::HumanCount;
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct VerifyArgs {
    /// The graph's folder
    pub dir: PathBuf,
}

pub(super) fn run(args: VerifyArgs, out: &mut BufferedStdout) -> CommandResult {
    let graph = chronoshard_reader::verify(args.dir)?;
    let nodes = HumanCount(graph.metadata().nodes);
    let edges = HumanCount(graph.metadata().edges);
    Ok(writeln!(out, "ok: every checksum and index is right (nodes: {nodes}, edges: {edges})")?)
}
