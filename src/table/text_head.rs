//! The first lines of delimited text: its comments, titles, header and first rows.

use super::SAMPLED_ROWS;
use super::delimited::{Dialect, Misquote, RowSplitter};
use super::value::is_value;
use crate::input::{Head, Source, line_end, lines};
use crate::limits::MAX_FEATURES;
use crate::record::Problem;
use crate::{Error, Result};

/// The most lines above a header in which it is looked for.
pub(crate) const MOST_TITLES: usize = 20;

const SHORTEST_HEAD: usize = 16 << 10;

/// No more than the smallest limit on a record, so that no guess depends on `--memory`.
const LONGEST_HEAD: usize = 4 << 20;

/// Reads enough of the file to judge it by.
pub(crate) fn read(source: &Source) -> Result<Head> {
    let mut head = source.head(SHORTEST_HEAD)?;
    while !head.is_whole_file && head.text.len() < LONGEST_HEAD && !has_enough_lines(&head.text) {
        head = source.head((head.text.len() * 4).min(LONGEST_HEAD))?;
    }
    Ok(head)
}

fn has_enough_lines(text: &[u8]) -> bool {
    let mut uncommented = lines(text).filter(|(_, line)| !matches!(line, [b'#' | b'%', ..]));
    uncommented.nth(MOST_TITLES * 2 - 1).is_some()
}

/// A row that is neither empty nor a comment.
#[derive(Debug)]
pub(crate) struct HeadLine {
    pub start: usize,
    pub end: usize,
    pub width: usize,
    /// The number of cells up to the last that is not empty.
    pub filled: usize,
    /// At least one.
    pub cells: Vec<Vec<u8>>,
    pub misquote: Option<Misquote>,
}

impl HeadLine {
    /// The cells as names, without empty ones at the end.
    pub fn names(&self) -> Vec<String> {
        self.cells.iter().take(self.filled).map(|cell| String::from_utf8_lossy(cell).into()).collect()
    }

    /// The same, for a header. Decoding starts after that, so its encoding is checked here.
    pub fn header_names(&self, source: &Source, head: &Head) -> Result<Vec<String>> {
        let Err(error) = str::from_utf8(&head.text[self.start..self.end]) else { return Ok(self.names()) };
        let problem = Problem::new(
            "the header is not valid UTF-8",
            "name the file's encoding, as in --encoding windows-1252",
        );
        Err(source.error_at(self.start + error.valid_up_to(), &problem))
    }

    /// Whether it has as many cells as `other`, with numbers and dates in the same columns.
    pub fn has_shape_of(&self, other: &Self) -> bool {
        let mut cells = self.cells.iter().zip(&other.cells);
        self.filled == other.filled && cells.all(|(ours, theirs)| is_value(ours) == is_value(theirs))
    }

    /// How many cells are numbers or dates.
    pub fn count_values(&self) -> usize {
        self.cells.iter().filter(|cell| is_value(cell)).count()
    }
}

/// The first `most` lines of `head`, or as many as inference looks at.
pub(crate) fn split(head: &Head, dialect: &Dialect, most: Option<usize>) -> Vec<HeadLine> {
    let text = if head.is_whole_file { &head.text } else { &head.text[..dialect.whole_rows(&head.text)] };
    let mut found = Vec::new();
    let mut splitter = RowSplitter::default();
    let mut start = 0;
    while start < text.len() && found.len() < most.unwrap_or(SAMPLED_ROWS) {
        if dialect.comment(&text[start..]).is_some() {
            start = line_end(text, start) + 1;
            continue;
        }
        let row = splitter.split(&text[start..], dialect, MAX_FEATURES + 1);
        let end = start + row.text.len();
        if row.filled > 0 || row.misquote.is_some() {
            let mut cells: Vec<_> = row.iter().map(<[u8]>::to_vec).collect();
            cells.resize(cells.len().max(1), Vec::new());
            found.push(HeadLine {
                start,
                end,
                width: row.width,
                filled: row.filled,
                cells,
                misquote: row.misquote,
            });
        }
        start = end + 1;
    }
    found
}

/// Whether the file has any line, given the `lines` that its head has. It fails if the first cannot be read.
pub(crate) fn has_lines(source: &Source, head: &Head, lines: &[HeadLine]) -> Result<bool> {
    match lines.first() {
        Some(first) if first.misquote == Some(Misquote::Unclosed) => {
            Err(source.error_at(first.start, &unclosed_quote()))
        }
        None if !head.is_whole_file => Err(Error::input(
            format_args!(
                "{} has no whole row within the limit of {} MiB for the first",
                source.name,
                LONGEST_HEAD >> 20
            ),
            "check the file's format, its line endings and its first quote",
        )),
        first => Ok(first.is_some()),
    }
}

pub(crate) const QUOTING_REMEDY: &str = "close the quote, and write a quote inside a quoted cell twice; if such \
                                         quotes are written \\\", add --quote-escape backslash";

pub(crate) fn unclosed_quote() -> Problem {
    Problem::new("a quote opens a cell here, and none closes it", QUOTING_REMEDY)
}

/// A comment above the first row.
#[derive(Debug)]
pub(crate) struct HeadComment {
    /// Without its marker.
    pub text: String,
    /// Where its line ends.
    pub end: usize,
}

/// The comments in `text`, which is all that comes before the first row.
pub(crate) fn comments(text: &[u8], dialect: &Dialect) -> Vec<HeadComment> {
    let mut found = Vec::new();
    for (start, line) in lines(text) {
        if let Some(comment) = dialect.comment(line) {
            found
                .push(HeadComment { text: String::from_utf8_lossy(comment).into(), end: start + line.len() });
        }
    }
    found
}

impl HeadComment {
    /// Each way to read the comment as `width` names, as in `# Columns: src dst` or Zeek's `#fields ts uid`.
    pub fn name_lists(&self, width: usize, delimiter: u8) -> Vec<Vec<String>> {
        let list = self.text.split_once(": ").map_or(self.text.as_str(), |(_, list)| list);
        let list = list.strip_prefix("fields\t").or(list.strip_prefix("fields ")).unwrap_or(list).trim();
        let mut lists = Vec::new();
        for delimiter in [char::from(delimiter), ',', ' '] {
            let pieces = list.split(|mark: char| mark == delimiter || delimiter == ' ' && mark == '\t');
            let names = pieces.map(|name| name.trim().trim_matches('"')).filter(|name| !name.is_empty());
            let names: Vec<String> = names.map(Into::into).collect();
            if names.len() == width && !lists.contains(&names) {
                lists.push(names);
            }
        }
        lists
    }
}
