//! Splits a file's head by each likely delimiter, to find the right one and the header.

use super::split::{Dialect, Misquote, Splitter};
use crate::decode::table::mapping::{Confidence, EXPORT_HEADER, Subject, is_value, recognise};
use crate::decode::table::value::is_missing_mark;
use crate::input::{Head, line_end};
use crate::limits::MAX_FEATURES;
use crate::{Options, Result, TableOptions};
use std::cmp::Reverse;

/// In order of preference. Commas come late, since they also occur inside numbers.
const DELIMITERS: &[u8] = b"\t;|, ";

const SAMPLED_ROWS: usize = 200;
pub(super) const MOST_TITLE_ROWS: usize = 20;

/// A row that is neither empty nor a comment.
pub(super) struct Line {
    pub start: usize,
    pub end: usize,
    width: usize,
    filled: usize,
    pub cells: Vec<Vec<u8>>,
    pub is_unclosed: bool,
    /// How many cells are numbers or dates.
    values: usize,
}

impl Line {
    /// The cells as names, without empty ones at the end.
    pub fn names(&self) -> Vec<String> {
        self.cells.iter().take(self.filled).map(|cell| String::from_utf8_lossy(cell).into()).collect()
    }
}

/// The head as one dialect splits it.
pub(super) struct Reading<'a> {
    pub dialect: Dialect,
    pub lines: Vec<Line>,
    /// The commonest number of cells.
    pub width: usize,
    subject: Subject,
    options: &'a TableOptions,
}

impl<'a> Reading<'a> {
    pub fn best(head: &Head, subject: Subject, options: &'a Options) -> Result<Self> {
        let exported = head.text.starts_with(EXPORT_HEADER.as_bytes());
        let comments = match options.table.comments.as_deref() {
            Some("none") => "",
            Some(markers) => markers,
            None if exported => "",
            None => "#%",
        };
        let read = |delimiter| {
            let dialect = Dialect { delimiter, comments: comments.into(), exported };
            let lines = split_lines(head, &dialect);
            Self { width: commonest_width(&lines), dialect, lines, subject, options: &options.table }
        };
        if let Some(delimiter) = options.delimiter_byte()?.or(exported.then_some(b',')) {
            return Ok(read(delimiter));
        }
        let present = DELIMITERS.iter().filter(|&&delimiter| memchr::memchr(delimiter, &head.text).is_some());
        let readings = present.map(|&delimiter| read(delimiter)).filter(Self::has_columns);
        Ok(readings.min_by_key(|reading| Reverse(reading.merit())).unwrap_or_else(|| read(b',')))
    }

    /// Removes the first `count` lines, which are not rows of the table.
    pub fn take_top(&mut self, count: usize) -> Vec<Line> {
        let top = self.lines.drain(..count).collect();
        self.width = commonest_width(&self.lines);
        top
    }

    /// A list of nodes may have just one column, with blanks inside its names.
    fn has_columns(&self) -> bool {
        let is_list =
            || self.subject == Subject::Nodes && self.lines[0].width == 1 && self.known_header() == Some(0);
        self.width > 1 && !is_list()
    }

    /// The right delimiter reveals known names, rows of one width, and numbers.
    fn merit(&self) -> (bool, bool, usize) {
        let regular = || self.lines.iter().filter(|line| line.width == self.width);
        let fits = |index: usize| self.lines[index].width == self.width || self.dialect.delimiter != b' ';
        let is_known =
            self.known_header().is_some_and(fits) || self.subject.columns(self.options).0.len() == self.width;
        (is_known, regular().count() * 2 >= self.lines.len(), regular().map(|line| line.values).sum())
    }

    /// The first line that could be the header or a row, rather than a title.
    fn first_full(&self) -> usize {
        let is_full = |line: &Line| {
            let names = line.cells.iter().filter(|cell| !cell.is_empty()).count();
            let is_as_wide = line.width == self.width || line.filled == self.data_width();
            is_value(&line.cells[0]) || is_as_wide && names >= self.width.min(2)
        };
        self.lines.iter().take(MOST_TITLE_ROWS).position(is_full).unwrap_or(0)
    }

    /// The line with the usual names for columns, if one comes before the data.
    fn known_header(&self) -> Option<usize> {
        let is_data = |line: &Line| line.width == self.width && line.values >= 2;
        let end = self.lines.iter().position(is_data).map_or(self.lines.len(), |data| data + 1);
        let first_full = self.first_full();
        let is_known = |&index: &usize| {
            let line = &self.lines[index];
            // Between blanks, a title such as "Calls from May to June" splits into names too.
            let may_be_title = self.dialect.delimiter == b' ' && line.width != self.width;
            match recognise(&line.names(), self.subject, may_be_title, self.options) {
                Confidence::Sure => true,
                Confidence::Likely => line.values == 0 && (index <= first_full || self.names_values(index)),
                Confidence::None => false,
            }
        };
        // The best is as wide as the rows and has values right below it, which a title seldom does.
        let flaws = |&index: &usize| {
            let is_above_words = self.lines.get(index + 1).is_some_and(|next| next.values == 0);
            (self.lines[index].width != self.width, is_above_words && self.names_values(index))
        };
        (0..end.min(MOST_TITLE_ROWS)).filter(is_known).min_by_key(flaws)
    }

    pub fn header(&self) -> Option<usize> {
        self.known_header().or(Some(self.first_full()).filter(|&index| self.names_values(index)))
    }

    /// Whether a line has only words, one of which stands above a column of numbers or dates.
    fn names_values(&self, index: usize) -> bool {
        let (line, below) = (&self.lines[index], &self.lines[index + 1..]);
        let heads_values = |(column, cell): (usize, &Vec<u8>)| {
            let values =
                below.iter().filter(|line| line.cells.get(column).is_some_and(|cell| is_value(cell)));
            !cell.is_empty() && !is_missing_mark(cell) && values.count() * 2 > below.len()
        };
        line.values == 0 && line.cells.iter().enumerate().any(heads_values)
    }

    /// Without a header, only words above rows that start with a number are surely a title.
    pub fn titles_above_data(&self) -> usize {
        Some(self.first_full()).filter(|&index| is_value(&self.lines[index].cells[0])).unwrap_or(0)
    }

    /// The width without the columns at the end that are empty throughout.
    pub fn data_width(&self) -> usize {
        self.lines.iter().filter(|line| line.width == self.width).map(|line| line.filled).max().unwrap_or(0)
    }
}

fn split_lines(head: &Head, dialect: &Dialect) -> Vec<Line> {
    let text = if head.is_whole_file { &head.text } else { &head.text[..dialect.whole_rows(&head.text)] };
    let (mut lines, mut splitter, mut start) = (Vec::new(), Splitter::default(), 0);
    while start < text.len() && lines.len() < SAMPLED_ROWS {
        if dialect.comment(&text[start..]).is_some() {
            start = line_end(text, start) + 1;
            continue;
        }
        let row = splitter.split(&text[start..], dialect, MAX_FEATURES + 1);
        let end = start + row.text.len();
        if row.filled > 0 || row.misquote.is_some() {
            let mut cells: Vec<_> = row.iter().map(<[u8]>::to_vec).collect();
            cells.resize(cells.len().max(1), Vec::new());
            let values = cells.iter().filter(|cell| is_value(cell)).count();
            let is_unclosed = row.misquote == Some(Misquote::Unclosed);
            lines.push(Line { is_unclosed, start, end, width: row.width, filled: row.filled, cells, values });
        }
        start = end + 1;
    }
    lines
}

/// Lines of one cell count only if there are no others, since titles are like that.
fn commonest_width(lines: &[Line]) -> usize {
    let mut widths: Vec<_> = lines.iter().map(|line| line.width).collect();
    widths.sort_unstable();
    let first_with_values = lines.iter().find(|line| line.values > 0).map(|line| line.width);
    let runs = widths.chunk_by(|a, b| a == b);
    runs.max_by_key(|run| (run[0] > 1, run.len(), Some(run[0]) == first_with_values)).map_or(0, |run| run[0])
}
