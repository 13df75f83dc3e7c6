//! A text chart of when a view's edges are created.

use crate::calendar::Calendar;
use chronoshard_reader::{Projection, Spell};
use indicatif::HumanCount;
use std::io::{self, Write};

const MOST_BARS: usize = 20;
const LONGEST_BAR: u64 = 40;

/// Keeps `info` quick on any graph. Nodes lie in order of a hash, so the first are a fair sample.
const SAMPLED_EDGES: u64 = 5_000_000;

/// Writes the chart, or nothing if no edge is created within the view's interval.
pub(super) fn write(view: &Projection<'_, '_>, calendar: Calendar, out: &mut impl Write) -> io::Result<()> {
    // It fails only where there are no times.
    let Ok(bins) = view.round_windowing(MOST_BARS).and_then(|round| view.window_spells(round)) else {
        return Ok(());
    };
    let histogram = CreationHistogram::count(view, bins.collect());
    let highest = histogram.counts.iter().copied().max().unwrap_or(0);
    if highest == 0 {
        return Ok(());
    }

    match histogram.sample_size {
        Some(edges) => writeln!(out, "\nEdges created, in a sample of {}", HumanCount(edges))?,
        None => writeln!(out, "\nEdges created")?,
    }
    let labels: Vec<String> = histogram.bins.iter().map(|bin| calendar.show(bin.start())).collect();
    let width = labels.iter().map(String::len).max().unwrap_or(0);
    for (label, &count) in labels.iter().zip(&histogram.counts) {
        let bar = "#".repeat((count * LONGEST_BAR).div_ceil(highest) as usize);
        writeln!(out, "  from {label:>width$} |{bar} {}", HumanCount(count))?;
    }
    Ok(())
}

/// How many edges are created in each of some stretches of time.
struct CreationHistogram {
    /// In time order.
    bins: Vec<Spell>,
    counts: Vec<u64>,
    /// How many edges were looked at, if not all were.
    sample_size: Option<u64>,
}

impl CreationHistogram {
    fn count(view: &Projection<'_, '_>, bins: Vec<Spell>) -> Self {
        let mut histogram = Self { counts: vec![0; bins.len()], bins, sample_size: None };
        let mut previous_source = None;
        for (seen, edge) in (0..).zip(view.edges()) {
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
        let index = self.bins.partition_point(|bin| bin.end() <= time);
        // An edge can be older than the view's interval.
        if self.bins.get(index).is_some_and(|bin| bin.contains(time)) {
            self.counts[index] += 1;
        }
    }
}
