//! Scatters the records of stored graphs, as decoding does those of files.
//!
//! A graph's checksums are checked first, so that damage is never sealed into a new graph. The edges that tie with
//! others are then [replayed](ties) on one thread, and all the rest is read segment by segment.

mod reader;
mod ties;

use super::{Context, ScatterTotals, workers};
use crate::merge::{Merged, RepeatSearch, StoredGraph, StoredInputs, refuse_if_appended, remember_appended};
use crate::record::{InputPosition, Times};
use crate::report::Locate;
use crate::spill::ShuffleWriter;
use crate::{Result, Step};
use reader::{GraphReader, GraphSource};
use ties::{Replay, RowSets};

/// Adds to `totals`, which are those of the other input.
pub(crate) fn scatter_stored(
    context: &Context<'_>,
    stored: &StoredInputs,
    merged: &mut Merged,
    shuffle: &ShuffleWriter,
    totals: &mut ScatterTotals,
    locate: Locate<'_>,
) -> Result<()> {
    if stored.graphs.is_empty() {
        return Ok(());
    }
    let refuses_repeats = context.options.append && !context.options.force;
    context.observer.begin(Step::Scatter, stored.graphs.iter().map(StoredGraph::bytes).sum());
    let has_lives = totals.has_lives || stored.graphs.iter().any(StoredGraph::has_lives);
    let mut rank_bits = vec![0; stored.graphs.len()];
    // The graph that is appended to is read last, so that it can be compared with all the other input.
    for (file, graph) in stored.graphs.iter().enumerate().rev() {
        let mut source = GraphSource::new(context, graph, file, merged, has_lives);
        if file == 0 && refuses_repeats {
            refuse_if_appended(&merged.appended, &totals.diagnostics, locate)?;
            // With --distinct, edges that the graph has are expected, and are dropped.
            if !context.options.distinct {
                source.repeats = RepeatSearch::new(graph, &totals.diagnostics);
            }
        }
        totals.merge(scatter_graph(context, &source, shuffle)?);
        graph.raw().release_pages();
        if let Some(repeats) = &source.repeats {
            repeats.refuse_if_found(locate)?;
        }
        rank_bits[file] = source.rank_bits;
        if context.options.event_index {
            totals.events.add_numbered(file, source.edge_numbers);
        }
        if let Some(watermark) = graph.metadata().watermark {
            totals.diagnostics.written.note(Times::instant(watermark), InputPosition::new(file, 0));
        }
    }
    totals.rank_bits = rank_bits;
    remember_appended(&mut merged.appended, &totals.diagnostics);
    Ok(())
}

/// The numbers that a segment's first life and first edge get within their graph.
#[derive(Clone, Copy, Debug, Default)]
struct SegmentStart {
    life: u64,
    edge: u64,
}

fn scatter_graph(
    context: &Context<'_>,
    source: &GraphSource<'_>,
    shuffle: &ShuffleWriter,
) -> Result<ScatterTotals> {
    let graph = source.graph.raw();
    let segments = 0..graph.segment_count();
    let tied = check_and_find_ties(context, source)?;

    let mut reader = GraphReader::new(context, source, shuffle);
    reader.add_graph_values()?;
    let (replayed, replayed_count) = Replay::new(source, tied).run(&mut reader)?;
    let mut totals = reader.finish()?;

    let mut starts = Vec::new();
    let mut next = SegmentStart { life: 0, edge: replayed_count };
    for segment in source.graph.segments() {
        starts.push(next);
        next.life += segment.life_count() as u64;
        next.edge += (segment.out_edges().rows() - replayed.count(segment.index)) as u64;
    }

    let bytes_of_segment = source.graph.bytes() / segments.len() as u64;
    let readers = workers::in_order(
        context.budget.workers,
        segments,
        || GraphReader::new(context, source, shuffle),
        |reader, index| reader.add_segment(graph.segment(index), starts[index], &replayed),
        |_, ()| {
            context.observer.advance(bytes_of_segment);
            context.check_interrupt()
        },
    )?;
    for reader in readers {
        totals.merge(reader.finish()?);
    }
    Ok(totals)
}

/// The rows of in-edges that tie with others, if their order is needed and no ids give it.
fn check_and_find_ties(context: &Context<'_>, source: &GraphSource<'_>) -> Result<RowSets> {
    let graph = source.graph.raw();
    let keeps_in_edges = !context.options.no_in_edges || context.options.undirected;
    let needs_replay = keeps_in_edges && !source.graph.metadata().event_index;
    let mut tied = RowSets::new(graph.segment_count());
    workers::in_order(
        context.budget.workers,
        0..graph.segment_count(),
        || (),
        |(), index| {
            let segment = graph.segment(index);
            segment.check()?;
            Ok(if needs_replay { ties::find(source, segment) } else { Vec::new() })
        },
        |index, rows| {
            if !rows.is_empty() {
                ties::check_memory(source, &context.budget)?;
            }
            tied.set_segment(index, rows);
            context.check_interrupt()
        },
    )?;
    Ok(tied)
}
