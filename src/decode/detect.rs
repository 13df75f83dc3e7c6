//! Tells the formats apart by content.
//!
//! JSON and Parquet announce themselves. DeepGNN's edge lists and TSV are recognised by what no
//! table has: node lines, typed features, neighbour lists. A file of bare numbers could be either,
//! and is settled by the files beside it or by the rest of its own lines.

use super::edge_list::is_feature_type;
use super::number::{parse_integer, parse_number};
use crate::budget::Budget;
use crate::input::{Cutter, Head, Lines, Source, Text, line_end, lines};
use crate::{Error, Format, Options, Result, TableOptions};
use serde::{Deserialize, Serialize};

/// How one file is to be read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum FileFormat {
    /// Nothing but blanks.
    Empty,
    Json {
        is_array: bool,
    },
    EdgeList {
        delimiter: u8,
    },
    Tsv,
    Table,
    Parquet,
}

/// What a file's head suggests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Guess {
    Sure(FileFormat),
    /// A table, unless something else shows it to have this layout of DeepGNN's.
    TableOr(FileFormat),
}

const DELIMITERS: &[u8] = b",\t;| ";
const SAMPLED_LINES: usize = 200;

pub(crate) fn guess(source: &Source, head: &Head, options: &Options) -> Result<Guess> {
    let text = head.text.trim_ascii_start();
    let delimiter = options.delimiter_byte()?;
    if text.is_empty() && head.is_whole_file {
        return Ok(Guess::Sure(FileFormat::Empty));
    }
    if options.format.is_some_and(|format| source.is_parquet != (format == Format::Parquet)) {
        let not = if source.is_parquet { "" } else { "not " };
        return Err(Error::input(
            format_args!("{} is {not}a Parquet file", source.name),
            "leave out --format",
        ));
    }
    let rows = sample(head);
    let delimiter = delimiter.unwrap_or_else(|| likeliest_delimiter(&rows));
    let code = after_remarks(text);
    if options.format.is_none() && !names_columns(&options.table) {
        super::foreign::refuse(&source.name, text)?;
    }
    let json = FileFormat::Json { is_array: code.starts_with(b"[") };
    Ok(Guess::Sure(match options.format {
        Some(Format::Json) => json,
        Some(Format::EdgeList) => FileFormat::EdgeList { delimiter },
        Some(Format::Tsv) => FileFormat::Tsv,
        Some(Format::Table) => FileFormat::Table,
        _ if source.is_parquet => FileFormat::Parquet,
        _ if is_json(code) => json,
        _ if options.edge_list.is_used() => FileFormat::EdgeList { delimiter },
        _ if names_columns(&options.table) => FileFormat::Table,
        _ => return Ok(guess_delimited(&rows, delimiter)),
    }))
}

/// The layout of each file, from the guesses for all of them.
pub(crate) fn settle(files: &[(Source, Guess)], budget: &Budget) -> Result<Vec<FileFormat>> {
    let mut shown: Vec<FileFormat> = Vec::new();
    for (_, guess) in files {
        if let Guess::Sure(format) = guess
            && !shown.contains(format)
        {
            shown.push(*format);
        }
    }
    for (source, guess) in files {
        if let Guess::TableOr(format @ FileFormat::EdgeList { delimiter }) = *guess
            && !shown.contains(&format)
            && has_node_line(source, delimiter, budget)?
        {
            shown.push(format);
        }
    }
    let format = |(_, guess): &(Source, Guess)| match *guess {
        Guess::TableOr(format) if !shown.contains(&format) => FileFormat::Table,
        Guess::Sure(format) | Guess::TableOr(format) => format,
    };
    Ok(files.iter().map(format).collect())
}

fn names_columns(table: &TableOptions) -> bool {
    !table.columns.is_empty() || table.src.is_some() || table.dst.is_some()
}

/// JSON allows no comments or fences, but its parser is the one to say so.
fn after_remarks(text: &[u8]) -> &[u8] {
    let code = lines(text).find(|(_, line)| !matches!(line, [b'#', ..] | [b'/', b'/', ..] | [b'`', ..]));
    code.map_or(&[], |(start, _)| text[start..].trim_ascii_start())
}

fn is_json(text: &[u8]) -> bool {
    match text {
        [b'[', rest @ ..] => matches!(rest.trim_ascii_start(), [] | [b'{' | b']' | b'[', ..]),
        _ => text.starts_with(b"{"),
    }
}

/// The first lines that are not comments. A line that the head cuts short counts only if it is alone.
fn sample(head: &Head) -> Vec<&[u8]> {
    let rows = lines(&head.text).filter(|(_, line)| !line.starts_with(b"#")).take(SAMPLED_LINES).enumerate();
    rows.filter(|(index, (start, line))| {
        *index == 0 || head.is_whole_file || start + line.len() < head.text.len()
    })
    .map(|(_, (_, line))| line)
    .collect()
}

/// The first delimiter in the first row: what ends an edge list's first id.
fn likeliest_delimiter(rows: &[&[u8]]) -> u8 {
    let row = rows.first().map_or(&[][..], |row| row.trim_ascii_start());
    let mut marks = row.iter().copied().skip_while(|byte| !DELIMITERS.contains(byte)).peekable();
    let first = marks.peek().copied();
    marks.find(|&byte| byte != b' ').filter(|byte| DELIMITERS.contains(byte)).or(first).unwrap_or(b',')
}

/// What one line says about a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Evidence {
    Against,
    /// It could be that format or a table.
    Fits,
    For,
}

fn guess_delimited(rows: &[&[u8]], delimiter: u8) -> Guess {
    let tsv = weigh(rows, tsv_evidence);
    // DeepGNN's own files start with a node. In a condensed one, no other line need look right.
    let edge_list = match rows.first().map(|row| first_fields(row, delimiter)).as_deref() {
        Some([id, second, ..]) if is_id(id) && is_node_marker(second) => Evidence::For,
        _ => weigh(rows, |row| edge_list_evidence(row, delimiter)),
    };
    match (tsv, edge_list) {
        (Evidence::For, _) => Guess::Sure(FileFormat::Tsv),
        (_, Evidence::For) => Guess::Sure(FileFormat::EdgeList { delimiter }),
        (_, Evidence::Fits) => Guess::TableOr(FileFormat::EdgeList { delimiter }),
        (Evidence::Fits, _) => Guess::TableOr(FileFormat::Tsv),
        _ => Guess::Sure(FileFormat::Table),
    }
}

/// A few bad rows do not hide a format, but a first row of names is a table's header.
fn weigh(rows: &[&[u8]], judge: impl Fn(&[u8]) -> Evidence) -> Evidence {
    let Some(first) = rows.first() else { return Evidence::Fits };
    let has_header = judge(first) == Evidence::Against && !first.trim_ascii_start()[0].is_ascii_digit();
    if has_header {
        return Evidence::Against;
    }
    let verdicts: Vec<_> = rows.iter().map(|row| judge(row)).collect();
    if verdicts.iter().filter(|&&verdict| verdict == Evidence::Against).count() * 2 > rows.len() {
        Evidence::Against
    } else if verdicts.contains(&Evidence::For) {
        Evidence::For
    } else {
        Evidence::Fits
    }
}

/// The first fields of `row`, without blanks or quotes around them, or empty fields at the end.
fn first_fields(row: &[u8], delimiter: u8) -> Vec<&[u8]> {
    let mut fields: Vec<_> = (row.split(|&byte| byte == delimiter).take(8).map(<[u8]>::trim_ascii))
        .map(|field| field.strip_prefix(b"\"").and_then(|rest| rest.strip_suffix(b"\"")).unwrap_or(field))
        .collect();
    while fields.pop_if(|field| field.is_empty()).is_some() {}
    fields
}

fn is_id(field: &[u8]) -> bool {
    parse_integer::<u64>(field).is_some()
}

fn is_node_marker(field: &[u8]) -> bool {
    parse_integer(field) == Some(-1)
}

fn edge_list_evidence(row: &[u8], delimiter: u8) -> Evidence {
    let fields = first_fields(row, delimiter);
    let [id, second, third, weight, rest @ ..] = &fields[..] else { return Evidence::Against };
    let has_feature = matches!(rest, [name, _, ..] if is_feature_type(name))
        || matches!(rest, [_, _, name, _] if is_feature_type(name));
    let is_time = |field: &&[u8]| field.is_empty() || parse_integer::<i64>(field).is_some();
    let is_bare_edge = is_id(second) && parse_number(weight).is_some() && matches!(rest.len(), 0 | 2);
    if has_feature && parse_number(id).is_some() || is_id(id) && is_node_marker(second) {
        Evidence::For
    } else if is_id(id) && is_id(third) && is_bare_edge && rest.iter().all(is_time) {
        Evidence::Fits
    } else {
        Evidence::Against
    }
}

fn tsv_evidence(row: &[u8]) -> Evidence {
    if super::tsv::is_header(row) {
        return Evidence::For;
    }
    let fields = first_fields(row, b'\t');
    let field = |index: usize| fields.get(index).copied().unwrap_or_default();
    let (features, neighbors) = (field(3), field(4));
    let lists_neighbors = neighbors.first().is_some_and(u8::is_ascii_digit)
        && neighbors
            .split(|byte| b",|".contains(byte))
            .take(3)
            .filter(|part| is_id(part.trim_ascii()))
            .count()
            >= 2
        && neighbors.iter().filter(|byte| b",|".contains(byte)).count() >= 2;
    let has_features = super::tsv::starts_with_feature(features);
    if fields.len() > 5 || !is_id(field(0)) || !(field(1).is_empty() || is_id(field(1))) {
        Evidence::Against
    } else if has_features || features.is_empty() && lists_neighbors {
        Evidence::For
    } else if features.is_empty() && row.contains(&b'\t') {
        Evidence::Fits
    } else {
        Evidence::Against
    }
}

/// Searches a whole file of bare numbers for a node line, at about the speed of reading it.
fn has_node_line(source: &Source, delimiter: u8, budget: &Budget) -> Result<bool> {
    let mut cutter = Cutter::new(source, 0, None, Box::new(Lines), budget)?;
    let (mut chunk, marker) = (Text::default(), memchr::memmem::Finder::new(b"-1"));
    // Whatever stops the search will stop decoding too, which reports it in its turn.
    while let Ok(true) = cutter.next(&mut chunk, &mut || ()) {
        let (text, mut from) = (chunk.bytes(), 0);
        while let Some(found) = marker.find(&text[from..]) {
            let start = memchr::memrchr2(b'\n', b'\r', &text[..from + found]).map_or(0, |end| end + 1);
            from = line_end(text, from + found);
            let line = &text[start..from];
            let second = line.split(|&byte| byte == delimiter).nth(1).unwrap_or_default();
            if is_node_marker(second.trim_ascii()) && edge_list_evidence(line, delimiter) == Evidence::For {
                return Ok(true);
            }
        }
    }
    Ok(false)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn guessed(text: &str) -> Guess {
        let head = Head { text: text.into(), is_whole_file: true };
        let rows = sample(&head);
        guess_delimited(&rows, likeliest_delimiter(&rows))
    }

    #[test]
    fn node_lines_and_typed_features_show_an_edge_list() {
        for (text, delimiter) in [
            ("0,-1,0,1.0", b','),
            ("0,-1\n0,1\n0,2", b','),
            ("0.0,0.0,1.0,1.0\n0.0,-1.0,0.0,1.0", b','),
            ("0 , 0, 1, 1.0\n0 , -1, 0, 1.0", b','),
            ("# edges\n0,0,1,.5,5,-1,uint8,1,7", b','),
            ("0;0;1;.5;binary;1;a,b", b';'),
            ("0\t-1\t0\t1", b'\t'),
        ] {
            assert_eq!(guessed(text), Guess::Sure(FileFormat::EdgeList { delimiter }), "{text}");
        }
    }

    #[test]
    fn features_and_neighbor_lists_show_tsv() {
        for text in ["1\t0\t0.1\tf:0.1 0.2\t", "1\t0\t1\n2\t0\t1\t\t1,0,0.5", "1\t\t\t;b:text"] {
            assert_eq!(guessed(text), Guess::Sure(FileFormat::Tsv), "{text}");
        }
    }

    #[test]
    fn tables_are_not_taken_for_either() {
        for text in [
            "1,2,10\n3,-1,11",
            "a,b,c,d\n1,-1,0,1",
            "1 2 3",
            "1\t2\t3\t10:30\t1,5",
            "1,2,0.5,9",
            "% sym\n1 2 1 5",
        ] {
            assert_eq!(guessed(text), Guess::Sure(FileFormat::Table), "{text}");
        }
        assert_eq!(guessed("1,2,3,4"), Guess::TableOr(FileFormat::EdgeList { delimiter: b',' }));
    }
}
