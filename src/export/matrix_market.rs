//! The adjacency matrix in Matrix Market's coordinate format. An entry sums its edges' weights.

use super::ExportSink;
use super::losses::{GraphProperty, Losses};
use super::selection::Selection;
use super::text::{ExactNumber, json_string};
use chronoshard_reader::{Graph, Link, Types, Weighting};
use std::io::{self, Write};

/// Readers index with 32 bits, and allocate by the size of the matrix.
const MAX_ROWS: u64 = i32::MAX as u64;

pub(super) fn write(
    selection: &Selection<'_>,
    out: &mut ExportSink<'_>,
    losses: &mut Losses,
) -> io::Result<()> {
    warn_of_losses(selection, losses);

    // The header counts the entries, so they are gone through twice rather than kept.
    let mut entry_count = 0u64;
    let mut highest_id = selection.graph.nodes().map(|node| node.id()).max();
    for entry in entries(selection)? {
        selection.check_interrupt()?;
        entry_count += 1;
        highest_id = highest_id.max(Some(entry.row_node.max(entry.column_node)));
    }
    let rows = match highest_id {
        None => RowNumbering::ById { count: 0 },
        Some(id) if id < MAX_ROWS => RowNumbering::ById { count: id + 1 },
        Some(_) => {
            losses
                .warn("ids are too large to be row numbers; rows are in order of id, and comments list them");
            RowNumbering::ranked(selection)?
        }
    };

    let symmetry = if selection.metadata.directed { "general" } else { "symmetric" };
    writeln!(out, "%%MatrixMarket matrix coordinate real {symmetry}")?;
    rows.write_comments(selection.graph, out)?;
    writeln!(out, "{0} {0} {entry_count}", rows.count())?;
    for entry in entries(selection)? {
        selection.check_interrupt()?;
        writeln!(out, "{} {} {}", rows.row_of(entry.row_node), rows.row_of(entry.column_node), entry.value)?;
    }
    Ok(())
}

fn warn_of_losses(selection: &Selection<'_>, losses: &mut Losses) {
    use GraphProperty::{EdgeFeatures, GraphFeatures, NodeFeatures};
    // The graph's own metadata, since the aggregate's `count` is no loss to a user who asked for a matrix.
    losses.cannot_hold(selection.graph.metadata(), [NodeFeatures, EdgeFeatures, GraphFeatures]);
    if selection.is_temporal() {
        losses.warn("a matrix has no times; each entry sums the weights of the selected edges");
    }
    if selection.metadata.edge_types.len() > 1 {
        losses.warn("a matrix has no edge types; each entry sums the weights of every type");
    }
}

struct MatrixEntry {
    row_node: u64,
    column_node: u64,
    value: ExactNumber,
}

impl MatrixEntry {
    fn new(link: Link, is_directed: bool) -> Self {
        // A lone weight is a float32, whose digits as a float64 would be long and no more exact.
        let value = if link.count == 1 {
            ExactNumber::Single(link.value as f32)
        } else {
            ExactNumber::Double(link.value)
        };
        if is_directed {
            Self { row_node: link.src, column_node: link.dst, value }
        } else {
            Self { row_node: link.dst, column_node: link.src, value }
        }
    }
}

/// The matrix's entries; of a symmetric matrix, those of the lower triangle.
fn entries(selection: &Selection<'_>) -> io::Result<impl Iterator<Item = MatrixEntry>> {
    let projection = selection.graph.project(Types::All, selection.when);
    let links = projection.aggregate(Weighting::Weight).map_err(io::Error::other)?;
    Ok(links.map(|link| MatrixEntry::new(link, selection.metadata.directed)))
}

/// How ids become row numbers, which count from 1.
enum RowNumbering {
    ById {
        count: u64,
    },
    /// Every id, in rising order.
    Ranked(Vec<u64>),
}

impl RowNumbering {
    fn ranked(selection: &Selection<'_>) -> io::Result<Self> {
        let graph = selection.graph;
        let mut ids: Vec<u64> = graph.nodes().map(|node| node.id()).collect();
        // An edge can name a node whose partition is not open.
        for entry in entries(selection)? {
            for id in [entry.row_node, entry.column_node] {
                if graph.node(id).is_none() {
                    ids.push(id);
                }
            }
        }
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

    fn row_of(&self, id: u64) -> u64 {
        match self {
            Self::ById { .. } => id + 1,
            Self::Ranked(ids) => ids.partition_point(|&other| other <= id) as u64,
        }
    }

    /// Says which node each row is.
    fn write_comments(&self, graph: &Graph, out: &mut impl Write) -> io::Result<()> {
        match self {
            Self::ById { count } => {
                writeln!(out, "% row = node id + 1")?;
                for id in 0..*count {
                    let Some(key) = graph.key(id) else { break };
                    writeln!(out, "% row {} = node {}", self.row_of(id), json_string(key))?;
                }
            }
            Self::Ranked(ids) => {
                for (row, id) in (1u64..).zip(ids) {
                    writeln!(out, "% row {row} = node {id}")?;
                }
            }
        }
        Ok(())
    }
}
