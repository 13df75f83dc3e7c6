//! Tables in delimited text.

mod fast;
mod head;
mod preamble;
mod reading;
mod split;

pub(super) use head::{examine, read_head};
pub(super) use split::Splitter;

use super::Survey;
use super::mapping::Role;
use super::row::RowReader;
use super::value::Cells;
use crate::decode::Stop;
use crate::input::{Head, is_line_end, line_end};
use crate::record::{Batch, InputPosition, Problem};
use fast::PlainRows;
use serde::{Deserialize, Serialize};
use split::{Dialect, Misquote, Row};

/// The limit on a row that ends with a vector. Each cell costs far more memory than its text.
const MOST_CELLS: usize = 1 << 20;

/// Where a file's rows are and how they are written.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct TextLayout {
    pub dialect: Dialect,
    /// The offset of the first row, or of the line ending before it.
    pub start: usize,
    /// As written; empty if there is none.
    pub(super) header: Vec<String>,
    /// The rows above the header that are neither comments nor empty.
    pub(super) titles: usize,
}

/// What one line of the body turns out to be.
enum Line<'a> {
    Row(Row<'a>),
    /// An empty row, or the header again.
    Nothing,
    /// A comment, unless it is a row whose first cell starts like one.
    Marked(Row<'a>),
    Bad(Problem),
    /// Bad in a way that puts the rows after it in doubt, so it cannot be skipped.
    Fatal(Problem),
}

impl TextLayout {
    /// The whole rows that follow the header in `head`.
    pub(super) fn rows_in<'h>(&self, head: &'h Head) -> &'h [u8] {
        let rows = &head.text[self.start..];
        if head.is_whole_file { rows } else { &rows[..self.dialect.whole_rows(rows)] }
    }

    pub(super) fn decode(
        &self,
        (text, start): (&[u8], InputPosition),
        splitter: &mut Splitter,
        reader: &mut RowReader<'_>,
        batch: &mut Batch,
    ) -> Result<(), Stop> {
        let plain = PlainRows::new(reader, self.dialect.delimiter);
        let mut at = 0;
        loop {
            if let Some(plain) = &plain {
                at = plain.decode(text, at, start, batch);
            }
            at += text[at..].iter().take_while(|&&byte| is_line_end(byte)).count();
            if at == text.len() {
                return Ok(());
            }
            let position = start.plus(at);
            let (line, length) = self.line(&text[at..], splitter, reader);
            match line {
                Line::Row(row) => reader.decode(&row, position, batch)?,
                Line::Marked(row) if may_be_data(&row, reader) => {
                    return Err(marked(&row).at(position).into());
                }
                Line::Nothing | Line::Marked(_) => {}
                Line::Bad(problem) => batch.reject(problem.at(position))?,
                Line::Fatal(problem) => return Err(problem.at(position).into()),
            }
            at += length;
        }
    }

    pub(super) fn survey(
        &self,
        (text, start): (&[u8], InputPosition),
        splitter: &mut Splitter,
        reader: &mut RowReader<'_>,
        survey: &mut Survey,
    ) {
        let mut at = 0;
        while at < text.len() {
            let (line, length) = self.line(&text[at..], splitter, reader);
            if let Line::Row(row) = line {
                reader.survey(&row, start.plus(at), survey);
            }
            at += length + 1;
        }
    }

    /// The line at the start of `text`, and its length.
    #[inline]
    fn line<'a>(
        &self,
        text: &'a [u8],
        splitter: &'a mut Splitter,
        reader: &RowReader<'_>,
    ) -> (Line<'a>, usize) {
        let roles = &reader.table.mapping.roles;
        let most = if roles.last() == Some(&Role::Vector) { MOST_CELLS } else { roles.len() };
        let fits = |row: &Row<'_>| row.filled <= most && row.width >= roles.len();
        if let Some(comment) = self.dialect.comment(text) {
            let length = line_end(text, 0);
            let row = splitter.split(&text[..length], &self.dialect, most);
            let is_sure = reader.tables.rules.comments_given
                || comment.first().is_none_or(|byte| b" \t#%".contains(byte));
            let is_like_row = !is_sure && fits(&row) && self.repeats_header(&row).is_none();
            return (if is_like_row { Line::Marked(row) } else { Line::Nothing }, length);
        }
        let row = splitter.split(text, &self.dialect, most);
        let length = row.text.len();
        let line = match (row.misquote, self.repeats_header(&row)) {
            (Some(misquote), _) => misquoted(misquote, &row),
            (_, Some(true)) => Line::Nothing,
            (_, Some(false)) => Line::Fatal(Problem::new(
                "the header comes again, with its columns in another order",
                "keep the parts in separate files, and give them all as input",
            )),
            _ if row.filled == 0 => Line::Nothing,
            _ if fits(&row) => Line::Row(row),
            // A table pasted from Markdown.
            _ if row.text.starts_with(b"```") => Line::Nothing,
            _ => Line::Bad(ragged(&row, roles.len(), &self.header)),
        };
        (line, length)
    }

    /// If the row has the header's names and no others, whether they are in the same order.
    #[inline]
    fn repeats_header(&self, row: &Row<'_>) -> Option<bool> {
        let same = |name: &String, cell: &[u8]| {
            name.as_bytes().eq_ignore_ascii_case(cell.strip_prefix(b"#").unwrap_or(cell))
        };
        let has_all = row.filled == self.header.len()
            && row.filled > 0
            && self.header.iter().all(|name| row.iter().any(|cell| same(name, cell)));
        has_all.then(|| self.header.iter().zip(row.iter()).all(|(name, cell)| same(name, cell)))
    }
}

/// Whether a line such as `#rust,#go,5` could be a row. `#1,2,5` among numeric ids is commented out.
fn may_be_data(row: &Row<'_>, reader: &mut RowReader<'_>) -> bool {
    let mapping = &reader.table.mapping;
    let rest = row.get(0).get(1..).unwrap_or_default();
    let has_checked_cells = mapping.has_times() || mapping.column(Role::Weight).is_some();
    let is_telling = reader.tables.schema.has_keys()
        || !rest.iter().all(u8::is_ascii_digit)
            && (has_checked_cells || row.count() > 1 && row.cell(1).as_id().is_some());
    is_telling && reader.is_well_formed(row)
}

#[cold]
fn marked(row: &Row<'_>) -> Problem {
    let marker = char::from(row.text.trim_ascii_start()[0]);
    Problem::new(
        format_args!("the line starts with `{marker}` like a comment, but has the cells of a row"),
        format_args!("add --comments none if it is a row, or --comments '{marker}' if it is a comment"),
    )
}

const QUOTING: &str = "close the quote, and write a quote inside a quoted cell twice";

fn unclosed_quote() -> Problem {
    Problem::new("a quote opens a cell here, and none closes it", QUOTING)
}

#[cold]
fn misquoted<'a>(misquote: Misquote, row: &Row<'_>) -> Line<'a> {
    if misquote == Misquote::Unclosed || row.text.iter().any(|&byte| is_line_end(byte)) {
        Line::Fatal(unclosed_quote())
    } else {
        Line::Bad(Problem::new("a quoted cell goes on after its closing quote", QUOTING))
    }
}

#[cold]
fn ragged(row: &Row<'_>, expected: usize, header: &[String]) -> Problem {
    if row.filled > MOST_CELLS {
        let found = format!("the row has {} cells, past the limit of {MOST_CELLS}", row.filled);
        return Problem::new(found, "write a long vector in one quoted cell, as \"[1, 2]\"");
    }
    let (found, remedy) = if row.filled > expected {
        (
            row.filled,
            "quote any cell that holds the delimiter, name all columns with --columns, or add --skip-bad-rows",
        )
    } else {
        (row.width, "give the row a cell for each column, or add --skip-bad-rows")
    };
    let cells = if found == 1 { "cell" } else { "cells" };
    let problem = format!("the row has {found} {cells}, but the table has {expected} columns");
    // R's `write.table` numbers the rows, and gives that column no name.
    if found == header.len() + 1 && row.get(0) == b"1" && found <= 16 {
        let names = header.join(",");
        return Problem::new(
            problem,
            format_args!("if rows start with their number, add --columns _,{names}; if not, {remedy}"),
        );
    }
    Problem::new(problem, remedy)
}
