//! The fast path for lines of plain numbers, which edge tables, edge lists and JSON's edges share.
//!
//! It reads through a window of fixed size, so no load needs a bounds check. It accepts only what
//! the general paths would read the same way, and leaves every other line, good or bad, to them.

use super::number::{leading_digits, leading_number};

/// A line of this many bytes or more is not plain.
const LONGEST: usize = 256;

/// What may be looked at from any position in a line.
const REACH: usize = 64;

pub(crate) struct PlainLine<'t> {
    window: &'t [u8; LONGEST + REACH],
    at: usize,
}

/// Stands in for the window near the end of the text. It is filled with bytes that end no line.
pub(crate) struct Tail([u8; LONGEST + REACH]);

impl Default for Tail {
    fn default() -> Self {
        Self([0; _])
    }
}

impl<'t> PlainLine<'t> {
    /// The line that `text` starts with.
    #[inline(always)]
    pub fn new(text: &'t [u8], tail: &'t mut Tail) -> Self {
        let window = text.first_chunk().unwrap_or_else(|| {
            *tail = Tail::default();
            tail.0[..text.len()].copy_from_slice(text);
            &tail.0
        });
        Self { window, at: 0 }
    }

    /// Past [`LONGEST`] this wraps round, which [`PlainLine::length`] then refuses.
    #[inline(always)]
    fn rest(&self) -> &'t [u8] {
        &self.window[self.at % LONGEST..][..REACH]
    }

    /// Digits with no leading zero, which in a table would make a text key.
    #[inline(always)]
    pub fn integer(&mut self) -> Option<u64> {
        let (value, length) = leading_digits(self.rest());
        let is_plain = length > 0 && (self.rest()[0] != b'0' || length == 1);
        self.at += length;
        is_plain.then_some(value)
    }

    /// A time in DeepGNN's formats, where -1 is "not given".
    #[inline(always)]
    pub fn time(&mut self) -> Option<Option<i64>> {
        if self.take(*b"-1").is_some() {
            return Some(None);
        }
        self.integer().filter(|&ticks| ticks < i64::MAX as u64).map(|ticks| Some(ticks.cast_signed()))
    }

    /// A weight that is spelled as JSON would allow, and is not minus zero.
    #[inline(always)]
    pub fn weight(&mut self) -> Option<f32> {
        let text = self.rest();
        let (number, length) = leading_number(text).filter(|&(_, length)| length < REACH / 2)?;
        let (weight, sign) = (number.to_f64() as f32, usize::from(text[0] == b'-'));
        let is_padded = text[sign] == b'0' && text[sign + 1].is_ascii_digit();
        let is_odd =
            text[length - 1] == b'.' || length > 15 && text[..length].iter().any(u8::is_ascii_alphabetic);
        self.at += length;
        (weight.is_finite() && !is_padded && !is_odd && (sign == 0 || weight != 0.0)).then_some(weight)
    }

    /// Moves past `expected` if it comes next.
    #[inline(always)]
    pub fn take<const N: usize>(&mut self, expected: [u8; N]) -> Option<()> {
        (self.rest().first_chunk() == Some(&expected)).then(|| self.at += N)
    }

    /// How much has been read.
    #[inline(always)]
    pub fn length(&self) -> Option<usize> {
        (self.at < LONGEST).then_some(self.at)
    }

    /// The line's length with its ending, if that comes next.
    #[inline(always)]
    pub fn end(&self) -> Option<usize> {
        let ending = match self.rest() {
            [b'\n', ..] => 1,
            [b'\r', next, ..] => 1 + usize::from(*next == b'\n'),
            _ => return None,
        };
        Some(self.length()? + ending)
    }
}
