//! The Arrow types that a writer records in the footer, for columns that Parquet has no type for.

use super::meaning::Meaning;
use super::period::PandasPeriod;
use base64::Engine;
use chronoshard_reader::TimeUnit;
use polars_arrow_format::ipc::planus::ReadAsRoot;
use polars_arrow_format::ipc::{self, FieldRef, MessageHeaderRef, MessageRef, TypeRef};
use rustc_hash::FxHashMap;

/// A damaged schema may point back into itself.
const MOST_FIELDS: usize = 1 << 16;
const LONGEST_PATH: usize = 1 << 10;

/// By the column's name: its meaning, or what it holds that no cell can stand for.
pub(super) type ArrowTypes = FxHashMap<String, Result<Meaning, &'static str>>;

/// Reads the footer's `ARROW:schema`; `None` if it is damaged.
pub(super) fn read(encoded: &str) -> Option<ArrowTypes> {
    let framed = base64::engine::general_purpose::STANDARD.decode(encoded).ok()?;
    // A message follows its length, and since Arrow 0.15 a marker comes before that.
    let message = framed.strip_prefix(&[0xff; 4]).unwrap_or(&framed).get(4..)?;
    let MessageHeaderRef::Schema(schema) = MessageRef::read_as_root(message).ok()?.header().ok()?? else {
        return None;
    };
    let mut unread = Vec::new();
    for field in schema.fields().ok()?? {
        unread.push((String::new(), field.ok()?));
    }
    let mut types = ArrowTypes::default();
    for _ in 0..MOST_FIELDS {
        let Some((parent, field)) = unread.pop() else { break };
        let path = parent + field.name().ok()?.unwrap_or_default();
        if let Some(meaning) = meaning_of(field) {
            types.insert(path, meaning);
        } else if matches!(field.type_(), Ok(Some(TypeRef::Struct(_)))) && path.len() < LONGEST_PATH {
            for child in field.children().ok()??.into_iter().take(MOST_FIELDS.saturating_sub(unread.len())) {
                unread.push((format!("{path}."), child.ok()?));
            }
        }
    }
    Some(types)
}

/// `None` where Parquet's own type says all that there is to say.
fn meaning_of(field: FieldRef<'_>) -> Option<Result<Meaning, &'static str>> {
    if annotation(field, "ARROW:extension:name") == Some("pandas.period") {
        let period = annotation(field, "ARROW:extension:metadata").and_then(PandasPeriod::described_by);
        return Some(period.map(Meaning::Period).ok_or("periods of business days or of an unknown length"));
    }
    match field.type_().ok()?? {
        TypeRef::Duration(duration) => Some(Ok(Meaning::Duration(match duration.unit().ok()? {
            ipc::TimeUnit::Second => TimeUnit::Seconds,
            ipc::TimeUnit::Millisecond => TimeUnit::Milliseconds,
            ipc::TimeUnit::Microsecond => TimeUnit::Microseconds,
            ipc::TimeUnit::Nanosecond => TimeUnit::Nanoseconds,
        }))),
        TypeRef::Int(integer) if integer.bit_width().ok()? == 128 => {
            Some(Ok(Meaning::Int128 { is_signed: integer.is_signed().ok()? }))
        }
        _ => None,
    }
}

fn annotation<'a>(field: FieldRef<'a>, key: &str) -> Option<&'a str> {
    let mut pairs = field.custom_metadata().ok()??.into_iter().flatten();
    pairs.find(|pair| matches!(pair.key(), Ok(Some(found)) if found == key))?.value().ok()?
}
