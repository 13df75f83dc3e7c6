//! Finds where one top-level JSON object ends and the next begins.

use crate::input::{Framing, Text, is_line_end};
use crate::record::{Fault, InputPosition, Problem};

/// Where the next record starts, past the blanks and commas from `text[from]` on. With `is_array`, the
/// file is one array of records, and its brackets are passed over too.
#[inline]
pub(crate) fn next_record(text: &[u8], from: usize, is_array: bool) -> Option<usize> {
    let separates =
        |byte: &u8| byte.is_ascii_whitespace() || *byte == b',' || is_array && b"[]".contains(byte);
    text[from..].iter().position(|byte| !separates(byte)).map(|gap| from + gap)
}

/// For a chunk of a file that is one array: the fault, if the file ends with it and has no last bracket.
pub(crate) fn unclosed_array(chunk: &Text, start: InputPosition) -> Option<Fault> {
    let written = chunk.bytes().trim_ascii_end();
    if !chunk.ends_file || written.ends_with(b"]") {
        return None;
    }
    let problem =
        Problem::new("the array of records is never closed", "add the `]`; the file may be truncated");
    Some(problem.at(start.plus(written.len())))
}

/// The start of the last object that begins a line and follows a `}`, looking at objects from
/// `text[from..]`. This needs no context: a string cannot hold a line break, and inside an array or
/// an object a comma would come between the two.
pub(crate) fn last_line_boundary(text: &[u8], from: usize) -> Option<usize> {
    for offset in memchr::memrchr_iter(b'{', &text[from..]) {
        let brace = from + offset;
        let before = text[..brace].trim_ascii_end();
        let gap = &text[before.len()..brace];
        if before.ends_with(b"}")
            && let Some(line_break) = gap.iter().rposition(|&byte| is_line_end(byte))
        {
            return Some(before.len() + line_break + 1);
        }
    }
    None
}

/// How many spaces and tabs come just before `at`.
pub(crate) fn blanks_before(text: &[u8], at: usize) -> usize {
    text[..at].iter().rev().take_while(|byte| matches!(byte, b' ' | b'\t')).count()
}

/// Cuts at line boundaries where there are any. Otherwise, as in an array, it follows the nesting.
#[derive(Default)]
pub(crate) struct Objects {
    depth: usize,
    /// A [`Bracket`] in each bit, for each one that is open, with the innermost lowest.
    open_brackets: u64,
    string: StringState,
}

#[derive(Clone, Copy)]
enum Bracket {
    Square = 0,
    Curly = 1,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum StringState {
    #[default]
    Outside,
    Inside,
    AfterBackslash,
}

impl Framing for Objects {
    fn last_boundary(&mut self, text: &[u8], seen: usize) -> Option<usize> {
        if seen == 0 {
            *self = Self::default();
        }
        last_line_boundary(text, seen).or_else(|| self.last_outermost_object(text, seen))
    }

    fn advice(&self) -> &'static str {
        "check for a bracket that is never closed, or write the node's edges as an edge list"
    }
}

impl Objects {
    /// The start of the last object that is inside no other, if anything is before it.
    fn last_outermost_object(&mut self, text: &[u8], from: usize) -> Option<usize> {
        let mut last = None;
        for (at, &byte) in text.iter().enumerate().skip(from) {
            match (self.string, byte) {
                (StringState::Outside, b'"') => self.string = StringState::Inside,
                (StringState::Outside, b'{') => {
                    if self.depth == 0 {
                        last = Some(at);
                    }
                    self.open(Bracket::Curly);
                }
                // The brackets of a top-level array are not counted: most chunks see neither.
                (StringState::Outside, b'[') if self.depth > 0 => self.open(Bracket::Square),
                (StringState::Outside, b'}') => self.close(Bracket::Curly),
                (StringState::Outside, b']') => self.close(Bracket::Square),
                (StringState::Inside, b'"' | b'\n' | b'\r') => self.string = StringState::Outside,
                (StringState::Inside, b'\\') => self.string = StringState::AfterBackslash,
                (StringState::AfterBackslash, _) => self.string = StringState::Inside,
                _ => {}
            }
        }
        let brace = last?;
        // Indentation stays with its object, which recovery from broken JSON relies on.
        let start = brace - blanks_before(text, brace);
        if start > 0 { Some(start) } else { None }
    }

    fn open(&mut self, bracket: Bracket) {
        self.depth += 1;
        self.open_brackets = self.open_brackets << 1 | bracket as u64;
    }

    /// A bracket of the wrong kind closes nothing; the parser decides what to make of it.
    fn close(&mut self, bracket: Bracket) {
        if self.depth > 0 && self.open_brackets & 1 == bracket as u64 {
            self.depth -= 1;
            self.open_brackets >>= 1;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_line_break_between_braces_is_a_line_boundary() {
        assert_eq!(last_line_boundary(b"{}\r\n  {\"a\":[{},\n{}],\"b\":\"} {\"", 0), Some(4));
        assert_eq!(last_line_boundary(b"[{},\n{}]", 0), None);
    }

    #[test]
    fn nesting_is_followed_through_strings_however_the_text_arrives() {
        let text = br#"{"a":"}\"{\\","b":[{},},{}]},{"c":{"#;
        let second = text.len() - br#"{"c":{"#.len();
        assert_eq!(Objects::default().last_boundary(text, 0), Some(second));
        let mut framing = Objects::default();
        let bytewise = (0..text.len()).find_map(|seen| framing.last_boundary(&text[..=seen], seen));
        assert_eq!(bytewise, Some(second));
    }
}
