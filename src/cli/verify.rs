//! `chronoshard verify`.

use super::output::{Out, Outcome};
use indicatif::HumanCount;
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct VerifyArgs {
    /// The graph's folder
    dir: PathBuf,
}

pub(super) fn run(args: VerifyArgs, out: &mut Out) -> Outcome {
    let graph = chronoshard_reader::verify(args.dir)?;
    let [nodes, edges] = [graph.metadata().nodes, graph.metadata().edges].map(HumanCount);
    Ok(writeln!(out, "ok: every checksum and index is right (nodes: {nodes}, edges: {edges})")?)
}
