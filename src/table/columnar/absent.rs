//! Stands in for the readers of Parquet and Arrow in a build without them, and refuses every such file.

use crate::budget::Budget;
use crate::input::Source;
use crate::spill::SpillFile;
use crate::table::value::Cell;
use crate::table::{Cells, DeclaredColumn, SampledRows};
use crate::{Error, Result};

#[derive(Debug, Default)]
pub(crate) struct RowBatch {}

#[derive(Debug, Default)]
pub(crate) struct FooterCache {}

/// There are no rows and no readers, so neither type has a value.
pub(crate) enum BatchRow {}
pub(crate) enum BatchReader {}

pub(crate) struct RowGroup {
    pub first_row: u64,
    pub disk_bytes: u64,
}

impl RowBatch {
    pub fn load(&mut self) -> Result<()> {
        Ok(())
    }

    pub fn get(&self, _: usize) -> Option<BatchRow> {
        None
    }

    pub fn naturals(&self, _: usize) -> Option<&[u64]> {
        None
    }
}

impl Cells for BatchRow {
    fn count(&self) -> usize {
        match *self {}
    }

    fn cell(&self, _: usize) -> Cell<'_> {
        match *self {}
    }
}

impl BatchReader {
    pub fn open(
        source: &Source,
        _: u64,
        _: &[bool],
        _: &FooterCache,
        _: &Budget,
        _: SpillFile,
    ) -> Result<Self> {
        Err(refusal(source))
    }

    pub fn next_row(&self) -> u64 {
        match *self {}
    }

    pub fn next(&mut self, _: &mut RowBatch, _: &mut dyn FnMut()) -> Result<Option<u64>> {
        match *self {}
    }
}

pub(crate) fn row_groups(source: &Source, _: &FooterCache) -> Result<Vec<RowGroup>> {
    Err(refusal(source))
}

pub(crate) fn columns(source: &Source) -> Result<Vec<DeclaredColumn>> {
    Err(refusal(source))
}

pub(crate) fn first_batch(source: &Source, _: &[bool], _: &Budget) -> Result<Option<RowBatch>> {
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
        format_args!("{} is a Parquet or Arrow file, and this build cannot read those", source.name),
        "install chronoshard with its default features, or save the table as CSV",
    )
}
