//! Works out from a file's first lines how it is delimited, where its rows start and what its
//! columns are called.

use super::TextLayout;
use super::preamble::Preamble;
use super::split::{Dialect, Splitter};
use crate::decode::detect::delimiter_option;
use crate::decode::table::mapping::{self, Confidence, EXPORT_HEADER, Mapping, Sample, Subject, is_value};
use crate::decode::table::value::is_missing_mark;
use crate::input::{Head, Source, line_end, lines};
use crate::limits::MAX_FEATURES;
use crate::{Error, Options, Result};
use std::cmp::Reverse;

/// In order of preference. Commas come late, since they also occur inside numbers.
const DELIMITERS: &[u8] = b"\t;|, ";

const SAMPLED_ROWS: usize = 200;
const MOST_TITLE_ROWS: usize = 20;

const SHORTEST_HEAD: usize = 16 << 10;

/// No more than the smallest limit on a record, so that no guess depends on `--memory`.
const LONGEST_HEAD: usize = 4 << 20;

/// A row that is neither empty nor a comment.
struct Line {
    start: usize,
    end: usize,
    width: usize,
    filled: usize,
    cells: Vec<Vec<u8>>,
    /// How many cells are numbers or dates.
    values: usize,
}

impl Line {
    /// The cells as names, without empty ones at the end.
    fn names(&self) -> Vec<String> {
        self.cells.iter().take(self.filled).map(|cell| String::from_utf8_lossy(cell).into()).collect()
    }
}

/// The head as one dialect splits it.
struct Reading<'a> {
    dialect: Dialect,
    lines: Vec<Line>,
    /// The commonest number of cells.
    width: usize,
    subject: Subject,
    options: &'a Options,
}

/// Reads enough of the file to judge it by.
pub(crate) fn read_head(source: &Source) -> Result<Head> {
    let mut head = source.head(SHORTEST_HEAD)?;
    let rows = |text: &[u8]| {
        lines(text).filter(|(_, line)| !b"#%".contains(&line[0])).take(MOST_TITLE_ROWS * 2).count()
    };
    while !head.is_whole_file && head.text.len() < LONGEST_HEAD && rows(&head.text) < MOST_TITLE_ROWS * 2 {
        head = source.head((head.text.len() * 4).min(LONGEST_HEAD))?;
    }
    Ok(head)
}

/// How to read the file, and its first rows; `None` if it has only comments and empty rows.
pub(crate) fn examine(
    source: &Source,
    head: &Head,
    subject: Subject,
    options: &Options,
) -> Result<Option<(TextLayout, Mapping, Sample)>> {
    let file = &source.name;
    let mut reading = Reading::best(head, subject, options)?;
    let Some(first) = reading.lines.first() else {
        return if head.is_whole_file {
            Ok(None)
        } else {
            Err(Error::input(
                format_args!("{file} has no whole row in its first {} MiB", LONGEST_HEAD >> 20),
                "check its format, its line endings and its first quote",
            ))
        };
    };
    let preamble = Preamble::read(&head.text[..first.start], &reading.dialect);
    let header = reading.header().filter(|_| !preamble.has_size_line());
    let titles = header.unwrap_or_else(|| reading.titles_above_data());
    let above: Vec<_> =
        reading.lines.drain(..titles + usize::from(header.is_some() || preamble.has_size_line())).collect();
    reading.width = commonest_width(&reading.lines);
    let width = reading.data_width();
    let mut start = above.last().map_or(0, |line| line.end);
    let mut names = header.map(|_| above[titles].names());
    if names.is_none()
        && let Some((commented, end)) = preamble.header(width, subject, &options.table)
    {
        (names, start) = (Some(commented), start.max(end));
    }
    if let Some(header) = header.map(|index| &above[index])
        && let Err(error) = str::from_utf8(&head.text[header.start..header.end])
        && let Some(location) = source.locate(&[(header.start + error.valid_up_to()) as u64]).pop()
    {
        return Err(Error::at(
            location,
            "the header is not valid UTF-8",
            "name the file's encoding, as in --encoding windows-1252",
        ));
    }
    let layout = TextLayout {
        dialect: reading.dialect.clone(),
        header: names.clone().unwrap_or_default(),
        start,
        titles,
    };
    let sample = Sample { rows: reading.lines.drain(..).map(|line| line.cells).collect() };
    let names = match (subject.columns(&options.table), names) {
        (([], _), Some(names)) => names,
        (([], _), None) => reading.unwritten_names(file, width, &preamble, &sample)?,
        ((given, flag), header) => {
            let widths = [width, reading.width, header.map_or(width, |names| names.len())];
            let takes_rest = given.last().is_some_and(|name| name.ends_with("..."));
            if !(widths.contains(&given.len()) || takes_rest && given.len() <= width) {
                return Err(Error::input(
                    format_args!("{flag} has {} names, but {file} has {} columns", given.len(), widths[2]),
                    "give a name for each column, with `_` for one to skip",
                ));
            }
            given.iter().map(|name| name.trim().into()).collect()
        }
    };
    let mut mapping = Mapping::new(file, subject, names, &sample, options)?;
    mapping.undirected |= preamble.is_symmetric();
    Ok(Some((layout, mapping, sample)))
}

impl<'a> Reading<'a> {
    fn best(head: &Head, subject: Subject, options: &'a Options) -> Result<Self> {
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
            Self { width: commonest_width(&lines), dialect, lines, subject, options }
        };
        if let Some(delimiter) = delimiter_option(options)?.or(exported.then_some(b',')) {
            return Ok(read(delimiter));
        }
        let present = DELIMITERS.iter().filter(|&&delimiter| memchr::memchr(delimiter, &head.text).is_some());
        let readings = present.map(|&delimiter| read(delimiter)).filter(|reading| reading.width > 1);
        let best = readings.min_by_key(|reading| Reverse(reading.merit()));
        // A list of nodes may have one column, with blanks in its names.
        let is_list = |best: &Self| {
            subject == Subject::Nodes
                && best.dialect.delimiter == b' '
                && best.lines[0].width == 1
                && best.header().is_none_or(|index| index == 0)
        };
        Ok(best.filter(|best| !is_list(best)).unwrap_or_else(|| read(b',')))
    }

    /// The right delimiter reveals known names, rows of one width, and numbers.
    fn merit(&self) -> (bool, bool, usize) {
        let regular = || self.lines.iter().filter(|line| line.width == self.width);
        let is_known = self
            .known_header()
            .is_some_and(|index| self.lines[index].width == self.width || self.dialect.delimiter != b' ')
            || self.subject.columns(&self.options.table).0.len() == self.width;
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

    fn known_header(&self) -> Option<usize> {
        let is_data = |line: &Line| line.width == self.width && line.values >= 2;
        let end = self
            .lines
            .iter()
            .position(is_data)
            .map_or(self.lines.len(), |data| data + 1)
            .min(MOST_TITLE_ROWS);
        let first_full = self.first_full();
        let is_known = |&index: &usize| {
            let line = &self.lines[index];
            // Between blanks, a title such as "Calls from May to June" splits into names too.
            let adjacent = self.dialect.delimiter == b' '
                && (line.width != self.width
                    || self.lines.get(index + 1).is_some_and(|next| {
                        next.values == 0 && self.lines.iter().any(|line| line.values > 0)
                    }));
            match mapping::recognise(&line.names(), self.subject, adjacent, &self.options.table) {
                Confidence::Sure => true,
                Confidence::Likely => line.values == 0 && (index <= first_full || self.names_values(index)),
                Confidence::None => false,
            }
        };
        (0..end).filter(is_known).min_by_key(|&index| self.lines[index].width != self.width)
    }

    fn header(&self) -> Option<usize> {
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
    fn titles_above_data(&self) -> usize {
        Some(self.first_full()).filter(|&index| is_value(&self.lines[index].cells[0])).unwrap_or(0)
    }

    /// The width without the columns at the end that are empty throughout.
    fn data_width(&self) -> usize {
        self.lines.iter().filter(|line| line.width == self.width).map(|line| line.filled).max().unwrap_or(0)
    }

    /// Names for the columns of a file that has no header, when no flag gives them.
    fn unwritten_names(
        &self,
        file: &str,
        width: usize,
        preamble: &Preamble,
        sample: &Sample,
    ) -> Result<Vec<String>> {
        let first_row = sample.rows.first().map_or(&[][..], Vec::as_slice);
        let recurs = |cell: &Vec<u8>| sample.rows[1..].iter().flatten().any(|other| other == cell);
        let has_values = first_row.iter().any(|cell| is_value(cell));
        let table = &self.options.table;
        if self.subject == Subject::Nodes {
            return if width == 1 && has_values {
                Ok(vec!["id".into()])
            } else {
                Err(Error::input(
                    format_args!("{file} has no header with a column `id`"),
                    "add one, or name the columns of a file with no header, as in --node-columns id,type",
                ))
            };
        }
        if let Some(names) = preamble.names(file, width, table)? {
            return Ok(names);
        }
        if [&table.src, &table.dst, &table.time, &table.end, &table.weight, &table.edge_type]
            .iter()
            .any(|pick| pick.is_some())
        {
            // The ends are the first two columns that no flag picks.
            let picks = [&table.src, &table.dst, &table.time, &table.end, &table.weight, &table.edge_type];
            let is_picked =
                |column: &usize| picks.iter().any(|pick| **pick == Some((column + 1).to_string()));
            let mut names = vec![String::new(); width.min(MAX_FEATURES + 1)];
            let ends =
                [("src", &table.src), ("dst", &table.dst)].into_iter().filter(|(_, pick)| pick.is_none());
            for ((name, _), column) in ends.zip((0..names.len()).filter(|column| !is_picked(column))) {
                names[column] = name.into();
            }
            return Ok(names);
        }
        if width == 2 && !has_values && !first_row.iter().any(|cell| !cell.is_empty() && recurs(cell)) {
            return Err(Error::input(
                format_args!("cannot tell whether the first row of {file} is a header or an edge"),
                "add --columns src,dst if it is an edge, or give its names to --src and --dst",
            ));
        }
        mapping::guess_names(file, (width, self.dialect.delimiter), sample)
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
            lines.push(Line { start, end, width: row.width, filled: row.filled, cells, values });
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
