//! What one cell of a table can mean: an id, a number, a time or a feature value.

mod date;
mod feature;
mod numeral;
mod time;

pub(super) use date::{DateFormat, DayOrder, has_short_year, is_time_of_day};
pub(super) use feature::{Storage, Storages};
pub(super) use numeral::{Decimals, Numeral};
pub(super) use time::{Clock, Moment, Stamp};

use crate::error::quote;
use crate::record::Number;
use chronoshard_reader::ElementType;
use std::io::Write;

/// A cell of delimited text or of Parquet.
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
}

/// The cells of one row.
pub(super) trait Cells {
    fn count(&self) -> usize;

    fn cell(&self, column: usize) -> Cell<'_>;
}

impl<'a> Cell<'a> {
    /// The number, if the cell is a whole one that fits in 64 bits, written plainly. `7.0` counts,
    /// because data frames write ids so once a column has a gap; `007` and `+7` do not.
    #[inline]
    pub fn as_id(self) -> Option<u64> {
        match self {
            Self::Untyped(text) | Self::Text(text) => numeral::plain_id(text),
            Self::Scalar(element, bits) => widened(element, bits).to_integer()?.try_into().ok(),
            _ => None,
        }
    }

    #[inline]
    pub fn as_number(self, decimals: Decimals) -> Option<Number> {
        match self {
            Self::Untyped(text) | Self::Text(text) => Numeral::parse(text, decimals)?.to_number(),
            Self::Scalar(element, bits) => Some(widened(element, bits)),
            _ => None,
        }
    }

    /// The cell as an element of a vector of floats, which may be infinite or NaN.
    #[inline]
    pub fn as_element(self, decimals: Decimals) -> Option<Number> {
        self.as_number(decimals).or_else(|| match self {
            Self::Untyped(text) | Self::Text(text) => non_finite(text).map(Number::Float),
            _ => None,
        })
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
        if let Self::Untyped(text) | Self::Text(text) = self {
            return text;
        }
        scratch.clear();
        self.write_text(scratch);
        scratch
    }

    pub fn write_text(self, out: &mut Vec<u8>) {
        match self {
            Self::Empty => {}
            Self::Untyped(text) | Self::Text(text) => out.extend_from_slice(text),
            Self::Scalar(element, bits) => write_number(element, bits, out),
            Self::Vector(element, numbers) => {
                for (index, &bits) in numbers.iter().enumerate() {
                    out.extend_from_slice(if index == 0 { b"[" } else { b", " });
                    write_number(element, bits, out);
                }
                out.push(b']');
            }
            Self::Date(moment) => {
                // Writing to a vector cannot fail.
                let _ = write!(out, "{moment}");
            }
        }
    }

    /// The cell for a message.
    #[cold]
    pub fn quoted(self) -> String {
        quote(self.as_text(&mut Vec::new()))
    }
}

/// What R, spreadsheets, databases and pandas write where a number is missing.
#[inline]
pub(super) fn is_missing_mark(text: &[u8]) -> bool {
    matches!(
        text,
        b"NA" | b"N/A" | b"n/a" | b"#N/A" | b"<NA>" | b"NaT" | b"NULL" | b"null" | b"None" | b"\\N"
    )
}

/// The value of a word such as `NaN` or `-inf`. A missing number is NaN, and so keeps its place in a vector.
fn non_finite(text: &[u8]) -> Option<f64> {
    let float = if is_missing_mark(text) { f64::NAN } else { fast_float2::parse(text).ok()? };
    (!text.iter().any(u8::is_ascii_digit)).then_some(float)
}

#[inline]
fn widened(element: ElementType, bits: u64) -> Number {
    use ElementType::{Float16, Float32, Float64, Uint64};
    match element {
        Float16 | Float32 | Float64 => Number::Float(f64::from_bits(bits)),
        Uint64 => Number::Integer(bits.into()),
        _ => Number::Integer(bits.cast_signed().into()),
    }
}

fn write_number(element: ElementType, bits: u64, out: &mut Vec<u8>) {
    let number = widened(element, bits);
    let (mut digits, mut float) = (itoa::Buffer::new(), ryu::Buffer::new());
    let text = match (element, number.to_integer()) {
        (ElementType::Bool, _) => ["false", "true"][usize::from(bits != 0)],
        (_, Some(integer)) => digits.format(integer),
        (ElementType::Float64, None) => float.format(number.to_f64()),
        (_, None) => float.format(number.to_f64() as f32),
    };
    out.extend_from_slice(text.as_bytes());
}
