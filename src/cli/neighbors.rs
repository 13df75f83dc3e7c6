//! `chronoshard neighbors`.

use super::lookup::{self, EdgeTypes};
use super::output::{BufferedStdout, CommandResult};
use super::result_line::ResultLine;
use chronoshard_reader::Graph;
use std::io::Write;

#[derive(clap::Args)]
pub(super) struct NeighborsArgs {
    /// Only edges of these types, by name or number
    #[arg(long, value_name = "TYPE,...", value_delimiter = ',')]
    types: Vec<String>,

    /// The edges that reach the node, instead of those that leave it
    #[arg(long = "in")]
    incoming: bool,

    /// Only edges whose two ends also match the time
    #[arg(long)]
    require_active: bool,

    #[command(flatten)]
    pub query: super::node::NodeArgs,
}

pub(super) fn run(args: NeighborsArgs, out: &mut BufferedStdout) -> CommandResult {
    let query = args.query;
    let graph = Graph::open(&query.dir)?;
    let types = EdgeTypes::find(&graph, &args.types)?;
    let when = query.when.resolve(&graph, args.require_active)?;
    let node = lookup::node(&graph, &query.node, query.far)?;
    let edges = if args.incoming {
        node.in_edges(types.as_filter(), when)?
    } else {
        node.out_edges(types.as_filter(), when)
    };
    for edge in edges {
        writeln!(out, "{}", ResultLine::new(&graph, query.json).edge(edge))?;
    }
    Ok(())
}
