//! `chronoshard info`.

use super::chart;
use super::clock::Clock;
use super::lookup::Named;
use super::output::{Out, Outcome};
use crate::error::{Escaped, drives_terminal};
use chronoshard_reader::{FeatureInfo, Graph, Metadata};
use indicatif::{HumanBytes, HumanCount};
use std::collections::BTreeMap;
use std::io::{self, Write};
use std::path::PathBuf;

#[derive(clap::Args)]
pub(super) struct InfoArgs {
    /// The graph's folder
    dir: PathBuf,

    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub(super) fn run(args: InfoArgs, out: &mut Out) -> Outcome {
    let graph = Graph::open(&args.dir)?;
    let sections = graph.section_sizes()?;
    if args.json {
        return Ok(write_json(graph.metadata(), sections, out)?);
    }
    let metadata = graph.metadata();
    write_overview(&graph, out)?;
    for (heading, types) in [("Node types", &metadata.node_types), ("Edge types", &metadata.edge_types)] {
        write_list(
            heading,
            types.iter().map(|info| (label(info), HumanCount(info.count).to_string())).collect(),
            out,
        )?;
    }
    for (heading, features) in [
        ("Node features", &metadata.node_features),
        ("Edge features", &metadata.edge_features),
        ("Graph features", &metadata.graph_features),
    ] {
        write_list(heading, features.iter().map(|info| (label(info), shape(info))).collect(), out)?;
    }
    let total = ("total", sections.iter().fold(0, |sum, &(_, bytes)| bytes.saturating_add(sum)));
    let sizes =
        sections.into_iter().chain([total]).map(|(name, bytes)| (name.into(), HumanBytes(bytes).to_string()));
    write_list("Bytes by section", sizes.collect(), out)?;
    Ok(chart::write(&graph, out)?)
}

fn write_json(metadata: &Metadata, sections: Vec<(&str, u64)>, out: &mut Out) -> io::Result<()> {
    #[derive(serde::Serialize)]
    struct Info<'a> {
        #[serde(flatten)]
        metadata: &'a Metadata,
        section_bytes: BTreeMap<&'a str, u64>,
    }
    let json = serde_json::to_string(&Info { metadata, section_bytes: sections.into_iter().collect() })?;
    // Such characters can only be inside strings, where an escape means the same.
    json.chars().try_for_each(|character| match character {
        _ if drives_terminal(character) => write!(out, "\\u{:04x}", u32::from(character)),
        _ => write!(out, "{character}"),
    })?;
    writeln!(out)
}

fn write_overview(graph: &Graph, out: &mut Out) -> io::Result<()> {
    let (metadata, clock) = (graph.metadata(), Clock::of(graph));
    let time = |ticks: i64| clock.date(ticks).map_or(ticks.to_string(), |date| format!("{date} ({ticks})"));
    let keys = if metadata.keys { ", with text keys" } else { "" };
    let direction = match (metadata.directed, metadata.in_edges) {
        (false, _) => "undirected",
        (true, true) => "directed",
        (true, false) => "directed, without in-edges",
    };
    let tick = metadata.time_unit.map(|unit| match metadata.time_scale {
        1 => format!("1 {}", unit.symbol()),
        scale => format!("1/{scale} {}", unit.symbol()),
    });
    let facts = [
        ("Nodes", Some(format!("{}{keys}", HumanCount(metadata.nodes)))),
        ("Edges", Some(format!("{}, {direction}", HumanCount(metadata.edges)))),
        ("Far side", metadata.far_side_start.map(|start| format!("ids from {start}"))),
        (
            "Time range",
            metadata.time_range.map(|(first, last)| format!("{} through {}", time(first), time(last))),
        ),
        ("Watermark", Some(metadata.watermark.map_or("none; the graph is static".into(), time))),
        (
            "Tick",
            tick.or(
                (metadata.time_scale > 1).then(|| format!("1/{} of the input's unit", metadata.time_scale))
            ),
        ),
        ("Partitions", Some(metadata.partitions.to_string())),
        ("Format", Some(format!("version {}", metadata.format_version))),
    ];
    facts
        .into_iter()
        .try_for_each(|(name, fact)| fact.map_or(Ok(()), |fact| writeln!(out, "{name:12}{fact}")))
}

/// Writes two columns under a heading, or nothing if there are no rows.
fn write_list(heading: &str, rows: Vec<(String, String)>, out: &mut Out) -> io::Result<()> {
    const SHOWN: usize = 30;
    const WIDEST: usize = 40;
    let shown = &rows[..rows.len().min(SHOWN)];
    let Some(width) = shown.iter().map(|(left, _)| left.chars().count().min(WIDEST)).max() else {
        return Ok(());
    };
    writeln!(out, "\n{heading}")?;
    shown.iter().try_for_each(|(left, right)| writeln!(out, "  {left:width$}  {right}"))?;
    if rows.len() > SHOWN {
        writeln!(out, "  and {} more; --json lists them all", rows.len() - SHOWN)?;
    }
    Ok(())
}

fn label(item: &impl Named) -> String {
    item.name().map_or(item.id().to_string(), |name| format!("{} {}", item.id(), Escaped(name)))
}

fn shape(FeatureInfo { forms, min_length, max_length, dynamic, .. }: &FeatureInfo) -> String {
    let longest = if min_length == max_length { String::new() } else { format!(" to {max_length}") };
    let spells = if *dynamic { ", in spells" } else { "" };
    format!("{}, length {min_length}{longest}{spells}", Escaped(forms.join(" or ")))
}
