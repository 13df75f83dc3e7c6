//! Tables that are stored by column: Parquet files, Arrow IPC files and frames.
//!
//! Each is read into the same [`RowBatch`], so the same rows give the same cells from any of them.

mod arrow;
mod batch;
mod column;
mod guard;
mod meaning;
mod parquet;
mod period;

pub(crate) use batch::RowBatch;
#[cfg(feature = "cli")]
pub(crate) use guard::is_guarding;
pub(crate) use parquet::FooterCache;

use super::value::Cell;
use super::{DeclaredColumn, SAMPLED_ROWS, SampledRows};
use crate::Result;
use crate::budget::Budget;
use crate::input::{Columnar, Source};
use crate::spill::SpillFile;
use arrow::ArrowReader;
use column::ColumnBatch;
use meaning::Meaning;
use parquet::GroupReader;

/// Rows are read this many at a time at first, since one may be long.
const FIRST_BATCH_ROWS: usize = 16;

/// Rows that can be read with no knowledge of the rest: a row group of Parquet, or all of an Arrow table.
pub(crate) struct RowGroup {
    pub first_row: u64,
    pub disk_bytes: u64,
}

fn is_parquet(source: &Source) -> bool {
    source.columnar == Some(Columnar::Parquet)
}

pub(crate) fn row_groups(source: &Source, cache: &FooterCache) -> Result<Vec<RowGroup>> {
    if is_parquet(source) {
        parquet::row_groups(source, cache)
    } else {
        Ok(vec![RowGroup { first_row: 0, disk_bytes: source.bytes }])
    }
}

pub(crate) fn columns(source: &Source) -> Result<Vec<DeclaredColumn>> {
    if is_parquet(source) { parquet::columns(source) } else { arrow::columns(source) }
}

/// The first `count` rows, or all if there are fewer, in as many batches as the table has them in.
fn first_rows(source: &Source, wanted: &[bool], count: usize, budget: &Budget) -> Result<Vec<RowBatch>> {
    if is_parquet(source) {
        parquet::first_rows(source, wanted, count, budget)
    } else {
        arrow::first_rows(source, wanted, count)
    }
}

/// A few rows from the start, if there are any.
pub(crate) fn first_batch(source: &Source, wanted: &[bool], budget: &Budget) -> Result<Option<RowBatch>> {
    Ok(first_rows(source, wanted, FIRST_BATCH_ROWS, budget)?.into_iter().next())
}

/// The first rows, as delimited text would spell them. Only the `wanted` columns have cells.
pub(crate) fn sample(source: &Source, wanted: &[bool], budget: &Budget) -> Result<SampledRows> {
    let mut rows = Vec::new();
    for batch in first_rows(source, wanted, SAMPLED_ROWS, budget)? {
        for row in 0..batch.count {
            rows.push(batch.columns.iter().map(|column| sampled_text(column, row)).collect());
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

/// How many rows to read next for about `wanted_bytes`, if the last `rows` took `row_bytes` each.
fn next_batch_rows(rows: usize, row_bytes: usize, wanted_bytes: usize) -> usize {
    (wanted_bytes / row_bytes.max(1)).clamp(1, rows * 8)
}

/// Reads one [`RowGroup`], a batch at a time.
pub(crate) struct BatchReader(FormatReader);

enum FormatReader {
    Parquet(Box<GroupReader>),
    Arrow(Box<ArrowReader>),
}

impl BatchReader {
    /// Opens the group that starts at `row`. Columns whose pages do not fit in memory wait in `spill`.
    pub fn open(
        source: &Source,
        row: u64,
        wanted: &[bool],
        cache: &FooterCache,
        budget: &Budget,
        spill: SpillFile,
    ) -> Result<Self> {
        Ok(Self(if is_parquet(source) {
            FormatReader::Parquet(GroupReader::open(source, row, wanted, cache, budget, spill)?.into())
        } else {
            FormatReader::Arrow(ArrowReader::open(source, wanted, budget.chunk)?.counting_from(row).into())
        }))
    }

    pub fn next_row(&self) -> u64 {
        match &self.0 {
            FormatReader::Parquet(reader) => reader.next_row(),
            FormatReader::Arrow(reader) => reader.next_row(),
        }
    }

    /// Refills `batch`, which then has to be [loaded](RowBatch::load). Returns the bytes on disk that it accounts
    /// for, or `None` at the end. It calls `before_growing` once if it needs more than a worker's share of memory.
    pub fn next(&mut self, batch: &mut RowBatch, before_growing: &mut dyn FnMut()) -> Result<Option<u64>> {
        match &mut self.0 {
            FormatReader::Parquet(reader) => reader.next(batch, before_growing),
            FormatReader::Arrow(reader) => reader.next(batch),
        }
    }
}
