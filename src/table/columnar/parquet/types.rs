//! What the values of a Parquet column stand for, and what the column is called.

use crate::table::columnar::meaning::{Declared, Meaning};
use chronoshard_reader::{ElementType, TimeUnit};
use parquet::basic::{self, ConvertedType, LogicalType, Type};
use parquet::schema::types::{ColumnDescriptor, SchemaDescriptor};

impl Meaning {
    /// By Parquet's own types.
    pub(super) fn of(schema: &SchemaDescriptor, index: usize) -> Declared {
        let column = schema.column(index);
        let root = schema.get_column_root(index).get_basic_info();
        if matches!(root.converted_type(), ConvertedType::MAP | ConvertedType::MAP_KEY_VALUE) {
            return Err("maps");
        }
        Self::of_element(&column)?.in_lists(column.max_rep_level() as usize)
    }

    /// Whether values that Parquet's types give this meaning are stored as those of `other` are.
    pub(super) fn can_stand_for(self, other: Self) -> bool {
        match other {
            Self::Period(_) | Self::Duration(_) => self == Self::Number(ElementType::Int64),
            _ => self == Self::Text,
        }
    }

    fn of_element(column: &ColumnDescriptor) -> Declared {
        use ConvertedType as Converted;
        use TimeUnit::{Microseconds, Milliseconds};
        let number = |element| Ok(Self::Number(element));
        match (column.physical_type(), column.logical_type_ref(), column.converted_type()) {
            (Type::INT64, Some(LogicalType::Timestamp(timestamp)), _) => {
                Ok(Self::Timestamp(unit_of(timestamp.unit)))
            }
            (Type::INT64, _, Converted::TIMESTAMP_MILLIS) => Ok(Self::Timestamp(Milliseconds)),
            (Type::INT64, _, Converted::TIMESTAMP_MICROS) => Ok(Self::Timestamp(Microseconds)),
            (Type::INT32 | Type::INT64, Some(LogicalType::Time(time)), _) => {
                Ok(Self::TimeOfDay(unit_of(time.unit)))
            }
            (Type::INT32, _, Converted::TIME_MILLIS) => Ok(Self::TimeOfDay(Milliseconds)),
            (Type::INT64, _, Converted::TIME_MICROS) => Ok(Self::TimeOfDay(Microseconds)),
            (Type::INT32, _, Converted::DATE) => Ok(Self::Date),
            (Type::INT96, ..) => Ok(Self::JulianTimestamp),
            (_, _, Converted::DECIMAL) => Self::of_decimal(column.type_precision(), column.type_scale()),
            (_, _, Converted::INTERVAL) => Err("intervals"),
            (_, Some(LogicalType::Float16), _) => number(ElementType::Float16),
            (_, Some(LogicalType::Uuid), _) => Ok(Self::Uuid),
            (_, _, Converted::INT_8) => number(ElementType::Int8),
            (_, _, Converted::INT_16) => number(ElementType::Int16),
            (_, _, Converted::UINT_8) => number(ElementType::Uint8),
            (_, _, Converted::UINT_16) => number(ElementType::Uint16),
            (_, _, Converted::UINT_32) => number(ElementType::Uint32),
            (_, _, Converted::UINT_64) => number(ElementType::Uint64),
            (Type::BOOLEAN, ..) => number(ElementType::Bool),
            (Type::INT32, ..) => number(ElementType::Int32),
            (Type::INT64, ..) => number(ElementType::Int64),
            (Type::FLOAT, ..) => number(ElementType::Float32),
            (Type::DOUBLE, ..) => number(ElementType::Float64),
            (Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY, ..) => Ok(Self::Text),
        }
    }
}

fn unit_of(unit: basic::TimeUnit) -> TimeUnit {
    match unit {
        basic::TimeUnit::MILLIS => TimeUnit::Milliseconds,
        basic::TimeUnit::MICROS => TimeUnit::Microseconds,
        basic::TimeUnit::NANOS => TimeUnit::Nanoseconds,
    }
}

/// A column's name, with dots between the fields of a struct and without a list's inner levels.
pub(super) fn name(schema: &SchemaDescriptor, index: usize) -> String {
    let column = schema.column(index);
    let is_level = |part: &&String| {
        column.max_rep_level() > 0
            && matches!(part.as_str(), "list" | "element" | "item" | "array" | "bag" | "array_element")
    };
    let parts = column.path().parts();
    let levels = parts.iter().skip(1).rev().take_while(is_level).count();
    parts[..parts.len() - levels].join(".")
}
