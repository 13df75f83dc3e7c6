//! Goes through each pair's records in time order, holding an edge for as long as a removal could end it.
//!
//! The records of one tick are taken together, so that their order in the input does not matter.

use super::edits::EdgeEdits;
use super::filed_under_source;
use crate::pipeline::Context;
use crate::pipeline::layout::GraphLayout;
use crate::record::{Diagnostics, Problem, Record, Records, WarningKind};
use crate::spill::{Lane, PieceSplitter, ShuffleWriter};
use crate::{Error, Result};
use chronoshard_reader::format::duration_of;
use rustc_hash::FxHashSet;
use std::cmp::Reverse;
use std::collections::BTreeMap;

pub(super) struct PairSweep<'a> {
    /// The `node` and `kind` of the current records.
    group: Option<(u64, u32)>,
    /// The pair of the group's first record.
    pair: Pair,
    /// By `other`. It is all but always empty.
    colliding_pairs: BTreeMap<u64, Pair>,
    output: Output<'a>,
}

struct Output<'a> {
    context: &'a Context<'a>,
    has_removals: bool,
    shuffle: &'a ShuffleWriter,
    edges: Records,
    splitter: PieceSplitter,
    diagnostics: Diagnostics,
}

#[derive(Default)]
struct Pair {
    other: u64,
    tick: i64,
    /// These three are of the current tick.
    added: Vec<HeldEdge>,
    removals: Vec<Record>,
    contents: FxHashSet<u128>,
    /// The edges of earlier ticks that have not been sent on, the first to end on top.
    open: std::collections::BinaryHeap<Reverse<HeldEdge>>,
    ended: Vec<HeldEdge>,
    held_bytes: usize,
    edits: EdgeEdits,
}

/// Ordered by its end.
struct HeldEdge {
    /// Its values are the whole of `values`.
    record: Record,
    values: Vec<u8>,
}

impl HeldEdge {
    fn bytes(&self) -> usize {
        size_of::<Self>() + self.values.len()
    }

    fn end_by(&mut self, end: i64) {
        let record = &mut self.record;
        if end < record.end() {
            record.duration = duration_of(record.start, end);
            record.flags &= !Record::NO_END;
        }
    }
}

impl Ord for HeldEdge {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.record.end().cmp(&other.record.end())
    }
}

impl PartialOrd for HeldEdge {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for HeldEdge {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for HeldEdge {}

impl<'a> PairSweep<'a> {
    pub fn new(context: &'a Context<'a>, layout: &GraphLayout, shuffle: &'a ShuffleWriter) -> Self {
        let output = Output {
            context,
            has_removals: layout.has_removals,
            shuffle,
            edges: Records::default(),
            splitter: PieceSplitter::default(),
            diagnostics: Diagnostics::default(),
        };
        Self { group: None, pair: Pair::default(), colliding_pairs: BTreeMap::new(), output }
    }

    /// Takes the next sorted records.
    pub fn add(&mut self, records: &[Record], heap: &[u8]) -> Result<()> {
        for record in records {
            if self.group != Some((record.node, record.kind)) {
                self.end_pairs()?;
                self.group = Some((record.node, record.kind));
                self.pair.other = record.other;
            }
            let pair = if record.other == self.pair.other {
                &mut self.pair
            } else {
                self.colliding_pairs.entry(record.other).or_default()
            };
            pair.add(record, heap, &mut self.output)?;
        }
        self.output.context.check_interrupt()
    }

    /// To be called after a segment's last record too.
    pub fn end_pairs(&mut self) -> Result<()> {
        self.group = None;
        while let Some((_, mut pair)) = self.colliding_pairs.pop_first() {
            pair.finish(&mut self.output)?;
        }
        self.pair.finish(&mut self.output)
    }

    pub fn finish(mut self) -> Result<Diagnostics> {
        self.output.send()?;
        Ok(self.output.diagnostics)
    }
}

impl Output<'_> {
    fn send(&mut self) -> Result<()> {
        self.shuffle.add(Lane::Edges, &mut self.edges, &mut self.splitter)
    }
}

impl Pair {
    fn add(&mut self, record: &Record, heap: &[u8], output: &mut Output<'_>) -> Result<()> {
        if record.start != self.tick {
            self.end_tick(output)?;
            self.tick = record.start;
        }
        if record.has(Record::EDITS) {
            self.edits.add(record, record.values(heap));
        } else if output.context.options.distinct && !self.contents.insert(record.content_hash(heap)) {
            return Ok(());
        } else if record.has(Record::REMOVES) {
            self.removals.push(*record);
        } else {
            let edge = HeldEdge {
                record: Record { values_offset: 0, ..*record },
                values: record.values(heap).into(),
            };
            self.held_bytes += edge.bytes();
            self.added.push(edge);
        }
        let limit = output.context.budget.record;
        let bytes = self.held_bytes + self.edits.bytes() + size_of_val(self.removals.as_slice());
        if bytes > limit + size_of::<HeldEdge>() { Err(too_large(record, limit)) } else { Ok(()) }
    }

    /// One removal ends the edges that were there before the tick. The next, or the first if there were none, ends
    /// those that the tick adds.
    fn end_tick(&mut self, output: &mut Output<'_>) -> Result<()> {
        let tick = self.tick;
        let mut matched = 0;
        if !self.removals.is_empty() && self.open.iter().any(|Reverse(edge)| edge.record.end() > tick) {
            matched += 1;
            for Reverse(mut edge) in self.open.drain() {
                edge.end_by(tick);
                self.ended.push(edge);
            }
        }
        if self.removals.len() > matched && !self.added.is_empty() {
            matched += 1;
            self.added.iter_mut().for_each(|edge| edge.end_by(tick + 1));
        }
        for removal in self.removals.drain(..).skip(matched) {
            output.diagnostics.warn(WarningKind::UnmatchedRemoval, removal.position(), || {
                Problem::new(
                    format_args!(
                        "the removal at {tick} ends no edge, since none with its ends and type is active"
                    ),
                    "it is left out, and has no effect on edges that are appended later",
                )
            });
        }
        self.open.extend(self.added.drain(..).map(Reverse));
        self.forget_contents();
        self.send_those_ended_by(if output.has_removals { tick } else { i64::MAX }, output)
    }

    fn send_those_ended_by(&mut self, time: i64, output: &mut Output<'_>) -> Result<()> {
        while self.open.peek().is_some_and(|Reverse(edge)| edge.record.end() <= time) {
            self.ended.extend(self.open.pop().map(|Reverse(edge)| edge));
        }
        self.ended.sort_unstable_by_key(|edge| (edge.record.start, edge.record.position));
        // A removal may have made two edges alike, and those are sent on together.
        let may_repeat = output.context.options.distinct && self.ended.len() > 1;
        for edge in self.ended.drain(..) {
            self.held_bytes -= edge.bytes();
            if may_repeat && !self.contents.insert(edge.record.content_hash(&edge.values)) {
                continue;
            }
            let values = self.edits.applied_to(&edge.record, &edge.values)?;
            output.edges.push(filed_under_source(Record { values_len: 0, ..edge.record }), values);
            if output.edges.bytes() >= output.context.budget.batch {
                output.send()?;
            }
        }
        self.forget_contents();
        Ok(())
    }

    /// Clearing a set costs by its room, so one that a busy tick has grown is not kept.
    fn forget_contents(&mut self) {
        const MOST_KEPT: usize = 64;
        self.contents.clear();
        self.contents.shrink_to(MOST_KEPT);
    }

    /// Leaves it ready for another pair.
    fn finish(&mut self, output: &mut Output<'_>) -> Result<()> {
        self.end_tick(output)?;
        self.send_those_ended_by(i64::MAX, output)?;
        self.edits.finish(&mut output.diagnostics);
        debug_assert_eq!(self.held_bytes, 0);
        Ok(())
    }
}

#[cold]
fn too_large(record: &Record, limit: usize) -> Error {
    let Record { node, other, .. } = filed_under_source(*record);
    Error::input(
        format_args!(
            "the edges {node} -> {other} that are active at one time take more than the limit of {} MiB",
            limit >> 20
        ),
        "raise --memory: to be removed, edited or compared, they may take a sixteenth of it, up to 512 MiB",
    )
}
