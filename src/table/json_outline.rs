//! The members of a file's first JSON object, found without holding the file in memory.
//!
//! In node-link JSON that object is the whole file, and two of its members are the tables. Only strings and
//! brackets are followed here. Whether the syntax is right shows when the records are read.

use crate::Result;
use crate::input::Source;
use std::io::{BufRead, BufReader};
use std::ops::Range;

/// How much of a key or a value is kept.
const KEPT_BYTES: usize = 256;

/// An object with more members is a record, not an outline.
const MOST_MEMBERS: usize = 1 << 16;

#[derive(Debug, Default)]
pub(crate) struct Member {
    pub key: String,
    /// The start of the value, without blanks.
    pub opening: Vec<u8>,
    /// Between the value's own brackets, if it has any.
    pub inside: Range<u64>,
    /// Where each of an array's objects starts, if that was asked for.
    pub record_starts: Vec<u64>,
}

impl Member {
    pub fn has_records(&self) -> bool {
        self.opening.starts_with(b"[{")
    }

    pub fn is_empty(&self) -> bool {
        matches!(&self.opening[..], b"[]" | b"{}" | b"null")
    }
}

#[derive(Debug, Default)]
pub(crate) struct Outline {
    pub members: Vec<Member>,
    /// Whether the object is closed, and only blanks follow it.
    pub is_whole_file: bool,
}

impl Outline {
    /// Reads up to the object's end, or to the first key for which `is_enough` holds. The starts of records
    /// are kept for the member `numbered`.
    pub fn read(source: &Source, numbered: Option<&str>, is_enough: &dyn Fn(&str) -> bool) -> Result<Self> {
        let mut scanner = OutlineScanner { numbered, is_enough, ..OutlineScanner::default() };
        let mut reader = BufReader::with_capacity(16 << 10, source.open(0)?);
        loop {
            let text = reader.fill_buf().map_err(|error| source.failure(error))?;
            if text.is_empty() {
                return Ok(Self { members: scanner.members, is_whole_file: scanner.is_closed });
            }
            if !text.iter().all(|&byte| scanner.take(byte)) {
                return Ok(Self { members: scanner.members, is_whole_file: false });
            }
            let length = text.len();
            reader.consume(length);
        }
    }

    pub fn member(&self, key: &str) -> Option<&Member> {
        self.members.iter().find(|member| member.key == key)
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Quoting {
    #[default]
    Outside,
    Inside,
    AfterBackslash,
}

struct OutlineScanner<'a> {
    numbered: Option<&'a str>,
    is_enough: &'a dyn Fn(&str) -> bool,
    members: Vec<Member>,
    /// The offset of the next byte.
    offset: u64,
    /// The brackets that are open, the object's own included.
    depth: usize,
    quoting: Quoting,
    /// The key being read, or `None` within a value.
    key: Option<Vec<u8>>,
    is_closed: bool,
}

impl Default for OutlineScanner<'_> {
    fn default() -> Self {
        Self {
            numbered: None,
            is_enough: &|_| false,
            members: Vec::new(),
            offset: 0,
            depth: 0,
            quoting: Quoting::Outside,
            key: Some(Vec::new()),
            is_closed: false,
        }
    }
}

impl OutlineScanner<'_> {
    /// Returns whether to go on.
    fn take(&mut self, byte: u8) -> bool {
        self.offset += 1;
        match (self.quoting, byte) {
            (Quoting::Outside, _) => return byte.is_ascii_whitespace() || self.take_unquoted(byte),
            (Quoting::Inside, b'"') => self.quoting = Quoting::Outside,
            (Quoting::Inside, b'\\') => self.quoting = Quoting::AfterBackslash,
            _ => self.quoting = Quoting::Inside,
        }
        self.keep(byte);
        true
    }

    fn take_unquoted(&mut self, byte: u8) -> bool {
        match (self.depth, byte) {
            (0, b'{') if !self.is_closed => self.depth = 1,
            // The first record of an array.
            (0, b'[') if !self.is_closed => {}
            (0, _) => return false,
            (1, b'}') => {
                self.depth = 0;
                self.is_closed = true;
            }
            (1, b',') => self.key = Some(Vec::new()),
            (1, b':') => return self.begin_value(),
            (1, b']') => return false,
            _ => self.take_in_member(byte),
        }
        true
    }

    fn begin_value(&mut self) -> bool {
        let Some(quoted) = self.key.take() else { return false };
        let Ok(key) = serde_json::from_slice::<String>(&quoted) else { return false };
        let is_enough = (self.is_enough)(&key);
        self.members.push(Member { key, ..Member::default() });
        !is_enough && self.members.len() < MOST_MEMBERS
    }

    fn take_in_member(&mut self, byte: u8) {
        self.keep(byte);
        let outer_depth = self.depth;
        match byte {
            b'"' => self.quoting = Quoting::Inside,
            b'[' | b'{' => self.depth += 1,
            b']' | b'}' => self.depth -= 1,
            _ => {}
        }
        let Some(member) = self.members.last_mut() else { return };
        match (outer_depth, self.depth) {
            (1, 2) => member.inside = self.offset..self.offset,
            (2, 1) => member.inside.end = self.offset - 1,
            (2, 3) if self.numbered == Some(&member.key) => member.record_starts.push(self.offset - 1),
            _ => {}
        }
    }

    fn keep(&mut self, byte: u8) {
        let kept = self.key.as_mut().or(self.members.last_mut().map(|member| &mut member.opening));
        if let Some(kept) = kept
            && kept.len() < KEPT_BYTES
        {
            kept.push(byte);
        }
    }
}
