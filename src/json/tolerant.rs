//! The tolerant parser: a cursor over the text itself, which needs no memory beyond it.
//!
//! Beyond JSON it accepts what Python writes (`NaN`, `Infinity`) and what DeepGNN's manual prints:
//! trailing commas, and a stray `}` between two objects of an array.

use super::cursor::{JsonCursor, Token};
use super::string;
use crate::error::quote;
use crate::limits::MAX_NESTING;
use crate::number::{leading_number, parse_number};
use crate::record::Problem;
use std::borrow::Cow;

pub(crate) struct TextCursor<'t> {
    /// From the record's first byte to the chunk's end.
    text: &'t [u8],
    at: usize,
    /// The position of the first stray `}`.
    pub stray_brace: Option<usize>,
}

impl<'t> TextCursor<'t> {
    pub fn new(text: &'t [u8]) -> Self {
        Self { text, at: 0, stray_brace: None }
    }

    /// Passes over the record, and checks what follows.
    pub fn check_record(&mut self) -> Result<(), Problem> {
        self.skip()?;
        self.check_end()
    }

    /// Text after the closing brace on the same line suggests that the brace came too early.
    pub fn check_end(&mut self) -> Result<(), Problem> {
        let rest = &self.text[self.at..];
        let Some(gap) = rest.iter().position(|byte| !b" \t,]".contains(byte)) else { return Ok(()) };
        let ends_line_or_opens_record = b"\n\r{[".contains(&rest[gap]);
        if ends_line_or_opens_record {
            return Ok(());
        }
        self.at += gap;
        Err(self.expected("the end of the record"))
    }

    /// Moves past blanks to the next byte, and returns it.
    #[inline(always)]
    fn peek(&mut self) -> Option<u8> {
        loop {
            match self.text.get(self.at) {
                Some(b' ' | b'\t' | b'\n' | b'\r') => self.at += 1,
                next => return next.copied(),
            }
        }
    }

    /// Moves past blanks, and then past `byte` if it comes next.
    #[inline(always)]
    fn take(&mut self, byte: u8) -> bool {
        let is_next = self.peek() == Some(byte);
        self.at += usize::from(is_next);
        is_next
    }

    /// Moves to the next item of an array or an object, or past the `closer` that ends it.
    #[inline(always)]
    fn next_item(&mut self, is_first: &mut bool, closer: u8) -> Result<bool, Problem> {
        let is_separated = *is_first || self.take(b',');
        *is_first = false;
        if self.take(closer) {
            Ok(false)
        } else if is_separated {
            Ok(true)
        } else {
            Err(self.expected(&format!("`,` or `{}`", closer as char)))
        }
    }

    /// Passes over the middle of `},}, {` in an array. Only the `]` can close an array, and the
    /// rest of the record must still balance, so nothing else could be meant.
    #[cold]
    fn pass_stray_brace(&mut self) {
        let brace = self.at;
        let follows_object = self.text[..brace]
            .trim_ascii_end()
            .strip_suffix(b",")
            .is_some_and(|before| before.ends_with(b"}"));
        if follows_object && self.take(b'}') && self.take(b',') && self.peek() == Some(b'{') {
            self.stray_brace.get_or_insert(brace);
        } else {
            self.at = brace;
        }
    }

    /// The string whose opening quote comes next.
    #[inline(always)]
    fn string(&mut self) -> Result<Cow<'t, [u8]>, Problem> {
        self.at += 1;
        string::read(self.text, &mut self.at)
    }

    /// A number, or a word such as `null`.
    #[inline(always)]
    fn atom(&mut self) -> Result<Token<'t, bool>, Problem> {
        let rest = &self.text[self.at..];
        match leading_number(rest) {
            Some((number, length)) if !rest.get(length).is_some_and(is_in_atom) => {
                self.at += length;
                Ok(Token::Number(number))
            }
            _ => self.unusual_atom(),
        }
    }

    fn unusual_atom(&mut self) -> Result<Token<'t, bool>, Problem> {
        let word = self.word();
        let token = match word {
            b"null" => Token::Null,
            b"true" => Token::Bool(true),
            b"false" => Token::Bool(false),
            _ => Token::Number(parse_number(word).ok_or_else(|| self.expected("a value"))?),
        };
        self.at += word.len();
        Ok(token)
    }

    fn word(&self) -> &'t [u8] {
        let rest = &self.text[self.at..];
        &rest[..rest.iter().take_while(|byte| is_in_atom(byte)).count()]
    }

    /// Passes over a value that is inside `depth` arrays and objects.
    fn skip_at(&mut self, depth: usize) -> Result<(), Problem> {
        match self.token()? {
            Token::Array(_) | Token::Object(_) if depth >= MAX_NESTING => {
                return Err(Problem::new(
                    format_args!("arrays and objects nest deeper than the limit of {MAX_NESTING}"),
                    "check for brackets that are never closed",
                ));
            }
            Token::Array(mut array) => {
                while self.next_element(&mut array)? {
                    self.skip_at(depth + 1)?;
                }
            }
            Token::Object(mut object) => {
                while self.next_key(&mut object)?.is_some() {
                    self.skip_at(depth + 1)?;
                }
            }
            _ => {}
        }
        Ok(())
    }

    /// The problem of not finding `what` here. Leaves the cursor at the place to show.
    #[cold]
    fn expected(&mut self, what: &str) -> Problem {
        let (before, rest) = self.text.split_at(self.at);
        // If the next record starts here, this one stopped short, and it is the one to show.
        let gap = &before[before.trim_ascii_end().len()..];
        let is_at_next_record = rest.starts_with(b"{") && gap.ends_with(b"\n");
        if rest.is_empty() || is_at_next_record {
            self.at -= gap.len();
            return Problem::new(
                format_args!("expected {what}, but the record stops"),
                "close its brackets; if it is the last record, the file may be truncated",
            );
        }
        let found = match self.word() {
            [] => quote(first_character(rest).to_string().as_bytes()),
            word => quote(word),
        };
        let remedy = match rest[0] {
            b'\'' => "put keys and text in double quotes; in Python, write with json.dumps",
            _ => "correct the JSON there",
        };
        Problem::new(format_args!("expected {what}, but found {found}"), remedy)
    }
}

fn first_character(text: &[u8]) -> char {
    let valid = text.utf8_chunks().next().map_or("", |chunk| chunk.valid());
    valid.chars().next().unwrap_or('?')
}

#[inline(always)]
fn is_in_atom(byte: &u8) -> bool {
    byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'-' | b'+')
}

impl<'t> JsonCursor<'t> for TextCursor<'t> {
    /// Whether the next item is the first.
    type Open = bool;

    #[inline(always)]
    fn token(&mut self) -> Result<Token<'t, bool>, Problem> {
        match self.peek() {
            Some(b'"') => self.string().map(Token::Text),
            Some(bracket @ (b'[' | b'{')) => {
                self.at += 1;
                Ok(if bracket == b'[' { Token::Array(true) } else { Token::Object(true) })
            }
            _ => self.atom(),
        }
    }

    #[inline(always)]
    fn next_element(&mut self, is_first: &mut bool) -> Result<bool, Problem> {
        let has_next = self.next_item(is_first, b']')?;
        if has_next && self.peek() == Some(b'}') {
            self.pass_stray_brace();
        }
        Ok(has_next)
    }

    #[inline(always)]
    fn next_key(&mut self, is_first: &mut bool) -> Result<Option<Cow<'t, [u8]>>, Problem> {
        if !self.next_item(is_first, b'}')? {
            return Ok(None);
        }
        if self.peek() != Some(b'"') {
            return Err(self.expected("a key in double quotes"));
        }
        let key = self.string()?;
        if !self.take(b':') {
            return Err(self.expected("`:`"));
        }
        // A message about the value should point at it, and not at the blanks before it.
        self.peek();
        Ok(Some(key))
    }

    /// Whatever is deep in a record is first passed over as a value of the record's own keys,
    /// which is where the limit on nesting is enforced.
    fn skip(&mut self) -> Result<(), Problem> {
        let is_whole_record = self.at == 0;
        self.skip_at(if is_whole_record { 0 } else { 1 })
    }

    #[inline(always)]
    fn position(&self) -> usize {
        self.at
    }

    #[inline(always)]
    fn seek(&mut self, position: usize) {
        self.at = position;
    }
}
