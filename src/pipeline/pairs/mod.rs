//! The step between scatter and build for what needs all the edges of a *pair*, which is two nodes and a type:
//! removals, `--distinct`, and a builder's edits to edges' features. It runs only if there are any.
//!
//! Edges are shuffled and sorted by pair, settled, and shuffled by source again. Other records only pass through.

mod edits;
mod sweep;

use super::layout::GraphLayout;
use super::{Context, workers};
use crate::record::{Diagnostics, Record, Records};
use crate::sort::Sorter;
use crate::spill::{Lane, PieceSplitter, ShuffleReader, ShuffleWriter};
use crate::{Result, Step};
use chronoshard_reader::Spell;
use chronoshard_reader::format::hash_id;
use sweep::PairSweep;

/// Returns a shuffle like `scattered`, but with only nodes, edges and the graph's values.
pub(super) fn settle_pairs(
    context: &Context<'_>,
    layout: &GraphLayout,
    scattered: ShuffleReader,
    diagnostics: &mut Diagnostics,
) -> Result<ShuffleReader> {
    let segments = layout.all_segments();
    let new_shuffle = || ShuffleWriter::new(segments, context.budget.held / 2, context.spill_file());
    let settled = new_shuffle();
    let by_pair = new_shuffle();
    context.observer.begin(Step::Pairs, 2 * segments as u64);
    shuffle_by_pair(context, layout, &scattered, &by_pair, &settled)?;
    drop(scattered);

    let by_pair = by_pair.finish()?;
    let workers = workers::in_order(
        context.budget.builders(layout.largest_values),
        0..segments,
        || {
            (
                Sorter::new(context.budget.sort, layout.usual_segment_rows()),
                PairSweep::new(context, layout, &settled),
            )
        },
        |(sorter, sweep), segment| {
            let space = context.spill_space();
            let input = by_pair.segment(segment, segments);
            let sorted = sorter.sort(input, Lane::Edges, &space, |_| context.check_interrupt())?;
            sorted.for_each_batch(|records, heap| sweep.add(records, heap))?;
            sweep.end_pairs()
        },
        |_, ()| advance(context),
    )?;
    for (_, sweep) in workers {
        diagnostics.merge(sweep.finish()?);
    }
    settled.finish()
}

fn shuffle_by_pair(
    context: &Context<'_>,
    layout: &GraphLayout,
    scattered: &ShuffleReader,
    by_pair: &ShuffleWriter,
    settled: &ShuffleWriter,
) -> Result<()> {
    let most_heap = context.budget.batch;
    let most_rows = (most_heap / size_of::<Record>()).max(1);
    let move_segment = |(records, splitter): &mut (Records, PieceSplitter), segment| {
        for lane in [Lane::Nodes, Lane::Edges, Lane::Graph] {
            let mut send = |records: &mut Records| {
                if lane != Lane::Edges {
                    return settled.add(lane, records, splitter);
                }
                records.rows.retain_mut(|edge| file_under_pair(edge, layout));
                by_pair.add(lane, records, splitter)
            };
            scattered.segment(segment, layout.all_segments()).read(lane, |mut piece| {
                while !piece.is_empty() {
                    piece.unpack(records, most_rows, most_heap);
                    if records.rows.len() >= most_rows || records.heap.len() > most_heap {
                        send(records)?;
                    }
                }
                Ok(())
            })?;
            send(records)?;
        }
        Ok(())
    };
    let worker_count = context.budget.builders(layout.largest_values);
    let segments = 0..layout.all_segments();
    workers::in_order(worker_count, segments, Default::default, move_segment, |_, ()| advance(context))?;
    Ok(())
}

fn advance(context: &Context<'_>) -> Result<()> {
    context.observer.advance(1);
    context.check_interrupt()
}

/// Mixes the destination into the record's node, so that sorting by node brings a pair's records together. Two pairs
/// may get one node, but then differ in `other`. Returns whether the record is still needed.
#[inline]
fn file_under_pair(edge: &mut Record, layout: &GraphLayout) -> bool {
    if layout.is_static() && !edge.has(Record::EDITS) {
        edge.set_spell(Spell::ALWAYS);
    }
    if !layout.directed && edge.node > edge.other {
        std::mem::swap(&mut edge.node, &mut edge.other);
        edge.flags |= Record::REVERSED;
    }
    edge.node ^= hash_id(edge.other);
    // In a static graph no edge ends.
    !(layout.is_static() && edge.has(Record::REMOVES))
}

/// Undoes [`file_under_pair`].
#[inline]
fn filed_under_source(mut edge: Record) -> Record {
    edge.node ^= hash_id(edge.other);
    if edge.has(Record::REVERSED) {
        std::mem::swap(&mut edge.node, &mut edge.other);
        edge.flags &= !Record::REVERSED;
    }
    edge
}
