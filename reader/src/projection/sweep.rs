//! The edges of an interval in time order, so that any part of it costs by its answer.
//!
//! Shards keep edges by node, so even an instant costs a search in every node. A *sweep* does those
//! searches once for a whole interval, and sorts what they find. The graph keeps its latest sweeps,
//! because a view is `Copy` and can own nothing.

use super::tally::{DegreeTally, Follower};
use crate::edge::Direction;
use crate::{Edge, Edges, Graph, Node, Spell, Types, When};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Enough for a few loops over windows that run side by side.
const KEPT_SWEEPS: usize = 4;

/// The entries of one level of [`Sweep::latest_ends`] that one of the next stands for.
const FANOUT: usize = 16;

/// Where an out-edge is stored. Places compare in the order of [`Graph::edges`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct EdgePlace {
    /// The segment's index, above the source's row in it.
    source: u64,
    row: usize,
}

impl EdgePlace {
    const NODE_ROW_BITS: u32 = 48;

    fn new(segment: usize, node_row: usize, row: usize) -> Self {
        Self { source: ((segment as u64) << Self::NODE_ROW_BITS) | node_row as u64, row }
    }

    /// The place of another edge of the same source.
    pub fn with_row(self, row: usize) -> Self {
        Self { row, ..self }
    }

    pub fn has_source_of(self, other: Self) -> bool {
        self.source == other.source
    }

    pub fn edge(self, graph: &Graph) -> Edge<'_> {
        let segment = graph.segment((self.source >> Self::NODE_ROW_BITS) as usize);
        let segment = segment.expect("a place is made from an open segment of the same graph");
        let node_row = self.source & ((1 << Self::NODE_ROW_BITS) - 1);
        let node = Node::at(graph, segment, node_row as usize);
        Edge { node, direction: Direction::Out, list: &segment.out_edges, row: self.row }
    }
}

#[derive(Clone, Copy)]
struct SweptEdge {
    /// Never empty, unless it starts after the last tick that a query can name.
    spell: Spell,
    place: EdgePlace,
}

/// How far an interval has come through a sweep. Its edges are those that have started and not ended.
#[derive(Clone, Copy)]
pub(crate) struct SweepPosition {
    /// The edges that start by the interval's last tick.
    started: usize,
    /// The edges that end before its first, all of which have started.
    ended: usize,
}

impl SweepPosition {
    pub fn edge_count(self) -> usize {
        self.started - self.ended
    }

    /// The starts and ends on the way to `later`, or `None` if that lies behind.
    pub fn distance_to(self, later: Self) -> Option<usize> {
        Some(later.started.checked_sub(self.started)? + later.ended.checked_sub(self.ended)?)
    }
}

pub(crate) struct Sweep {
    /// `None` for every type.
    types: Option<Vec<u32>>,
    interval: When,
    /// By start.
    edges: Vec<SweptEdge>,
    /// Indexes of `edges` by end, or `None` where that is their own order, as with instants.
    by_end: Option<Vec<usize>>,
    /// The latest end in each block of `edges`, then in each block of those, up to a single block.
    latest_ends: Vec<Vec<i64>>,
    /// The degrees that were last asked for, from which the next window's are a few changes away.
    degrees: Mutex<Follower<DegreeTally>>,
}

impl Sweep {
    /// Finds the edges of `types` that overlap the interval of `when`.
    pub fn new(graph: &Graph, types: Types<'_>, when: When) -> Self {
        let interval = when.interval_only();
        let mut edges = collect_edges(graph, types, interval);
        edges.sort_unstable_by_key(|edge| edge.spell);
        let types = match types {
            Types::All => None,
            Types::Only(types) => Some(types.to_vec()),
        };
        let by_end = order_by_end(&edges);
        let latest_ends = latest_ends(&edges);
        Self { types, interval, edges, by_end, latest_ends, degrees: Mutex::default() }
    }

    fn covers(&self, types: Types<'_>, when: When) -> bool {
        let has_types = self.types.as_deref().map_or(Types::All, Types::Only) == types;
        let has_interval = self.interval.first <= when.first && when.last <= self.interval.last;
        has_types && (has_interval || when.is_empty())
    }

    /// By two binary searches.
    pub fn position(&self, when: When) -> SweepPosition {
        if when.is_empty() {
            return SweepPosition { started: 0, ended: 0 };
        }
        let started = self.edges.partition_point(|edge| edge.spell.start <= when.last);
        let ended = match &self.by_end {
            Some(by_end) => by_end.partition_point(|&index| self.edges[index].spell.end <= when.first),
            None => self.edges[..started].partition_point(|edge| edge.spell.end <= when.first),
        };
        debug_assert!(ended <= started);
        SweepPosition { started, ended }
    }

    /// The edges that overlap the interval of `when`, in the order of [`Graph::edges`].
    pub fn overlapping(&self, when: When) -> Vec<EdgePlace> {
        let position = self.position(when);
        let mut places = Vec::with_capacity(position.edge_count());
        if self.by_end.is_none() {
            places.extend(self.edges[position.ended..position.started].iter().map(|edge| edge.place));
        } else {
            let search = LiveSearch { sweep: self, started: position.started, end_after: when.first };
            search.descend(self.latest_ends.len(), 0..FANOUT, &mut places);
        }
        debug_assert_eq!(places.len(), position.edge_count());
        places.sort_unstable();
        places
    }

    /// The edges that are there at `from`, and gone by `to`.
    pub fn leaving(&self, from: SweepPosition, to: SweepPosition) -> impl Iterator<Item = EdgePlace> {
        let ended = (from.ended..to.ended).map(|rank| self.by_end.as_ref().map_or(rank, |order| order[rank]));
        ended.filter(move |&index| index < from.started).map(|index| self.edges[index].place)
    }

    /// The edges that overlap the interval of `when`, and had not started at `from`.
    pub fn entering(&self, from: SweepPosition, when: When) -> impl Iterator<Item = EdgePlace> {
        let started = self.edges[from.started..].iter().take_while(move |edge| edge.spell.start <= when.last);
        started.filter(move |edge| edge.spell.end > when.first).map(|edge| edge.place)
    }

    /// Lends the degrees to `work` without holding a lock. A thread that comes meanwhile starts afresh.
    pub fn with_degrees<T>(&self, work: impl FnOnce(&mut Follower<DegreeTally>) -> T) -> T {
        let mut degrees = std::mem::take(&mut *lock(&self.degrees));
        let answer = work(&mut degrees);
        *lock(&self.degrees) = degrees;
        answer
    }
}

fn collect_edges(graph: &Graph, types: Types<'_>, interval: When) -> Vec<SweptEdge> {
    let mut edges = Vec::new();
    for index in 0..graph.segment_count() {
        let Some(segment) = graph.segment(index) else { continue };
        for node_row in 0..segment.node_count() {
            for edge in Edges::new(Node::at(graph, segment, node_row), Direction::Out, types, interval) {
                let mut spell = edge.spell();
                // A damaged spell may end before it starts.
                spell.end = spell.end.max(spell.start.saturating_add(1));
                edges.push(SweptEdge { spell, place: EdgePlace::new(index, node_row, edge.row) });
            }
        }
    }
    edges.shrink_to_fit();
    edges
}

fn order_by_end(edges: &[SweptEdge]) -> Option<Vec<usize>> {
    if edges.is_sorted_by_key(|edge| edge.spell.end) {
        return None;
    }
    let mut order: Vec<usize> = (0..edges.len()).collect();
    order.sort_unstable_by_key(|&index| edges[index].spell.end);
    Some(order)
}

fn latest_ends(edges: &[SweptEdge]) -> Vec<Vec<i64>> {
    let latest_of_block = |block: &[SweptEdge]| block.iter().map(|edge| edge.spell.end).max();
    let mut level: Vec<i64> = edges.chunks(FANOUT).filter_map(latest_of_block).collect();
    let mut levels = Vec::new();
    while level.len() > FANOUT {
        let above = level.chunks(FANOUT).filter_map(|block| block.iter().copied().max()).collect();
        levels.push(std::mem::replace(&mut level, above));
    }
    levels.push(level);
    levels
}

/// A search of the first `started` edges for those that end after a time.
struct LiveSearch<'s> {
    sweep: &'s Sweep,
    started: usize,
    end_after: i64,
}

impl LiveSearch<'_> {
    /// Searches under `entries` of the level at `height`, where the edges themselves have height 0.
    fn descend(&self, height: usize, entries: Range<usize>, found: &mut Vec<EdgePlace>) {
        let entries_started = self.started.div_ceil(FANOUT.pow(height as u32));
        for entry in entries.start..entries.end.min(entries_started) {
            if height == 0 {
                let edge = self.sweep.edges[entry];
                if edge.spell.end > self.end_after {
                    found.push(edge.place);
                }
            } else if self.sweep.latest_ends[height - 1][entry] > self.end_after {
                self.descend(height - 1, entry * FANOUT..(entry + 1) * FANOUT, found);
            }
        }
    }
}

/// A graph's latest sweeps, oldest first.
#[derive(Default)]
pub(crate) struct SweepCache(Mutex<Vec<Arc<Sweep>>>);

impl SweepCache {
    pub fn find(&self, types: Types<'_>, when: When) -> Option<Arc<Sweep>> {
        lock(&self.0).iter().rfind(|sweep| sweep.covers(types, when)).cloned()
    }

    pub fn find_or_make(&self, graph: &Graph, types: Types<'_>, when: When) -> Arc<Sweep> {
        if let Some(sweep) = self.find(types, when) {
            return sweep;
        }
        // Made outside the lock, which a fork would otherwise be able to leave held.
        let sweep = Arc::new(Sweep::new(graph, types, when));
        let mut kept = lock(&self.0);
        kept.retain(|older| older.types != sweep.types || !sweep.covers(types, older.interval));
        if kept.len() == KEPT_SWEEPS {
            kept.remove(0);
        }
        kept.push(Arc::clone(&sweep));
        sweep
    }
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_sweep_serves_the_intervals_within_it_and_few_are_kept() {
        let graph = Graph::open("testdata/typed").unwrap();
        let sweep = |when| graph.sweeps.find_or_make(&graph, Types::All, when);
        for time in 0..10 {
            sweep(When::at(time));
        }
        assert_eq!(lock(&graph.sweeps.0).len(), KEPT_SWEEPS);

        let whole = sweep(When::during(0..20));
        assert_eq!(lock(&graph.sweeps.0).len(), 1);
        assert!(Arc::ptr_eq(&whole, &sweep(When::during(3..20))));
        assert!(graph.sweeps.find(Types::All, When::at(20)).is_none());
        assert!(graph.sweeps.find(Types::Only(&[0]), When::at(3)).is_none());
        assert_eq!(size_of::<SweptEdge>(), 32, "the manual states this");
    }
}
