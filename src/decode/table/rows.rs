//! Hands the rows of a chunk to a [`RowSink`], whatever the format.
//!
//! Every line is a row, a repeated header, a comment, a blank or a bad row, and the sink hears of each that
//! could be data.

use super::bound::{BoundTable, DelimitedLayout, RowFormat};
use crate::decode::{Chunk, Stop};
use crate::input::{Text, is_line_end, line_end};
use crate::json::{JsonCursor, TextCursor, begins_line, next_likely_record, next_record, unclosed_array};
use crate::record::{Fault, InputPosition, Problem};
use crate::table::Cells;
use crate::table::columnar::RowBatch;
use crate::table::delimited::{Misquote, RowSplitter, TextRow};
use crate::table::json::{JsonFields, JsonRow};
use crate::table::text_head::{QUOTING_REMEDY, unclosed_quote};
use crate::table::value::{is_spreadsheet_error, is_value};

/// The limit on a row that ends with a vector. Each cell costs far more memory than its text.
const MOST_CELLS: usize = 1 << 20;

pub(super) trait RowSink {
    /// `new_fields` are those of a JSON record that have no column yet.
    fn row(&mut self, cells: &impl Cells, new_fields: &[String], position: InputPosition)
    -> Result<(), Stop>;

    fn bad_row(&mut self, fault: Fault) -> Result<(), Stop>;

    /// A row that is bad in a way that puts those after it in doubt, so it cannot be skipped.
    fn fatal_row(&mut self, fault: Fault) -> Result<(), Stop>;

    /// A line that is marked as a comment, though the user has not said what marks one.
    fn comment(
        &mut self,
        _line: &[u8],
        _splitter: &mut RowSplitter,
        _position: InputPosition,
    ) -> Result<(), Stop> {
        Ok(())
    }

    /// Takes as many rows from `text[at]` on as it has a faster way for, and returns where it stopped.
    #[inline]
    fn plain_rows(&mut self, _text: &[u8], at: usize, _start: InputPosition) -> usize {
        at
    }

    /// The same, from the row at `index` on.
    #[inline]
    fn plain_typed_rows(&mut self, _rows: &RowBatch, index: usize, _start: InputPosition) -> usize {
        index
    }
}

/// One worker's buffers for the cells of a row.
#[derive(Debug, Default)]
pub(super) struct RowReaders {
    splitter: RowSplitter,
    record: JsonRow,
}

impl RowReaders {
    pub fn read(&mut self, table: &BoundTable, chunk: &Chunk, sink: &mut impl RowSink) -> Result<(), Stop> {
        match &table.layout {
            RowFormat::Delimited(layout) => {
                self.read_delimited(layout, chunk.text.bytes(), chunk.start, sink)
            }
            RowFormat::Json { fields, is_array, keeps_other_fields } => {
                let records =
                    JsonRecords { fields, is_array: *is_array, keeps_other_fields: *keeps_other_fields };
                records.read(&mut self.record, &chunk.text, chunk.start, sink)
            }
            RowFormat::Columnar { .. } => {
                let mut index = 0;
                loop {
                    index = sink.plain_typed_rows(&chunk.rows, index, chunk.start);
                    let Some(row) = chunk.rows.get(index) else { return Ok(()) };
                    sink.row(&row, &[], chunk.start.plus(index))?;
                    index += 1;
                }
            }
        }
    }

    fn read_delimited(
        &mut self,
        layout: &DelimitedLayout,
        text: &[u8],
        start: InputPosition,
        sink: &mut impl RowSink,
    ) -> Result<(), Stop> {
        let mut at = 0;
        loop {
            at += text[at..].iter().take_while(|&&byte| is_line_end(byte)).count();
            at = sink.plain_rows(text, at, start);
            match text.get(at) {
                None => return Ok(()),
                Some(&byte) if is_line_end(byte) => {}
                Some(_) => at += self.read_line(layout, &text[at..], start.plus(at), sink)?,
            }
        }
    }

    /// Reads the line at the start of `text`, and returns its length.
    #[inline]
    fn read_line(
        &mut self,
        layout: &DelimitedLayout,
        mut text: &[u8],
        position: InputPosition,
        sink: &mut impl RowSink,
    ) -> Result<usize, Stop> {
        if layout.dialect.comment(text).is_some() {
            // Chunks are cut on the understanding that a quote in such a line means nothing.
            text = &text[..line_end(text, 0)];
            if !layout.doubts_comments {
                return Ok(text.len());
            }
            if !self.starts_with_spreadsheet_error(layout, text) {
                sink.comment(text, &mut self.splitter, position)?;
                return Ok(text.len());
            }
        }
        let row = layout.split(text, &mut self.splitter);
        match (row.misquote, layout.repeats_header(&row)) {
            (Some(Misquote::TextAfterClose), _) if !row.text.iter().any(|&byte| is_line_end(byte)) => {
                sink.bad_row(
                    Problem::new("a quoted cell goes on after its closing quote", QUOTING_REMEDY)
                        .at(position),
                )?;
            }
            (Some(_), _) => sink.fatal_row(unclosed_quote().at(position))?,
            (None, Some(HeaderRepeat::InOrder)) => {}
            (None, Some(HeaderRepeat::Reordered)) => sink.fatal_row(reordered_header().at(position))?,
            (None, None) if row.filled == 0 => {}
            (None, None) if layout.fits(&row) => sink.row(&row, &[], position)?,
            // A table pasted from Markdown.
            (None, None) if row.text.starts_with(b"```") => {}
            (None, None) => sink.bad_row(layout.ragged(&row).at(position))?,
        }
        Ok(row.text.len())
    }

    /// Such as `#N/A`, which no one means for a comment.
    fn starts_with_spreadsheet_error(&mut self, layout: &DelimitedLayout, line: &[u8]) -> bool {
        let row = layout.split(line, &mut self.splitter);
        let is_error = |cell: &[u8]| {
            is_spreadsheet_error(cell) || cell.len() >= 4 && cell.iter().all(|&byte| byte == b'#')
        };
        layout.dialect.delimiter != b' ' && layout.fits(&row) && row.iter().next().is_some_and(is_error)
            || row.iter().next().is_some_and(is_spreadsheet_error)
    }
}

pub(super) enum HeaderRepeat {
    InOrder,
    Reordered,
}

impl DelimitedLayout {
    #[inline]
    fn most_cells(&self) -> usize {
        if self.is_open_ended { MOST_CELLS } else { self.width }
    }

    #[inline]
    pub(super) fn split<'a>(&self, text: &'a [u8], splitter: &'a mut RowSplitter) -> TextRow<'a> {
        splitter.split(text, &self.dialect, self.most_cells())
    }

    /// Whether it has a cell for each column. Empty cells after those do not count.
    #[inline]
    pub(super) fn fits(&self, row: &TextRow<'_>) -> bool {
        row.width >= self.width && row.filled <= self.most_cells()
    }

    /// `None` unless the row has the header's names and no others. A row such as `0,1,2` is always data.
    #[inline]
    pub(super) fn repeats_header(&self, row: &TextRow<'_>) -> Option<HeaderRepeat> {
        let is_same = |name: &String, cell: &[u8]| {
            name.as_bytes().eq_ignore_ascii_case(cell.strip_prefix(b"#").unwrap_or(cell))
        };
        let has_all = row.filled == self.header.len()
            && row.filled > 0
            && self.header.iter().all(|name| row.iter().any(|cell| is_same(name, cell)));
        if !has_all || is_value(row.get(0)) {
            return None;
        }
        let is_in_order = self.header.iter().zip(row.iter()).all(|(name, cell)| is_same(name, cell));
        Some(if is_in_order { HeaderRepeat::InOrder } else { HeaderRepeat::Reordered })
    }

    #[cold]
    fn ragged(&self, row: &TextRow<'_>) -> Problem {
        /// More names than this make no advice that anyone would type.
        const MOST_NAMES: usize = 16;

        if row.filled > MOST_CELLS {
            let found = format!("the row has {} cells, past the limit of {MOST_CELLS}", row.filled);
            return Problem::new(found, "write a long vector in one quoted cell, as \"[1, 2]\"");
        }
        let (count, remedy) = if row.filled > self.width {
            (
                row.filled,
                "quote any cell that holds the delimiter, name all columns with --columns, or add --skip-bad-rows",
            )
        } else {
            (row.width, "give the row a cell for each column, or add --skip-bad-rows")
        };
        let cells = if count == 1 { "cell" } else { "cells" };
        let found = format!("the row has {count} {cells}, but the table has {} columns", self.width);
        // R's `write.table` numbers the rows, and gives that column no name.
        if count == self.header.len() + 1 && row.iter().next() == Some(b"1") && count <= MOST_NAMES {
            let names = self.header.join(",");
            return Problem::new(
                found,
                format_args!("if rows start with their number, add --columns _,{names}; if not, {remedy}"),
            );
        }
        Problem::new(found, remedy)
    }
}

#[cold]
fn reordered_header() -> Problem {
    Problem::new(
        "the header comes again, with its columns in another order",
        "keep the parts in separate files, and give them all as input",
    )
}

struct JsonRecords<'a> {
    fields: &'a JsonFields,
    is_array: bool,
    keeps_other_fields: bool,
}

impl JsonRecords<'_> {
    fn read(
        &self,
        row: &mut JsonRow,
        text: &Text,
        start: InputPosition,
        sink: &mut impl RowSink,
    ) -> Result<(), Stop> {
        let bytes = text.bytes();
        let mut at = 0;
        while let Some(record) = next_record(bytes, at, self.is_array) {
            let mut cursor = TextCursor::new(&bytes[record..]);
            let checked = cursor.check_record();
            at = record + cursor.position();
            if let Err(syntax) = checked {
                let fault = syntax.within("invalid JSON").at(start.plus(at));
                // Where records share lines, nothing shows where the next one starts.
                if !begins_line(text, record) {
                    return sink.fatal_row(fault);
                }
                sink.bad_row(fault)?;
                at = next_likely_record(bytes, record);
            } else if let Err(problem) = row.read(&bytes[record..at], self.fields) {
                sink.bad_row(problem.at(start.plus(record)))?;
            } else {
                let new_fields = if self.keeps_other_fields { &row.unknown_fields[..] } else { &[] };
                sink.row(&*row, new_fields, start.plus(record))?;
            }
        }
        match unclosed_array(text, start) {
            Some(fault) if self.is_array => sink.bad_row(fault),
            _ => Ok(()),
        }
    }
}
