//! Numbers and feature values as text that reads back exactly. The command line shares these.

use crate::error::drives_terminal;
use chronoshard_reader::{ElementType, Value, f16};
use std::fmt::{self, Display, Formatter, Write};

/// One element of a value, or any other number. It shows as the converter reads it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ExactNumber {
    Bool(bool),
    Signed(i64),
    Unsigned(u64),
    Single(f32),
    Double(f64),
}

impl ExactNumber {
    /// The elements of `value`; none if it is binary.
    pub fn elements_of(value: Value<'_>) -> impl Iterator<Item = Self> + Clone {
        value.element_type().into_iter().flat_map(move |element| {
            value.as_bytes().chunks_exact(element.size()).map(move |bytes| Self::read(element, bytes))
        })
    }

    /// The one little-endian `element` in `bytes`.
    pub fn read(element: ElementType, bytes: &[u8]) -> Self {
        use ElementType::*;
        let bits = bytes.iter().rfold(0, |bits, &byte| bits << 8 | u64::from(byte));
        match element {
            Bool => Self::Bool(bits != 0),
            Int8 | Int16 | Int32 | Int64 => Self::Signed(sign_extend(bits, bytes.len())),
            Float16 => Self::Single(f16::from_bits(bits as u16).to_f32()),
            Float32 => Self::Single(f32::from_bits(bits as u32)),
            Float64 => Self::Double(f64::from_bits(bits)),
            _ => Self::Unsigned(bits),
        }
    }
}

/// The signed integer whose `size` bytes are the lowest of `bits`.
fn sign_extend(bits: u64, size: usize) -> i64 {
    let unused = 8 * (size_of::<u64>() - size);
    (bits << unused).cast_signed() >> unused
}

/// The one float32 whose shortest digits, read as f64 and then narrowed, give its neighbour.
const ROUNDS_TWICE: f32 = 7.038531e-26;

impl Display for ExactNumber {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Bool(bit) => f.write_str(if bit { "1" } else { "0" }),
            Self::Signed(integer) => f.write_str(itoa::Buffer::new().format(integer)),
            Self::Unsigned(integer) => f.write_str(itoa::Buffer::new().format(integer)),
            Self::Single(float) if float.is_finite() && float.abs() != ROUNDS_TWICE => {
                f.write_str(ryu::Buffer::new().format_finite(float))
            }
            Self::Single(float) => Self::Double(float.into()).fmt(f),
            Self::Double(float) if float.is_infinite() => {
                f.write_str(if float > 0.0 { "Infinity" } else { "-Infinity" })
            }
            Self::Double(float) => f.write_str(ryu::Buffer::new().format(float)),
        }
    }
}

/// `items` with `separator` between them.
pub(crate) fn joined(items: impl Iterator<Item: Display> + Clone, separator: &str) -> impl Display {
    fmt::from_fn(move |f| {
        for (index, item) in items.clone().enumerate() {
            if index > 0 {
                f.write_str(separator)?;
            }
            item.fmt(f)?;
        }
        Ok(())
    })
}

/// `items` in brackets.
pub(crate) fn list(items: impl Iterator<Item: Display> + Clone, separator: &str) -> impl Display {
    let items = joined(items, separator);
    fmt::from_fn(move |f| write!(f, "[{items}]"))
}

/// A sparse value's coordinates as a list of points.
pub(crate) fn points(value: Value<'_>, separator: &str) -> impl Display {
    let points = value.coordinates().chunks(value.dimensions().max(1));
    list(points.map(move |point| list(point.iter(), separator)), separator)
}

/// `text` as a JSON string that is also safe to show on a terminal.
pub(crate) fn json_string(text: &str) -> impl Display {
    fmt::from_fn(move |f| {
        f.write_char('"')?;
        for character in text.chars() {
            match character {
                '"' | '\\' | '\n' | '\r' | '\t' => character.escape_default().fmt(f)?,
                _ => json_character(character).fmt(f)?,
            }
        }
        f.write_char('"')
    })
}

/// `character` itself, or its JSON escape if it could drive a terminal.
pub(crate) fn json_character(character: char) -> impl Display {
    fmt::from_fn(move |f| {
        if drives_terminal(character) {
            write!(f, "\\u{:04x}", u32::from(character))
        } else {
            f.write_char(character)
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shown(value: Value<'_>) -> String {
        list(ExactNumber::elements_of(value), ",").to_string()
    }

    #[test]
    fn elements_show_exactly_and_briefly() {
        assert_eq!(shown(Value::dense(&[i8::MIN, -1, i8::MAX])), "[-128,-1,127]");
        assert_eq!(shown(Value::dense(&[i64::MIN])), "[-9223372036854775808]");
        assert_eq!(shown(Value::dense(&[u64::MAX])), "[18446744073709551615]");
        assert_eq!(
            shown(Value::dense(&[0.1f32, -0.0, f32::NAN, f32::NEG_INFINITY])),
            "[0.1,-0.0,NaN,-Infinity]"
        );
        assert_eq!(shown(Value::dense(&[f16::from_f32(1.5)])), "[1.5]");
    }

    #[test]
    fn a_float32_survives_being_read_as_a_float64() {
        for float in [ROUNDS_TWICE, -ROUNDS_TWICE, f32::MAX, f32::from_bits(1), 16_777_216.0] {
            assert_eq!(ExactNumber::Single(float).to_string().parse::<f64>().unwrap() as f32, float);
        }
    }

    #[test]
    fn strings_are_json_with_no_raw_controls() {
        let text = "a\"\\\n\u{1b}\u{9b}\u{202e}é";
        let json = json_string(text).to_string();
        assert_eq!(json, r#""a\"\\\n\u001b\u009b\u202eé""#);
        assert_eq!(serde_json::from_str::<String>(&json).unwrap(), text);
    }
}
