//! Decimal numbers as people and spreadsheets write them, taken apart without rounding.

use super::Moment;
use crate::record::Number;
use serde::{Deserialize, Serialize};

/// What separates a file's whole numbers from their fractions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Decimals {
    #[default]
    Point,
    /// Points, and commas too unless they might group thousands, as in `1,234`.
    MostlyPoint,
    /// Commas, and points too unless they might group thousands, as in `1.234`.
    MostlyComma,
    /// Both.
    Either,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Numeral<'a> {
    text: &'a [u8],
    negative: bool,
    whole: &'a [u8],
    separator: Option<u8>,
    fraction: &'a [u8],
    exponent: Option<i16>,
}

impl<'a> Numeral<'a> {
    #[inline]
    pub fn parse(text: &'a [u8], decimals: Decimals) -> Option<Self> {
        let (negative, rest) = match text {
            [b'-', rest @ ..] => (true, rest),
            [b'+', rest @ ..] => (false, rest),
            _ => (false, text),
        };
        let (whole, rest) = leading_digits(rest);
        let (separator, (fraction, rest)) = match rest {
            [mark @ (b'.' | b','), rest @ ..] => (Some(*mark), leading_digits(rest)),
            _ => (None, (&[][..], rest)),
        };
        let exponent = match rest {
            [] => None,
            [b'e' | b'E', digits @ ..] => Some(str::from_utf8(digits).ok()?.parse().ok()?),
            _ => return None,
        };
        let numeral = Self { text, negative, whole, separator, fraction, exponent };
        let allowed = match (separator, decimals) {
            (Some(b','), Decimals::Point) => false,
            (Some(b','), _) if whole.is_empty() || fraction.is_empty() => false,
            (Some(b','), Decimals::MostlyPoint) | (Some(b'.'), Decimals::MostlyComma) => {
                !numeral.might_group_thousands()
            }
            _ => true,
        };
        (allowed && whole.len() + fraction.len() > 0).then_some(numeral)
    }

    /// The separator, if it can only be a decimal one.
    pub fn sure_separator(&self) -> Option<u8> {
        self.separator.filter(|_| !self.might_group_thousands())
    }

    fn might_group_thousands(&self) -> bool {
        matches!(self.whole, [b'1'..=b'9', rest @ ..] if rest.len() < 3)
            && self.fraction.len() == 3
            && self.exponent.is_none()
    }

    /// Whether it is written like a postal code or a telephone number, which a number would mangle.
    #[inline]
    pub fn is_code(&self) -> bool {
        self.is_integer() && matches!(self.whole, [b'0', _, ..])
    }

    #[inline]
    pub fn digits(&self) -> usize {
        self.whole.len() + self.fraction.len()
    }

    #[inline]
    fn is_integer(&self) -> bool {
        self.separator.is_none() && self.exponent.is_none()
    }

    /// `None` if it is an integer past 128 bits, or past the range of an `f64`.
    #[inline]
    pub fn to_number(self) -> Option<Number> {
        if self.is_integer() {
            let magnitude = match small_integer(self.whole) {
                Some(small) => small.into(),
                None => str::from_utf8(self.whole).ok()?.parse::<i128>().ok()?,
            };
            return Some(Number::Integer(if self.negative { -magnitude } else { magnitude }));
        }
        let float: f64 = if self.separator == Some(b',') {
            let mut buffer = [0; 64];
            let pointed = buffer.get_mut(..self.text.len())?;
            for (to, &from) in pointed.iter_mut().zip(self.text) {
                *to = if from == b',' { b'.' } else { from };
            }
            fast_float2::parse(pointed).ok()?
        } else {
            fast_float2::parse(self.text).ok()?
        };
        float.is_finite().then_some(Number::Float(float))
    }

    /// The number to eighteen decimal places, or `None` if it is past 64 bits.
    #[inline]
    pub fn to_moment(self) -> Option<Moment> {
        let (whole, fraction) = if self.exponent.is_none() && self.fraction.len() <= Moment::PLACES {
            let padding = 10u64.pow((Moment::PLACES - self.fraction.len()) as u32);
            (small_integer(self.whole)?, small_integer(self.fraction)? * padding)
        } else {
            self.shifted()?
        };
        Some(match (self.negative, fraction) {
            (false, _) => Moment::new(whole.try_into().ok()?, fraction),
            (true, 0) => Moment::new(0i64.checked_sub_unsigned(whole)?, 0),
            (true, _) => Moment::new((-1i64).checked_sub_unsigned(whole)?, Moment::ONE - fraction),
        })
    }

    /// The digits before the point and the eighteen after it, once the exponent has moved it.
    fn shifted(&self) -> Option<(u64, u64)> {
        let point = self.whole.len() as i64 + i64::from(self.exponent.unwrap_or(0));
        let digit = |position: i64| {
            let position = usize::try_from(position).ok()?;
            self.whole.get(position).or_else(|| self.fraction.get(position - self.whole.len()))
        };
        let read = |mut positions: std::ops::Range<i64>| {
            positions.try_fold(0, |sum, position| append_digit(sum, *digit(position).unwrap_or(&b'0')))
        };
        Some((read(0..point)?, read(point..point + Moment::PLACES as i64)?))
    }
}

#[inline]
pub(super) fn leading_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

#[inline]
fn append_digit(sum: u64, digit: u8) -> Option<u64> {
    sum.checked_mul(10)?.checked_add((digit - b'0').into())
}

/// The value of a run of digits, if it fits.
#[inline]
pub(super) fn small_integer(digits: &[u8]) -> Option<u64> {
    if digits.len() < 20 {
        return Some(digits.iter().fold(0, |sum, digit| sum * 10 + u64::from(digit - b'0')));
    }
    digits.iter().try_fold(0, |sum, &digit| append_digit(sum, digit))
}

#[inline]
pub(super) fn plain_id(text: &[u8]) -> Option<u64> {
    match leading_digits(text) {
        ([] | [b'0', _, ..], _) => None,
        (digits, [] | b".0") => small_integer(digits),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn number(text: &str, decimals: Decimals) -> Option<f64> {
        Some(Numeral::parse(text.as_bytes(), decimals)?.to_number()?.to_f64())
    }

    #[test]
    fn a_separator_that_might_group_thousands_is_not_guessed_at() {
        assert_eq!(number("0,5", Decimals::Point), None);
        assert_eq!(number("0,125", Decimals::MostlyPoint), Some(0.125));
        assert_eq!(number("1,250", Decimals::MostlyPoint), None);
        assert_eq!(number("1,250", Decimals::MostlyComma), Some(1.25));
        assert_eq!(number("1.250", Decimals::MostlyComma), None);
        for text in ["", "-", ".", "e5", "1e", "1.2.3", "1 000", "1e999", "--1"] {
            assert_eq!(number(text, Decimals::Either), None, "{text}");
        }
    }

    #[test]
    fn times_keep_every_digit() {
        let moment = |text: &str| Numeral::parse(text.as_bytes(), Decimals::Point)?.to_moment();
        let quarter = Moment::ONE / 4;
        assert_eq!(moment("9007199254740993.25"), Some(Moment::new((1 << 53) + 1, quarter)));
        assert_eq!(moment("-2.25"), Some(Moment::new(-3, 3 * quarter)));
        assert_eq!(moment("1.6E+09"), Some(Moment::new(1_600_000_000, 0)));
        assert_eq!(moment("25e-2"), Some(Moment::new(0, quarter)));
        assert_eq!(moment("9223372036854775808"), None);
        assert_eq!(moment("1e30000"), None);
    }

    #[test]
    fn only_plain_whole_numbers_are_numeric_ids() {
        assert_eq!(plain_id(b"18446744073709551615"), Some(u64::MAX));
        assert_eq!(plain_id(b"7.0"), Some(7));
        for text in ["007", "+7", "-7", "7.5", "7.", "18446744073709551616", ""] {
            assert_eq!(plain_id(text.as_bytes()), None, "{text}");
        }
    }
}
