//! Tables in Parquet. Each row group is a span, and is read a batch of rows at a time.

mod arrow_types;
mod column;
mod footer;
mod guard;
mod meaning;
mod period;

#[cfg(feature = "cli")]
pub(crate) use guard::is_guarding;

use super::value::Cell;
use super::{Cells, DeclaredColumn, SAMPLED_ROWS, SampledRows};
use crate::Result;
use crate::budget::Budget;
use crate::input::Source;
use crate::mutex::lock;
use column::{ColumnBatch, ColumnPages};
use footer::ParquetFooter;
use guard::{damage, guarded};
use meaning::Meaning;
use std::ops::Range;
use std::sync::{Arc, Mutex};

/// Rows are read this many at a time at first, since one may be long.
const FIRST_BATCH_ROWS: usize = 16;

/// A batch of rows, by column.
#[derive(Debug, Default)]
pub(crate) struct RowBatch {
    count: usize,
    columns: Vec<ColumnBatch>,
    has_gaps: bool,
}

pub(crate) struct ParquetRow<'a> {
    batch: &'a RowBatch,
    index: usize,
}

impl RowBatch {
    #[inline]
    pub fn get(&self, index: usize) -> Option<ParquetRow<'_>> {
        if index < self.count { Some(ParquetRow { batch: self, index }) } else { None }
    }
}

impl Cells for ParquetRow<'_> {
    fn count(&self) -> usize {
        self.batch.columns.len()
    }

    #[inline(always)]
    fn cell(&self, column: usize) -> Cell<'_> {
        self.batch.columns.get(column).map_or(Cell::Empty, |column| column.cell(self.index))
    }

    #[inline]
    fn list_with_gap(&self) -> Option<usize> {
        if !self.batch.has_gaps {
            return None;
        }
        self.batch.columns.iter().position(|column| column.rows_with_gaps.binary_search(&self.index).is_ok())
    }
}

pub(crate) struct RowGroup {
    pub first_row: u64,
    pub disk_bytes: u64,
}

/// The footer that was read last. A footer grows with the row groups, so it must not be read again for each.
#[derive(Debug, Default)]
pub(crate) struct FooterCache(Mutex<Option<Arc<ParquetFooter>>>);

impl FooterCache {
    fn footer_of(&self, source: &Source) -> Result<Arc<ParquetFooter>> {
        if let Some(footer) = lock(&self.0).as_ref().filter(|footer| footer.source.path == source.path) {
            return Ok(Arc::clone(footer));
        }
        let footer = Arc::new(ParquetFooter::read(source)?);
        *lock(&self.0) = Some(Arc::clone(&footer));
        Ok(footer)
    }
}

/// The row groups that have any rows.
pub(crate) fn row_groups(source: &Source, cache: &FooterCache) -> Result<Vec<RowGroup>> {
    let footer = cache.footer_of(source)?;
    let filled = footer.groups.iter().enumerate().filter(|(_, rows)| !rows.is_empty());
    Ok(filled
        .map(|(index, rows)| RowGroup { first_row: rows.start, disk_bytes: footer.disk_bytes(index) })
        .collect())
}

pub(crate) fn columns(source: &Source) -> Result<Vec<DeclaredColumn>> {
    ParquetFooter::read(source)?.columns()
}

/// The first rows, as delimited text would spell them. Only the `wanted` columns have cells.
pub(crate) fn sample(source: &Source, wanted: &[bool], budget: &Budget) -> Result<SampledRows> {
    let footer = ParquetFooter::read(source)?;
    let mut rows = Vec::new();
    let mut batch = RowBatch::default();
    for group in (0..footer.groups.len()).filter(|&group| !footer.groups[group].is_empty()) {
        GroupReader::of(&footer, group, wanted, budget)?.read(&mut batch, SAMPLED_ROWS - rows.len())?;
        for row in 0..batch.count {
            rows.push(batch.columns.iter().map(|column| sampled_text(column, row)).collect());
        }
        if rows.len() == SAMPLED_ROWS {
            break;
        }
    }
    Ok(rows)
}

fn sampled_text(column: &ColumnBatch, row: usize) -> Vec<u8> {
    /// Enough of a vector to show what it is.
    const SHOWN_ELEMENTS: usize = 8;

    match (column.meaning, column.cell(row)) {
        (_, Cell::Vector(element, numbers)) => {
            Cell::Vector(element, &numbers[..numbers.len().min(SHOWN_ELEMENTS)]).to_text()
        }
        (Meaning::TimeOfDay(_), Cell::Elapsed(since_midnight)) => {
            let date = since_midnight.seconds().to_string();
            date.split_once('T').map_or(date.as_str(), |(_, time)| time).trim_end_matches('Z').into()
        }
        (_, cell) => cell.to_text(),
    }
}

/// Reads one row group.
pub(crate) struct GroupReader {
    source: Source,
    columns: Vec<Option<ColumnPages>>,
    unread_rows: Range<u64>,
    /// The unread rows' share of the group's size on disk.
    unread_bytes: u64,
    batch_rows: usize,
    batch_bytes: usize,
}

impl GroupReader {
    /// Opens the row group that starts at `row`.
    pub fn open(
        source: &Source,
        row: u64,
        wanted: &[bool],
        cache: &FooterCache,
        budget: &Budget,
    ) -> Result<Self> {
        let footer = cache.footer_of(source)?;
        let group = footer.groups.partition_point(|rows| rows.end <= row);
        if group == footer.groups.len() {
            return guarded(source, || Err(damage("a row group's position")));
        }
        Self::of(&footer, group, wanted, budget)
    }

    fn of(footer: &ParquetFooter, group: usize, wanted: &[bool], budget: &Budget) -> Result<Self> {
        Ok(Self {
            source: footer.source.clone(),
            columns: footer.open_columns(group, wanted)?,
            unread_rows: footer.groups[group].clone(),
            unread_bytes: footer.disk_bytes(group),
            batch_rows: FIRST_BATCH_ROWS,
            batch_bytes: budget.chunk,
        })
    }

    pub fn next_row(&self) -> u64 {
        self.unread_rows.start
    }

    /// Refills `batch` and returns the bytes on disk that it accounts for, or `None` at the end.
    pub fn next(&mut self, batch: &mut RowBatch) -> Result<Option<u64>> {
        let unread = self.unread_rows.end - self.unread_rows.start;
        if unread == 0 {
            return Ok(None);
        }
        self.read(batch, self.batch_rows)?;
        let row_bytes = batch.columns.iter().map(ColumnBatch::bytes).sum::<usize>().div_ceil(batch.count);
        self.batch_rows = (self.batch_bytes / row_bytes.max(1)).clamp(1, self.batch_rows * 8);
        let share = (u128::from(self.unread_bytes) * batch.count as u128 / u128::from(unread)) as u64;
        self.unread_bytes -= share;
        Ok(Some(share))
    }

    fn read(&mut self, batch: &mut RowBatch, most: usize) -> Result<()> {
        let Range { start, end } = self.unread_rows;
        batch.count = (end - start).min(most as u64) as usize;
        batch.columns.resize_with(self.columns.len(), ColumnBatch::default);
        // After a failure the columns are out of step, so nothing more may be read.
        self.unread_rows.start = end;
        guarded(&self.source, || {
            for (pages, column) in self.columns.iter_mut().zip(&mut batch.columns) {
                column.clear();
                if let Some(pages) = pages {
                    pages.read(batch.count, column)?;
                }
            }
            Ok(())
        })?;
        batch.has_gaps = batch.columns.iter().any(|column| !column.rows_with_gaps.is_empty());
        self.unread_rows.start = start + batch.count as u64;
        Ok(())
    }
}
