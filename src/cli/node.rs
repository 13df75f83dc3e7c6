//! `chronoshard node`.

use super::lookup;
use super::output::{BufferedStdout, CommandResult};
use super::result_line::ResultLine;
use super::when::WhenArgs;
use chronoshard_reader::Graph;
use std::io::Write;
use std::path::PathBuf;

/// The arguments of every command about one node.
#[derive(clap::Args)]
#[group(skip)]
pub(super) struct NodeArgs {
    /// The graph's folder
    pub dir: PathBuf,

    /// A text key, or an id
    pub node: String,

    /// NODE is a destination of a bipartite graph, as its input wrote it
    #[arg(long)]
    pub far: bool,

    /// Print a JSON object on each line
    #[arg(long)]
    pub json: bool,

    #[command(flatten)]
    pub when: WhenArgs,
}

pub(super) fn run(args: NodeArgs, out: &mut BufferedStdout) -> CommandResult {
    let graph = Graph::open(&args.dir)?;
    let require_active = false;
    let when = args.when.resolve(&graph, require_active)?;
    let node = lookup::node(&graph, &args.node, args.far)?;
    for life in node.lives(when) {
        let line = ResultLine::new(&graph, args.json)
            .node(node.id())
            .named("type", &graph.metadata().node_types, life.node_type)
            .weight(life.weight)
            .spell(life.spell);
        writeln!(out, "{line}")?;
    }
    Ok(())
}
