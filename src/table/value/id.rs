//! A cell as the id of a node or the number of a type.
//!
//! Every spelling of one whole number is one id, whether the graph's ids turn out to be numbers or keys.

use super::{Cell, DecimalMarks, Numeral, is_missing_mark, widened};
use crate::number::{split_digits, whole_number};
use chronoshard_reader::ElementType;

/// From here on a float cannot hold every whole number, so two ids may have become one.
const FIRST_INEXACT_F64: f64 = (1u64 << 53) as f64;
const FIRST_INEXACT_F32: f64 = (1u32 << 24) as f64;

impl<'a> Cell<'a> {
    /// The number, if the cell is a whole one from 0 to 2^64-1. `7.0`, `7.00` and `7.000e+00` count, because
    /// data frames, decimal columns and NumPy write ids so. `007` and `+7` do not.
    #[inline]
    pub fn as_id(self) -> Option<u64> {
        match self {
            Self::Untyped(text) | Self::Text(text) => written_id(text),
            Self::Scalar(element, bits) => widened(element, bits).to_integer()?.try_into().ok(),
            _ => None,
        }
    }

    /// The cell as a text key or a type's name, in which a whole number has only its digits and its sign.
    #[inline]
    pub fn as_key<'s>(self, scratch: &'s mut Vec<u8>) -> &'s [u8]
    where
        'a: 's,
    {
        let Some(text @ [b'0'..=b'9' | b'-', ..]) = self.written() else { return self.as_text(scratch) };
        let magnitude = text.strip_prefix(b"-").unwrap_or(text);
        let (digits, rest) = split_digits(magnitude);
        if digits.is_empty() || !matches!(rest, [b'.' | b'e' | b'E', ..]) {
            return text;
        }
        let Some(id) = written_id(magnitude) else { return text };
        scratch.clear();
        scratch.extend_from_slice(&text[..text.len() - magnitude.len()]);
        scratch.extend_from_slice(itoa::Buffer::new().format(id).as_bytes());
        scratch
    }

    /// Whether the cell is a float too large to tell neighbouring ids apart.
    #[inline]
    pub fn is_inexact_float(self) -> bool {
        match self {
            Self::Scalar(ElementType::Float64, bits) => f64::from_bits(bits).abs() >= FIRST_INEXACT_F64,
            Self::Scalar(ElementType::Float32, bits) => f64::from_bits(bits).abs() >= FIRST_INEXACT_F32,
            Self::Untyped(text @ [b'1'..=b'9', .., b'+', _, _]) => {
                Numeral::parse(text, DecimalMarks::Either).is_some() && written_id(text).is_none()
            }
            _ => false,
        }
    }

    /// Whether the cell marks a missing number. Among text, `NA` may as well be Namibia.
    #[inline]
    pub fn is_missing_number(self) -> bool {
        match self {
            Self::Untyped([b'0'..=b'9', ..]) => false,
            Self::Untyped(text) => is_missing_mark(text) || text.eq_ignore_ascii_case(b"nan"),
            _ => false,
        }
    }
}

#[inline]
fn written_id(text: &[u8]) -> Option<u64> {
    match split_digits(text) {
        ([] | [b'0', _, ..], _) => None,
        (digits, []) => whole_number(digits),
        (digits, [b'.', zeros @ ..]) if !zeros.is_empty() && zeros.iter().all(|&digit| digit == b'0') => {
            whole_number(digits)
        }
        // Without the exponent's sign, as in `2e10`, it is more likely a code than a number.
        ([_], [.., b'e' | b'E', b'+', _, _]) => scientific_id(text),
        _ => None,
    }
}

/// The id in scientific notation, unless digits of it may have been rounded away.
fn scientific_id(text: &[u8]) -> Option<u64> {
    /// R writes a round number as `1.2e+07`. Programs that round keep six digits or more.
    const MOST_DIGITS_OF_A_ROUND_NUMBER: usize = 3;

    let numeral = Numeral::parse(text, DecimalMarks::Point)?;
    let moment = numeral.to_moment()?;
    let id = u64::try_from(moment.whole()).ok()?;
    let has_every_digit = id.checked_ilog10().unwrap_or(0) < numeral.digits() as u32;
    let is_round = text.contains(&b'e') && numeral.digits() <= MOST_DIGITS_OF_A_ROUND_NUMBER;
    if moment.is_whole() && (id as f64) < FIRST_INEXACT_F64 && (has_every_digit || is_round) {
        Some(id)
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cell(text: &str) -> Cell<'_> {
        Cell::Untyped(text.as_bytes())
    }

    #[test]
    fn every_exact_spelling_of_a_whole_number_is_one_id_and_one_key() {
        assert_eq!(cell("18446744073709551615").as_id(), Some(u64::MAX));
        for text in ["100000", "100000.0", "100000.00", "1e+05", "1.000000000000000000e+05"] {
            assert_eq!(cell(text).as_id(), Some(100_000), "{text}");
            assert_eq!(cell(text).as_key(&mut Vec::new()), b"100000", "{text}");
        }
        assert_eq!(cell("-1.0").as_key(&mut Vec::new()), b"-1");
    }

    #[test]
    fn codes_are_keys_as_written() {
        for text in ["007", "+7", "-7", "7.5", "7.", "1.10", "2e10", "18446744073709551616", "1.0.0", "-"] {
            assert_eq!(cell(text).as_id(), None, "{text}");
            assert_eq!(cell(text).as_key(&mut Vec::new()), text.as_bytes());
        }
    }

    #[test]
    fn a_float_that_may_have_been_rounded_is_no_id() {
        for text in ["1.23457E+11", "1,23457E+11", "1.23457e+07", "1.5e+18", "1.500000000000000000e+18"] {
            assert!(cell(text).is_inexact_float(), "{text}");
        }
        assert!(Cell::Scalar(ElementType::Float64, 1.5e18f64.to_bits()).is_inexact_float());
        assert!(!Cell::Scalar(ElementType::Float64, 1.5e15f64.to_bits()).is_inexact_float());
    }
}
