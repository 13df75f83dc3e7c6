//! Stands in for the Parquet reader in a build without it, and refuses every such file.

use crate::budget::Budget;
use crate::input::Source;
use crate::table::value::Cell;
use crate::table::{Cells, DeclaredColumn, SampledRows};
use crate::{Error, Result};

#[derive(Debug, Default)]
pub(crate) struct RowBatch {}

#[derive(Debug, Default)]
pub(crate) struct FooterCache {}

/// There are no rows and no readers, so neither type has a value.
pub(crate) enum ParquetRow {}
pub(crate) enum GroupReader {}

pub(crate) struct RowGroup {
    pub first_row: u64,
    pub disk_bytes: u64,
}

impl RowBatch {
    pub fn get(&self, _: usize) -> Option<ParquetRow> {
        None
    }
}

impl Cells for ParquetRow {
    fn count(&self) -> usize {
        match *self {}
    }

    fn cell(&self, _: usize) -> Cell<'_> {
        match *self {}
    }
}

impl GroupReader {
    pub fn open(source: &Source, _: u64, _: &[bool], _: &FooterCache, _: &Budget) -> Result<Self> {
        Err(refusal(source))
    }

    pub fn next_row(&self) -> u64 {
        match *self {}
    }

    pub fn next(&mut self, _: &mut RowBatch) -> Result<Option<u64>> {
        match *self {}
    }
}

pub(crate) fn row_groups(source: &Source, _: &FooterCache) -> Result<Vec<RowGroup>> {
    Err(refusal(source))
}

pub(crate) fn columns(source: &Source) -> Result<Vec<DeclaredColumn>> {
    Err(refusal(source))
}

pub(crate) fn sample(source: &Source, _: &[bool], _: &Budget) -> Result<SampledRows> {
    Err(refusal(source))
}

#[cfg(feature = "cli")]
pub(crate) fn is_guarding() -> bool {
    false
}

fn refusal(source: &Source) -> Error {
    Error::input(
        format_args!("{} is a Parquet file, and this build cannot read those", source.name),
        "install chronoshard with its default features, or save the table as CSV",
    )
}
