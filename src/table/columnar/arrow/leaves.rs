//! The columns of an Arrow schema, with the names and meanings that they would have in Parquet.

use crate::table::columnar::meaning::{Declared, Meaning};
use arrow_schema::{DataType, Field, Schema};
use chronoshard_reader::{ElementType, TimeUnit};

/// A field that has no fields inside it.
#[derive(Debug)]
pub(super) struct Leaf {
    /// With dots between the fields of a struct.
    pub name: String,
    /// Its index in the schema, and then in each struct on the way to it.
    pub path: Vec<usize>,
    pub meaning: Declared,
}

/// Where a field is.
#[derive(Clone, Default)]
struct Nesting {
    name: String,
    path: Vec<usize>,
    lists: usize,
    /// How many of those lists lie right around it, with no struct between.
    unnamed_lists: usize,
    is_in_map: bool,
}

pub(super) fn of(schema: &Schema) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    for (index, field) in schema.fields().iter().enumerate() {
        let nesting = Nesting { name: field.name().clone(), path: vec![index], ..Nesting::default() };
        add(field, field.data_type(), nesting, &mut leaves);
    }
    leaves
}

/// `data_type` is that of the values of `field`, however they are encoded.
fn add(field: &Field, data_type: &DataType, mut nesting: Nesting, leaves: &mut Vec<Leaf>) {
    use DataType::*;
    match data_type {
        Dictionary(_, values) => add(field, values, nesting, leaves),
        RunEndEncoded(_, values) => add(field, values.data_type(), nesting, leaves),
        List(item) | LargeList(item) | FixedSizeList(item, _) | ListView(item) | LargeListView(item) => {
            nesting.lists += 1;
            nesting.unnamed_lists += 1;
            add(item, item.data_type(), nesting, leaves);
        }
        Map(entries, _) => {
            nesting.name += ".key_value";
            nesting.is_in_map = true;
            add(entries, entries.data_type(), nesting, leaves);
        }
        Struct(fields) => {
            nesting.name += &".list.element".repeat(std::mem::take(&mut nesting.unnamed_lists));
            for (index, field) in fields.iter().enumerate() {
                let mut inner = nesting.clone();
                inner.name = format!("{}.{}", nesting.name, field.name());
                inner.path.push(index);
                add(field, field.data_type(), inner, leaves);
            }
        }
        _ => {
            let element = if nesting.is_in_map { Err("maps") } else { meaning_of(field, data_type) };
            let meaning = element.and_then(|element| element.in_lists(nesting.lists));
            leaves.push(Leaf { name: nesting.name, path: nesting.path, meaning });
        }
    }
}

fn meaning_of(field: &Field, data_type: &DataType) -> Declared {
    use DataType::*;
    let extension = field.extension_type_name();
    let number = |element| Ok(Meaning::Number(element));
    match *data_type {
        // Parquet stores a column of nothing but nulls as this.
        Null | Int32 => number(ElementType::Int32),
        Boolean => number(ElementType::Bool),
        Int8 => number(ElementType::Int8),
        Int16 => number(ElementType::Int16),
        Int64 => Meaning::of_extension(extension, field.extension_type_metadata())
            .unwrap_or(number(ElementType::Int64)),
        UInt8 => number(ElementType::Uint8),
        UInt16 => number(ElementType::Uint16),
        UInt32 => number(ElementType::Uint32),
        UInt64 => number(ElementType::Uint64),
        Float16 => number(ElementType::Float16),
        Float32 => number(ElementType::Float32),
        Float64 => number(ElementType::Float64),
        Timestamp(unit, _) => Ok(Meaning::Timestamp(unit_of(unit))),
        Date32 => Ok(Meaning::Date),
        Date64 => Ok(Meaning::Timestamp(TimeUnit::Milliseconds)),
        // Parquet has no time of day in seconds, so those are counted in milliseconds too.
        Time32(_) => Ok(Meaning::TimeOfDay(TimeUnit::Milliseconds)),
        Time64(unit) => Ok(Meaning::TimeOfDay(unit_of(unit))),
        Duration(unit) => Ok(Meaning::Duration(unit_of(unit))),
        Decimal32(digits, places)
        | Decimal64(digits, places)
        | Decimal128(digits, places)
        | Decimal256(digits, places) => Meaning::of_decimal(digits.into(), places.into()),
        FixedSizeBinary(16) if extension == Some("arrow.uuid") => Ok(Meaning::Uuid),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView | FixedSizeBinary(_) => {
            Ok(Meaning::Text)
        }
        Interval(_) => Err("intervals"),
        _ => Err("unions"),
    }
}

fn unit_of(unit: arrow_schema::TimeUnit) -> TimeUnit {
    match unit {
        arrow_schema::TimeUnit::Second => TimeUnit::Seconds,
        arrow_schema::TimeUnit::Millisecond => TimeUnit::Milliseconds,
        arrow_schema::TimeUnit::Microsecond => TimeUnit::Microseconds,
        arrow_schema::TimeUnit::Nanosecond => TimeUnit::Nanoseconds,
    }
}
