//! `chronoshard reach`.

use super::calendar::Calendar;
use super::lookup::{self, EdgeTypes};
use super::output::{BufferedStdout, CommandResult};
use super::result_line::ResultLine;
use super::when::WhenArgs;
use chronoshard_reader::{Graph, Period, Route};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct ReachArgs {
    /// The graph's folder
    dir: PathBuf,

    /// The node to start at: a text key, or an id
    #[arg(value_name = "FROM")]
    src: String,

    /// The node to reach
    #[arg(value_name = "TO")]
    dst: String,

    /// The whole path must lie in some window of this length: ticks, or such as 7d
    #[arg(long, value_name = "N", conflicts_with = "time_respecting")]
    theta: Option<Period>,

    /// Take each edge no earlier than the one before, and arrive as soon as possible
    #[arg(long)]
    time_respecting: bool,

    /// Only edges of these types, by name or number
    #[arg(long, value_name = "TYPE,...", value_delimiter = ',')]
    types: Vec<String>,

    /// Only edges whose two ends also match the time
    #[arg(long)]
    require_active: bool,

    /// FROM is a destination of a bipartite graph, as its input wrote it
    #[arg(long)]
    far: bool,

    /// The same for TO
    #[arg(long)]
    far_dst: bool,

    /// After the first line, print a JSON object on each
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    when: WhenArgs,
}

pub(super) fn run(args: ReachArgs, out: &mut BufferedStdout) -> CommandResult {
    let graph = Graph::open(&args.dir)?;
    let types = EdgeTypes::find(&graph, &args.types)?;
    let when = args.when.resolve(&graph, args.require_active)?;
    let projection = graph.project(types.as_filter(), when);
    let src = lookup::node(&graph, &args.src, args.far)?.id();
    let dst = lookup::node(&graph, &args.dst, args.far_dst)?.id();
    let route = if let Some(theta) = args.theta {
        projection.theta_reach(src, dst, Calendar::of(&graph).duration(theta)?)?
    } else if args.time_respecting {
        projection.earliest_arrival(src, dst)?
    } else {
        projection.reach(src, dst)?
    };

    writeln!(out, "{}", route.is_some())?;
    let Some(Route { steps, window, .. }) = route else { return Ok(()) };
    for step in steps {
        let mut line = ResultLine::new(&graph, args.json).edge(step.edge);
        if args.time_respecting {
            // A route with no lower bound takes an edge with no beginning at no particular time.
            let taken_at = if step.time == i64::MIN { None } else { Some(step.time) };
            line = line.time("taken at", taken_at);
        }
        writeln!(out, "{line}")?;
    }
    let line = ResultLine::new(&graph, args.json).field("window", true, "window").spell(window);
    Ok(writeln!(out, "{line}")?)
}
