//! Tables in Parquet. Each row group is a span, and is read a batch of rows at a time.
//!
//! This uses the Parquet crate's readers of single columns, and not its reader of Arrow. That one fixes the rows
//! of a batch before their length is known, holds the pages of all columns at once, and wraps twelve-byte
//! timestamps that lie beyond the year 2262.

mod arrow_types;
mod footer;
mod group;
mod page_sizes;
mod pages;
mod parked;
mod types;

pub(super) use group::GroupReader;

use super::guard::guarded;
use super::{RowBatch, RowGroup};
use crate::Result;
use crate::budget::Budget;
use crate::input::Source;
use crate::mutex::lock;
use crate::table::DeclaredColumn;
use footer::ParquetFooter;
use group::GroupColumns;
use std::sync::{Arc, Mutex};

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
pub(super) fn row_groups(source: &Source, cache: &FooterCache) -> Result<Vec<RowGroup>> {
    let footer = cache.footer_of(source)?;
    let filled = footer.groups.iter().enumerate().filter(|(_, rows)| !rows.is_empty());
    Ok(filled
        .map(|(index, rows)| RowGroup { first_row: rows.start, disk_bytes: footer.disk_bytes(index) })
        .collect())
}

pub(super) fn columns(source: &Source) -> Result<Vec<DeclaredColumn>> {
    ParquetFooter::read(source)?.columns()
}

/// Only one column is open at a time, so this takes little memory however many there are.
pub(super) fn first_rows(
    source: &Source,
    wanted: &[bool],
    mut count: usize,
    budget: &Budget,
) -> Result<Vec<RowBatch>> {
    let footer = Arc::new(ParquetFooter::read(source)?);
    let mut batches = Vec::new();
    for group in (0..footer.groups.len()).filter(|&group| !footer.groups[group].is_empty()) {
        let columns = GroupColumns::new(Arc::clone(&footer), group, wanted, budget)?;
        let rows = count.min(columns.rows());
        let mut batch = RowBatch::default();
        batch.refill(rows, columns.memory.len(), |index, column| match columns.open(index)? {
            Some(mut pages) => guarded(source, || pages.read(rows, column)),
            None => Ok(()),
        })?;
        batches.push(batch);
        count -= rows;
        if count == 0 {
            break;
        }
    }
    Ok(batches)
}
