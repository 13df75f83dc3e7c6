//! `chronoshard info`.

use super::histogram;
use super::lookup::Named;
use super::output::{BufferedStdout, CommandResult};
use super::when::WhenArgs;
use crate::calendar::Calendar;
use crate::error::Escaped;
use crate::export::text::json_character;
use chronoshard_reader::{FeatureInfo, Graph, Metadata, Projection, Spell, TypeInfo, Types, When};
use indicatif::{HumanBytes, HumanCount};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct InfoArgs {
    /// The graph's folder
    pub dir: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,

    #[command(flatten)]
    when: WhenArgs,
}

pub(super) fn run(args: InfoArgs, out: &mut BufferedStdout) -> CommandResult {
    let graph = Graph::open(&args.dir)?;
    let sections = graph.section_sizes()?;
    let metadata = graph.metadata();
    let require_active = false;
    let when = args.when.resolve(&graph, require_active)?;
    let view = graph.project(Types::All, when);
    let window = if when == When::ALWAYS { None } else { WindowSummary::of(&view) };
    if args.json {
        return Ok(write_json(metadata, &sections, window, out)?);
    }
    write_overview(&graph, out)?;
    if let Some(window) = window {
        window.write(Calendar::of(&graph), out)?;
    }
    write_list("Node types", &type_rows(&metadata.node_types), out)?;
    write_list("Edge types", &type_rows(&metadata.edge_types), out)?;
    write_list("Node features", &feature_rows(&metadata.node_features), out)?;
    write_list("Edge features", &feature_rows(&metadata.edge_features), out)?;
    write_list("Graph features", &feature_rows(&metadata.graph_features), out)?;
    write_list("Bytes by section", &size_rows(&sections), out)?;
    Ok(histogram::write(&view, Calendar::of(&graph), out)?)
}

/// What the flags of time select.
#[derive(serde::Serialize)]
struct WindowSummary {
    #[serde(skip)]
    interval: Spell,
    start: Option<i64>,
    end: Option<i64>,
    active_nodes: u64,
    edges: u64,
}

impl WindowSummary {
    fn of(view: &Projection<'_, '_>) -> Option<Self> {
        let interval = view.interval()?;
        Some(Self {
            interval,
            start: interval.created_at(),
            end: interval.removed_at(),
            active_nodes: view.degrees().nodes.len() as u64,
            edges: view.edge_count() as u64,
        })
    }

    fn write(&self, calendar: Calendar, out: &mut impl Write) -> io::Result<()> {
        let rows = [
            ListRow { label: "nodes with an edge".into(), detail: HumanCount(self.active_nodes).to_string() },
            ListRow { label: "edges".into(), detail: HumanCount(self.edges).to_string() },
        ];
        write_list(&format!("Window {}", calendar.show_spell(self.interval)), &rows, out)
    }
}

#[derive(serde::Serialize)]
struct InfoJson<'a> {
    #[serde(flatten)]
    metadata: &'a Metadata,
    section_bytes: BTreeMap<&'a str, u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    window: Option<WindowSummary>,
}

fn write_json(
    metadata: &Metadata,
    sections: &[(&str, u64)],
    window: Option<WindowSummary>,
    out: &mut impl Write,
) -> io::Result<()> {
    let info = InfoJson { metadata, section_bytes: sections.iter().copied().collect(), window };
    // Whatever could drive a terminal is inside a string, where its escape means the same.
    for character in serde_json::to_string(&info)?.chars() {
        write!(out, "{}", json_character(character))?;
    }
    writeln!(out)
}

fn write_overview(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    let metadata = graph.metadata();
    let calendar = Calendar::of(graph);

    let keys = if metadata.keys { ", with text keys" } else { "" };
    writeln!(out, "Nodes       {}{keys}", HumanCount(metadata.nodes))?;
    writeln!(out, "Edges       {}, {}", HumanCount(metadata.edges), describe_direction(metadata))?;
    if metadata.event_index {
        writeln!(out, "Edge ids    below {}, with the event index", HumanCount(metadata.edge_rows))?;
    }
    if let Some(start) = metadata.far_side_start {
        writeln!(out, "Far side    ids from {start}")?;
    }
    if let Some((first, last)) = metadata.time_range {
        let first = describe_time(first, calendar);
        let last = describe_time(last, calendar);
        writeln!(out, "Time range  {first} through {last}")?;
    }
    match metadata.watermark {
        Some(watermark) => writeln!(out, "Watermark   {}", describe_time(watermark, calendar))?,
        None => writeln!(out, "Watermark   none; the graph is static")?,
    }
    if let Some(tick) = describe_tick(metadata) {
        writeln!(out, "Tick        {tick}")?;
    }
    writeln!(out, "Partitions  {}", metadata.partitions)?;
    writeln!(out, "Format      version {}", metadata.format_version)
}

fn describe_direction(metadata: &Metadata) -> &'static str {
    if !metadata.directed {
        "undirected"
    } else if metadata.in_edges {
        "directed"
    } else {
        "directed, without in-edges"
    }
}

fn describe_time(ticks: i64, calendar: Calendar) -> String {
    match calendar.date(ticks) {
        Some(date) => format!("{date} ({ticks})"),
        None => ticks.to_string(),
    }
}

/// How long a tick is, if anything is known about that.
fn describe_tick(metadata: &Metadata) -> Option<String> {
    let scale = metadata.time_scale;
    match metadata.time_unit {
        Some(unit) if scale == 1 => Some(format!("1 {}", unit.symbol())),
        Some(unit) => Some(format!("1/{scale} {}", unit.symbol())),
        None if scale > 1 => Some(format!("1/{scale} of the input's unit")),
        None => None,
    }
}

/// A line of one of the lists that follow the overview.
struct ListRow {
    label: String,
    detail: String,
}

fn type_rows(types: &[TypeInfo]) -> Vec<ListRow> {
    types
        .iter()
        .map(|info| ListRow { label: label(info), detail: HumanCount(info.count).to_string() })
        .collect()
}

fn feature_rows(features: &[FeatureInfo]) -> Vec<ListRow> {
    features.iter().map(|info| ListRow { label: label(info), detail: describe_feature(info) }).collect()
}

fn size_rows(sections: &[(&str, u64)]) -> Vec<ListRow> {
    let mut rows = Vec::new();
    let mut total = 0u64;
    for &(name, bytes) in sections {
        rows.push(ListRow { label: name.into(), detail: HumanBytes(bytes).to_string() });
        total = total.saturating_add(bytes);
    }
    rows.push(ListRow { label: "total".into(), detail: HumanBytes(total).to_string() });
    rows
}

/// Writes two columns under a heading, or nothing if there are no rows.
fn write_list(heading: &str, rows: &[ListRow], out: &mut impl Write) -> io::Result<()> {
    const MOST_ROWS: usize = 30;
    const MOST_PADDING: usize = 40;

    let shown = &rows[..rows.len().min(MOST_ROWS)];
    let Some(longest_label) = shown.iter().map(|row| row.label.chars().count()).max() else { return Ok(()) };
    let width = longest_label.min(MOST_PADDING);
    writeln!(out, "\n{heading}")?;
    for ListRow { label, detail } in shown {
        writeln!(out, "  {label:width$}  {detail}")?;
    }
    if rows.len() > MOST_ROWS {
        writeln!(out, "  and {} more; --json lists them all", rows.len() - MOST_ROWS)?;
    }
    Ok(())
}

fn label(item: &impl Named) -> String {
    match item.name() {
        Some(name) => format!("{} {}", item.id(), Escaped(name)),
        None => item.id().to_string(),
    }
}

fn describe_feature(info: &FeatureInfo) -> String {
    let mut text = format!("{}, length {}", Escaped(info.forms.join(" or ")), info.min_length);
    if info.max_length != info.min_length {
        text += &format!(" to {}", info.max_length);
    }
    if info.dynamic {
        text += ", in spells";
    }
    text
}
