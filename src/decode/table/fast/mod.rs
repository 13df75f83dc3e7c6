//! The fast path for tables of edges. It reads a row left to right, straight into a record.
//!
//! It takes only *plain* rows, which the general path would read the same way and say nothing about. It stops
//! at any other, good or bad, and leaves the batch as it was before that row.

mod cells;
mod columns;
mod row;
mod split;
mod text;

pub(super) use split::{PlainSplitter, SplitLine};

use super::keys::KeyBlock;
use super::parse::RowParser;
use crate::record::{DecodedBatch, InputPosition};
use crate::table::columnar::RowBatch;
use cells::{NaturalCells, TypedCells};
use columns::{EVENT_COLUMNS, PlainColumn};
use row::RowRules;
use text::TextCells;

pub(super) struct PlainRows<'a> {
    /// In the file's order.
    columns: Vec<PlainColumn>,
    rules: RowRules<'a>,
    keys: RowKeys,
}

/// The keys of the rows that have been read, and not yet looked up.
#[derive(Default)]
struct RowKeys {
    sources: KeyBlock,
    destinations: KeyBlock,
    scratch: Vec<u8>,
}

impl<'a> PlainRows<'a> {
    /// `None` if no row of the table could be plain.
    pub fn new(parser: &RowParser<'a>) -> Option<Self> {
        Some(Self { columns: columns::of(parser)?, rules: RowRules::new(parser), keys: RowKeys::default() })
    }

    /// Adds the lines from `text[at]` on for as long as they are plain, and returns where it stopped.
    pub fn add_lines(
        &mut self,
        text: &[u8],
        at: usize,
        start: InputPosition,
        batch: &mut DecodedBatch,
    ) -> usize {
        if self.columns == EVENT_COLUMNS && self.rules.is_instant {
            return add_events(self.rules, text, at, start, batch);
        }
        self.add_in_blocks(at, batch, |plain, at, most, batch| {
            add_any_lines(plain, text, at, most, start, batch)
        })
    }

    /// As [`PlainRows::add_lines`], from the row at `index` on.
    pub fn add_typed_rows(
        &mut self,
        rows: &RowBatch,
        index: usize,
        start: InputPosition,
        batch: &mut DecodedBatch,
    ) -> usize {
        let are_events = self.columns == EVENT_COLUMNS;
        // Asked only at the start of a batch, since asking reads the whole of each column.
        if are_events
            && index == 0
            && let [Some(src), Some(dst), Some(time)] = [0, 1, 2].map(|column| rows.naturals(column))
        {
            return add_natural_events(self.rules, [src, dst, time], start, batch);
        }
        self.add_in_blocks(index, batch, |plain, first, most, batch| {
            let rules = plain.rules;
            let mut index = first;
            while index - first < most
                && let Some(row) = rows.get(index)
                && let Some(mut cells) = TypedCells::new(&row)
            {
                let position = start.plus(index);
                let is_added = if are_events {
                    rules.add_event(&mut cells, position, &mut plain.keys, batch)
                } else {
                    rules.add(&plain.columns, &mut cells, position, &mut plain.keys, batch)
                };
                if !is_added {
                    break;
                }
                index += 1;
            }
            index
        })
    }

    /// `add` adds at most so many rows from some place on, and returns the place after them. Where ids are keys,
    /// they are looked up after each block of rows, so that the cache misses overlap.
    fn add_in_blocks(
        &mut self,
        mut at: usize,
        batch: &mut DecodedBatch,
        mut add: impl FnMut(&mut Self, usize, usize, &mut DecodedBatch) -> usize,
    ) -> usize {
        if !self.rules.dictionary.has_keys() {
            return add(self, at, usize::MAX, batch);
        }
        loop {
            self.keys.sources.clear();
            self.keys.destinations.clear();
            let first = batch.edges.rows.len();
            let block_start = at;
            let added = batch.attempt(|batch| {
                at = add(self, at, KeyBlock::FULL, batch);
                self.look_up_keys(batch, first).ok_or(())
            });
            if added.is_err() {
                return block_start;
            }
            if batch.edges.rows.len() - first < KeyBlock::FULL {
                return at;
            }
        }
    }

    /// Gives the edges from row `first` on their ends. A row that was given up may have left a key after theirs.
    fn look_up_keys(&self, batch: &mut DecodedBatch, first: usize) -> Option<()> {
        let dictionary = self.rules.dictionary;
        let sources = dictionary.ids_of_keys(&self.keys.sources, false)?;
        let destinations = dictionary.ids_of_keys(&self.keys.destinations, true)?;
        for (edge, (src, dst)) in batch.edges.rows[first..].iter_mut().zip(sources.zip(destinations)) {
            edge.node = src?;
            edge.other = dst?;
        }
        Some(())
    }
}

/// The commonest layout of all, spelled out so that the compiler can drop the columns.
#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn add_events(
    mut rules: RowRules<'_>,
    text: &[u8],
    mut at: usize,
    start: InputPosition,
    batch: &mut DecodedBatch,
) -> usize {
    rules.is_instant = true;
    let mut no_keys = RowKeys::default();
    loop {
        let mut cells = TextCells::new(&text[at..], rules.delimiter, EVENT_COLUMNS.len());
        if !rules.add_event(&mut cells, start.plus(at), &mut no_keys, batch) {
            return at;
        }
        at += cells.length_with_ending();
    }
}

/// The same from three columns of numbers that are known to be plain. Returns how many rows it added.
fn add_natural_events(
    rules: RowRules<'_>,
    [src, dst, time]: [&[u64]; 3],
    start: InputPosition,
    batch: &mut DecodedBatch,
) -> usize {
    let mut no_keys = RowKeys::default();
    for (index, ((&src, &dst), &time)) in src.iter().zip(dst).zip(time).enumerate() {
        if !rules.add_event(&mut NaturalCells(&[src, dst, time]), start.plus(index), &mut no_keys, batch) {
            return index;
        }
    }
    src.len()
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn add_any_lines(
    plain: &mut PlainRows<'_>,
    text: &[u8],
    mut at: usize,
    most: usize,
    start: InputPosition,
    batch: &mut DecodedBatch,
) -> usize {
    let rules = plain.rules;
    for _ in 0..most {
        let mut cells = TextCells::new(&text[at..], rules.delimiter, rules.width);
        let is_added = !rules.may_be_comment(&text[at..])
            && rules.add(&plain.columns, &mut cells, start.plus(at), &mut plain.keys, batch);
        if !is_added {
            break;
        }
        at += cells.length_with_ending();
    }
    at
}
