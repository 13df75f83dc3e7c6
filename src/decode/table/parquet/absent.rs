//! Stands in for the Parquet reader in a build without it, and refuses every such file.

use crate::budget::Budget;
use crate::decode::table::mapping::{Mapping, Sample, Subject};
use crate::decode::table::value::{Cell, Cells};
use crate::input::Source;
use crate::{Error, Options, Result};

#[derive(Debug, Default)]
pub(crate) struct Rows {}

/// There are no rows and no readers, so neither type has a value.
pub(crate) enum Row {}
pub(crate) enum GroupReader {}

impl Rows {
    pub(crate) fn iter(&self) -> impl Iterator<Item = Row> {
        std::iter::empty()
    }
}

impl Cells for Row {
    fn count(&self) -> usize {
        match *self {}
    }

    fn cell(&self, _: usize) -> Cell<'_> {
        match *self {}
    }
}

impl GroupReader {
    pub fn open(source: &Source, _: u64, _: &[bool], _: &Budget) -> Result<Self> {
        Err(refusal(source))
    }

    pub fn position(&self) -> u64 {
        match *self {}
    }

    pub fn next(&mut self, _: &mut Rows) -> Result<Option<u64>> {
        match *self {}
    }
}

pub(crate) fn row_groups(source: &Source) -> Result<Vec<(u64, u64)>> {
    Err(refusal(source))
}

pub(crate) fn examine(
    source: &Source,
    _: Subject,
    _: &Options,
    _: &Budget,
) -> Result<(Mapping, Sample, Rows)> {
    Err(refusal(source))
}

fn refusal(source: &Source) -> Error {
    Error::input(
        format_args!("{} is a Parquet file, and this build cannot read those", source.name),
        "install chronoshard with its default features, or save the table as CSV",
    )
}
