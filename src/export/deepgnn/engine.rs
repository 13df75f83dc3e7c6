//! Works out where DeepGNN's engine will misread the edges of one node and type, in the order that we write them.
//!
//! The seeded comparison in `python/tests/test_deepgnn_export.py` holds this to the engine itself.

use crate::export::selection::{ExportedEdge, Selection};
use chronoshard_reader::Spell;
use std::collections::BTreeSet;
use std::ops::Range;

/// In a longer list, the engine tries a binary search for a destination before it scans.
const LONGEST_SCANNED: usize = 16;

/// Within a type, the engine searches by end and then start for the edges that are active at a time.
pub(super) fn sort(edges: &mut [ExportedEdge]) {
    // The engine finds the first of several equal edges, and we answer with the last.
    edges.reverse();
    edges.sort_by_key(|edge| (edge.edge_type, edge.spell.end(), edge.spell.start(), edge.dst));
}

/// Whether the engine goes wrong because it compares ends with only the low 32 bits of a time.
pub(super) fn overflows(edges: &[ExportedEdge], watermark: i64) -> bool {
    let is_wide = |time| i32::try_from(time).is_err();
    edges.iter().filter_map(|edge| edge.spell.removed_at()).any(|end| is_wide(end) || is_wide(watermark))
}

/// Whether at some time the engine counts or samples other edges than the active ones.
///
/// It takes the active edges in runs, and sampling without replacement misplaces every run but the first. So it is
/// right only when the first run is all of them.
pub(super) fn missamples(edges: &[ExportedEdge]) -> bool {
    let spells: Vec<_> = edges.iter().map(|edge| edge.spell).collect();
    let mut changes = Vec::new();
    for (index, spell) in spells.iter().enumerate() {
        changes.push((spell.start(), index));
        changes.extend(spell.removed_at().map(|end| (end, index)));
    }
    changes.sort_unstable();

    let mut active = BTreeSet::new();
    for simultaneous in changes.chunk_by(|a, b| a.0 == b.0) {
        for &(_, index) in simultaneous {
            // An edge's first change is its start, and its second its end.
            if !active.insert(index) {
                active.remove(&index);
            }
        }
        let run = first_run(&spells, simultaneous[0].0);
        let is_inside = active.first().into_iter().chain(active.last()).all(|index| run.contains(index));
        if !is_inside || run.len() != active.len() {
            return true;
        }
    }
    false
}

/// The first run of edges that the engine takes to be active at `time`.
fn first_run(spells: &[Spell], time: i64) -> Range<usize> {
    const OPEN: i64 = -1;
    let stored_end = |spell: &Spell| spell.removed_at().unwrap_or(OPEN);
    let is_active = |spell: &Spell| spell.start() <= time && time < spell.end();

    let mut first = 0;
    if !is_active(&spells[0]) {
        let passed = time.max(stored_end(&spells[0]));
        first = spells.partition_point(|spell| spell.removed_at().is_some_and(|end| end <= passed));
    }
    let Some(head) = spells.get(first).filter(|head| head.start() <= time) else { return first..first };
    let length =
        bisect(&spells[first..], |spell| stored_end(spell) <= stored_end(head) && spell.start() <= time);
    first..first + length
}

/// Whether the engine answers for some edge with the features of a parallel one, which differ.
pub(super) fn mixes_features(edges: &[ExportedEdge], selection: &Selection<'_>) -> bool {
    let mut by_dst: Vec<_> = edges.iter().collect();
    by_dst.sort_by_key(|edge| edge.dst);
    // Of edges with one destination and spell, only the first is ever asked for.
    by_dst.dedup_by_key(|edge| (edge.dst, edge.spell));
    by_dst.chunk_by(|a, b| a.dst == b.dst).any(|parallel| {
        let found = search(edges, parallel[0].dst).unwrap_or(parallel[0]);
        parallel.iter().any(|&edge| !std::ptr::eq(edge, found) && !have_same_values(edge, found, selection))
    })
}

/// What the engine's binary search finds, whether or not `edges` are in order of destination.
fn search(edges: &[ExportedEdge], dst: u64) -> Option<&ExportedEdge> {
    if edges.len() <= LONGEST_SCANNED {
        return None;
    }
    edges.get(bisect(edges, |edge| edge.dst < dst)).filter(|edge| edge.dst == dst)
}

fn have_same_values(first: &ExportedEdge, second: &ExportedEdge, selection: &Selection<'_>) -> bool {
    let first = selection.edge_values(first);
    let second = selection.edge_values(second);
    first.ids().eq(second.ids())
        && first.ids().all(|feature| {
            if !first.is_timed(feature) {
                return first.last(feature) == second.last(feature);
            }
            let spells = first.spells(feature).map(|timed| (timed.spell, timed.value));
            spells.eq(second.spells(feature).map(|timed| (timed.spell, timed.value)))
        })
}

/// `partition_point` with the probes of C++'s library, which decide the result where `items` are not partitioned.
fn bisect<T>(items: &[T], is_before: impl Fn(&T) -> bool) -> usize {
    let mut range = 0..items.len();
    while !range.is_empty() {
        let middle = range.start + range.len() / 2;
        if is_before(&items[middle]) {
            range.start = middle + 1;
        } else {
            range.end = middle;
        }
    }
    range.start
}
