//! Decodes tables by their schema. Nothing here guesses what a column is.
//!
//! A file is first *bound*: its schema's columns are found in its header, which gives a [`BoundTable`]. What
//! depends on every row, such as the numbering of text keys, is in one [`Dictionary`](dictionary::Dictionary)
//! for all tables. A row is then *parsed*, which settles whether it is well formed, and either decoded to a
//! record or noted in a [`Survey`].

mod bind;
mod bound;
mod comments;
mod decimals;
mod dictionary;
mod fast;
mod features;
mod keys;
mod parse;
mod parse_time;
mod problems;
mod remarks;
mod row_decoder;
mod row_surveyor;
mod rows;
mod survey;
mod tables;
#[cfg(test)]
mod tests;

pub(super) use bound::{RowFormat, TableFile};
pub(crate) use survey::{Survey, too_many_keys};
pub(super) use tables::Tables;

use super::{Chunk, Reason, Stop};
use crate::budget::Budget;
use crate::record::DecodedBatch;
use parse::{RowParser, RowScratch};
use row_decoder::RowDecoder;
use row_surveyor::RowSurveyor;
use rows::RowReaders;

/// One worker's buffers for tables.
#[derive(Debug, Default)]
pub(super) struct TableDecoder {
    readers: RowReaders,
    scratch: RowScratch,
}

impl TableDecoder {
    pub fn decode(
        &mut self,
        tables: &Tables,
        file: &TableFile,
        chunk: &Chunk,
        batch: &mut DecodedBatch,
    ) -> Result<(), Stop> {
        let parser = RowParser::new(tables, file);
        self.readers.read(parser.table, chunk, &mut RowDecoder::new(parser, &mut self.scratch, batch))
    }

    pub fn survey(
        &mut self,
        tables: &Tables,
        file: &TableFile,
        chunk: &Chunk,
        survey: &mut Survey,
        known: &Survey,
        budget: &Budget,
    ) -> Result<(), Stop> {
        let parser = RowParser::new(tables, file);
        let mut surveyor = RowSurveyor::new(parser, &mut self.scratch, survey, known);
        self.readers.read(parser.table, chunk, &mut surveyor)?;
        surveyor.collect_keys();
        survey
            .keep_within(budget)
            .map_err(|error| Stop { position: chunk.start, reason: Reason::Error(error) })
    }
}
