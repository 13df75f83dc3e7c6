//! Splits delimited text into rows and cells. Any of LF, CRLF and CR ends a row.

use crate::decode::table::value::{Cell, Cells};
use crate::input::{Framing, is_line_end, line_end};
use memchr::{memchr, memrchr2};
use serde::{Deserialize, Serialize};

/// How a file is punctuated.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub delimiter: u8,
    /// The characters that start a comment line.
    pub comments: Vec<u8>,
    /// Whether this is our own export: quoted cells are exact, and formulas are guarded.
    pub exported: bool,
}

/// What is wrong with a row's quotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Misquote {
    Unclosed,
    TextAfterClose,
}

/// Where a cell's text is: in the row, or among the cells that had to be unescaped.
#[derive(Clone, Copy, Debug)]
struct Extent {
    start: u32,
    end: u32,
    unescaped: bool,
}

/// The buffers for one row's cells.
#[derive(Debug, Default)]
pub(crate) struct Splitter {
    extents: Vec<Extent>,
    unescaped: Vec<u8>,
}

pub(super) struct Row<'a> {
    /// Up to its line ending.
    pub text: &'a [u8],
    /// The number of cells, of which only as many as were asked for are kept.
    pub width: usize,
    /// The number of cells up to the last that is not empty.
    pub filled: usize,
    pub misquote: Option<Misquote>,
    splitter: &'a Splitter,
}

impl Row<'_> {
    #[inline]
    pub fn get(&self, column: usize) -> &[u8] {
        let Extent { start, end, unescaped } = self.splitter.extents[column];
        &(if unescaped { &self.splitter.unescaped } else { self.text })[start as usize..end as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.count()).map(|column| self.get(column))
    }
}

impl Cells for Row<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.splitter.extents.len()
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        match self.get(column) {
            [] => Cell::Empty,
            text => Cell::Untyped(text),
        }
    }
}

impl Splitter {
    /// Splits the row at the start of `text`, and keeps its first `most` cells.
    #[inline]
    pub(super) fn split<'a>(&'a mut self, text: &'a [u8], dialect: &Dialect, most: usize) -> Row<'a> {
        self.extents.clear();
        self.unescaped.clear();
        let (mut width, mut filled) = (0, 0);
        let (end, misquote) = dialect.scan(text, |start, end, escaped| {
            width += 1;
            if start < end {
                filled = width;
            }
            if width <= most {
                self.keep(text, (start, end), escaped, dialect);
            }
        });
        Row { text: &text[..end], width, filled, misquote, splitter: self }
    }

    #[inline]
    fn keep(&mut self, text: &[u8], (mut start, mut end): (usize, usize), escaped: bool, dialect: &Dialect) {
        if dialect.exported && is_guarded(&text[start..end]) {
            start += 1;
        }
        if escaped {
            let mut pieces = text[start..end].split_inclusive(|&byte| byte == b'"');
            start = self.unescaped.len();
            while let Some(piece) = pieces.next() {
                self.unescaped.extend_from_slice(piece);
                pieces.next();
            }
            end = self.unescaped.len();
        }
        self.extents.push(Extent { start: start as u32, end: end as u32, unescaped: escaped });
    }
}

/// Whether the export put an apostrophe before this cell, lest a spreadsheet run it as a formula.
#[inline]
fn is_guarded(cell: &[u8]) -> bool {
    cell.first() == Some(&b'\'')
        && matches!(cell.iter().find(|&&byte| byte != b'\''), Some(b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r'))
}

impl Dialect {
    /// The text after the marker, if the line at the start of `text` is marked as a comment.
    #[inline]
    pub(super) fn comment<'a>(&self, text: &'a [u8]) -> Option<&'a [u8]> {
        let (marker, rest) = text[self.skip_padding(text, 0)..].split_first()?;
        self.comments.contains(marker).then(|| &rest[..line_end(rest, 0)])
    }

    /// The length of the whole rows at the start of `text`, line endings included.
    pub(super) fn whole_rows(&self, text: &[u8]) -> usize {
        let after_last_line = |from: usize, to: usize| {
            memrchr2(b'\n', b'\r', &text[from..to]).map_or(from, |ending| from + ending + 1)
        };
        let mut done = 0;
        while let Some(quote) = memchr(b'"', &text[done..]) {
            let row = after_last_line(done, done + quote);
            let length = match self.comment(&text[row..]) {
                Some(_) => line_end(text, row) - row,
                None => self.scan(&text[row..], |_, _, _| {}).0,
            };
            if row + length == text.len() {
                return row;
            }
            done = row + length + 1;
        }
        after_last_line(done, text.len())
    }

    /// Tells `cell` the start and end of each trimmed cell of the first row, and whether it has
    /// doubled quotes. Returns the row's length. A quote is special only at the start of a cell.
    #[inline]
    fn scan(&self, text: &[u8], mut cell: impl FnMut(usize, usize, bool)) -> (usize, Option<Misquote>) {
        let (mut at, mut misquote) = (self.skip_padding(text, 0), None);
        loop {
            if text.get(at) == Some(&b'"') {
                let Some((close, escaped)) = closing_quote(text, at + 1) else {
                    return (text.len(), Some(Misquote::Unclosed));
                };
                let (start, end) = if self.exported { (at + 1, close) } else { trimmed(text, at + 1, close) };
                cell(start, end, escaped);
                at = self.cell_end(text, close + 1);
                if !text[close + 1..at].trim_ascii().is_empty() {
                    misquote = Some(Misquote::TextAfterClose);
                }
            } else {
                let start = at;
                at = self.cell_end(text, at);
                let (start, end) = trimmed(text, start, at);
                cell(start, end, false);
            }
            let at_row_end = |at: usize| text.get(at).is_none_or(|&byte| is_line_end(byte));
            if at_row_end(at) {
                return (at, misquote);
            }
            at = self.skip_padding(text, at + 1);
            if self.delimiter == b' ' && at_row_end(at) {
                return (at, misquote);
            }
        }
    }

    #[inline]
    fn cell_end(&self, text: &[u8], from: usize) -> usize {
        let other = if self.delimiter == b' ' { b'\t' } else { self.delimiter };
        let marks = [self.delimiter, other, b'\n', b'\r'];
        // Cells are too short to repay a call to `memchr`, so eight bytes are tested at once here.
        let (words, rest) = text[from..].as_chunks();
        for (index, &word) in words.iter().enumerate() {
            let found = marks.iter().fold(0, |found, &mark| found | matching_bytes(word, mark));
            if found != 0 {
                return from + index * 8 + found.trailing_zeros() as usize / 8;
            }
        }
        text.len() - rest.len() + rest.iter().take_while(|byte| !marks.contains(byte)).count()
    }

    #[inline]
    fn skip_padding(&self, text: &[u8], from: usize) -> usize {
        let pads = |&&byte: &&u8| byte == b' ' || byte == b'\t' && self.delimiter != b'\t';
        from + text[from..].iter().take_while(pads).count()
    }
}

impl Framing for Dialect {
    fn last_boundary(&mut self, text: &[u8], seen: usize) -> Option<usize> {
        // Without a new line ending, a long row need not be scanned again.
        memrchr2(b'\n', b'\r', &text[seen..])?;
        Some(self.whole_rows(text)).filter(|&length| length > 0)
    }

    fn ends_inside_record(&mut self, text: &[u8]) -> bool {
        self.whole_rows(text) < text.len()
    }

    fn advice(&self) -> &'static str {
        "look for a quote in this row that is never closed"
    }
}

/// Sets the top bit of the first byte of `word` that is `mark`, and of none before it.
#[inline]
fn matching_bytes(word: [u8; 8], mark: u8) -> u64 {
    let differences = u64::from_le_bytes(word) ^ u64::from_le_bytes([mark; 8]);
    differences.wrapping_sub(u64::from_le_bytes([1; 8])) & !differences & u64::from_le_bytes([0x80; 8])
}

/// Where the quote that closes a cell is, and whether there were doubled ones on the way.
#[inline]
fn closing_quote(text: &[u8], mut from: usize) -> Option<(usize, bool)> {
    let mut escaped = false;
    loop {
        let quote = from + memchr(b'"', &text[from..])?;
        if text.get(quote + 1) != Some(&b'"') {
            return Some((quote, escaped));
        }
        (from, escaped) = (quote + 2, true);
    }
}

/// Leaves out blanks, no-break spaces, and the byte-order mark that joining two files leaves behind.
#[inline]
fn trimmed(text: &[u8], mut start: usize, mut end: usize) -> (usize, usize) {
    loop {
        match text[start..end] {
            [b'!'..=b'~', .., b'!'..=b'~'] => return (start, end),
            [b' ' | b'\t', ..] => start += 1,
            [.., b' ' | b'\t'] => end -= 1,
            [0xc2, 0xa0, ..] => start += 2,
            [.., 0xc2, 0xa0] => end -= 2,
            [0xef, 0xbb, 0xbf, ..] => start += 3,
            _ => return (start, end),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    fn dialect(delimiter: u8) -> Dialect {
        Dialect { delimiter, comments: b"#".into(), exported: false }
    }

    fn cells(text: &str, dialect: &Dialect) -> Vec<String> {
        let mut splitter = Splitter::default();
        let row = splitter.split(text.as_bytes(), dialect, usize::MAX);
        row.iter().map(|cell| String::from_utf8_lossy(cell).into()).collect()
    }

    #[test]
    fn cells_are_unquoted_and_trimmed() {
        let comma = dialect(b',');
        assert_eq!(
            cells(" a\u{a0}, \"b,\n\"\"c\"\"\" ,5\" disk,\r\nx", &comma),
            ["a", "b,\n\"c\"", "5\" disk", ""]
        );
        assert_eq!(cells("  1 \t \"a b\"  3  \n4", &dialect(b' ')), ["1", "a b", "3"]);
        assert_eq!(cells("\t1\t\t2 ", &dialect(b'\t')), ["", "1", "", "2"]);
    }

    #[test]
    fn only_an_export_has_its_formula_guards_undone() {
        let row = "'=1+1,''-x,'plain,\" a \"";
        assert_eq!(cells(row, &dialect(b',')), ["'=1+1", "''-x", "'plain", "a"]);
        assert_eq!(
            cells(row, &Dialect { exported: true, ..dialect(b',') }),
            ["=1+1", "'-x", "'plain", " a "]
        );
    }

    proptest! {
        #[test]
        fn chunks_are_cut_where_the_splitter_ends_a_row(text in "[a,\" #\n\r]{0,30}", blanks: bool) {
            let (text, dialect) = (text.as_bytes(), dialect(if blanks { b' ' } else { b',' }));
            let mut whole = 0;
            loop {
                let rest = &text[whole..];
                let length = match dialect.comment(rest) {
                    Some(_) => line_end(rest, 0),
                    None => Splitter::default().split(rest, &dialect, usize::MAX).text.len(),
                };
                if length == rest.len() {
                    break;
                }
                whole += length + 1;
            }
            prop_assert_eq!(dialect.whole_rows(text), whole);
        }
    }
}
