//! The table of edges as comma-separated text.

use super::Sink;
use super::losses::Losses;
use super::selection::Selection;
use super::table::{Cell, Table};
use super::text::{Scalar, list};
use std::io::{self, Write};

pub(super) fn write(selection: &Selection<'_>, out: &mut Sink<'_>, losses: &mut Losses) -> io::Result<()> {
    let table = Table::new(selection, losses);
    let header: Vec<_> = table.columns.iter().map(|column| Cell::Text(column.name.as_str().into())).collect();
    write_row(out, &header)?;
    table.each_row(losses, |row| write_row(out, row))
}

fn write_row(out: &mut impl Write, row: &[Cell<'_>]) -> io::Result<()> {
    for (index, cell) in row.iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        match cell {
            Cell::Empty => {}
            Cell::Text(text) => write_text(out, text)?,
            // As 0 and 1, a column would convert back to integers.
            Cell::Scalar(Scalar::Bool(bit)) => write!(out, "{bit}")?,
            Cell::Scalar(scalar) => write!(out, "{scalar}")?,
            Cell::Vector(value) => write!(out, "\"{}\"", list(Scalar::all(*value), ", "))?,
        }
    }
    out.write_all(b"\n")
}

fn write_text(out: &mut impl Write, text: &str) -> io::Result<()> {
    // A spreadsheet would run such text as a formula. The table reader takes the apostrophe off
    // again, so text that already looks guarded needs one more.
    let is_formula = text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r']);
    let guard = if is_formula { "'" } else { "" };
    // Unquoted, these would be split, trimmed or taken for a comment.
    if text.contains([',', '"', '\n', '\r', '\t', ';', '|'])
        || text.starts_with(['#', '%'])
        || text.trim() != text
    {
        write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        write!(out, "{guard}{text}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_is_quoted_and_guarded_only_where_needed() {
        let cases = [
            ("plain text", "plain text"),
            ("'tis", "'tis"),
            ("=1+1", "'=1+1"),
            ("''@x", "'''@x"),
            ("-a,\"b\"", "\"'-a,\"\"b\"\"\""),
            (" padded", "\" padded\""),
            ("#tag", "\"#tag\""),
        ];
        for (text, expected) in cases {
            let mut out = Vec::new();
            write_text(&mut out, text).unwrap();
            assert_eq!(String::from_utf8(out).unwrap(), expected);
        }
    }
}
