//! Numbers in text. The `leading_` functions read the plain spellings straight from a buffer, with
//! no search for the field's end; the `parse_` functions read every spelling from a whole field.

use crate::record::Number;

/// Every number of this many digits fits in a `u64`.
const MOST_DIGITS: usize = 19;

/// A decimal of this many digits is an exact `f64` once its point is dropped.
pub(super) const MOST_EXACT_DIGITS: usize = 15;

const POWERS_OF_TEN: [u64; MOST_EXACT_DIGITS + 1] = {
    let mut powers = [1; MOST_EXACT_DIGITS + 1];
    let mut exponent = 1;
    while exponent < powers.len() {
        powers[exponent] = powers[exponent - 1] * 10;
        exponent += 1;
    }
    powers
};

/// The value and count of the digits that `word` starts with, all eight bytes at once.
#[inline(always)]
fn digits_in_word(word: [u8; 8]) -> (u64, usize) {
    const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
    let values = u64::from_le_bytes(word) ^ (EACH_BYTE * b'0' as u64);
    // A byte above 9 gets its top bit set. A carry spoils only bytes after the first such one.
    let non_digits = (values.wrapping_add(EACH_BYTE * 0x76) | values) & (EACH_BYTE * 0x80);
    let count = non_digits.trailing_zeros() / 8;
    // Shifting the rest out leaves leading zeros. Then neighbours join: pairs, fours, all eight.
    let ones = values.unbounded_shl(64 - 8 * count);
    let pairs = (ones.wrapping_mul(10 << 8 | 1) >> 8) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs.wrapping_mul(100 << 16 | 1) >> 16) & 0x0000_ffff_0000_ffff;
    let value = fours.wrapping_mul(10_000 << 32 | 1) >> 32;
    (value, count as usize)
}

/// The value and count of the digits that `text` starts with, up to 19 of them.
#[inline(always)]
pub(crate) fn leading_digits(text: &[u8]) -> (u64, usize) {
    let (words, _) = text.as_chunks::<8>();
    if let [first, second, ..] = words {
        let (high, count) = digits_in_word(*first);
        if count < 8 {
            return (high, count);
        }
        let (low, count) = digits_in_word(*second);
        if count < 8 {
            return (high * POWERS_OF_TEN[count] + low, 8 + count);
        }
    }
    digits_one_by_one(text)
}

fn digits_one_by_one(text: &[u8]) -> (u64, usize) {
    let mut value = 0;
    let mut count = 0;
    for digit in text.iter().take(MOST_DIGITS).take_while(|byte| byte.is_ascii_digit()) {
        value = value * 10 + u64::from(digit - b'0');
        count += 1;
    }
    (value, count)
}

/// The value and length of the `-?digits(.digits)?` that `text` starts with. The caller must check
/// that the field ends there, and turn to [`parse_number`] if it does not or this gives `None`.
#[inline(always)]
pub(crate) fn leading_number(text: &[u8]) -> Option<(Number, usize)> {
    let is_negative = text.first() == Some(&b'-');
    let sign_length = usize::from(is_negative);
    let (whole, whole_digits) = match text[sign_length..] {
        // Most decimals start so, and a predicted branch lets the next load begin at once.
        [digit @ b'0'..=b'9', b'.', ..] => (u64::from(digit - b'0'), 1),
        _ => leading_digits(&text[sign_length..]),
    };
    let point = sign_length + whole_digits;
    if whole_digits == 0 {
        return None;
    }
    if text.get(point) != Some(&b'.') {
        let magnitude = i128::from(whole);
        let integer = if is_negative { -magnitude } else { magnitude };
        return Some((Number::Integer(integer), point));
    }
    let (fraction, places) = leading_digits(&text[point + 1..]);
    if whole_digits + places > MOST_EXACT_DIGITS {
        let (float, length) = leading_long_float(text)?;
        return Some((Number::Float(float), length));
    }
    let scale = POWERS_OF_TEN[places];
    let digits = whole * scale + fraction;
    // Both sides are exact, so the one rounding is the correct one. They go by way of `i64`, which
    // converts in one instruction where `u64` does not.
    let magnitude = digits as i64 as f64 / scale as i64 as f64;
    // Signs in a vector are unpredictable, so this one is set without a branch.
    let sign_bit = u64::from(is_negative) << 63;
    let signed = f64::from_bits(magnitude.to_bits() | sign_bit);
    Some((Number::Float(signed), point + 1 + places))
}

#[inline(never)]
fn leading_long_float(text: &[u8]) -> Option<(f64, usize)> {
    let (float, length): (f64, _) = fast_float2::parse_partial(text).ok()?;
    if float.is_finite() { Some((float, length)) } else { None }
}

/// A field with no blanks around it as a number: an exact integer, a decimal with or without an
/// exponent, `NaN` or `Infinity`. Digits too large for an `f64` are no number.
#[inline]
pub(crate) fn parse_number(field: &[u8]) -> Option<Number> {
    match leading_number(field) {
        Some((number, length)) if length == field.len() => Some(number),
        _ => parse_any_spelling(field),
    }
}

fn parse_any_spelling(field: &[u8]) -> Option<Number> {
    let text = str::from_utf8(field).ok()?;
    if let Ok(integer) = text.parse() {
        return Some(Number::Integer(integer));
    }
    let float: f64 = fast_float2::parse(text).ok()?;
    let overflowed = float.is_infinite() && field.iter().any(u8::is_ascii_digit);
    if overflowed { None } else { Some(Number::Float(float)) }
}

/// A field as an integer of type `T`, which may be written `36`, `36.0` or `3.6e1`.
#[inline]
pub(crate) fn parse_integer<T: TryFrom<i128>>(field: &[u8]) -> Option<T> {
    parse_number(field)?.to_integer()?.try_into().ok()
}

/// The digits that `text` starts with, and the rest.
#[inline]
pub(crate) fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

/// The value of a run of digits, if it fits.
#[inline]
pub(crate) fn whole_number(digits: &[u8]) -> Option<u64> {
    match leading_digits(digits) {
        (value, length) if length == digits.len() => Some(value),
        _ => parse_integer(digits),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    /// Compares by spelling, which tells 0.0 from -0.0.
    fn spelled(number: Option<Number>) -> String {
        format!("{number:?}")
    }

    fn by_standard_library(text: &str) -> Option<Number> {
        text.parse().map(Number::Integer).or(text.parse().map(Number::Float)).ok()
    }

    proptest! {
        #[test]
        fn digits_by_the_word_match_digits_one_by_one(digits in "[0-9]{0,22}", rest: Vec<u8>) {
            let text = [digits.as_bytes(), &rest].concat();
            prop_assert_eq!(leading_digits(&text), digits_one_by_one(&text));
        }

        #[test]
        fn numbers_match_the_standard_library(text in r"[-+]?[0-9]{0,21}(\.[0-9]{0,12})?(e-?[0-9]{1,2})?") {
            prop_assert_eq!(spelled(parse_number(text.as_bytes())), spelled(by_standard_library(&text)));
            if let Some((number, length)) = leading_number(format!("{text},1234567890123456").as_bytes()) {
                prop_assert_eq!(spelled(Some(number)), spelled(by_standard_library(&text[..length])));
            }
        }
    }

    #[test]
    fn the_ends_of_the_ranges_are_exact() {
        assert_eq!(parse_integer(b"18446744073709551615"), Some(u64::MAX));
        assert_eq!(parse_integer::<u64>(b"18446744073709551616"), None);
        assert_eq!(parse_integer(b"-9223372036854775808"), Some(i64::MIN));
        assert_eq!(parse_integer::<i64>(b"9007199254740993.0"), None);
        assert_eq!(parse_number(b"-Infinity"), Some(Number::Float(f64::NEG_INFINITY)));
        assert_eq!(parse_number(b"1e999"), None);
    }
}
