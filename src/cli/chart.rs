//! A text chart of when a graph's edges are created.

use super::calendar::Calendar;
use chronoshard_reader::{Graph, Types, When};
use indicatif::HumanCount;
use std::io::{self, Write};

const MOST_BARS: u64 = 12;
const LONGEST_BAR: u64 = 40;

/// Keeps `info` quick on any graph. Nodes lie in order of a hash, so the first are a fair sample.
const SAMPLED_EDGES: u64 = 5_000_000;

/// Writes the chart, or nothing if no edge has a time of creation.
pub(super) fn write(graph: &Graph, out: &mut impl Write) -> io::Result<()> {
    let Some((first, last)) = graph.metadata().time_range else { return Ok(()) };
    let histogram = CreationHistogram::count(graph, first, last);
    let highest = histogram.counts.iter().copied().max().unwrap_or(0);
    if highest == 0 {
        return Ok(());
    }

    match histogram.sample_size {
        Some(edges) => writeln!(out, "\nEdges created, in a sample of {}", HumanCount(edges))?,
        None => writeln!(out, "\nEdges created")?,
    }
    let calendar = Calendar::of(graph);
    let labels: Vec<String> = histogram.bin_starts().map(|start| calendar.show(start)).collect();
    let width = labels.iter().map(String::len).max().unwrap_or(0);
    for (label, &count) in labels.iter().zip(&histogram.counts) {
        let bar = "#".repeat((count * LONGEST_BAR).div_ceil(highest) as usize);
        writeln!(out, "  from {label:>width$} |{bar} {}", HumanCount(count))?;
    }
    Ok(())
}

/// How many edges are created in each of some equal stretches of time.
struct CreationHistogram {
    start: i64,
    ticks_per_bin: u64,
    counts: Vec<u64>,
    /// How many edges were looked at, if not all were.
    sample_size: Option<u64>,
}

impl CreationHistogram {
    /// Counts in bins that cover the times from `first` through `last`.
    fn count(graph: &Graph, first: i64, last: i64) -> Self {
        let ticks = last.abs_diff(first);
        let ticks_per_bin = ticks / MOST_BARS + 1;
        let bins = (ticks / ticks_per_bin + 1) as usize;
        let mut histogram = Self { start: first, ticks_per_bin, counts: vec![0; bins], sample_size: None };

        let mut previous_source = None;
        for (seen, edge) in (0..).zip(graph.edges(Types::All, When::ALWAYS)) {
            // A node's edges are in time order, so stopping among them would favour the early ones.
            let is_new_source = previous_source != Some(edge.src());
            if is_new_source && seen >= SAMPLED_EDGES {
                histogram.sample_size = Some(seen);
                break;
            }
            previous_source = Some(edge.src());
            if let Some(time) = edge.spell().created_at() {
                histogram.add(time);
            }
        }
        histogram
    }

    fn add(&mut self, time: i64) {
        let bin = time.max(self.start).abs_diff(self.start) / self.ticks_per_bin;
        // A damaged shard can hold a time beyond the manifest's range.
        if let Some(count) = self.counts.get_mut(bin as usize) {
            *count += 1;
        }
    }

    fn bin_starts(&self) -> impl Iterator<Item = i64> {
        (0..self.counts.len() as u64).map(|bin| self.start.saturating_add_unsigned(bin * self.ticks_per_bin))
    }
}
