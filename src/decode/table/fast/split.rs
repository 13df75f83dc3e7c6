//! Splits plain lines into cells, for a survey, which must see each cell as it is written.

use super::cells::PlainCells;
use super::columns::plain_width;
use super::row::RowRules;
use super::text::TextCells;
use crate::decode::table::parse::RowParser;
use crate::table::Cells;
use crate::table::value::Cell;

#[derive(Clone, Copy)]
pub(in crate::decode::table) struct PlainSplitter<'a> {
    rules: RowRules<'a>,
}

/// The cells of one line.
#[derive(Default)]
pub(in crate::decode::table) struct SplitLine<'t>(Vec<Cell<'t>>);

impl<'a> PlainSplitter<'a> {
    /// `None` if no line of the table could be plain.
    pub fn new(parser: &RowParser<'a>) -> Option<Self> {
        plain_width(parser.table)?;
        Some(Self { rules: RowRules::new(parser) })
    }

    /// Splits the line at the start of `text` and returns its length, if it is surely a row and has only plain cells.
    #[inline]
    pub fn split<'t>(&self, text: &'t [u8], line: &mut SplitLine<'t>) -> Option<usize> {
        if self.rules.may_be_comment(text) {
            return None;
        }
        let mut cells = TextCells::new(text, self.rules.delimiter, self.rules.width);
        line.0.clear();
        for _ in 0..self.rules.width {
            line.0.push(cells.cell()?);
        }
        let first = line.0.first()?.written()?;
        let may_be_header = first.starts_with(b"#") || self.rules.is_in_header(first);
        if may_be_header { None } else { Some(cells.length_with_ending()) }
    }
}

impl Cells for SplitLine<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        self.0[column]
    }
}
