//! The fast path for lines of plain numbers, which edge lists and JSON's edges share.
//!
//! It reads through a window of fixed size, so no load needs a bounds check. It accepts only what
//! the general paths would read the same way, and leaves every other line, good or bad, to them.

use crate::limits::MAX_TYPE;
use crate::number::{MOST_EXACT_DIGITS, leading_digits, leading_number};

/// A line of this many bytes or more is not plain.
const LONGEST: usize = 256;

/// What may be looked at from any position in a line.
const REACH: usize = 64;

/// A cursor at the start of a line. Once a method has refused a value, its position means nothing, but
/// [`PlainLine::take`] moves only when it succeeds.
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

    /// Digits with no leading zero, which JSON does not allow.
    #[inline(always)]
    pub fn integer(&mut self) -> Option<u64> {
        let text = self.rest();
        let (value, length) = leading_digits(text);
        let is_plain = length > 0 && (text[0] != b'0' || length == 1);
        self.at += length;
        if is_plain { Some(value) } else { None }
    }

    /// A type in DeepGNN's formats.
    #[inline(always)]
    pub fn kind(&mut self) -> Option<u32> {
        let id = self.integer()?;
        if id <= MAX_TYPE.into() { Some(id as u32) } else { None }
    }

    /// A time in DeepGNN's formats, where -1 is "not given".
    #[inline(always)]
    pub fn time(&mut self) -> Option<Option<i64>> {
        if self.take(*b"-1").is_some() {
            return Some(None);
        }
        let ticks = self.integer()?;
        if ticks < i64::MAX as u64 { Some(Some(ticks.cast_signed())) } else { None }
    }

    /// A weight that is spelled as JSON would allow, and is not minus zero.
    #[inline(always)]
    pub fn weight(&mut self) -> Option<f32> {
        let text = self.rest();
        let (number, length) = leading_number(text)?;
        // A number that nears the window's end may go on beyond it.
        if length >= REACH / 2 {
            return None;
        }
        let weight = number.to_f64() as f32;
        let sign_length = usize::from(text[0] == b'-');
        let has_leading_zero = text[sign_length] == b'0' && text[sign_length + 1].is_ascii_digit();
        let ends_in_point = text[length - 1] == b'.';
        // Only a long decimal goes to the parser that also takes an exponent.
        let has_exponent = length > MOST_EXACT_DIGITS && text[..length].iter().any(u8::is_ascii_alphabetic);
        let is_minus_zero = sign_length > 0 && weight == 0.0;
        self.at += length;
        if !weight.is_finite() || has_leading_zero || ends_in_point || has_exponent || is_minus_zero {
            return None;
        }
        Some(weight)
    }

    /// Moves past `expected` if it comes next.
    #[inline(always)]
    pub fn take<const N: usize>(&mut self, expected: [u8; N]) -> Option<()> {
        if self.rest().first_chunk() != Some(&expected) {
            return None;
        }
        self.at += N;
        Some(())
    }

    /// How much has been read, unless that is too much for a plain line.
    #[inline(always)]
    pub fn length(&self) -> Option<usize> {
        if self.at < LONGEST { Some(self.at) } else { None }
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
