//! Decimal numbers as people and spreadsheets write them, taken apart without rounding.
//!
//! This settles only which marks mean what. The digits are read by [`crate::number`].

use super::Moment;
use crate::number::{parse_number, split_digits, whole_number};
use crate::record::Number;
use serde::{Deserialize, Serialize};

/// The longest numeral that can be respelled with a point.
const LONGEST_RESPELLED: usize = 64;

/// What separates whole numbers from their fractions.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum DecimalMarks {
    #[default]
    Point,
    /// Points, and commas too unless they might group thousands, as in `1,234`.
    MostlyPoint,
    /// Commas, and points too unless they might group thousands, as in `1.234`.
    MostlyComma,
    Either,
    /// As in `1,234.5`.
    PointAfterGroups,
    /// As in `1.234,5`.
    CommaAfterGroups,
}

impl DecimalMarks {
    #[inline]
    fn group_mark(self) -> Option<u8> {
        match self {
            Self::PointAfterGroups => Some(b','),
            Self::CommaAfterGroups => Some(b'.'),
            _ => None,
        }
    }
}

/// A number's spelling. It has at least one digit.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Numeral<'a> {
    text: &'a [u8],
    is_negative: bool,
    /// Digits, with marks between their thousands if `is_grouped`.
    whole: &'a [u8],
    is_grouped: bool,
    mark: Option<u8>,
    fraction: &'a [u8],
    exponent: Option<i16>,
}

impl<'a> Numeral<'a> {
    #[inline]
    pub fn parse(text: &'a [u8], marks: DecimalMarks) -> Option<Self> {
        let unsigned = match text {
            [b'-' | b'+', rest @ ..] => rest,
            _ => text,
        };
        let (leading, _) = split_digits(unsigned);
        let groups = marks.group_mark().map_or(0, |mark| length_of_groups(unsigned, leading.len(), mark));
        let (whole, rest) = unsigned.split_at(leading.len() + groups);
        let (mark, rest) = match rest {
            [mark @ (b'.' | b','), rest @ ..] => (Some(*mark), rest),
            _ => (None, rest),
        };
        let (fraction, rest) = split_digits(rest);
        let exponent = match rest {
            [] => None,
            [b'e' | b'E', digits @ ..] => Some(str::from_utf8(digits).ok()?.parse().ok()?),
            _ => return None,
        };
        let is_negative = text.starts_with(b"-");
        let numeral = Self { text, is_negative, whole, is_grouped: groups > 0, mark, fraction, exponent };
        if numeral.digits() > 0 && numeral.is_allowed_by(marks) { Some(numeral) } else { None }
    }

    #[inline]
    fn is_allowed_by(&self, marks: DecimalMarks) -> bool {
        use DecimalMarks::*;
        match (self.mark, marks) {
            (Some(b','), Point | PointAfterGroups) | (Some(b'.'), CommaAfterGroups) => false,
            (Some(b','), _) if self.whole.is_empty() || self.fraction.is_empty() => false,
            (Some(b','), MostlyPoint) | (Some(b'.'), MostlyComma) => !self.might_group_thousands(),
            _ => true,
        }
    }

    /// The point or the comma before its fraction.
    pub fn mark(&self) -> Option<u8> {
        self.mark
    }

    /// Whether its mark could as well group thousands, as in `1,250` or `1.250`.
    pub fn might_group_thousands(&self) -> bool {
        matches!(self.whole, [b'1'..=b'9', rest @ ..] if rest.len() < 3)
            && self.fraction.len() == 3
            && self.exponent.is_none()
    }

    /// Whether it is written like a postal code or a telephone number, which a number would mangle.
    #[inline]
    pub fn is_code(&self) -> bool {
        self.is_integer() && matches!(self.whole, [b'0', _, ..])
    }

    /// How many digits it has, or a few more if they are grouped.
    #[inline]
    pub fn digits(&self) -> usize {
        self.whole.len() + self.fraction.len()
    }

    pub fn decimal_places(&self) -> usize {
        self.fraction.len()
    }

    #[inline]
    fn is_integer(&self) -> bool {
        self.mark.is_none() && self.exponent.is_none()
    }

    /// `None` if it is an integer past 128 bits, or past the range of an `f64`.
    #[inline]
    pub fn to_number(self) -> Option<Number> {
        let number = if self.is_grouped || self.mark == Some(b',') {
            parse_number(self.respelled(&mut [0; LONGEST_RESPELLED])?)?
        } else {
            parse_number(self.text)?
        };
        match number {
            Number::Float(_) if self.is_integer() => None,
            _ => Some(number),
        }
    }

    /// The numeral with a point for its mark, and no marks between thousands.
    fn respelled<'b>(&self, buffer: &'b mut [u8]) -> Option<&'b [u8]> {
        let mut length = 0;
        for &byte in self.text {
            let is_mark = Some(byte) == self.mark;
            if is_mark || !matches!(byte, b'.' | b',') {
                *buffer.get_mut(length)? = if is_mark { b'.' } else { byte };
                length += 1;
            }
        }
        Some(&buffer[..length])
    }

    /// The number to eighteen decimal places, or `None` if it is past 64 bits.
    #[inline]
    pub fn to_moment(self) -> Option<Moment> {
        if self.is_grouped {
            return self.grouped_moment();
        }
        let (whole, fraction) = if self.exponent.is_none() && self.fraction.len() <= Moment::PLACES {
            (whole_number(self.whole)?, Moment::fraction_of(self.fraction)?)
        } else {
            self.shifted()?
        };
        Some(match (self.is_negative, fraction) {
            (false, _) => Moment::new(whole.try_into().ok()?, fraction),
            (true, 0) => Moment::new(0i64.checked_sub_unsigned(whole)?, 0),
            (true, _) => Moment::new((-1i64).checked_sub_unsigned(whole)?, Moment::ONE - fraction),
        })
    }

    #[cold]
    fn grouped_moment(self) -> Option<Moment> {
        Numeral::parse(self.respelled(&mut [0; LONGEST_RESPELLED])?, DecimalMarks::Point)?.to_moment()
    }

    /// The digits before the point and the eighteen after it, once the exponent has moved it.
    fn shifted(&self) -> Option<(u64, u64)> {
        let point = self.whole.len() as i64 + i64::from(self.exponent.unwrap_or(0));
        let whole = self.digits_at(0..point)?;
        let fraction = self.digits_at(point..point + Moment::PLACES as i64)?;
        Some((whole, fraction))
    }

    /// The value of the digits at `positions`, which count from the first. Those outside are zeros.
    fn digits_at(&self, positions: std::ops::Range<i64>) -> Option<u64> {
        let mut value = 0u64;
        for position in positions {
            let digit = match usize::try_from(position) {
                Ok(at) => self.whole.get(at).or_else(|| self.fraction.get(at - self.whole.len())),
                Err(_) => None,
            };
            value = value.checked_mul(10)?.checked_add(digit.map_or(0, |digit| digit - b'0').into())?;
        }
        Some(value)
    }
}

/// The length of the groups such as `,234` that follow the `leading` digits of `text`.
fn length_of_groups(text: &[u8], leading: usize, mark: u8) -> usize {
    if !(1..=3).contains(&leading) || text[0] == b'0' {
        return 0;
    }
    let mut end = leading;
    while text.get(end) == Some(&mark) && split_digits(&text[end + 1..]).0.len() == 3 {
        end += 4;
    }
    end - leading
}

#[cfg(test)]
mod tests {
    use super::DecimalMarks::*;
    use super::*;

    fn number(text: &str, marks: DecimalMarks) -> Option<f64> {
        Some(Numeral::parse(text.as_bytes(), marks)?.to_number()?.to_f64())
    }

    #[test]
    fn a_mark_that_might_group_thousands_is_not_guessed_at() {
        assert_eq!(number("0,5", Point), None);
        assert_eq!(number("0,125", MostlyPoint), Some(0.125));
        assert_eq!(number("1,250", MostlyPoint), None);
        assert_eq!(number("1,250", MostlyComma), Some(1.25));
        assert_eq!(number("1.250", MostlyComma), None);
        for text in ["", "-", ".", "e5", "1e", "1.2.3", "1 000", "1e999", "--1"] {
            assert_eq!(number(text, Either), None, "{text}");
        }
    }

    #[test]
    fn once_the_mark_is_given_the_other_groups_thousands() {
        assert_eq!(number("-1,250,000.50", PointAfterGroups), Some(-1_250_000.5));
        assert_eq!(number("1.250", CommaAfterGroups), Some(1250.0));
        assert_eq!(number("1.250,5", CommaAfterGroups), Some(1250.5));
        for text in ["1,25", "1,2500", "0,250", "1250,000"] {
            assert_eq!(number(text, PointAfterGroups), None, "{text}");
        }
    }

    #[test]
    fn times_keep_every_digit() {
        let moment = |text: &str| Numeral::parse(text.as_bytes(), PointAfterGroups)?.to_moment();
        let quarter = Moment::ONE / 4;
        assert_eq!(moment("9007199254740993.25"), Some(Moment::new((1 << 53) + 1, quarter)));
        assert_eq!(moment("-2.25"), Some(Moment::new(-3, 3 * quarter)));
        assert_eq!(moment("1.6E+09"), Some(Moment::new(1_600_000_000, 0)));
        assert_eq!(moment("25e-2"), Some(Moment::new(0, quarter)));
        assert_eq!(moment("1,000.25"), Some(Moment::new(1000, quarter)));
        assert_eq!(moment("9223372036854775808"), None);
        assert_eq!(moment("1e30000"), None);
    }
}
