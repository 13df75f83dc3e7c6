//! Reads one row group, within the memory budget.
//!
//! An open column holds its dictionary and a page. Columns stay open for as long as those fit in the worker's
//! share, and the rest are [parked](super::parked), one after another.

use super::FooterCache;
use super::footer::ParquetFooter;
use super::page_sizes::ColumnMemory;
use super::pages::ColumnPages;
use super::parked::ParkedColumn;
use crate::budget::Budget;
use crate::input::Source;
use crate::spill::SpillFile;
use crate::store::OpenFile;
use crate::table::columnar::guard::{damage, damaged, guarded};
use crate::table::columnar::{FIRST_BATCH_ROWS, RowBatch, next_batch_rows};
use crate::{Error, Result};
use parquet::file::serialized_reader::SerializedPageReader;
use std::ops::Range;
use std::sync::Arc;

/// A larger block of a parked column would save no time.
const LARGEST_BLOCK: usize = 64 << 10;

/// The columns of one row group, none of which is open yet.
pub(super) struct GroupColumns {
    footer: Arc<ParquetFooter>,
    group: usize,
    file: Arc<OpenFile>,
    /// What each column needs; `None` if it is not wanted or cannot be read.
    pub memory: Vec<Option<ColumnMemory>>,
}

impl GroupColumns {
    /// Columns past the end of `wanted` are wanted. Fails if one cannot be read even by itself.
    pub fn new(footer: Arc<ParquetFooter>, group: usize, wanted: &[bool], budget: &Budget) -> Result<Self> {
        let source = &footer.source;
        let file = Arc::new(source.open_file().map_err(|error| source.failure(error))?);
        let rows = (footer.groups[group].end - footer.groups[group].start) as usize;
        let chunks = footer.chunks(group);
        let memory = guarded(source, || {
            let mut memory = vec![None; chunks.len()];
            for (index, chunk) in chunks.iter().enumerate() {
                if footer.meaning(index).is_ok() && wanted.get(index) != Some(&false) {
                    let (start, length) = chunk.byte_range();
                    if start.saturating_add(length) > source.bytes {
                        return Err(damage("a column's position"));
                    }
                    memory[index] = Some(ColumnMemory::at_most(chunk));
                }
            }
            let bound = memory.iter().flatten().map(|column| column.peak).fold(0, usize::saturating_add);
            if bound > budget.pages {
                for (column, chunk) in memory.iter_mut().zip(chunks).filter(|(column, _)| column.is_some()) {
                    *column = Some(ColumnMemory::measure(&file, chunk, rows)?);
                }
            }
            Ok(memory)
        })?;
        let columns = Self { footer, group, file, memory };
        columns.refuse_pages_past(budget)?;
        Ok(columns)
    }

    /// One worker at a time may take half of the memory, since nothing is sorted while input is read.
    fn refuse_pages_past(&self, budget: &Budget) -> Result<()> {
        let peaks = self.memory.iter().map(|column| column.map_or(0, |column| column.peak));
        match peaks.enumerate().max_by_key(|&(_, peak)| peak) {
            Some((index, peak)) if peak > budget.total / 2 => Err(Error::input(
                format_args!(
                    "the pages of the column `{}` of {} do not fit in memory",
                    self.footer.name(index),
                    self.footer.source.name
                ),
                format_args!(
                    "give --memory {}M or more, or write the file with smaller pages or row groups",
                    (2 * peak).div_ceil(1 << 20)
                ),
            )),
            _ => Ok(()),
        }
    }

    pub fn rows(&self) -> usize {
        let rows = &self.footer.groups[self.group];
        (rows.end - rows.start) as usize
    }

    /// `None` if the column is not to be read.
    pub fn open(&self, index: usize) -> Result<Option<ColumnPages>> {
        let (Some(_), Ok(meaning)) = (self.memory[index], self.footer.meaning(index)) else {
            return Ok(None);
        };
        let chunk = &self.footer.chunks(self.group)[index];
        guarded(&self.footer.source, || {
            let pages = SerializedPageReader::new(Arc::clone(&self.file), chunk, self.rows(), None)?;
            Ok(Some(ColumnPages::new(chunk.column_descr_ptr(), meaning, Box::new(pages))))
        })
    }
}

enum ColumnFeed {
    Unread,
    Open(Box<ColumnPages>),
    Parked(ParkedColumn),
}

pub(in crate::table::columnar) struct GroupReader {
    columns: GroupColumns,
    /// Empty until the first batch is read.
    feeds: Vec<ColumnFeed>,
    spill: SpillFile,
    budget: Budget,
    unread_rows: Range<u64>,
    /// The unread rows' share of the group's size on disk.
    unread_bytes: u64,
    batch_rows: usize,
}

impl GroupReader {
    /// Opens the row group that starts at `row`.
    pub fn open(
        source: &Source,
        row: u64,
        wanted: &[bool],
        cache: &FooterCache,
        budget: &Budget,
        spill: SpillFile,
    ) -> Result<Self> {
        let footer = cache.footer_of(source)?;
        let group = footer.groups.partition_point(|rows| rows.end <= row);
        if group == footer.groups.len() {
            return Err(damaged(source, damage("a row group's position")));
        }
        Ok(Self {
            unread_rows: footer.groups[group].clone(),
            unread_bytes: footer.disk_bytes(group),
            columns: GroupColumns::new(footer, group, wanted, budget)?,
            feeds: Vec::new(),
            spill,
            budget: *budget,
            batch_rows: FIRST_BATCH_ROWS,
        })
    }

    pub fn next_row(&self) -> u64 {
        self.unread_rows.start
    }

    /// Refills `batch` and returns the bytes on disk that it accounts for, or `None` at the end.
    pub fn next(&mut self, batch: &mut RowBatch, before_growing: &mut dyn FnMut()) -> Result<Option<u64>> {
        let Range { start, end } = self.unread_rows;
        if start == end {
            return Ok(None);
        }
        // After a failure the columns are out of step, so nothing more may be read.
        self.unread_rows.start = end;
        if self.feeds.is_empty() {
            self.start_feeds(before_growing)?;
        }
        let rows = (end - start).min(self.batch_rows as u64) as usize;
        let source = &self.columns.footer.source;
        batch.refill(rows, self.feeds.len(), |index, column| match &mut self.feeds[index] {
            ColumnFeed::Unread => Ok(()),
            ColumnFeed::Open(pages) => guarded(source, || pages.read(rows, column)),
            ColumnFeed::Parked(parked) => parked.read(rows, column, &self.spill),
        })?;
        self.unread_rows.start = start + rows as u64;
        self.batch_rows = next_batch_rows(rows, batch.row_bytes(), self.budget.chunk);
        let share = (u128::from(self.unread_bytes) * rows as u128 / u128::from(end - start)) as u64;
        self.unread_bytes -= share;
        Ok(Some(share))
    }

    fn start_feeds(&mut self, before_growing: &mut dyn FnMut()) -> Result<()> {
        let columns = &self.columns;
        if columns.memory.iter().flatten().any(|column| column.peak > self.budget.pages) {
            before_growing();
        }
        let block_bytes = (self.budget.pages / 4 / columns.memory.len().max(1)).min(LARGEST_BLOCK);
        let mut room = self.budget.pages;
        for (index, memory) in columns.memory.iter().enumerate() {
            // Opening loads no page, so the columns that stay open take nothing while others are parked.
            self.feeds.push(match (columns.open(index)?, memory) {
                (Some(pages), Some(memory)) if memory.peak <= room => {
                    room -= memory.held;
                    ColumnFeed::Open(pages.into())
                }
                (Some(pages), _) => {
                    let source = &columns.footer.source;
                    ColumnFeed::Parked(ParkedColumn::park(
                        source,
                        pages,
                        columns.rows(),
                        block_bytes,
                        &self.spill,
                    )?)
                }
                (None, _) => ColumnFeed::Unread,
            });
        }
        Ok(())
    }
}
