//! Tables with a row for each edge or node, in delimited text or Parquet.
//!
//! A file's head gives its [`Mapping`] of columns to parts. All files together give one [`Schema`],
//! which numbers keys and types. A [`RowReader`] applies both to each row.

mod keys;
mod mapping;
#[cfg(feature = "parquet")]
pub(super) mod parquet;
#[cfg(not(feature = "parquet"))]
#[path = "parquet/absent.rs"]
pub(super) mod parquet;
mod plan;
mod problems;
mod row;
mod rules;
mod schema;
mod survey;
#[cfg(test)]
mod tests;
mod text;
mod value;

pub(crate) use mapping::Subject;
pub(crate) use plan::{Planner, Tables};
pub(crate) use survey::Survey;

use super::{Chunk, Reason, Stop};
use crate::budget::Budget;
use crate::record::{Batch, InputPosition};
use plan::Table;
use row::{RowReader, Scratch};
use text::Splitter;

/// One worker's buffers for tables.
#[derive(Debug, Default)]
pub(crate) struct Decoder {
    splitter: Splitter,
    scratch: Scratch,
}

impl Decoder {
    pub fn decode(&mut self, tables: &Tables, chunk: &Chunk, batch: &mut Batch) -> Result<(), Stop> {
        let Some(table) = tables.get(chunk.start.file()) else { return Ok(()) };
        let mut reader = RowReader { tables, table, scratch: &mut self.scratch };
        match &table.text {
            Some(layout) => {
                layout.decode((chunk.text.bytes(), chunk.start), &mut self.splitter, &mut reader, batch)
            }
            None => chunk
                .rows
                .iter()
                .enumerate()
                .try_for_each(|(index, row)| reader.decode(&row, chunk.start.plus(index), batch)),
        }
    }

    pub fn survey(
        &mut self,
        tables: &Tables,
        chunk: &Chunk,
        survey: &mut Survey,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let (text, rows) = (chunk.text.bytes(), &chunk.rows);
        self.survey_part(tables, (text, rows), chunk.start, survey);
        survey
            .keep_within(budget)
            .map_err(|error| Stop { position: chunk.start, reason: Reason::Error(error) })
    }

    /// Surveys whichever of `text` and `rows` the file at `start` has.
    fn survey_part(
        &mut self,
        tables: &Tables,
        (text, rows): (&[u8], &parquet::Rows),
        start: InputPosition,
        survey: &mut Survey,
    ) {
        let Some(table) = tables.get(start.file()) else { return };
        let mut reader = RowReader { tables, table, scratch: &mut self.scratch };
        match &table.text {
            Some(layout) => layout.survey((text, start), &mut self.splitter, &mut reader, survey),
            None => rows
                .iter()
                .enumerate()
                .for_each(|(index, row)| reader.survey(&row, start.plus(index), survey)),
        }
    }
}
