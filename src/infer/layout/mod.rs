//! From a file to its [`Sample`]: how it is written, what its columns are called, and its first rows.

mod header;
mod json;
mod preamble;
mod splitting;
mod text;

pub(super) use header::{Confidence, recognise};
pub(super) use json::{JsonKind, doubt_absent_fields, sample_json};
pub(super) use splitting::Splitting;
pub(super) use text::sample_text;

use super::sample::{GivenNames, Naming, Sample, layout_from_flags};
use crate::budget::Budget;
use crate::input::Source;
use crate::schema::{Subject, TableFormat, TableSchema};
use crate::table::columnar;
use crate::{Options, Result};

pub(super) fn sample_columnar(
    source: &Source,
    subject: Subject,
    options: &Options,
    budget: &Budget,
) -> Result<Sample> {
    let declared = columnar::columns(source)?;
    let (names, naming) =
        match GivenNames::of(subject, &options.table).checked(&source.name, &[declared.len()])? {
            Some(given) => (given, Naming::Given),
            None => (declared.iter().map(|column| column.name.clone()).collect(), Naming::Header),
        };
    let wanted: Vec<_> = names.iter().map(|name: &String| name != "_").collect();
    let rows = columnar::sample(source, &wanted, budget)?;
    let layout = TableSchema {
        format: source.columnar.map(TableFormat::of_columnar),
        encoding: None,
        ..layout_from_flags(subject, options)?
    };
    Ok(Sample { declared, ..Sample::new(&source.name, layout, names, naming, rows) })
}
