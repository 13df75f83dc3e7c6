//! Works out from a file's first lines where its rows start and what its columns are called.

use super::preamble::Preamble;
use super::reading::{Line, MOST_TITLE_ROWS, Reading};
use super::{TextLayout, unclosed_quote};
use crate::decode::table::mapping::{self, Mapping, Sample, Subject};
use crate::input::{Head, Source, lines};
use crate::record::Problem;
use crate::{Error, Options, Result};

const SHORTEST_HEAD: usize = 16 << 10;

/// No more than the smallest limit on a record, so that no guess depends on `--memory`.
const LONGEST_HEAD: usize = 4 << 20;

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
    let (file, flags) = (&source.name, &options.table);
    let mut reading = Reading::best(head, subject, options)?;
    let Some(first) = reading.lines.first() else {
        return if head.is_whole_file { Ok(None) } else { Err(no_whole_row(file)) };
    };
    if first.is_unclosed {
        return Err(error_at(source, first.start, &unclosed_quote()));
    }
    let preamble = Preamble::read(&head.text[..first.start], &reading.dialect);
    let header = reading.header().filter(|_| !preamble.has_size_line());
    let titles = header.unwrap_or_else(|| reading.titles_above_data());
    let top = reading.take_top(titles + usize::from(header.is_some() || preamble.has_size_line()));
    let (width, after_top) = (reading.data_width(), top.last().map_or(0, |line| line.end));
    let (header, start) = match header {
        Some(index) => (header_names(source, head, &top[index])?, after_top),
        None => preamble
            .header(width, subject, flags)
            .map_or((Vec::new(), after_top), |(names, end)| (names, end.max(after_top))),
    };
    let sample = Sample { rows: reading.lines.into_iter().map(|line| line.cells).collect() };
    let widths = [if header.is_empty() { width } else { header.len() }, width, reading.width];
    let names = match mapping::given_names(file, subject, &widths, flags)? {
        Some(names) => names,
        None if !header.is_empty() => header.clone(),
        None => match preamble.names(file, width, flags)?.filter(|_| subject == Subject::Edges) {
            Some(names) => names,
            None => mapping::guess_names(file, subject, (width, reading.dialect.delimiter), &sample, flags)?,
        },
    };
    let mut mapping = Mapping::new(file, subject, names, &sample, options)?;
    mapping.undirected |= preamble.is_symmetric();
    if preamble.mentions_undirected() && !mapping.undirected && !options.undirected {
        mapping.hints.push(
            "a comment says that the graph is undirected; add --undirected if each edge is listed only once"
                .into(),
        );
    }
    Ok(Some((TextLayout { dialect: reading.dialect, start, header, titles }, mapping, sample)))
}

/// Decoding starts after the header, so its encoding is checked here.
fn header_names(source: &Source, head: &Head, header: &Line) -> Result<Vec<String>> {
    let Err(error) = str::from_utf8(&head.text[header.start..header.end]) else { return Ok(header.names()) };
    let problem = Problem::new(
        "the header is not valid UTF-8",
        "name the file's encoding, as in --encoding windows-1252",
    );
    Err(error_at(source, header.start + error.valid_up_to(), &problem))
}

fn error_at(source: &Source, offset: usize, problem: &Problem) -> Error {
    Error::at(source.locate(&[offset as u64]).remove(0), problem.found(), problem.remedy())
}

fn no_whole_row(file: &str) -> Error {
    Error::input(
        format_args!("{file} has no whole row within the limit of {} MiB for the first", LONGEST_HEAD >> 20),
        "check the file's format, its line endings and its first quote",
    )
}
