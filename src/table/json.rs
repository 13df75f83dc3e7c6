//! Flat JSON records as rows. A nested field is a column named by its path, such as `user.id`.

use super::value::Cell;
use super::{Cells, SAMPLED_ROWS, SampledRows};
use crate::error::quote;
use crate::json::{JsonCursor, TextCursor, Token, next_likely_record, next_record};
use crate::limits::MAX_FEATURES;
use crate::record::Problem;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The names of a table's fields, which are numbered as its columns are.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct JsonFields(FxHashMap<String, usize>);

impl JsonFields {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    pub fn column(&self, name: &str) -> Option<usize> {
        self.0.get(name).copied()
    }

    /// The column of `name`, which is a new one if need be.
    pub fn add(&mut self, name: &str) -> usize {
        let next = self.0.len();
        *self.0.entry(name.into()).or_insert(next)
    }
}

#[derive(Clone, Debug, Default)]
enum JsonCell {
    #[default]
    Absent,
    Null,
    /// A number, a boolean or an array of those, as it is written.
    Untyped(Range<usize>),
    /// A string, or any other array as it is written.
    Text(Range<usize>),
}

/// One record's cells. A worker reuses one for all that it reads.
#[derive(Debug, Default)]
pub(crate) struct JsonRow {
    cells: Vec<JsonCell>,
    text: Vec<u8>,
    /// The path of the field being read.
    path: String,
    /// The fields that have a value and no column.
    pub unknown_fields: Vec<String>,
}

impl Cells for JsonRow {
    fn count(&self) -> usize {
        self.cells.len()
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        match &self.cells[column] {
            JsonCell::Untyped(range) => Cell::Untyped(&self.text[range.clone()]),
            JsonCell::Text(range) if !range.is_empty() => Cell::Text(&self.text[range.clone()]),
            _ => Cell::Empty,
        }
    }
}

impl JsonRow {
    /// Reads `record`, whose syntax and depth have been checked.
    pub fn read(&mut self, record: &[u8], fields: &JsonFields) -> Result<(), Problem> {
        self.cells.clear();
        self.cells.resize(fields.len(), JsonCell::Absent);
        self.text.clear();
        self.path.clear();
        self.unknown_fields.clear();
        let mut cursor = TextCursor::new(record);
        match cursor.token()? {
            Token::Object(mut object) => self.read_object(record, &mut cursor, &mut object, fields),
            other => Err(other.unexpected("the record", "an object with a field for each column")),
        }
    }

    fn read_object<'t>(
        &mut self,
        record: &'t [u8],
        cursor: &mut TextCursor<'t>,
        object: &mut <TextCursor<'t> as JsonCursor<'t>>::Open,
        fields: &JsonFields,
    ) -> Result<(), Problem> {
        let parent = self.path.len();
        while let Some(key) = cursor.next_key(object)? {
            self.path.truncate(parent);
            self.path.push_str(&String::from_utf8_lossy(&key));
            let start = cursor.position();
            let cell = match cursor.token()? {
                Token::Object(mut inner) => {
                    self.path.push('.');
                    self.read_object(record, cursor, &mut inner, fields)?;
                    continue;
                }
                Token::Null => JsonCell::Null,
                Token::Text(text) => JsonCell::Text(self.keep(&text)),
                Token::Bool(_) | Token::Number(_) => {
                    JsonCell::Untyped(self.keep(&record[start..cursor.position()]))
                }
                Token::Array(_) => {
                    cursor.seek(start);
                    cursor.skip()?;
                    self.keep_array(&record[start..cursor.position()])
                }
            };
            self.set(cell, fields)?;
        }
        Ok(())
    }

    fn keep(&mut self, text: &[u8]) -> Range<usize> {
        let start = self.text.len();
        self.text.extend_from_slice(text);
        start..self.text.len()
    }

    fn keep_array(&mut self, array: &[u8]) -> JsonCell {
        let is_flat = !array[1..].iter().any(|byte| b"\"[{".contains(byte));
        let range = self.keep(array);
        if is_flat { JsonCell::Untyped(range) } else { JsonCell::Text(range) }
    }

    fn set(&mut self, cell: JsonCell, fields: &JsonFields) -> Result<(), Problem> {
        match fields.column(&self.path) {
            Some(column) if matches!(self.cells[column], JsonCell::Absent) => self.cells[column] = cell,
            Some(_) => {
                return Err(Problem::new(
                    format_args!("the record has the field {} twice", quote(self.path.as_bytes())),
                    "remove one of them, or add --skip-bad-rows",
                ));
            }
            None if matches!(cell, JsonCell::Null) || self.unknown_fields.len() > MAX_FEATURES => {}
            None => self.unknown_fields.push(self.path.clone()),
        }
        Ok(())
    }
}

/// The fields and the first rows of the records in `text`, which may stop anywhere. Bad records are left out.
pub(crate) fn sample(text: &[u8]) -> (Vec<String>, SampledRows) {
    let mut fields = JsonFields::default();
    let mut names = Vec::new();
    let mut rows = Vec::new();
    let mut row = JsonRow::default();
    let mut at = 0;
    while let Some(start) = next_record(text, at, true)
        && rows.len() < SAMPLED_ROWS
        && names.len() <= MAX_FEATURES
    {
        let mut cursor = TextCursor::new(&text[start..]);
        if cursor.skip().is_err() {
            at = next_likely_record(text, start);
            continue;
        }
        at = start + cursor.position();
        let record = &text[start..at];
        // The first reading finds the record's new fields, and the second gives them their cells.
        let _ = row.read(record, &fields);
        for name in row.unknown_fields.drain(..) {
            if fields.add(&name) == names.len() {
                names.push(name);
            }
        }
        if row.read(record, &fields).is_ok() {
            rows.push((0..row.count()).map(|column| row.cell(column).to_text()).collect());
        }
    }
    (names, rows)
}

/// Where the record that `text` starts with goes wrong, and how, when [`sample`] has found no row.
pub(crate) fn explain_first_record(text: &[u8]) -> (usize, Problem) {
    let mut cursor = TextCursor::new(text);
    if let Err(syntax) = cursor.skip() {
        return (cursor.position(), syntax.within("invalid JSON"));
    }
    let problem = JsonRow::default().read(&text[..cursor.position()], &JsonFields::default()).err();
    (0, problem.unwrap_or_else(|| Problem::new("the record has a field twice", "remove one of them")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn nested_fields_are_columns_in_order_of_first_appearance() {
        let text =
            br#"[{"a": {"b": 1, "c": "x\ty"}, "d": null}, {"d": [1, 2], "a": {"b": true}, "e": ["s"]}, {"a"#;
        let (names, rows) = sample(text);
        assert_eq!(names, ["a.b", "a.c", "d", "e"]);
        assert_eq!(rows[0], [&b"1"[..], b"x\ty"]);
        assert_eq!(rows[1], [&b"true"[..], b"", b"[1, 2]", b"[\"s\"]"]);
        assert_eq!(rows.len(), 2);
    }
}
