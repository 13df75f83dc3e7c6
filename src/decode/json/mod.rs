//! DeepGNN's JSON: an object for each node, one after another or in an array.
//!
//! A record that fills one line goes through simd-json's tape, but for any plain edges at its end.
//! Any other, and any that fails there, goes through a tolerant parser that can say what is wrong.
//! Both feed the same schema.

mod cursor;
mod features;
mod framing;
mod plain_edges;
mod recovery;
mod schema;
mod string;
mod tape;
mod tolerant;

pub(super) use framing::{Objects, last_line_boundary};

use crate::budget::Budget;
use crate::input::{Text, line_end};
use crate::limits::MAX_NESTING;
use crate::record::{Batch, Diagnostics, Fault, InputPosition, Problem, WarningKind};
use chronoshard_reader::Spell;
use cursor::Cursor;
use recovery::{begins_line, column, next_likely_record};
use schema::RecordReader;
use simd_json::{Buffers, Tape};
use tape::TapeCursor;
use tolerant::TextCursor;

const _: () = assert!(Text::PADDING >= simd_json::INPUT_PADDING);

/// A tape takes up to this many bytes for each byte of its line.
const TAPE_GROWTH: usize = 16;

/// One worker's buffers.
pub(super) struct JsonDecoder {
    buffers: Buffers,
    /// Empty between lines, and kept for its allocation.
    tape: Tape<'static>,
    longest_taped_line: usize,
    entries: Vec<features::Entry>,
}

impl JsonDecoder {
    pub fn new(budget: &Budget) -> Self {
        Self {
            buffers: Buffers::with_max_depth(0, MAX_NESTING),
            tape: Tape(Vec::new()),
            longest_taped_line: budget.large_chunk * 4 / TAPE_GROWTH,
            entries: Vec::new(),
        }
    }

    pub fn decode(
        &mut self,
        text: &mut Text,
        start: InputPosition,
        is_array: bool,
        batch: &mut Batch,
    ) -> Result<(), Fault> {
        let is_separator =
            |byte: &u8| byte.is_ascii_whitespace() || *byte == b',' || is_array && b"[]".contains(byte);
        // Each line is offered to the tape once, however many records it holds.
        let (mut at, mut untried) = (0, 0);
        while let Some(gap) = text.bytes()[at..].iter().position(|byte| !is_separator(byte)) {
            at += gap;
            if at >= untried {
                let line = Line::at(text.bytes(), at);
                untried = line.end;
                if line.record_length.is_some_and(|length| {
                    self.decode_taped(&mut text.padded_mut()[at..], length, start.plus(at), batch)
                }) {
                    at = line.end;
                    continue;
                }
            }
            at = self.decode_tolerantly(text, at, start, is_array, batch)?;
        }
        let written = text.bytes().trim_ascii_end();
        if is_array && text.ends_file && !written.ends_with(b"]") {
            let problem = Problem::new(
                "the array of records is never closed",
                "add the `]`; the file may be truncated",
            );
            batch.reject(problem.at(start.plus(written.len())))?;
        }
        Ok(())
    }

    /// Decodes the record `padded[..length]` if nothing is wrong with it, and says whether it did.
    fn decode_taped(
        &mut self,
        padded: &mut [u8],
        length: usize,
        position: InputPosition,
        batch: &mut Batch,
    ) -> bool {
        if let Some(first) = plain_edges::find(&padded[..length]) {
            let saved = [padded[first], padded[first + 1]];
            padded[first..first + 2].copy_from_slice(b"]}");
            let decoded = batch.attempt(|batch| {
                let mut warnings = Diagnostics::default();
                let host = self.read_taped(padded, first + 2, position, batch, &mut warnings);
                padded[first..first + 2].copy_from_slice(&saved);
                let (node, life) = host.flatten().ok_or(())?;
                plain_edges::add(padded, first, length - 2, node, life, position, batch).ok_or(())?;
                batch.diagnostics.merge(warnings);
                Ok::<_, ()>(())
            });
            if decoded.is_ok() {
                return true;
            }
        }
        let mut warnings = Diagnostics::default();
        let decoded = batch.attempt(|batch| {
            self.read_taped(padded, length, position, batch, &mut warnings).map(drop).ok_or(())
        });
        decoded.map(|()| batch.diagnostics.merge(warnings)).is_ok()
    }

    /// As [`RecordReader::read`], but `None` for any failure.
    fn read_taped(
        &mut self,
        padded: &mut [u8],
        length: usize,
        position: InputPosition,
        batch: &mut Batch,
        warnings: &mut Diagnostics,
    ) -> Option<Option<(u64, Spell)>> {
        if length > self.longest_taped_line {
            return None;
        }
        let mut tape = std::mem::replace(&mut self.tape, Tape(Vec::new())).reset();
        let host =
            simd_json::fill_tape_padded(padded, length, &mut self.buffers, &mut tape).ok().and_then(|()| {
                let cursor = &mut TapeCursor::new(&tape.0);
                RecordReader { cursor, batch, position, warnings, entries: &mut self.entries }.read().ok()
            });
        self.tape = tape.reset();
        host
    }

    /// Decodes or rejects the record at `at`, and returns where to look for the next.
    fn decode_tolerantly(
        &mut self,
        text: &Text,
        at: usize,
        start: InputPosition,
        is_array: bool,
        batch: &mut Batch,
    ) -> Result<usize, Fault> {
        let (record, position) = (&text.bytes()[at..], start.plus(at));
        let mut cursor = TextCursor::new(record);
        let mut warnings = Diagnostics::default();
        let read = batch.attempt(|batch| {
            let (cursor, warnings) = (&mut cursor, &mut warnings);
            RecordReader { cursor, batch, position, warnings, entries: &mut self.entries }.read()?;
            cursor.check_end()
        });
        let problem = match read {
            Ok(()) => {
                batch.diagnostics.merge(warnings);
                if let Some(brace) = cursor.stray_brace {
                    batch.diagnostics.warn(WarningKind::StrayBrace, position.plus(brace), || {
                        Problem::new(
                            "a `}` that closes nothing is ignored",
                            "remove it and the comma after it",
                        )
                    });
                }
                return Ok(at + cursor.position());
            }
            Err(problem) => problem,
        };
        // Broken syntax can look like a misplaced value, so it is the one to report if there is any.
        let mut checker = TextCursor::new(record);
        let Err(syntax) = checker.check_record() else {
            batch.reject(problem.at(position.plus(cursor.position())))?;
            return Ok(at + checker.position());
        };
        let broken = at + checker.position();
        let syntax = syntax.within(format_args!("invalid JSON at column {}", column(text, broken)));
        // Where records share lines, nothing shows where the next one starts.
        if is_array && !begins_line(text, at) {
            return Err(syntax.at(start.plus(broken)));
        }
        batch.reject(syntax.at(start.plus(broken)))?;
        Ok(next_likely_record(text.bytes(), at))
    }
}

/// The rest of a line, from the start of a record.
struct Line {
    end: usize,
    /// The record's length, if the line looks like just one and has no escapes. simd-json would
    /// undo those in place, and spoil the text for a second reading.
    record_length: Option<usize>,
}

impl Line {
    fn at(text: &[u8], start: usize) -> Self {
        let stop =
            memchr::memchr3(b'\n', b'\r', b'\\', &text[start..]).map_or(text.len(), |length| start + length);
        if text.get(stop) == Some(&b'\\') {
            return Self { end: line_end(text, stop), record_length: None };
        }
        let line = text[start..stop].trim_ascii_end();
        let record = line.strip_suffix(b",").unwrap_or(line);
        Self { end: stop, record_length: record.ends_with(b"}").then_some(record.len()) }
    }
}
