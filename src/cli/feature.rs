//! `chronoshard feature`.

use super::clock::{Clock, Time};
use super::line::Line;
use super::lookup;
use super::output::{Out, Outcome};
use super::when::WhenArgs;
use crate::{Error, Result};
use chronoshard_reader::{FeatureInfo, Features, Graph, Node, When};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(override_usage = "chronoshard feature DIR NODE [FEATURE] [--edge DST TYPE] [OPTIONS]\n       \
                            chronoshard feature DIR --graph [FEATURE] [OPTIONS]")]
pub(super) struct FeatureArgs {
    /// The graph's folder
    dir: PathBuf,

    /// A text key, or an id
    #[arg(required_unless_present = "graph")]
    node: Option<String>,

    /// A name or a number [default: every feature with a matching value]
    #[arg(conflicts_with = "graph")]
    feature: Option<String>,

    /// Ask about the last-created matching edge from NODE to DST
    #[arg(long, num_args = 2, value_names = ["DST", "TYPE"], action = clap::ArgAction::Set)]
    edge: Option<Vec<String>>,

    /// Ask about the graph itself; leave NODE out
    #[arg(long, conflicts_with_all = ["edge", "far"])]
    graph: bool,

    /// NODE is a destination of a bipartite graph, as its input wrote it
    #[arg(long)]
    far: bool,

    /// The same for DST
    #[arg(long, requires = "edge")]
    far_dst: bool,

    /// Print nothing unless the node or edge also matches the time
    #[arg(long)]
    require_active: bool,

    /// Leave out features that the input never wrote as spells
    #[arg(long)]
    dynamic_only: bool,

    /// Print which features have a matching value, and not the values
    #[arg(long)]
    list: bool,

    /// Print the first change after this time
    #[arg(long, value_name = "T", allow_negative_numbers = true, group = "change")]
    #[arg(conflicts_with_all = NOT_WITH_A_CHANGE)]
    next_change: Option<Time>,

    /// Print the last change before this time
    #[arg(long, value_name = "T", allow_negative_numbers = true, group = "change")]
    #[arg(conflicts_with_all = NOT_WITH_A_CHANGE)]
    previous_change: Option<Time>,

    /// Print a JSON object on each line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    when: WhenArgs,
}

const NOT_WITH_A_CHANGE: [&str; 3] = ["when", "list", "require_active"];

/// Whose features are asked for.
enum Owner<'g> {
    Graph(&'g Graph),
    Node(Node<'g>),
    Edge { src: Node<'g>, dst: u64, edge_type: u32 },
}

impl<'g> Owner<'g> {
    /// The owner, the features that its kind can have, and the feature that was named.
    fn find<'a>(
        graph: &'g Graph,
        args: &'a FeatureArgs,
    ) -> Result<(Self, &'g [FeatureInfo], Option<&'a str>)> {
        let metadata = graph.metadata();
        let Some(node) = args.node.as_deref().filter(|_| !args.graph) else {
            // With no node, the feature stands in its place.
            return Ok((Self::Graph(graph), &metadata.graph_features, args.node.as_deref()));
        };
        let src = lookup::node(graph, node, args.far)?;
        let Some([dst, edge_type]) = args.edge.as_deref() else {
            return Ok((Self::Node(src), &metadata.node_features, args.feature.as_deref()));
        };
        // A key that both sides of a bipartite graph have can only mean the other side here.
        let across =
            graph.far_node_by_key(dst).filter(|_| metadata.keys && Some(src.id()) < metadata.far_side_start);
        let dst = across.map_or_else(|| lookup::node(graph, dst, args.far_dst), Ok::<_, Error>)?.id();
        let edge_type = lookup::id_of(&metadata.edge_types, edge_type, "edge type")?;
        Ok((Self::Edge { src, dst, edge_type }, &metadata.edge_features, args.feature.as_deref()))
    }

    fn features(&self, feature: u32, when: When) -> Option<Features<'g>> {
        match *self {
            Self::Graph(graph) => Some(graph.features()),
            Self::Node(node) => Some(node.features()),
            Self::Edge { src, dst, edge_type } => src.edge_features(dst, edge_type, feature, when),
        }
    }
}

pub(super) fn run(args: FeatureArgs, out: &mut Out) -> Outcome {
    let graph = Graph::open(&args.dir)?;
    let when = args.when.resolve(&graph, args.require_active)?;
    let pivot =
        args.next_change.or(args.previous_change).map(|time| Clock::of(&graph).ticks(time)).transpose()?;
    let (owner, known, named) = Owner::find(&graph, &args)?;
    let wanted = named.map(|text| lookup::id_of(known, text, "feature")).transpose()?;

    let is_asked_for =
        |info: &&FeatureInfo| wanted.is_none_or(|id| id == info.id) && (info.dynamic || !args.dynamic_only);
    for &FeatureInfo { id, .. } in known.iter().filter(is_asked_for) {
        let at_pivot = pivot.and_then(|time| owner.features(id, When::at(time)));
        let Some(features) = at_pivot.or_else(|| owner.features(id, when)) else { continue };
        let begin = || match Line::new(&graph, args.json) {
            line if wanted.is_none() || args.list => line.named("feature", known, Some(id)),
            line => line,
        };
        if let Some(time) = pivot {
            let find =
                if args.next_change.is_some() { Features::next_change } else { Features::previous_change };
            if let Some(change) = find(&features, id, time) {
                writeln!(out, "{}", begin().time("at", Some(change.time)).value(change.value))?;
            }
        } else if !args.list {
            for row in features.spells(id, when) {
                writeln!(out, "{}", begin().spell(row.spell).value(Some(row.value)))?;
            }
        } else if features.value(id, when).is_some() {
            writeln!(out, "{}", begin())?;
        }
    }
    Ok(())
}
