//! The commonest spelling of a date, read by the places of its digits: `2024-03-01T09:30:00.25Z`, or its start.

use super::Moment;
use crate::number::leading_digits;

const MOST_PLACES: usize = 9;

/// The date that `text` starts with, and its length. The caller must check that the cell ends there.
#[inline(always)]
pub(crate) fn leading_iso_date(text: &[u8]) -> Option<(Moment, usize)> {
    let (&[y0, y1, y2, y3, b'-', m0, m1, b'-', d0, d1], rest) = text.split_first_chunk()? else {
        return None;
    };
    let year = two_digits(y0, y1)? * 100 + two_digits(y2, y3)?;
    let midnight = Moment::of_day(year, two_digits(m0, m1)?, two_digits(d0, d1)?)?;
    let Some((seconds, mut rest)) = clock(rest) else { return Some((midnight, text.len() - rest.len())) };

    let mut fraction = 0;
    if let [b'.', digits @ ..] = rest {
        let (_, places @ 1..=MOST_PLACES) = leading_digits(digits) else { return None };
        fraction = Moment::fraction_of(&digits[..places])?;
        rest = &digits[places..];
    }
    let rest = rest.strip_prefix(b"Z").unwrap_or(rest);
    Some((Moment::new(midnight.whole() + seconds, fraction), text.len() - rest.len()))
}

/// The seconds since midnight, and the rest of `text`.
#[inline(always)]
fn clock(text: &[u8]) -> Option<(i64, &[u8])> {
    let (&[b'T' | b' ', h0, h1, b':', m0, m1, b':', s0, s1], rest) = text.split_first_chunk()? else {
        return None;
    };
    let hours = two_digits(h0, h1)?;
    let minutes = two_digits(m0, m1)?;
    let seconds = two_digits(s0, s1)?;
    if hours < 24 && minutes < 60 && seconds < 60 {
        Some(((hours * 60 + minutes) * 60 + seconds, rest))
    } else {
        None
    }
}

#[inline(always)]
fn two_digits(tens: u8, ones: u8) -> Option<i64> {
    if tens.is_ascii_digit() && ones.is_ascii_digit() {
        Some(i64::from((tens - b'0') * 10 + (ones - b'0')))
    } else {
        None
    }
}
