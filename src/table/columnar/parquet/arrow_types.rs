//! The Arrow types that a writer records in the footer, for columns that Parquet has no type for.
//!
//! They are read as they are stored, since Polars records 128-bit integers, which Arrow's own schemas cannot hold.

use crate::table::columnar::meaning::{Declared, Meaning};
use arrow_ipc::Field;
use base64::Engine;
use chronoshard_reader::TimeUnit;
use rustc_hash::FxHashMap;

/// A damaged schema may name one field many times over.
const MOST_FIELDS: usize = 1 << 16;
const LONGEST_PATH: usize = 1 << 10;

/// By the column's name.
pub(super) type ArrowTypes = FxHashMap<String, Declared>;

/// Reads the footer's `ARROW:schema`; `None` if it is damaged.
pub(super) fn read(encoded: &str) -> Option<ArrowTypes> {
    let framed = base64::engine::general_purpose::STANDARD.decode(encoded).ok()?;
    // A message follows its length, and since Arrow 0.15 a marker comes before that.
    let message = framed.strip_prefix(&[0xff; 4]).unwrap_or(&framed).get(4..)?;
    let schema = arrow_ipc::root_as_message(message).ok()?.header_as_schema()?;
    let mut unread: Vec<_> = schema.fields()?.iter().map(|field| (String::new(), field)).collect();
    let mut types = ArrowTypes::default();
    for _ in 0..MOST_FIELDS {
        let Some((parent, field)) = unread.pop() else { break };
        let path = parent + field.name().unwrap_or_default();
        if let Some(meaning) = meaning_of(field) {
            types.insert(path, meaning);
        } else if field.type_as_struct_().is_some() && path.len() < LONGEST_PATH {
            let children = field.children()?.iter().take(MOST_FIELDS.saturating_sub(unread.len()));
            unread.extend(children.map(|child| (format!("{path}."), child)));
        }
    }
    Some(types)
}

/// `None` where Parquet's own type says all that there is to say.
fn meaning_of(field: Field<'_>) -> Option<Declared> {
    let extension = annotation(field, "ARROW:extension:name");
    if let Some(meaning) = Meaning::of_extension(extension, annotation(field, "ARROW:extension:metadata")) {
        return Some(meaning);
    }
    if let Some(duration) = field.type_as_duration() {
        return Some(Ok(Meaning::Duration(match duration.unit() {
            arrow_ipc::TimeUnit::SECOND => TimeUnit::Seconds,
            arrow_ipc::TimeUnit::MILLISECOND => TimeUnit::Milliseconds,
            arrow_ipc::TimeUnit::MICROSECOND => TimeUnit::Microseconds,
            arrow_ipc::TimeUnit::NANOSECOND => TimeUnit::Nanoseconds,
            _ => return None,
        })));
    }
    let integer = field.type_as_int().filter(|integer| integer.bitWidth() == 128)?;
    Some(Ok(Meaning::Int128 { is_signed: integer.is_signed() }))
}

fn annotation<'a>(field: Field<'a>, key: &str) -> Option<&'a str> {
    field.custom_metadata()?.iter().find(|pair| pair.key() == Some(key))?.value()
}
