//! What one cell of a table can mean: an id, a number, a time or a feature value.
//!
//! Each meaning depends on the cell and on the conventions passed in, never on other rows.

mod date;
mod id;
mod iso_date;
mod moment;
mod numeral;
mod operation;
mod parsed_time;
mod pattern;
mod storage;
mod time;

pub(crate) use date::{has_short_year, is_whole_date, month_number, time_of_day};
pub(crate) use iso_date::leading_iso_date;
pub(crate) use moment::{Elapsed, Moment};
pub(crate) use numeral::{DecimalMarks, Numeral};
pub(crate) use operation::{Operation, is_operation_word};
pub(crate) use parsed_time::{DayOrder, ParsedTime};
pub(crate) use storage::{CandidateTypes, EXACT_IN_F32, EXACT_IN_F64, Spelling, Storage, fits_f32};
pub(crate) use time::{Clock, TimeFormat, split_label};

use crate::error::quote;
use crate::number::parse_number;
use crate::record::Number;
use chronoshard_reader::ElementType;

/// A cell of delimited text, of a JSON record, of Parquet or of Arrow.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(not(feature = "parquet"), allow(dead_code))]
pub(crate) enum Cell<'a> {
    Empty,
    /// Text that may spell a number, a date or anything else.
    Untyped(&'a [u8]),
    /// Text that its file declares to be text, and that a feature therefore keeps as such.
    Text(&'a [u8]),
    /// A number, widened to the bits of an `i64`, a `u64` or an `f64`.
    Scalar(ElementType, u64),
    Vector(ElementType, &'a [u64]),
    Date(Moment),
    /// A duration, or a time of day as the time since midnight.
    Elapsed(Elapsed),
}

impl<'a> Cell<'a> {
    /// Text of no declared type, which is no value if it is empty.
    #[inline]
    pub fn untyped(text: &'a [u8]) -> Self {
        if text.is_empty() { Self::Empty } else { Self::Untyped(text) }
    }

    #[inline]
    pub fn integer(integer: i64) -> Self {
        Self::Scalar(ElementType::Int64, integer.cast_unsigned())
    }

    /// The cell's own text, if it has any.
    #[inline]
    pub fn written(self) -> Option<&'a [u8]> {
        match self {
            Self::Untyped(text) | Self::Text(text) => Some(text),
            _ => None,
        }
    }

    #[inline]
    pub fn as_number(self, marks: DecimalMarks) -> Option<Number> {
        match self {
            Self::Untyped(text) | Self::Text(text) => Numeral::parse(text, marks)?.to_number(),
            Self::Scalar(element, bits) => Some(widened(element, bits)),
            Self::Elapsed(elapsed) => Some(Number::Integer(elapsed.count.into())),
            _ => None,
        }
    }

    /// The cell as an element of a vector of floats, which may be infinite or NaN.
    #[inline]
    pub fn as_element(self, marks: DecimalMarks) -> Option<Number> {
        self.as_number(marks).or_else(|| non_finite(self.written()?).map(Number::Float))
    }

    /// Whether the cell is empty or holds a usual mark for a missing number.
    #[inline]
    pub fn is_missing(self) -> bool {
        match self {
            Self::Empty => true,
            Self::Untyped(text) => is_missing_mark(text),
            _ => false,
        }
    }

    /// The cell as text, which is spelled out in `scratch` if need be.
    #[inline]
    pub fn as_text<'s>(self, scratch: &'s mut Vec<u8>) -> &'s [u8]
    where
        'a: 's,
    {
        if let Some(text) = self.written() {
            return text;
        }
        scratch.clear();
        self.write_text(scratch);
        scratch
    }

    pub fn to_text(self) -> Vec<u8> {
        let mut text = Vec::new();
        self.write_text(&mut text);
        text
    }

    #[inline]
    pub fn write_text(self, out: &mut Vec<u8>) {
        match self {
            Self::Empty => {}
            Self::Untyped(text) | Self::Text(text) => out.extend_from_slice(text),
            Self::Scalar(element, bits) => write_number(element, bits, out),
            Self::Vector(element, numbers) => {
                out.push(b'[');
                for (index, &bits) in numbers.iter().enumerate() {
                    if index > 0 {
                        out.extend_from_slice(b", ");
                    }
                    write_number(element, bits, out);
                }
                out.push(b']');
            }
            Self::Date(moment) => out.extend_from_slice(moment.to_string().as_bytes()),
            Self::Elapsed(elapsed) => Self::integer(elapsed.count).write_text(out),
        }
    }

    /// The cell for a message.
    #[cold]
    pub fn quoted(self) -> String {
        quote(&self.to_text())
    }
}

/// What R, spreadsheets, databases and pandas write where a number is missing.
#[inline]
pub(crate) fn is_missing_mark(text: &[u8]) -> bool {
    matches!(
        text,
        b"NA" | b"N/A" | b"n/a" | b"#N/A" | b"<NA>" | b"NaT" | b"NULL" | b"null" | b"None" | b"\\N"
    )
}

/// What a spreadsheet saves of a formula that failed.
#[inline]
pub(crate) fn is_spreadsheet_error(text: &[u8]) -> bool {
    matches!(
        text,
        b"#N/A" | b"#DIV/0!" | b"#VALUE!" | b"#REF!" | b"#NAME?" | b"#NUM!" | b"#NULL!" | b"#SPILL!"
    )
}

/// What a cell of Gephi's `Type` column says, if it is one.
pub(crate) fn says_undirected(text: &[u8]) -> Option<bool> {
    let is_undirected = text.eq_ignore_ascii_case(b"undirected");
    if is_undirected || text.eq_ignore_ascii_case(b"directed") { Some(is_undirected) } else { None }
}

/// Whether `text` is a number or a whole date, and so cannot be the name of a column.
pub(crate) fn is_value(text: &[u8]) -> bool {
    Numeral::parse(text, DecimalMarks::Either).is_some() || is_whole_date(text)
}

/// The value of a word such as `NaN` or `-inf`. A missing number is NaN, and so keeps its place in a vector.
fn non_finite(text: &[u8]) -> Option<f64> {
    if is_missing_mark(text) {
        return Some(f64::NAN);
    }
    if text.iter().any(u8::is_ascii_digit) {
        return None;
    }
    parse_number(text).map(Number::to_f64)
}

#[inline]
pub(crate) fn widened(element: ElementType, bits: u64) -> Number {
    use ElementType::{Float16, Float32, Float64, Uint64};
    match element {
        Float16 | Float32 | Float64 => Number::Float(f64::from_bits(bits)),
        Uint64 => Number::Integer(bits.into()),
        _ => Number::Integer(bits.cast_signed().into()),
    }
}

/// Writes a whole number in full, and any other as the shortest decimal that gives it in its own type.
fn write_number(element: ElementType, bits: u64, out: &mut Vec<u8>) {
    let number = widened(element, bits);
    let mut digits = itoa::Buffer::new();
    let mut decimal = ryu::Buffer::new();
    let text = match (element, number.to_integer()) {
        (ElementType::Bool, Some(0)) => "false",
        (ElementType::Bool, _) => "true",
        (_, Some(integer)) => digits.format(integer),
        (ElementType::Float64, None) => decimal.format(number.to_f64()),
        (_, None) => decimal.format(number.to_f64() as f32),
    };
    out.extend_from_slice(text.as_bytes());
}
