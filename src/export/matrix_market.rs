//! The adjacency matrix in Matrix Market's coordinate format. An entry sums its edges' weights.

use super::Sink;
use super::losses::{Losses, Trait};
use super::selection::Selection;
use super::text::{Scalar, json_string};
use chronoshard_reader::{Graph, Types, Weighting};
use std::io::{self, Write};

/// Readers index with 32 bits, and allocate by the size of the matrix.
const MAX_ROWS: u64 = i32::MAX as u64;

pub(super) fn write(selection: &Selection<'_>, out: &mut Sink<'_>, losses: &mut Losses) -> io::Result<()> {
    let (graph, metadata) = (selection.graph, &selection.metadata);
    losses.lacks(graph.metadata(), [Trait::NodeFeatures, Trait::EdgeFeatures, Trait::GraphFeatures]);
    if selection.is_temporal() {
        losses.warn("a matrix has no times; each entry sums the weights of the selected edges");
    }
    if metadata.edge_types.len() > 1 {
        losses.warn("a matrix has no edge types; each entry sums the weights of every type");
    }
    // The header counts the entries, so they are gone through twice rather than kept.
    let (mut count, mut last_id) = (0u64, graph.nodes().map(|node| node.id()).max());
    for (row, column, _) in entries(selection)? {
        selection.check_interrupt()?;
        (count, last_id) = (count + 1, last_id.max(Some(row.max(column))));
    }
    let rows = match last_id {
        Some(MAX_ROWS..) => {
            losses
                .warn("ids are too large to be row numbers; rows are in order of id, and comments list them");
            Rows::ranked(selection)?
        }
        _ => Rows::ById { count: last_id.map_or(0, |id| id + 1) },
    };

    let symmetry = if metadata.directed { "general" } else { "symmetric" };
    writeln!(out, "%%MatrixMarket matrix coordinate real {symmetry}")?;
    rows.describe(graph, out)?;
    writeln!(out, "{0} {0} {count}", rows.count())?;
    entries(selection)?.try_for_each(|(row, column, value)| {
        selection.check_interrupt()?;
        writeln!(out, "{} {} {value}", rows.of(row), rows.of(column))
    })
}

/// The entries as `(row's node, column's node, value)`; of a symmetric matrix, the lower triangle.
fn entries(selection: &Selection<'_>) -> io::Result<impl Iterator<Item = (u64, u64, Scalar)>> {
    let projection = selection.graph.project(Types::All, selection.when);
    Ok(projection.aggregate(Weighting::Weight).map_err(io::Error::other)?.map(|link| {
        let value =
            if link.count == 1 { Scalar::Single(link.value as f32) } else { Scalar::Double(link.value) };
        if selection.metadata.directed { (link.src, link.dst, value) } else { (link.dst, link.src, value) }
    }))
}

/// How ids become row numbers, which count from 1.
enum Rows {
    ById { count: u64 },
    Ranked(Vec<u64>),
}

impl Rows {
    fn ranked(selection: &Selection<'_>) -> io::Result<Self> {
        let graph = selection.graph;
        let mut ids: Vec<u64> = graph.nodes().map(|node| node.id()).collect();
        // An edge can name a node whose partition is not open.
        let ends = entries(selection)?.flat_map(|(row, column, _)| [row, column]);
        ids.extend(ends.filter(|&id| graph.node(id).is_none()));
        ids.sort_unstable();
        ids.dedup();
        Ok(Self::Ranked(ids))
    }

    fn count(&self) -> u64 {
        match self {
            Self::ById { count } => *count,
            Self::Ranked(ids) => ids.len() as u64,
        }
    }

    fn of(&self, id: u64) -> u64 {
        match self {
            Self::ById { .. } => id + 1,
            Self::Ranked(ids) => ids.partition_point(|&other| other <= id) as u64,
        }
    }

    fn describe(&self, graph: &Graph, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::ById { count } => {
                writeln!(out, "% row = node id + 1")?;
                let mut keys = (0..*count).map_while(|id| Some((id + 1, graph.key(id)?)));
                keys.try_for_each(|(row, key)| writeln!(out, "% row {row} = node {}", json_string(key)))
            }
            Self::Ranked(ids) => {
                (1u64..).zip(ids).try_for_each(|(row, id)| writeln!(out, "% row {row} = node {id}"))
            }
        }
    }
}
