//! Finds an input order that gives a stored graph's ties as it has them.
//!
//! Edges with one type and start at one node are a *tie*, and lie in input order. That order is not stored, but each
//! edge is in a tie at either end, and those ties came from one order. So the edges can be *replayed*: an edge is
//! next once it heads what is left of both its ties. Only in-edges that tie need that, with whatever they wait for.
//! The rest follow in the order of the out-edges. A graph with the event index has the order in its ids.

use super::reader::{GraphReader, GraphSource};
use crate::budget::Budget;
use crate::{Error, Result};
use chronoshard_reader::format::{EdgeLink, edge};
use chronoshard_reader::raw::{EdgeTable, RawGraph, RawSegment, in_rows, out_rows};
use std::ops::Range;

/// The most ties that wait for one another. Those that are dropped to keep to it are found again.
const MOST_WAITING: usize = if cfg!(test) { 4 } else { 1 << 16 };

/// What reading one place of a mapped file makes resident, since the system maps the pages around it too.
const RESIDENT_PER_PLACE: usize = 64 << 10;

/// A slot, a node and a few rows.
const PLACES_PER_TIE: usize = 4;

/// Its spell and its bytes.
const PLACES_PER_VALUE: usize = 2;

/// In a search through a whole table, pages are released after this many rows.
const ROWS_BETWEEN_RELEASES: usize = 1 << 18;

const WORD_BITS: usize = u64::BITS as usize;

/// Some rows of one table of each segment, as bits. A segment with none takes no room.
pub(super) struct RowSets(Vec<Vec<u64>>);

#[derive(Clone, Copy)]
pub(super) struct RowSet<'a>(&'a [u64]);

impl RowSet<'_> {
    #[inline]
    pub fn contains(self, row: usize) -> bool {
        self.0.get(row / WORD_BITS).is_some_and(|word| word >> (row % WORD_BITS) & 1 == 1)
    }
}

impl RowSets {
    pub fn new(segments: usize) -> Self {
        Self(vec![Vec::new(); segments])
    }

    pub fn set_segment(&mut self, segment: usize, words: Vec<u64>) {
        self.0[segment] = words;
    }

    pub fn of_segment(&self, segment: usize) -> RowSet<'_> {
        RowSet(&self.0[segment])
    }

    pub fn count(&self, segment: usize) -> usize {
        self.0[segment].iter().map(|word| word.count_ones() as usize).sum()
    }

    fn remove(&mut self, segment: usize, row: usize) {
        if let Some(word) = self.0[segment].get_mut(row / WORD_BITS) {
            *word &= !(1 << (row % WORD_BITS));
        }
    }
}

fn insert(words: &mut Vec<u64>, table: &EdgeTable, row: usize) {
    words.resize(table.rows().div_ceil(WORD_BITS), 0);
    words[row / WORD_BITS] |= 1 << (row % WORD_BITS);
}

/// The rows of the segment's in-edges that tie with another, for a [`RowSets`].
pub(super) fn find(source: &GraphSource<'_>, segment: RawSegment<'_>) -> Vec<u64> {
    let table = segment.in_edges();
    let release_pages = || {
        if source.resident_limit.is_some() {
            segment.release_pages();
        }
    };
    let mut tied = Vec::new();
    for node in segment.nodes() {
        let rows = in_rows(&node);
        let mut previous_start = table.get(rows.start, edge::START);
        for row in rows.start + 1..rows.end {
            let start = table.get(row, edge::START);
            if start == previous_start && table.get(row, edge::TYPE) == table.get(row - 1, edge::TYPE) {
                insert(&mut tied, table, row - 1);
                insert(&mut tied, table, row);
            }
            previous_start = start;
            if row % ROWS_BETWEEN_RELEASES == 0 {
                release_pages();
            }
        }
    }
    release_pages();
    tied
}

/// A replay takes a bit for each row of out-edges and of in-edges.
pub(super) fn check_memory(source: &GraphSource<'_>, budget: &Budget) -> Result<()> {
    let metadata = source.graph.metadata();
    let bytes = metadata.edges / 8 * if metadata.directed { 2 } else { 3 };
    if bytes <= budget.ties as u64 {
        return Ok(());
    }
    Err(Error::input(
        format_args!(
            "keeping the order of the ties in {} takes more than a quarter of --memory",
            source.graph.name
        ),
        format_args!("raise --memory to {}M", (bytes * 4).div_ceil(1 << 20)),
    ))
}

#[derive(Clone, Copy, PartialEq)]
enum List {
    Out,
    /// In an undirected graph it has all of a node's edges.
    In,
}

/// The cells that the edges of a tie share.
#[derive(Clone, Copy)]
struct TieKey {
    kind: u64,
    start: u64,
}

struct Tie<'g> {
    list: List,
    segment: RawSegment<'g>,
    node: u64,
    rows: Range<usize>,
    /// The first row that has not been replayed; the end of `rows` if there is none.
    head: usize,
}

impl Tie<'_> {
    fn cell(&self, row: usize, column: usize) -> u64 {
        let table = if self.list == List::Out { self.segment.out_edges() } else { self.segment.in_edges() };
        table.get(row, column)
    }

    fn next_neighbor(&self) -> u64 {
        self.cell(self.head, edge::NEIGHBOR)
    }
}

/// A row of out-edges.
struct OutRow<'g> {
    segment: RawSegment<'g>,
    src: u64,
    row: usize,
    /// Its place in its tie, if it may be replayed out of turn; else 0.
    rank: usize,
}

pub(super) struct Replay<'g> {
    source: &'g GraphSource<'g>,
    graph: RawGraph<'g>,
    /// The in-edges that tie and have not been replayed.
    pending: RowSets,
    /// The out-edges that have been.
    replayed: RowSets,
    replayed_count: u64,
    /// Since the graph's pages were last released.
    places_read: usize,
    /// The head of each waits for edges of the next.
    waiting: Vec<Tie<'g>>,
}

impl<'g> Replay<'g> {
    pub fn new(source: &'g GraphSource<'g>, tied: RowSets) -> Self {
        let graph = source.graph.raw();
        let replayed = RowSets::new(graph.segment_count());
        Self {
            source,
            graph,
            pending: tied,
            replayed,
            replayed_count: 0,
            places_read: 0,
            waiting: Vec::new(),
        }
    }

    /// Adds the edges to `reader`, numbered from 0. Returns their rows among the out-edges, and their count.
    pub fn run(mut self, reader: &mut GraphReader<'_>) -> Result<(RowSets, u64)> {
        for index in 0..self.graph.segment_count() {
            let segment = self.graph.segment(index);
            for word in 0..self.pending.0[index].len() {
                while let bits @ 1.. = self.pending.0[index][word] {
                    let row = word * WORD_BITS + bits.trailing_zeros() as usize;
                    let table = segment.in_edges();
                    let key = TieKey { kind: table.get(row, edge::TYPE), start: table.get(row, edge::START) };
                    let tie = self.find_tie(List::In, segment.node_of_in_row(row).id(), key)?;
                    if tie.head != row || tie.rows.len() < 2 {
                        return Err(self.disagreement());
                    }
                    self.replay_towards(tie, key, reader)?;
                }
            }
        }
        Ok((self.replayed, self.replayed_count))
    }

    /// Replays the head of `first`, or at least some of the edges that it waits for.
    fn replay_towards(&mut self, first: Tie<'g>, key: TieKey, reader: &mut GraphReader<'_>) -> Result<()> {
        let is_directed = self.source.graph.metadata().directed;
        let mut fruitless_steps = 0;
        self.waiting.push(first);
        while let Some(tie) = self.waiting.pop() {
            let other_list = if is_directed && tie.list == List::In { List::Out } else { List::In };
            let other = self.find_tie(other_list, tie.next_neighbor(), key)?;
            // Only ties that wait in a circle can take more steps than there are edges.
            if other.head == other.rows.end || fruitless_steps > self.source.graph.metadata().edges {
                return Err(self.disagreement());
            }
            if other.next_neighbor() == tie.node {
                self.replay_head(&tie, &other, key, reader)?;
                fruitless_steps = 0;
                continue;
            }
            if self.waiting.len() >= MOST_WAITING {
                self.waiting.drain(..MOST_WAITING / 2);
                reader.context.check_interrupt()?;
            }
            self.waiting.extend([tie, other]);
            fruitless_steps += 1;
        }
        Ok(())
    }

    /// Replays the edge that heads both ties.
    fn replay_head(
        &mut self,
        a: &Tie<'g>,
        b: &Tie<'g>,
        key: TieKey,
        reader: &mut GraphReader<'_>,
    ) -> Result<()> {
        let OutRow { segment, src, row, rank } = match [a, b].into_iter().find(|tie| tie.list == List::Out) {
            Some(out) => OutRow { segment: out.segment, src: out.node, row: out.head, rank: 0 },
            None => self.out_row_of_undirected(a, b, key)?,
        };
        if row >= segment.out_edges().rows() || self.replayed.of_segment(segment.index).contains(row) {
            return Err(self.disagreement());
        }
        insert(&mut self.replayed.0[segment.index], segment.out_edges(), row);
        for tie in [a, b].into_iter().filter(|tie| tie.list == List::In) {
            self.pending.remove(tie.segment.index, tie.head);
        }
        self.make_room_to_read(PLACES_PER_VALUE * self.source.graph.metadata().edge_features.len());
        reader.add_edge(segment, src, row, self.source.with_rank(self.replayed_count, rank))?;
        self.replayed_count += 1;
        Ok(())
    }

    /// Either end may be the source. Without a link to say which, it is the one whose next out-edge fits. If both
    /// do, the two edges differ in nothing else, and a wrong choice only takes one of them out of its turn among the
    /// out-edges, which its rank makes up for.
    fn out_row_of_undirected(&mut self, a: &Tie<'g>, b: &Tie<'g>, key: TieKey) -> Result<OutRow<'g>> {
        if !self.source.graph.metadata().edge_features.is_empty() {
            let link = EdgeLink::from_cell(a.cell(a.head, edge::LINK));
            let source = if link.is_listed_by_source { a } else { b };
            return Ok(OutRow {
                segment: source.segment,
                src: source.node,
                row: link.out_row as usize,
                rank: 0,
            });
        }
        let (low, high) = (a.node.min(b.node), a.node.max(b.node));
        let candidates =
            [(self.find_tie(List::Out, low, key)?, high), (self.find_tie(List::Out, high, key)?, low)];
        let fits = |out: &Tie<'_>, dst, row: &usize| {
            out.rows.contains(row)
                && !self.replayed.of_segment(out.segment.index).contains(*row)
                && out.cell(*row, edge::NEIGHBOR) == dst
                && [edge::DURATION, edge::WEIGHT]
                    .iter()
                    .all(|&column| out.cell(*row, column) == a.cell(a.head, column))
        };
        for distance in 0..candidates[0].0.rows.len().max(candidates[1].0.rows.len()) {
            for (out, dst) in &candidates {
                let nearest = [out.head.wrapping_sub(distance + 1), out.head + distance];
                if let Some(row) = nearest.into_iter().find(|row| fits(out, *dst, row)) {
                    return Ok(OutRow {
                        segment: out.segment,
                        src: out.node,
                        row,
                        rank: row - out.rows.start,
                    });
                }
            }
        }
        Err(self.disagreement())
    }

    fn find_tie(&mut self, list: List, id: u64, key: TieKey) -> Result<Tie<'g>> {
        self.make_room_to_read(PLACES_PER_TIE);
        let segment = self.graph.segment_of(id);
        let node = self.graph.0.node(id).ok_or_else(|| self.disagreement())?;
        let (table, rows) = match list {
            List::Out => (segment.out_edges(), out_rows(&node)),
            List::In => (segment.in_edges(), in_rows(&node)),
        };
        let rows = rows_with(table, rows, edge::TYPE, key.kind);
        let rows = rows_with(table, rows, edge::START, key.start);
        let head = match list {
            List::Out => {
                first_row(rows.clone(), |row| !self.replayed.of_segment(segment.index).contains(row))
            }
            // A row that ties with none is come to only once, from the other end of its edge.
            List::In if rows.len() == 1 => rows.start,
            List::In => first_row(rows.clone(), |row| self.pending.of_segment(segment.index).contains(row)),
        };
        Ok(Tie { list, segment, node: id, rows, head })
    }

    fn make_room_to_read(&mut self, places: usize) {
        self.places_read += places;
        if self.source.resident_limit.is_some_and(|limit| self.places_read * RESIDENT_PER_PLACE > limit) {
            self.graph.release_pages();
            self.places_read = places;
        }
    }

    fn disagreement(&self) -> Error {
        self.source.corrupt("its in-edges do not match its out-edges")
    }
}

/// Those of `rows`, which are sorted by `column`, that have `wanted` there.
fn rows_with(table: &EdgeTable, rows: Range<usize>, column: usize, wanted: u64) -> Range<usize> {
    if table.constant(column) == Some(wanted) {
        return rows;
    }
    let start = table.partition_point(rows.clone(), column, |cell| cell < wanted);
    start..table.partition_point(start..rows.end, column, |cell| cell <= wanted)
}

/// The first of `rows` that `is_late`, or else their end. The late ones must come last.
fn first_row(mut rows: Range<usize>, is_late: impl Fn(usize) -> bool) -> usize {
    while !rows.is_empty() {
        let middle = rows.start.midpoint(rows.end);
        if is_late(middle) {
            rows.end = middle;
        } else {
            rows.start = middle + 1;
        }
    }
    rows.start
}
