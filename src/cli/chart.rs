//! A text chart of when a graph's edges are created.

use super::clock::Clock;
use chronoshard_reader::{Graph, Types, When};
use indicatif::HumanCount;
use std::io::{self, Write};

const ROWS: u64 = 12;
const BAR_WIDTH: u64 = 40;

/// Keeps `info` quick on any graph. Nodes lie in order of a hash, so the first are a fair sample.
const SAMPLE: u64 = 5_000_000;

pub(super) fn write(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    let Some((first, last)) = graph.metadata().time_range else { return Ok(()) };
    let step = last.abs_diff(first) / ROWS + 1;
    let mut counts = vec![0; (last.abs_diff(first) / step + 1) as usize];
    let (mut seen, mut source, mut heading) = (0, None, "Edges created".to_string());
    for edge in graph.edges(Types::All, When::ALWAYS) {
        // A node's edges are in time order, so stopping among them would favour the early ones.
        if source.replace(edge.src()) != Some(edge.src()) && seen >= SAMPLE {
            heading += &format!(", in a sample of {}", HumanCount(seen));
            break;
        }
        seen += 1;
        let row = edge.spell().created_at().map(|time| time.max(first).abs_diff(first) / step);
        if let Some(count) = row.and_then(|row| counts.get_mut(row as usize)) {
            *count += 1;
        }
    }
    let Some(&most @ 1..) = counts.iter().max() else { return Ok(()) };

    let start = |row: usize| Clock::of(graph).show(first.saturating_add_unsigned(row as u64 * step));
    let labels: Vec<String> = (0..counts.len()).map(start).collect();
    let width = labels.iter().map(String::len).max().unwrap_or(0);
    writeln!(out, "\n{heading}")?;
    labels.iter().zip(counts).try_for_each(|(label, count): (_, u64)| {
        let bar = "#".repeat((count * BAR_WIDTH).div_ceil(most) as usize);
        writeln!(out, "  from {label:>width$} |{bar} {}", HumanCount(count))
    })
}
