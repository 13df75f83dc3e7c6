//! `chronoshard neighbors`.

use super::line::Line;
use super::lookup::{self, EdgeTypes};
use super::output::{Out, Outcome};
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
    query: super::node::NodeArgs,
}

pub(super) fn run(
    NeighborsArgs { types, incoming, require_active, query }: NeighborsArgs,
    out: &mut Out,
) -> Outcome {
    let graph = Graph::open(&query.dir)?;
    let (types, when) = (EdgeTypes::find(&graph, &types)?, query.when.resolve(&graph, require_active)?);
    let node = lookup::node(&graph, &query.node, query.far)?;
    let edges = if incoming { node.in_edges(types.get(), when)? } else { node.out_edges(types.get(), when) };
    for edge in edges {
        writeln!(out, "{}", Line::new(&graph, query.json).edge(edge))?;
    }
    Ok(())
}
