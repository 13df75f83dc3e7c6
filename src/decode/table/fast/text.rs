//! A line of delimited text as plain cells: ones with no quotes and no padding.

use super::cells::PlainCells;
use crate::input::is_line_end;
use crate::number::{leading_digits, leading_number};
use crate::record::Number;
use crate::table::delimited::matching_bytes;
use crate::table::value::{Cell, EXACT_IN_F32, EXACT_IN_F64, Moment, fits_f32, leading_iso_date};
use chronoshard_reader::ElementType;

/// A float as Python prints it is no longer, and a longer number could have an exponent that is too large for one.
const LONGEST_NUMBER: usize = 22;

pub(super) struct TextCells<'t> {
    /// From the line's start to the end of the chunk.
    text: &'t [u8],
    /// The start of the next cell, which is never past the end.
    at: usize,
    delimiter: u8,
    /// The cells that are still to come.
    remaining: usize,
}

impl<'t> TextCells<'t> {
    #[inline(always)]
    pub fn new(text: &'t [u8], delimiter: u8, width: usize) -> Self {
        Self { text, at: 0, delimiter, remaining: width }
    }

    /// Once every cell has been taken.
    #[inline(always)]
    pub fn length_with_ending(&self) -> usize {
        debug_assert_eq!(self.remaining, 0);
        self.at + usize::from(self.text.get(self.at) == Some(&b'\n'))
    }

    #[inline(always)]
    fn rest(&self) -> &'t [u8] {
        &self.text[self.at..]
    }

    /// Moves to the next cell, if this one ends after `length` bytes.
    #[inline(always)]
    fn close(&mut self, length: usize) -> Option<()> {
        let next = *self.text.get(self.at + length)?;
        let is_closed = if self.remaining == 1 { is_line_end(next) } else { next == self.delimiter };
        if !is_closed {
            return None;
        }
        self.at += length + 1;
        self.remaining -= 1;
        Some(())
    }

    /// The number that the cell starts with and its length, unless it is a code such as `007`.
    #[inline(always)]
    fn number(&self) -> Option<(Number, usize)> {
        let text = self.rest();
        let (number, length) = leading_number(text)?;
        let unsigned = &text[usize::from(text[0] == b'-')..];
        let is_code = matches!(number, Number::Integer(_)) && matches!(unsigned, [b'0', b'0'..=b'9', ..]);
        if is_code || length > LONGEST_NUMBER { None } else { Some((number, length)) }
    }

    /// Takes the cell if it is a number that `narrow` has bytes for, given its spelling.
    #[inline(always)]
    fn take_number<const N: usize>(
        &mut self,
        out: &mut Vec<u8>,
        narrow: impl Fn(Number, &[u8]) -> Option<[u8; N]>,
    ) -> Option<()> {
        let (number, length) = self.number()?;
        let bytes = narrow(number, &self.rest()[..length])?;
        self.close(length)?;
        out.extend_from_slice(&bytes);
        Some(())
    }
}

impl<'t> PlainCells<'t> for TextCells<'t> {
    /// It may end in `.0`, as data frames write it. A leading zero would make a text key.
    #[inline(always)]
    fn integer(&mut self) -> Option<u64> {
        let text = self.rest();
        let (value, length) = leading_digits(text);
        if length == 0 || text[0] == b'0' && length > 1 {
            return None;
        }
        if self.close(length).is_none() {
            text[length..].strip_prefix(b".0")?;
            self.close(length + 2)?;
        }
        Some(value)
    }

    #[inline(always)]
    fn bare_integer(&mut self) -> Option<u64> {
        let start = self.at;
        let value = self.integer()?;
        if self.text[start..self.at].contains(&b'.') { None } else { Some(value) }
    }

    #[inline(always)]
    fn date(&mut self) -> Option<Moment> {
        let (moment, length) = leading_iso_date(self.rest())?;
        let is_split =
            matches!(self.delimiter, b' ' | b':') && self.rest()[..length].contains(&self.delimiter);
        if is_split {
            return None;
        }
        self.close(length)?;
        Some(moment)
    }

    #[inline(always)]
    fn weight(&mut self) -> Option<f32> {
        let (number, length) = self.number()?;
        self.close(length)?;
        Some(number.to_f64() as f32).filter(|weight| weight.is_finite())
    }

    #[inline(always)]
    fn cell(&mut self) -> Option<Cell<'t>> {
        if self.take_empty() {
            return Some(Cell::Empty);
        }
        let text = self.rest();
        let cell = &text[..length_of_cell(text, self.delimiter)?];
        // Bytes past ASCII may be a no-break space or a byte-order mark, which are trimmed.
        let starts_plainly = matches!(*cell.first()?, b'!' | b'#'..=b'~' | 0xc3..=0xee | 0xf0..);
        let ends_plainly = matches!(*cell.last()?, b'!'..=b'~' | 0x80..=0x9f | 0xa1..);
        if !starts_plainly || !ends_plainly {
            return None;
        }
        self.close(cell.len())?;
        Some(Cell::Untyped(cell))
    }

    /// Between blanks no cell is empty.
    #[inline(always)]
    fn take_empty(&mut self) -> bool {
        self.delimiter != b' ' && self.close(0).is_some()
    }

    #[inline(always)]
    fn take_scalar(&mut self, element: ElementType, out: &mut Vec<u8>) -> bool {
        let taken = match element {
            ElementType::Float32 => {
                self.take_number(out, |number, text| exact_f32(number, text).map(f32::to_le_bytes))
            }
            ElementType::Float64 => self.take_number(out, |number, _| match number {
                Number::Integer(integer) if integer.unsigned_abs() > EXACT_IN_F64 => None,
                _ => Some(number.to_f64().to_le_bytes()),
            }),
            ElementType::Int64 => self.take_number(out, |number, _| match number {
                Number::Integer(integer) => i64::try_from(integer).ok().map(i64::to_le_bytes),
                Number::Float(_) => None,
            }),
            _ => None,
        };
        taken.is_some()
    }

    #[inline(always)]
    fn vector(&mut self, out: &mut Vec<u8>) -> Option<()> {
        debug_assert_eq!(self.remaining, 1);
        while self.remaining > 0 {
            let (number, length) = self.number()?;
            let element = Some(number.to_f64() as f32).filter(|element| element.is_finite())?;
            out.extend_from_slice(&element.to_le_bytes());
            self.remaining += usize::from(self.rest().get(length) == Some(&self.delimiter));
            self.close(length)?;
        }
        Some(())
    }
}

#[inline(always)]
fn exact_f32(number: Number, text: &[u8]) -> Option<f32> {
    let is_exact = match number {
        Number::Integer(integer) => integer.unsigned_abs() <= EXACT_IN_F32,
        Number::Float(float) => {
            // The point is no digit, and a zero before it is not a significant one.
            let sign_length = usize::from(text[0] == b'-');
            let digits = text.len() - sign_length - 1 - usize::from(text[sign_length] == b'0');
            digits <= f32::DIGITS as usize || fits_f32(float, digits)
        }
    };
    if is_exact { Some(number.to_f64() as f32) } else { None }
}

/// The number of bytes before the first delimiter or control character. `None` near the end of the text.
#[inline(always)]
fn length_of_cell(text: &[u8], delimiter: u8) -> Option<usize> {
    const HIGH_BITS: u64 = u64::from_le_bytes([0xe0; 8]);

    for (index, &word) in text.as_chunks().0.iter().enumerate() {
        let high_bits = (u64::from_le_bytes(word) & HIGH_BITS).to_le_bytes();
        let found = matching_bytes(word, delimiter) | matching_bytes(high_bits, 0);
        if found != 0 {
            return Some(index * 8 + found.trailing_zeros() as usize / 8);
        }
    }
    None
}
