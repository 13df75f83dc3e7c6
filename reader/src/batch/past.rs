//! The search that temporal models ask for most: each node's edges from before a time.
//!
//! Where a list has one type and nothing is asked of an edge but when it was created, its matches are one
//! range of rows. A block of nodes then takes each step of its binary searches together, so that their cache
//! misses overlap. Any other node is left to [`Edges`](crate::Edges).

use super::Batch;
use super::prefetch::{BLOCK, locate, prefetch_line};
use crate::edge::Direction;
use crate::format::{Table, edge, time_to_cell};
use crate::{Node, Rule, When};
use std::hint::select_unpredictable;
use std::ops::Range;

/// The edges of one node that match its query.
pub(crate) enum NodeMatches<'a> {
    /// The graph lacks the node, or it has no query.
    None,
    /// Exactly these rows of the node's list, oldest first.
    Rows(Node<'a>, Range<usize>),
    /// They are still to be searched for.
    Query(Node<'a>, When),
}

/// A binary search for the end of those rows that start by a time.
#[derive(Clone, Copy)]
struct StartSearch<'a> {
    table: &'a Table<{ edge::COLUMNS }>,
    /// The answer lies from `first` to `first + count`, and `count` is at least one.
    first: usize,
    count: usize,
    latest_start: u64,
    /// Which node of the block it is for.
    slot: usize,
}

impl StartSearch<'_> {
    #[inline(always)]
    fn has_started(&self, row: usize) -> bool {
        self.table.get(row, edge::START) <= self.latest_start
    }

    #[inline(always)]
    fn halve(&mut self) {
        let half = self.count / 2;
        let middle = self.first + half;
        self.first = select_unpredictable(self.has_started(middle), middle, self.first);
        self.count -= half;
        self.prefetch_middle();
    }

    /// The other searches take their steps while it comes.
    #[inline(always)]
    fn prefetch_middle(&self) {
        if let Some(byte) = self.table.first_byte_of(self.first + self.count / 2) {
            prefetch_line(byte);
        }
    }

    #[inline(always)]
    fn answer(&self) -> usize {
        debug_assert_eq!(self.count, 1);
        self.first + usize::from(self.has_started(self.first))
    }
}

/// Buffers that last from one block to the next.
pub(crate) struct BlockSearch<'a> {
    /// Whether the caller has a use for [`NodeMatches::Rows`].
    finds_rows: bool,
    matches: Vec<NodeMatches<'a>>,
    ends: Vec<StartSearch<'a>>,
    starts: Vec<StartSearch<'a>>,
}

impl<'a> BlockSearch<'a> {
    pub fn new(finds_rows: bool) -> Self {
        Self {
            finds_rows,
            matches: Vec::with_capacity(BLOCK),
            ends: Vec::with_capacity(BLOCK),
            starts: Vec::new(),
        }
    }

    /// The matches of each of `ids`, which are at most [`BLOCK`]. `when_of` gives the query for a place in `ids`.
    #[inline]
    pub fn find(
        &mut self,
        batch: &Batch<'a>,
        direction: Direction,
        ids: &[u64],
        when_of: impl Fn(usize) -> Option<When>,
    ) -> &[NodeMatches<'a>] {
        debug_assert!(ids.len() <= BLOCK);
        let Self { finds_rows, matches, ends, starts } = self;
        matches.clear();
        ends.clear();
        starts.clear();
        let found = locate(batch.graph, ids.iter().copied());
        for (slot, node) in found[..ids.len()].iter().enumerate() {
            let (Some(node), Some(when)) = (*node, when_of(slot)) else {
                matches.push(NodeMatches::None);
                continue;
            };
            let table = &direction.list(node.segment).table;
            if !(*finds_rows && batch.asks_only_for_creation(table, when)) {
                matches.push(NodeMatches::Query(node, when));
                continue;
            }
            let rows = direction.rows(&node);
            if !rows.is_empty() {
                let latest_start = time_to_cell(when.last);
                let end = StartSearch { table, first: rows.start, count: rows.len(), latest_start, slot };
                end.prefetch_middle();
                ends.push(end);
                if let Some(too_early) = when.created_from.checked_sub(1) {
                    starts.push(StartSearch { latest_start: time_to_cell(too_early), ..end });
                }
            }
            matches.push(NodeMatches::Rows(node, rows));
        }

        finish_together(ends, matches, |rows, end| rows.end = end);
        finish_together(starts, matches, |rows, start| rows.start = start.min(rows.end));
        matches
    }
}

impl Batch<'_> {
    #[inline(always)]
    fn asks_only_for_creation(&self, table: &Table<{ edge::COLUMNS }>, when: When) -> bool {
        let has_wanted_type = table.constant(edge::TYPE).is_some_and(|only| self.types.contains(only as u32));
        let ignores_ends = when.first == i64::MIN && when.rule == Rule::Any;
        has_wanted_type && ignores_ends && !when.require_active && self.excluded.is_empty()
    }
}

/// Takes one step of every search after another, and lets `apply` put each answer into its node's rows.
#[inline(always)]
fn finish_together(
    searches: &mut [StartSearch<'_>],
    matches: &mut [NodeMatches<'_>],
    apply: impl Fn(&mut Range<usize>, usize),
) {
    let mut unfinished = [0u8; BLOCK];
    for (index, entry) in (0..).zip(&mut unfinished) {
        *entry = index;
    }
    let mut count = searches.len();
    while count > 0 {
        let mut kept = 0;
        for at in 0..count {
            let index = unfinished[at % BLOCK];
            let search = &mut searches[usize::from(index)];
            search.halve();
            // Without a branch, since where a search ends cannot be predicted.
            unfinished[kept % BLOCK] = index;
            kept += usize::from(search.count > 1);
        }
        count = kept;
    }
    for search in searches {
        if let NodeMatches::Rows(_, rows) = &mut matches[search.slot] {
            apply(rows, search.answer());
        }
    }
}
