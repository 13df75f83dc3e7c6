//! The table of edges as comma-separated text.

use super::ExportSink;
use super::losses::Losses;
use super::selection::Selection;
use super::table::{EdgeCell, EdgeRows, FIXED_COLUMNS};
use super::text::{ExactNumber, list};
use crate::table::value::{CandidateTypes, Cell, Spelling};
use std::io::{self, Write};

pub(super) fn write(
    selection: &Selection<'_>,
    out: &mut ExportSink<'_>,
    losses: &mut Losses,
) -> io::Result<()> {
    let table = EdgeRows::new(selection, losses);
    let header: Vec<_> =
        table.columns.iter().map(|column| EdgeCell::Text(column.name.as_str().into())).collect();
    write_row(out, &header)?;
    let mut has_text_like_vectors = false;
    table.each_row(losses, |row| {
        has_text_like_vectors |= row[FIXED_COLUMNS..].iter().any(is_text_like_a_vector);
        write_row(out, row)
    })?;
    if has_text_like_vectors {
        losses.warn("some text looks like a vector, and may convert back as one; --to parquet keeps it text");
    }
    Ok(())
}

fn is_text_like_a_vector(cell: &EdgeCell<'_>) -> bool {
    matches!(cell, EdgeCell::Text(text) if text.starts_with('[') && is_like_a_value(text))
}

/// Whether a feature with this text, unquoted, would convert back as a number or as no value.
fn is_like_a_value(text: &str) -> bool {
    !text.is_empty()
        && CandidateTypes::of(Cell::Untyped(text.as_bytes()), Spelling::default()) != CandidateTypes::TEXT
}

fn write_row(out: &mut impl Write, row: &[EdgeCell<'_>]) -> io::Result<()> {
    for (index, cell) in row.iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        match cell {
            EdgeCell::Empty => {}
            EdgeCell::Text(text) => write_text(out, text, index >= FIXED_COLUMNS)?,
            // As 0 and 1, a column would convert back to integers.
            EdgeCell::Scalar(ExactNumber::Bool(bit)) => write!(out, "{bit}")?,
            EdgeCell::Scalar(scalar) => write!(out, "{scalar}")?,
            EdgeCell::Vector(value) => write!(out, "\"{}\"", list(ExactNumber::elements_of(*value), ", "))?,
        }
    }
    out.write_all(b"\n")
}

fn write_text(out: &mut impl Write, text: &str, is_feature: bool) -> io::Result<()> {
    // A spreadsheet would run such text as a formula. The table reader takes the apostrophe off
    // again, so text that already looks guarded needs one more.
    let is_formula = text.trim_start_matches('\'').starts_with(['=', '+', '-', '@', '\t', '\r']);
    let guard = if is_formula { "'" } else { "" };
    if needs_quotes(text) || is_feature && is_like_a_value(text) {
        write!(out, "\"{guard}{}\"", text.replace('"', "\"\""))
    } else {
        write!(out, "{guard}{text}")
    }
}

/// Whether a reader would split `text`, trim it or take it for a comment.
fn needs_quotes(text: &str) -> bool {
    text.contains([',', '"', '\n', '\r', '\t', ';', '|'])
        || text.starts_with(['#', '%'])
        || text.trim() != text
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
            ("12", "\"12\""),
            ("#tag", "\"#tag\""),
        ];
        for (text, expected) in cases {
            let mut out = Vec::new();
            write_text(&mut out, text, true).unwrap();
            assert_eq!(String::from_utf8(out).unwrap(), expected);
        }
    }
}
