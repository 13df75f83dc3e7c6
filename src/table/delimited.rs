//! Splits delimited text into rows and cells. Any of LF, CRLF and CR ends a row.
//!
//! Cutting text into chunks and splitting a row share one scanner, so they agree on where a row ends.

use super::Cells;
use super::value::Cell;
use crate::input::{Framing, is_line_end, line_end};
use memchr::{memchr, memchr2, memrchr2};
use serde::{Deserialize, Serialize};

/// The characters that start a comment line unless the user says otherwise.
pub(crate) const USUAL_COMMENT_MARKERS: &str = "#%";

/// How a file is punctuated.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Dialect {
    /// A space stands for any run of spaces and tabs.
    pub delimiter: u8,
    /// The characters that start a comment line.
    pub comments: Vec<u8>,
    /// Whether a quote inside a quoted cell is written `\"`, as Spark does, instead of `""`.
    pub has_backslash_escapes: bool,
    /// Whether this is our own export: quoted cells are exact text, and formulas are guarded.
    pub is_export: bool,
}

/// What is wrong with a row's quotes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Misquote {
    Unclosed,
    TextAfterClose,
}

/// Where a cell's text is, without its quotes and padding.
#[derive(Clone, Copy, Debug)]
struct CellBounds {
    start: u32,
    end: u32,
    is_quoted: bool,
    /// Whether it has escapes. Once it is kept, its bounds are then in [`RowSplitter::unescaped`].
    is_escaped: bool,
}

/// The buffers for one row's cells.
#[derive(Debug, Default)]
pub(crate) struct RowSplitter {
    cells: Vec<CellBounds>,
    unescaped: Vec<u8>,
}

pub(crate) struct TextRow<'a> {
    /// Up to its line ending.
    pub text: &'a [u8],
    /// The number of cells, of which only as many as were asked for are kept.
    pub width: usize,
    /// The number of cells up to the last that is not empty.
    pub filled: usize,
    pub misquote: Option<Misquote>,
    is_export: bool,
    splitter: &'a RowSplitter,
}

impl TextRow<'_> {
    #[inline]
    pub fn get(&self, column: usize) -> &[u8] {
        let bounds = self.splitter.cells[column];
        let text = if bounds.is_escaped { &self.splitter.unescaped } else { self.text };
        &text[bounds.start as usize..bounds.end as usize]
    }

    pub fn iter(&self) -> impl Iterator<Item = &[u8]> {
        (0..self.count()).map(|column| self.get(column))
    }
}

impl Cells for TextRow<'_> {
    #[inline]
    fn count(&self) -> usize {
        self.splitter.cells.len()
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        match self.get(column) {
            [] => Cell::Empty,
            // The export quotes vectors, and text that would pass for a number.
            text if self.is_export && self.splitter.cells[column].is_quoted && text[0] != b'[' => {
                Cell::Text(text)
            }
            text => Cell::Untyped(text),
        }
    }
}

impl RowSplitter {
    /// Splits the row at the start of `text`, and keeps its first `most` cells.
    #[inline]
    pub fn split<'a>(&'a mut self, text: &'a [u8], dialect: &Dialect, most: usize) -> TextRow<'a> {
        self.cells.clear();
        self.unescaped.clear();
        let mut width = 0;
        let mut filled = 0;
        let (length, misquote) = dialect.scan(text, |bounds| {
            width += 1;
            if bounds.start < bounds.end {
                filled = width;
            }
            if width <= most {
                self.keep(text, bounds, dialect);
            }
        });
        TextRow {
            text: &text[..length],
            width,
            filled,
            misquote,
            is_export: dialect.is_export,
            splitter: self,
        }
    }

    #[inline]
    fn keep(&mut self, row: &[u8], mut bounds: CellBounds, dialect: &Dialect) {
        if dialect.is_export && is_guarded(&row[bounds.start as usize..bounds.end as usize]) {
            bounds.start += 1;
        }
        if bounds.is_escaped {
            let escaped = &row[bounds.start as usize..bounds.end as usize];
            bounds.start = self.unescaped.len() as u32;
            dialect.unescape(escaped, &mut self.unescaped);
            bounds.end = self.unescaped.len() as u32;
        }
        self.cells.push(bounds);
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
    pub fn comment<'a>(&self, text: &'a [u8]) -> Option<&'a [u8]> {
        let (marker, rest) = text[self.skip_padding(text, 0)..].split_first()?;
        if self.comments.contains(marker) { Some(&rest[..line_end(rest, 0)]) } else { None }
    }

    /// The length of the whole rows at the start of `text`, line endings included.
    pub fn whole_rows(&self, text: &[u8]) -> usize {
        // Only a quote can hide a line ending, so only the rows that have one are scanned.
        let mut done = 0;
        while let Some(quote) = memchr(b'"', &text[done..]) {
            let row = after_last_line(text, done..done + quote);
            let length = match self.comment(&text[row..]) {
                Some(_) => line_end(text, row) - row,
                None => self.scan(&text[row..], |_| {}).0,
            };
            if row + length == text.len() {
                return row;
            }
            done = row + length + 1;
        }
        after_last_line(text, done..text.len())
    }

    /// Tells `visit` of each cell of the first row, and returns the row's length. A quote is special only
    /// at the start of a cell. `text` is shorter than 4 GiB, as every chunk is.
    #[inline]
    fn scan(&self, text: &[u8], mut visit: impl FnMut(CellBounds)) -> (usize, Option<Misquote>) {
        let is_row_end = |at: usize| text.get(at).is_none_or(|&byte| is_line_end(byte));
        let mut at = self.skip_padding(text, 0);
        let mut misquote = None;
        loop {
            if text.get(at) == Some(&b'"') {
                let Some((close, is_escaped)) = self.closing_quote(text, at + 1) else {
                    return (text.len(), Some(Misquote::Unclosed));
                };
                let (start, end) =
                    if self.is_export { (at + 1, close) } else { trimmed(text, at + 1, close) };
                visit(CellBounds { start: start as u32, end: end as u32, is_quoted: true, is_escaped });
                at = self.cell_end(text, close + 1);
                if !text[close + 1..at].trim_ascii().is_empty() {
                    misquote = Some(Misquote::TextAfterClose);
                }
            } else {
                let cell_end = self.cell_end(text, at);
                let (start, end) = trimmed(text, at, cell_end);
                visit(CellBounds {
                    start: start as u32,
                    end: end as u32,
                    is_quoted: false,
                    is_escaped: false,
                });
                at = cell_end;
            }
            if is_row_end(at) {
                return (at, misquote);
            }
            at = self.skip_padding(text, at + 1);
            if self.delimiter == b' ' && is_row_end(at) {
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

    #[inline]
    fn escape(&self) -> u8 {
        if self.has_backslash_escapes { b'\\' } else { b'"' }
    }

    /// Whether `text` starts with an escape and the character that it protects.
    #[inline]
    fn starts_with_escape(&self, text: &[u8]) -> bool {
        matches!(*text, [first, second, ..] if first == self.escape() && (second == b'"' || second == first))
    }

    /// Where the quote that closes a cell is, and whether there were escapes on the way.
    #[inline]
    fn closing_quote(&self, text: &[u8], mut from: usize) -> Option<(usize, bool)> {
        let mut is_escaped = false;
        loop {
            let at = from + memchr2(b'"', self.escape(), &text[from..])?;
            if self.starts_with_escape(&text[at..]) {
                is_escaped = true;
                from = at + 2;
            } else if text[at] == b'"' {
                return Some((at, is_escaped));
            } else {
                from = at + 1;
            }
        }
    }

    fn unescape(&self, mut text: &[u8], out: &mut Vec<u8>) {
        while !text.is_empty() {
            let skipped = usize::from(self.starts_with_escape(text));
            out.push(text[skipped]);
            text = &text[skipped + 1..];
        }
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

/// The offset after the last line ending within `range`, or else its start.
fn after_last_line(text: &[u8], range: std::ops::Range<usize>) -> usize {
    let start = range.start;
    memrchr2(b'\n', b'\r', &text[range]).map_or(start, |ending| start + ending + 1)
}

/// Sets the top bit of the first byte of `word` that is `mark`, and of none before it.
#[inline]
pub(crate) fn matching_bytes(word: [u8; 8], mark: u8) -> u64 {
    let differences = u64::from_le_bytes(word) ^ u64::from_le_bytes([mark; 8]);
    differences.wrapping_sub(u64::from_le_bytes([1; 8])) & !differences & u64::from_le_bytes([0x80; 8])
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
        Dialect { delimiter, comments: b"#".into(), has_backslash_escapes: false, is_export: false }
    }

    fn cells(text: &str, dialect: &Dialect) -> Vec<String> {
        let mut splitter = RowSplitter::default();
        let row = splitter.split(text.as_bytes(), dialect, usize::MAX);
        row.iter().map(|cell| String::from_utf8_lossy(cell).into()).collect()
    }

    #[test]
    fn cells_are_unquoted_and_trimmed() {
        let row = " a\u{a0}, \"b,\n\"\"c\"\"\" ,5\" disk,\r\nx";
        assert_eq!(cells(row, &dialect(b',')), ["a", "b,\n\"c\"", "5\" disk", ""]);
        assert_eq!(cells("  1 \t \"a b\"  3  \n4", &dialect(b' ')), ["1", "a b", "3"]);
        assert_eq!(cells("\t1\t\t2 ", &dialect(b'\t')), ["", "1", "", "2"]);
    }

    #[test]
    fn a_backslash_protects_only_a_quote_or_itself() {
        let spark = Dialect { has_backslash_escapes: true, ..dialect(b',') };
        assert_eq!(cells(r#""say \"hi\"","c:\dir\\",a\b"#, &spark), [r#"say "hi""#, r"c:\dir\", r"a\b"]);
    }

    #[test]
    fn only_an_export_has_its_formula_guards_undone() {
        let row = "'=1+1,''-x,'plain,\" a \"";
        assert_eq!(cells(row, &dialect(b',')), ["'=1+1", "''-x", "'plain", "a"]);
        assert_eq!(
            cells(row, &Dialect { is_export: true, ..dialect(b',') }),
            ["=1+1", "'-x", "'plain", " a "]
        );
    }

    proptest! {
        #[test]
        fn chunks_are_cut_where_the_splitter_ends_a_row(
            text in "[a,\" #\\\\\n\r]{0,30}",
            delimiter in prop::sample::select(&b" ,"[..]),
            has_backslash_escapes: bool,
        ) {
            let text = text.as_bytes();
            let dialect = Dialect { has_backslash_escapes, ..dialect(delimiter) };
            let mut whole = 0;
            loop {
                let rest = &text[whole..];
                let length = match dialect.comment(rest) {
                    Some(_) => line_end(rest, 0),
                    None => RowSplitter::default().split(rest, &dialect, usize::MAX).text.len(),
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
