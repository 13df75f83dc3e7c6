//! `chronoshard feature`.

use super::lookup;
use super::output::{BufferedStdout, CommandResult};
use super::result_line::ResultLine;
use super::when::WhenArgs;
use crate::Result;
use crate::attributes::Attributes;
use crate::calendar::{Calendar, TimeArg};
use chronoshard_reader::{Change, FeatureInfo, Graph, Node, When};
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(override_usage = "chronoshard feature DIR NODE [FEATURE] [--edge DST TYPE] [OPTIONS]\n       \
                            chronoshard feature DIR --graph [FEATURE] [OPTIONS]")]
pub(super) struct FeatureArgs {
    /// The graph's folder
    pub dir: PathBuf,

    /// A text key, or an id
    #[arg(required_unless_present = "graph")]
    node: Option<String>,

    /// A name or a number [default: every feature with a matching value]
    #[arg(conflicts_with = "graph")]
    feature: Option<String>,

    /// Ask about the edge from NODE to DST, with all the rows of its history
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
    next_change: Option<TimeArg>,

    /// Print the last change before this time
    #[arg(long, value_name = "T", allow_negative_numbers = true, group = "change")]
    #[arg(conflicts_with_all = NOT_WITH_A_CHANGE)]
    previous_change: Option<TimeArg>,

    /// Print a JSON object on each line
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    when: WhenArgs,
}

const NOT_WITH_A_CHANGE: [&str; 3] = ["when", "list", "require_active"];

impl FeatureArgs {
    /// The feature that was named. With `--graph` there is no node, and it stands in the node's place.
    fn feature_name(&self) -> Option<&str> {
        if self.graph { self.node.as_deref() } else { self.feature.as_deref() }
    }

    fn question(&self, calendar: Calendar) -> Result<FeatureQuestion> {
        Ok(if let Some(time) = self.next_change {
            FeatureQuestion::NextChange(calendar.ticks(time)?)
        } else if let Some(time) = self.previous_change {
            FeatureQuestion::PreviousChange(calendar.ticks_excluded(time)?)
        } else if self.list {
            FeatureQuestion::HasValue
        } else {
            FeatureQuestion::Spells
        })
    }
}

/// What is asked about each feature.
#[derive(Clone, Copy)]
enum FeatureQuestion {
    Spells,
    HasValue,
    NextChange(i64),
    PreviousChange(i64),
}

/// The features that are asked for, and those that such an owner can have.
struct FeatureOwner<'g> {
    features: Attributes<'g>,
    known: &'g [FeatureInfo],
}

impl<'g> FeatureOwner<'g> {
    fn find(graph: &'g Graph, args: &FeatureArgs) -> Result<Self> {
        let metadata = graph.metadata();
        let src = match &args.node {
            Some(node) if !args.graph => lookup::node(graph, node, args.far)?,
            _ => {
                return Ok(Self {
                    features: Attributes::Single(graph.features()),
                    known: &metadata.graph_features,
                });
            }
        };
        let Some([dst, edge_type]) = args.edge.as_deref() else {
            return Ok(Self { features: Attributes::Single(src.features()), known: &metadata.node_features });
        };
        let dst = find_destination(graph, src, dst, args.far_dst)?.id();
        let history = src.edge_history(dst, lookup::edge_type(graph, edge_type)?);
        Ok(Self { features: Attributes::History(history), known: &metadata.edge_features })
    }
}

/// The node that `text` names as the other end of an edge from `src`.
fn find_destination<'g>(graph: &'g Graph, src: Node<'g>, text: &str, far: bool) -> Result<Node<'g>> {
    let metadata = graph.metadata();
    let starts_on_near_side = metadata.far_side_start.is_some_and(|start| src.id() < start);
    // A key that both sides of a bipartite graph have can only mean the other side here.
    if metadata.keys
        && starts_on_near_side
        && let Some(node) = graph.far_node_by_key(text)
    {
        return Ok(node);
    }
    lookup::node(graph, text, far)
}

/// The command line with its names and times resolved.
struct FeatureQuery<'g> {
    graph: &'g Graph,
    owner: FeatureOwner<'g>,
    question: FeatureQuestion,
    when: When,
    /// Whether each line says which feature it is about.
    labels_lines: bool,
    is_json: bool,
}

impl<'g> FeatureQuery<'g> {
    fn answer(&self, feature: u32, out: &mut impl Write) -> io::Result<()> {
        match self.question {
            FeatureQuestion::Spells => {
                for found in self.owner.features.spells(feature, self.when) {
                    writeln!(
                        out,
                        "{}",
                        self.begin_line(feature).spell(found.spell).value(Some(found.value))
                    )?;
                }
            }
            FeatureQuestion::HasValue => {
                if self.owner.features.value(feature, self.when).is_some() {
                    writeln!(out, "{}", self.begin_line(feature))?;
                }
            }
            FeatureQuestion::NextChange(time) => {
                self.write_change(feature, self.owner.features.next_change(feature, time), out)?;
            }
            FeatureQuestion::PreviousChange(time) => {
                self.write_change(feature, self.owner.features.previous_change(feature, time), out)?;
            }
        }
        Ok(())
    }

    fn write_change(&self, feature: u32, change: Option<Change<'_>>, out: &mut impl Write) -> io::Result<()> {
        let Some(change) = change else { return Ok(()) };
        writeln!(out, "{}", self.begin_line(feature).time("at", Some(change.time)).value(change.value))
    }

    fn begin_line(&self, feature: u32) -> ResultLine<'g> {
        let line = ResultLine::new(self.graph, self.is_json);
        if !self.labels_lines {
            return line;
        }
        line.named("feature", self.owner.known, Some(feature))
    }
}

pub(super) fn run(args: FeatureArgs, out: &mut BufferedStdout) -> CommandResult {
    let graph = Graph::open(&args.dir)?;
    let when = args.when.resolve(&graph, args.require_active)?;
    let question = args.question(Calendar::of(&graph))?;
    let owner = FeatureOwner::find(&graph, &args)?;
    let known = owner.known;
    let named = match args.feature_name() {
        Some(text) => Some(lookup::id_of(known, text, "feature")?),
        None => None,
    };

    let labels_lines = named.is_none() || args.list;
    let query = FeatureQuery { graph: &graph, owner, question, when, labels_lines, is_json: args.json };
    for info in known {
        let is_asked_for = named.is_none_or(|id| id == info.id);
        if is_asked_for && (info.dynamic || !args.dynamic_only) {
            query.answer(info.id, out)?;
        }
    }
    Ok(())
}
