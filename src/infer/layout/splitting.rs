//! Splits a file's head by each likely delimiter, to find the right one and the header.

use super::header::{Confidence, has_opposite_ids, recognise};
use crate::TableOptions;
use crate::infer::profile::ENOUGH_ROWS;
use crate::infer::sample::GivenNames;
use crate::input::Head;
use crate::schema::{Subject, TableSchema};
use crate::table::delimited::Dialect;
use crate::table::text_head::{self, HeadLine, MOST_TITLES};
use crate::table::value::{is_missing_mark, is_value};
use rustc_hash::FxHashSet;
use std::cmp::Reverse;

/// In order of preference. Commas come late, since they also occur inside numbers.
const DELIMITERS: &[u8] = b"\t;|, ";

/// The head as one dialect splits it.
pub(in crate::infer) struct Splitting<'a> {
    pub dialect: Dialect,
    pub lines: Vec<HeadLine>,
    /// For each line, how many of its cells are numbers or dates.
    values: Vec<usize>,
    /// The commonest number of cells.
    pub width: usize,
    subject: Subject,
    options: &'a TableOptions,
}

/// The right delimiter reveals known names, rows of one width, and numbers, in that order of importance.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Merit {
    has_known_names: bool,
    is_regular: bool,
    /// The blanks in `Route 66` do not split a row that tabs have split, however many numbers that shows.
    is_tabbed: bool,
    values: usize,
}

impl<'a> Splitting<'a> {
    /// Settles what `layout` leaves open of the dialect.
    pub fn best(head: &Head, layout: &TableSchema, options: &'a TableOptions) -> Self {
        let by = |delimiter| Self::by_delimiter(head, delimiter, layout, options);
        if let Some(delimiter) = layout.delimiter {
            return by(delimiter);
        }
        let present = DELIMITERS.iter().filter(|&&delimiter| memchr::memchr(delimiter, &head.text).is_some());
        let splittings = present.map(|&delimiter| by(delimiter)).filter(Self::has_columns);
        splittings.min_by_key(|splitting| Reverse(splitting.merit())).unwrap_or_else(|| by(b','))
    }

    /// Quotes are taken to be escaped by backslashes only if that mends rows that are broken otherwise.
    fn by_delimiter(head: &Head, delimiter: u8, layout: &TableSchema, options: &'a TableOptions) -> Self {
        let mut dialect = Dialect { delimiter, ..layout.dialect() };
        let mut lines = text_head::split(head, &dialect, None);
        let is_broken = |lines: &[HeadLine]| lines.iter().any(|line| line.misquote.is_some());
        if layout.quote_escape.is_none() && is_broken(&lines) {
            let escaping = Dialect { has_backslash_escapes: true, ..dialect.clone() };
            let mended = text_head::split(head, &escaping, None);
            if !is_broken(&mended) && !mended.is_empty() {
                dialect = escaping;
                lines = mended;
            }
        }
        let values: Vec<_> = lines.iter().map(HeadLine::count_values).collect();
        Self {
            width: commonest_width(&lines, &values),
            dialect,
            lines,
            values,
            subject: layout.subject,
            options,
        }
    }

    /// Removes the first `count` lines, which are not rows of the table.
    pub fn take_top(&mut self, count: usize) -> Vec<HeadLine> {
        self.values.drain(..count);
        let top = self.lines.drain(..count).collect();
        self.width = commonest_width(&self.lines, &self.values);
        top
    }

    /// A list of nodes may have just one column, with blanks inside its names.
    fn has_columns(&self) -> bool {
        let is_list =
            || self.subject == Subject::Nodes && self.lines[0].width == 1 && self.known_header() == Some(0);
        self.width > 1 && !is_list()
    }

    fn merit(&self) -> Merit {
        let regular = || (0..self.lines.len()).filter(|&index| self.lines[index].width == self.width);
        let fits = |index: usize| self.lines[index].width == self.width || self.dialect.delimiter != b' ';
        let given = GivenNames::of(self.subject, self.options).names;
        Merit {
            has_known_names: self.known_header().is_some_and(fits) || given.len() == self.width,
            is_regular: regular().count() * 2 >= self.lines.len(),
            is_tabbed: self.dialect.delimiter == b'\t'
                && self.width > 2
                && !regular()
                    .flat_map(|index| &self.lines[index].cells)
                    .any(|cell| has_several_numbers(cell)),
            values: regular().map(|index| self.values[index]).sum(),
        }
    }

    /// The first line that could be the header or a row, rather than a title.
    fn first_full(&self) -> usize {
        let data_width = self.data_width();
        let is_full = |line: &HeadLine| {
            let names = line.cells.iter().filter(|cell| !cell.is_empty()).count();
            let is_as_wide = line.width == self.width || line.filled == data_width;
            is_value(&line.cells[0]) || is_as_wide && names >= self.width.min(2)
        };
        self.lines.iter().take(MOST_TITLES).position(is_full).unwrap_or(0)
    }

    /// The line with the usual names for columns, if one comes before the data.
    fn known_header(&self) -> Option<usize> {
        let is_data = |&index: &usize| self.lines[index].width == self.width && self.values[index] >= 2;
        let end = (0..self.lines.len()).find(is_data).map_or(self.lines.len(), |data| data + 1);
        let first_full = self.first_full();
        let known = (0..end.min(MOST_TITLES)).filter(|&index| self.has_known_names(index, first_full));
        // The best is as wide as the rows and has values right below it, which a title seldom does.
        known.min_by_key(|&index| {
            let is_above_words = self.values.get(index + 1) == Some(&0);
            (self.lines[index].width != self.width, is_above_words && self.names_values(index))
        })
    }

    fn has_known_names(&self, index: usize, first_full: usize) -> bool {
        let line = &self.lines[index];
        // Between blanks, a title such as "Calls from May to June" splits into names too.
        let may_be_title = self.dialect.delimiter == b' ' && line.width != self.width;
        match recognise(&line.names(), self.subject, may_be_title, self.options) {
            Confidence::Sure => true,
            Confidence::Likely => {
                self.values[index] == 0 && (index <= first_full || self.names_values(index))
            }
            Confidence::None => false,
        }
    }

    pub fn header(&self) -> Option<usize> {
        let first = self.first_full();
        let has_opposites = || self.stands_apart(first) && has_opposite_ids(&self.lines[first].names());
        self.known_header()
            .or_else(|| if self.names_values(first) || has_opposites() { Some(first) } else { None })
    }

    /// A line of words above columns of other words, some of which repeat a few values and never that one.
    pub fn possible_header(&self) -> Option<usize> {
        let first = self.first_full();
        let below = &self.lines[first + 1..];
        let repeats = |column: usize| {
            let distinct: FxHashSet<_> = below.iter().map(|line| line.cells.get(column)).collect();
            distinct.len() * 2 <= below.len()
        };
        let is_possible =
            below.len() >= ENOUGH_ROWS && self.stands_apart(first) && (0..self.width).any(repeats);
        if is_possible { Some(first) } else { None }
    }

    /// Whether a line has only words, none of which comes again.
    fn stands_apart(&self, index: usize) -> bool {
        let names: FxHashSet<_> = self.lines[index].cells.iter().filter(|cell| !cell.is_empty()).collect();
        let mut below = self.lines[index + 1..].iter().flat_map(|line| &line.cells);
        self.values[index] == 0 && !below.any(|cell| names.contains(cell))
    }

    /// Whether a line has only words, one of which stands above a column of numbers or dates.
    fn names_values(&self, index: usize) -> bool {
        let below = &self.lines[index + 1..];
        let heads_values = |(column, cell): (usize, &Vec<u8>)| {
            let values =
                below.iter().filter(|line| line.cells.get(column).is_some_and(|cell| is_value(cell)));
            !cell.is_empty() && !is_missing_mark(cell) && values.count() * 2 > below.len()
        };
        self.values[index] == 0 && self.lines[index].cells.iter().enumerate().any(heads_values)
    }

    /// Without a header, only words above rows that start with a number are surely a title.
    pub fn titles_above_data(&self) -> usize {
        let first = self.first_full();
        if is_value(&self.lines[first].cells[0]) { first } else { 0 }
    }

    pub fn has_values(&self) -> bool {
        self.values.iter().any(|&count| count > 0)
    }

    /// The width without the columns at the end that are empty throughout.
    pub fn data_width(&self) -> usize {
        self.lines.iter().filter(|line| line.width == self.width).map(|line| line.filled).max().unwrap_or(0)
    }
}

fn has_several_numbers(cell: &[u8]) -> bool {
    let mut words = cell.split(|&byte| byte == b' ').filter(|word| !word.is_empty());
    words.clone().count() > 1 && words.all(is_value)
}

/// Lines of one cell count only if there are no others, since titles are like that.
fn commonest_width(lines: &[HeadLine], values: &[usize]) -> usize {
    let mut widths: Vec<_> = lines.iter().map(|line| line.width).collect();
    let first_with_values = values.iter().position(|&count| count > 0).map(|index| widths[index]);
    widths.sort_unstable();
    let runs = widths.chunk_by(|a, b| a == b);
    runs.max_by_key(|run| (run[0] > 1, run.len(), Some(run[0]) == first_with_values)).map_or(0, |run| run[0])
}
