//! A cursor over the fields of an edge list's lines.
//!
//! Plain numbers are parsed where they stand, and only then is the next byte checked for a
//! delimiter, so clean input is read in one pass. Any other field is first cut out and trimmed.

use crate::decode::scalar::{to_number, to_time};
use crate::input::{is_line_end, line_end};
use crate::number::{leading_digits, leading_number};
use crate::record::{Number, Problem};

#[derive(Clone, Copy)]
pub(super) struct FieldCursor<'t> {
    text: &'t [u8],
    /// The start of the next field, or the line's end once its last field is taken.
    at: usize,
    delimiter: u8,
    /// Whether the line has another field, which may be empty.
    has_more: bool,
}

impl<'t> FieldCursor<'t> {
    pub fn new(text: &'t [u8], delimiter: u8) -> Self {
        Self { text, at: 0, delimiter, has_more: false }
    }

    pub fn delimiter(&self) -> u8 {
        self.delimiter
    }

    pub fn offset(&self) -> usize {
        self.at
    }

    #[inline(always)]
    pub fn is_at_line_end(&self) -> bool {
        !self.has_more
    }

    /// Goes on from the start of a line.
    pub fn resume_at(&mut self, offset: usize) {
        self.at = offset;
        self.has_more = false;
    }

    /// Moves to the next line that is neither empty nor a comment, if there is one.
    #[inline(always)]
    pub fn next_line(&mut self) -> bool {
        if self.has_more {
            self.at = line_end(self.text, self.at);
        }
        self.has_more = true;
        loop {
            match self.text.get(self.at) {
                Some(b'\n' | b'\r') => self.at += 1,
                Some(b'0'..=b'9') => return true,
                None => return false,
                Some(b'#') => self.at = line_end(self.text, self.at),
                Some(_) if self.rest_is_empty() => self.at = line_end(self.text, self.at),
                Some(_) => return true,
            }
        }
    }

    /// Whether only empty fields are left, as spreadsheets pad their shorter rows.
    pub fn rest_is_empty(&self) -> bool {
        let mut line = self.text[self.at..].iter().take_while(|&&byte| !is_line_end(byte));
        line.all(|&byte| byte == self.delimiter || byte.is_ascii_whitespace())
    }

    /// The next field as it is written, or `None` at the line's end.
    pub fn raw(&mut self) -> Option<&'t [u8]> {
        if !self.has_more {
            return None;
        }
        let rest = &self.text[self.at..];
        let length =
            rest.iter().position(|&byte| byte == self.delimiter || is_line_end(byte)).unwrap_or(rest.len());
        let was_taken = self.take(length);
        debug_assert!(was_taken, "a delimiter or the end of the line follows");
        Some(&rest[..length])
    }

    /// The next field without blanks around it. `what` names it, in case it is missing.
    pub fn trimmed(&mut self, what: &str) -> Result<&'t [u8], Problem> {
        self.raw().map(<[u8]>::trim_ascii).ok_or_else(|| {
            Problem::new(
                format_args!("the line ends before {what}"),
                "an edge list has id,-1,type,weight or src,type,dst,weight, then both times or neither, then \
                 features; for a condensed one give the --default-* flags, and for an edge table --format table",
            )
        })
    }

    #[inline(always)]
    pub fn weight(&mut self) -> Result<f32, Problem> {
        match self.plain_number() {
            Some(number) => number.to_weight(),
            None => self.any_number("the weight")?.to_weight(),
        }
    }

    /// Takes the next field only if it is a number in a plain spelling.
    #[inline(always)]
    pub fn plain_number(&mut self) -> Option<Number> {
        let (number, length) = leading_number(&self.text[self.at..])?;
        if self.take(length) { Some(number) } else { None }
    }

    /// A number that is usually all digits, as `interpret` reads it.
    #[inline(always)]
    pub fn integer<T>(
        &mut self,
        what: &str,
        interpret: impl Fn(Number, &str) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        match self.plain_digits() {
            Some(number) => interpret(number, what),
            None => interpret(self.any_number(what)?, what),
        }
    }

    /// `None` is "not given".
    #[inline(always)]
    pub fn time(&mut self, what: &str) -> Result<Option<i64>, Problem> {
        if self.take_exactly(b"-1") {
            return Ok(None);
        }
        match self.plain_digits() {
            Some(number) => to_time(number, what),
            None => self.any_time(what),
        }
    }

    /// Takes the next field if it is -1.
    #[inline(always)]
    pub fn take_minus_one(&mut self) -> bool {
        !self.is_at_digit() && (self.take_exactly(b"-1") || self.take_unusual_minus_one())
    }

    /// Whether there is a next field that is not a word, as the name of a feature's type would be.
    #[inline(always)]
    pub fn could_be_time(&self) -> bool {
        self.has_more && (self.is_at_digit() || self.could_be_unusual_time())
    }

    #[inline(always)]
    fn is_at_digit(&self) -> bool {
        self.text.get(self.at).is_some_and(u8::is_ascii_digit)
    }

    #[inline(always)]
    fn plain_digits(&mut self) -> Option<Number> {
        let (value, length) = leading_digits(&self.text[self.at..]);
        if length > 0 && self.take(length) { Some(Number::Integer(value.into())) } else { None }
    }

    /// Takes the next field if it is `field`.
    #[inline(always)]
    pub fn take_exactly(&mut self, field: &[u8]) -> bool {
        self.text[self.at..].starts_with(field) && self.take(field.len())
    }

    /// Moves past the next field if it is `length` bytes long.
    #[inline(always)]
    fn take(&mut self, length: usize) -> bool {
        let end = self.at + length;
        match self.text.get(end) {
            Some(&byte) if byte == self.delimiter => self.at = end + 1,
            Some(b'\n' | b'\r') | None => {
                self.at = end;
                self.has_more = false;
            }
            Some(_) => return false,
        }
        true
    }

    #[cold]
    fn any_number(&mut self, what: &str) -> Result<Number, Problem> {
        to_number(self.trimmed(what)?, what)
    }

    #[cold]
    fn any_time(&mut self, what: &str) -> Result<Option<i64>, Problem> {
        let field = self.trimmed(what)?;
        if is_not_given(field) {
            return Ok(None);
        }
        to_time(to_number(field, what)?, what)
    }

    /// Takes the next field if it is -1 in any other spelling, such as ` -1.0`.
    #[cold]
    fn take_unusual_minus_one(&mut self) -> bool {
        let mut after = *self;
        let is_minus_one = matches!(after.any_number(""), Ok(number) if number.to_integer() == Some(-1));
        if is_minus_one {
            *self = after;
        }
        is_minus_one
    }

    fn could_be_unusual_time(mut self) -> bool {
        if self.rest_is_empty() {
            return false;
        }
        let Some(field) = self.raw().map(<[u8]>::trim_ascii) else { return false };
        is_not_given(field) || !field[0].is_ascii_alphabetic()
    }
}

/// `None` is what Python prints for a time that is not set.
fn is_not_given(field: &[u8]) -> bool {
    matches!(field, b"" | b"null" | b"None")
}
