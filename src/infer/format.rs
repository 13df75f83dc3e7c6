//! Tells the formats apart by content.
//!
//! JSON, Parquet and Arrow announce themselves. DeepGNN's edge lists and TSV are recognised by what no
//! table has: node lines, typed features, neighbour lists. A file of bare numbers could be either,
//! and is settled by the files beside it or by the rest of its own lines.

use super::layout::JsonKind;
use crate::budget::Budget;
use crate::decode::{is_feature_type, is_tsv_header, starts_with_tsv_feature};
use crate::input::{Columnar, Cutter, Head, Lines, Source, Text, line_end, lines};
use crate::number::{parse_integer, parse_number};
use crate::schema::DeepGnnFormat;
use crate::{Error, Format, Options, Result, TableOptions};

const DELIMITERS: &[u8] = b",\t;| ";
const SAMPLED_LINES: usize = 200;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FileFormat {
    /// Nothing but blanks.
    Empty,
    DeepGnn(DeepGnnFormat),
    Delimited,
    /// Of a kind that holds tables.
    Json(JsonKind),
    Columnar(Columnar),
}

/// What a file's head suggests.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum FormatGuess {
    Sure(FileFormat),
    /// A table, unless something else shows it to have this format.
    TableOr(DeepGnnFormat),
}

impl From<FileFormat> for FormatGuess {
    fn from(format: FileFormat) -> Self {
        Self::Sure(format)
    }
}

impl From<DeepGnnFormat> for FormatGuess {
    fn from(format: DeepGnnFormat) -> Self {
        Self::Sure(FileFormat::DeepGnn(format))
    }
}

/// The format of a file that is known to be a table.
pub(super) fn of_table(source: &Source, head: &Head) -> Result<FileFormat> {
    let text = head.text.trim_ascii_start();
    Ok(if let Some(columnar) = source.columnar {
        FileFormat::Columnar(columnar)
    } else if text.is_empty() && head.is_whole_file {
        FileFormat::Empty
    } else if is_json_object(text) {
        FileFormat::Json(JsonKind::of(source, head, true)?)
    } else {
        FileFormat::Delimited
    })
}

pub(super) fn guess(source: &Source, head: &Head, options: &Options) -> Result<FormatGuess> {
    let text = head.text.trim_ascii_start();
    let given_delimiter = options.delimiter_byte()?;
    if text.is_empty() && head.is_whole_file {
        return Ok(FileFormat::Empty.into());
    }
    if let Some(format) = options.format {
        refuse_other_storage(source, format)?;
    }
    if let Some(columnar) = source.columnar {
        return Ok(FileFormat::Columnar(columnar).into());
    }
    if options.format.is_none() && !names_columns(&options.table) {
        super::foreign::refuse(&source.name, text)?;
    }
    let rows = first_lines(head);
    let delimiter = given_delimiter.unwrap_or_else(|| likeliest_delimiter(&rows));
    let code = after_remarks(text);
    Ok(match options.format {
        Some(Format::Table | Format::Parquet | Format::Arrow) => of_table(source, head)?.into(),
        Some(Format::EdgeList) => DeepGnnFormat::EdgeList { delimiter }.into(),
        Some(Format::Tsv) => DeepGnnFormat::Tsv.into(),
        Some(Format::Json) => guess_json(source, head, code, options)?,
        None if is_json(code) => guess_json(source, head, code, options)?,
        None if options.edge_list.is_used() => DeepGnnFormat::EdgeList { delimiter }.into(),
        None if names_columns(&options.table) => FileFormat::Delimited.into(),
        None => guess_delimited(&rows, delimiter),
    })
}

/// Fails if the file is text and `format` is not, or the reverse, or if they are stored by column in different ways.
fn refuse_other_storage(source: &Source, format: Format) -> Result<()> {
    let named = match format {
        Format::Parquet => Some(Columnar::Parquet),
        Format::Arrow => Some(Columnar::ArrowIpc),
        _ => None,
    };
    let found = match (source.columnar, named) {
        (None, None) | (Some(Columnar::Frame), Some(_)) => return Ok(()),
        (Some(stored), Some(named)) if stored == named => return Ok(()),
        (Some(stored), _) => format!("{} is {}", source.name, stored.description()),
        (None, Some(named)) => format!("{} is not {}", source.name, named.description()),
    };
    Err(Error::input(found, "leave out --format"))
}

fn guess_json(source: &Source, head: &Head, code: &[u8], options: &Options) -> Result<FormatGuess> {
    let names_both_ends = options.table.src.is_some() && options.table.dst.is_some();
    Ok(match JsonKind::of(source, head, names_both_ends)? {
        JsonKind::DeepGnn => DeepGnnFormat::Json { is_array: code.starts_with(b"[") }.into(),
        kind => FileFormat::Json(kind).into(),
    })
}

/// The format of each file, from the guesses for all of them.
pub(super) fn settle(files: &[(Source, FormatGuess)], budget: &Budget) -> Result<Vec<FileFormat>> {
    let mut shown = Vec::new();
    for (_, guess) in files {
        if let FormatGuess::Sure(FileFormat::DeepGnn(format)) = *guess
            && !shown.contains(&format)
        {
            shown.push(format);
        }
    }
    for (source, guess) in files {
        if let FormatGuess::TableOr(format @ DeepGnnFormat::EdgeList { delimiter }) = *guess
            && !shown.contains(&format)
            && has_node_line(source, delimiter, budget)?
        {
            shown.push(format);
        }
    }
    let settled = files.iter().map(|(_, guess)| match *guess {
        FormatGuess::Sure(format) => format,
        FormatGuess::TableOr(format) if shown.contains(&format) => FileFormat::DeepGnn(format),
        FormatGuess::TableOr(_) => FileFormat::Delimited,
    });
    Ok(settled.collect())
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

/// Stricter, since a table's first cell may be a GUID in braces.
fn is_json_object(text: &[u8]) -> bool {
    let record = text.strip_prefix(b"[").unwrap_or(text).trim_ascii_start();
    let fields = record.strip_prefix(b"{").map(<[u8]>::trim_ascii_start);
    fields.is_some_and(|fields| matches!(fields, [b'"' | b'}', ..]))
        || text.starts_with(b"[") && record.starts_with(b"]")
}

/// The first lines that are not comments. A line that the head cuts short counts only if it is alone.
fn first_lines(head: &Head) -> Vec<&[u8]> {
    let mut rows = Vec::new();
    for (start, line) in lines(&head.text).filter(|(_, line)| !line.starts_with(b"#")).take(SAMPLED_LINES) {
        let is_whole = head.is_whole_file || start + line.len() < head.text.len();
        if is_whole || rows.is_empty() {
            rows.push(line);
        }
    }
    rows
}

/// The first delimiter in the first row, which ends an edge list's first id. Blanks before another are padding.
fn likeliest_delimiter(rows: &[&[u8]]) -> u8 {
    let row = rows.first().map_or(&[][..], |row| row.trim_ascii_start());
    let Some(first) = row.iter().position(|byte| DELIMITERS.contains(byte)) else { return b',' };
    match row[first..].iter().find(|&&byte| byte != b' ') {
        Some(mark) if DELIMITERS.contains(mark) => *mark,
        _ => row[first],
    }
}

/// What one line says about a format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Evidence {
    Against,
    /// It could be that format or a table.
    Fits,
    For,
}

fn guess_delimited(rows: &[&[u8]], delimiter: u8) -> FormatGuess {
    let tsv = weigh(rows, tsv_evidence);
    // DeepGNN's own files start with a node. In a condensed one, no other line need look right.
    let edge_list = match rows.first().map(|row| first_fields(row, delimiter)).as_deref() {
        Some([id, second, ..]) if is_id(id) && is_node_marker(second) => Evidence::For,
        _ => weigh(rows, |row| edge_list_evidence(row, delimiter)),
    };
    match (tsv, edge_list) {
        (Evidence::For, _) => DeepGnnFormat::Tsv.into(),
        (_, Evidence::For) => DeepGnnFormat::EdgeList { delimiter }.into(),
        (_, Evidence::Fits) => FormatGuess::TableOr(DeepGnnFormat::EdgeList { delimiter }),
        (Evidence::Fits, _) => FormatGuess::TableOr(DeepGnnFormat::Tsv),
        _ => FileFormat::Delimited.into(),
    }
}

/// A few bad rows do not hide a format, but a first row of names is a table's header.
fn weigh(rows: &[&[u8]], judge: impl Fn(&[u8]) -> Evidence) -> Evidence {
    let Some(first) = rows.first() else { return Evidence::Fits };
    let has_header = judge(first) == Evidence::Against && !first.trim_ascii_start()[0].is_ascii_digit();
    let verdicts: Vec<_> = rows.iter().map(|row| judge(row)).collect();
    let against = verdicts.iter().filter(|&&verdict| verdict == Evidence::Against).count();
    if has_header || against * 2 > rows.len() {
        Evidence::Against
    } else if verdicts.contains(&Evidence::For) {
        Evidence::For
    } else {
        Evidence::Fits
    }
}

/// The first fields of `row`, without blanks or quotes around them, or empty fields at the end.
fn first_fields(row: &[u8], delimiter: u8) -> Vec<&[u8]> {
    let mut fields = Vec::new();
    for field in row.split(|&byte| byte == delimiter).take(8) {
        fields.push(match field.trim_ascii() {
            [b'"', inside @ .., b'"'] => inside,
            bare => bare,
        });
    }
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
    if is_tsv_header(row) {
        return Evidence::For;
    }
    let fields = first_fields(row, b'\t');
    let [id, node_type, _, features, neighbors] =
        std::array::from_fn(|index| fields.get(index).copied().unwrap_or_default());
    if fields.len() > 5 || !is_id(id) || !(node_type.is_empty() || is_id(node_type)) {
        Evidence::Against
    } else if starts_with_tsv_feature(features) || features.is_empty() && lists_neighbors(neighbors) {
        Evidence::For
    } else if features.is_empty() && row.contains(&b'\t') {
        Evidence::Fits
    } else {
        Evidence::Against
    }
}

/// Whether `field` starts like `2,0,0.3|3,1,0.4`.
fn lists_neighbors(field: &[u8]) -> bool {
    let parts: Vec<_> = field.split(|byte| b",|".contains(byte)).take(3).collect();
    let ids = parts.iter().filter(|part| is_id(part.trim_ascii())).count();
    field.first().is_some_and(u8::is_ascii_digit) && parts.len() == 3 && ids >= 2
}

/// Searches a whole file of bare numbers for a node line, at about the speed of reading it.
fn has_node_line(source: &Source, delimiter: u8, budget: &Budget) -> Result<bool> {
    let mut cutter = Cutter::new(source, 0, None, Box::new(Lines), budget)?;
    let mut chunk = Text::default();
    let marker = memchr::memmem::Finder::new(b"-1");
    // Whatever stops the search will stop decoding too, which reports it in its turn.
    while let Ok(true) = cutter.next(&mut chunk, &mut || ()) {
        let text = chunk.bytes();
        let mut from = 0;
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

    fn guessed(text: &str) -> FormatGuess {
        let head = Head { text: text.into(), is_whole_file: true };
        let rows = first_lines(&head);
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
            assert_eq!(guessed(text), DeepGnnFormat::EdgeList { delimiter }.into(), "{text}");
        }
    }

    #[test]
    fn features_and_neighbor_lists_show_tsv() {
        for text in ["1\t0\t0.1\tf:0.1 0.2\t", "1\t0\t1\n2\t0\t1\t\t1,0,0.5", "1\t\t\t;b:text"] {
            assert_eq!(guessed(text), DeepGnnFormat::Tsv.into(), "{text}");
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
            assert_eq!(guessed(text), FileFormat::Delimited.into(), "{text}");
        }
        assert_eq!(guessed("1,2,3,4"), FormatGuess::TableOr(DeepGnnFormat::EdgeList { delimiter: b',' }));
    }
}
