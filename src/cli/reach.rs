//! `chronoshard reach`.

use super::lookup::{self, EdgeTypes};
use super::output::{BufferedStdout, CommandResult};
use super::result_line::ResultLine;
use super::when::WhenArgs;
use crate::Result;
use crate::calendar::Calendar;
use chronoshard_reader::{Graph, Period, Reached, Route, Search};
use std::io::Write;
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct ReachArgs {
    /// The graph's folder
    pub dir: PathBuf,

    /// The node to start at: a text key, or an id
    #[arg(value_name = "FROM")]
    src: String,

    /// The node to reach. Without it, lists every node that FROM reaches, and when
    #[arg(value_name = "TO")]
    dst: Option<String>,

    /// List the nodes that reach FROM instead, with their latest departures
    #[arg(long, conflicts_with = "dst")]
    backward: bool,

    /// The whole path must lie in some window of this length: ticks, or such as 7d
    #[arg(long, value_name = "N", requires = "dst", conflicts_with_all = ["time_respecting", "backward", "step", "max_wait"])]
    theta: Option<Period>,

    /// Take each edge no earlier than the one before, and arrive as soon as possible
    #[arg(long)]
    time_respecting: bool,

    /// The time that crossing an edge takes; 1 gives strictly rising times [default: 0]
    #[arg(long, value_name = "N", requires = "time_respecting")]
    step: Option<Period>,

    /// Take each edge at most this long after arriving by the one before
    #[arg(long, value_name = "N", requires = "time_respecting")]
    max_wait: Option<Period>,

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
    #[arg(long, requires = "dst", conflicts_with = "backward")]
    far_dst: bool,

    /// Print a JSON object on each line, but for `true` or `false`
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    when: WhenArgs,
}

pub(super) fn run(args: ReachArgs, out: &mut BufferedStdout) -> CommandResult {
    let graph = Graph::open(&args.dir)?;
    let types = EdgeTypes::find(&graph, &args.types)?;
    let when = args.when.resolve(&graph, args.require_active)?;
    let search = args.configure(graph.project(types.as_filter(), when).search(), Calendar::of(&graph))?;
    let src = lookup::node(&graph, &args.src, args.far)?.id();
    let Some(dst) = &args.dst else {
        let reached = if args.backward { search.reachable_backward(src)? } else { search.reachable(src)? };
        return print_reached(&graph, &reached, &args, out);
    };
    let dst = lookup::node(&graph, dst, args.far_dst)?.id();
    print_route(&graph, search.route(src, dst)?, &args, out)
}

impl ReachArgs {
    fn configure<'g, 't>(&self, mut search: Search<'g, 't>, calendar: Calendar) -> Result<Search<'g, 't>> {
        if let Some(theta) = self.theta {
            search = search.theta(calendar.duration(theta)?);
        }
        if self.time_respecting {
            search = search.time_respecting();
        }
        if let Some(step) = self.step {
            search = search.step(calendar.duration(step)?);
        }
        if let Some(max_wait) = self.max_wait {
            search = search.max_wait(calendar.duration(max_wait)?);
        }
        Ok(search)
    }
}

fn print_route(
    graph: &Graph,
    route: Option<Route<'_>>,
    args: &ReachArgs,
    out: &mut BufferedStdout,
) -> CommandResult {
    writeln!(out, "{}", route.is_some())?;
    let Some(Route { steps, window, .. }) = route else { return Ok(()) };
    for step in steps {
        let mut line = ResultLine::new(graph, args.json).edge(step.edge);
        if args.time_respecting {
            line = line.time("taken at", bounded(step.time));
        }
        writeln!(out, "{line}")?;
    }
    let line = ResultLine::new(graph, args.json).field("window", true, "window").spell(window);
    Ok(writeln!(out, "{line}")?)
}

fn print_reached(
    graph: &Graph,
    reached: &Reached,
    args: &ReachArgs,
    out: &mut BufferedStdout,
) -> CommandResult {
    let label = if args.backward { "left at" } else { "reached at" };
    for (&id, &time) in reached.nodes.iter().zip(&reached.times) {
        let line = ResultLine::new(graph, args.json).node(id);
        // A step can carry a time past the end of the range that the search runs towards.
        let has_overflowed = time == if args.backward { i64::MIN } else { i64::MAX };
        let line =
            if has_overflowed { line.time_out_of_range(time) } else { line.time(label, bounded(time)) };
        writeln!(out, "{line}")?;
    }
    Ok(())
}

/// `None` for the time of what nothing bounds, such as an edge with no beginning in all of time.
fn bounded(time: i64) -> Option<i64> {
    if time == i64::MIN || time == i64::MAX { None } else { Some(time) }
}
