//! DeepGNN's JSON: an object for each node, one after another or in an array.
//!
//! A record that fills one line goes through simd-json's tape, but for any plain edges at its end.
//! Any other, and any that fails there, goes through a tolerant parser that can say what is wrong.
//! Both feed the same `JsonRecordReader`, so a record means the same whichever of them reads it. A fast
//! path that gives up leaves the text and the batch as it found them.

mod features;
mod plain_edges;
mod reader;
mod record;
mod tape;

use super::leniency::order_as_deepgnn;
use crate::budget::Budget;
use crate::input::{Text, line_end};
use crate::json::{
    JsonCursor, TextCursor, begins_line, column, next_likely_record, next_record, unclosed_array,
};
use crate::limits::MAX_NESTING;
use crate::record::{DecodedBatch, Diagnostics, Fault, InputPosition, Problem, WarningKind};
use plain_edges::RECORD_END;
use reader::JsonRecordReader;
use record::HostNode;
use simd_json::{Buffers, Tape};
use std::ops::Range;
use tape::TapeCursor;

const _: () = assert!(Text::PADDING >= simd_json::INPUT_PADDING);

/// A tape takes up to this many bytes for each byte of its line.
const TAPE_GROWTH: usize = 16;

/// A fast path has given up on a record. It need not say why: the tolerant parser will.
struct Declined;

/// One worker's buffers.
pub(super) struct JsonDecoder {
    buffers: Buffers,
    /// Empty between lines, and kept for its allocation.
    tape: Tape<'static>,
    longest_taped_line: usize,
    deferred: Vec<reader::DeferredFeature>,
}

impl JsonDecoder {
    pub fn new(budget: &Budget) -> Self {
        Self {
            buffers: Buffers::with_max_depth(0, MAX_NESTING),
            tape: Tape(Vec::new()),
            longest_taped_line: budget.large_chunk * 4 / TAPE_GROWTH,
            deferred: Vec::new(),
        }
    }

    /// Adds the records of `text`, which begins at `start`. With `is_array`, the file is one array of them.
    pub fn decode(
        &mut self,
        text: &mut Text,
        start: InputPosition,
        is_array: bool,
        batch: &mut DecodedBatch,
    ) -> Result<(), Fault> {
        let mut at = 0;
        // Each line is offered to the tape once, however many records it holds.
        let mut offered_until = 0;
        while let Some(record) = next_record(text.bytes(), at, is_array) {
            at = record;
            let first_edge = batch.edges.rows.len();
            if at >= offered_until {
                let line = RestOfLine::at(text.bytes(), at);
                offered_until = line.end;
                if let Some(length) = line.record_length
                    && self.decode_taped(&mut text.padded_mut()[at..], length, start.plus(at), batch).is_ok()
                {
                    order_as_deepgnn(batch, first_edge);
                    at = line.end;
                    continue;
                }
            }
            at = self.decode_tolerantly(text, at, start, is_array, batch)?;
            order_as_deepgnn(batch, first_edge);
        }
        match unclosed_array(text, start) {
            Some(fault) if is_array => batch.reject(fault),
            _ => Ok(()),
        }
    }

    /// Decodes the record `padded[..length]` if nothing is wrong with it.
    fn decode_taped(
        &mut self,
        padded: &mut [u8],
        length: usize,
        position: InputPosition,
        batch: &mut DecodedBatch,
    ) -> Result<(), Declined> {
        if let Some(first_edge) = plain_edges::find(&padded[..length]) {
            let edges = first_edge..length - RECORD_END.len();
            if batch.attempt(|batch| self.read_with_plain_edges(padded, edges, position, batch)).is_ok() {
                return Ok(());
            }
        }
        batch.attempt(|batch| {
            let mut warnings = Diagnostics::default();
            self.read_taped(padded, length, position, batch, &mut warnings)?;
            batch.diagnostics.merge(warnings);
            Ok(())
        })
    }

    /// Tapes the record as if it ended where `edges` begin, and then reads those by the plain path.
    #[inline(always)]
    fn read_with_plain_edges(
        &mut self,
        padded: &mut [u8],
        edges: Range<usize>,
        position: InputPosition,
        batch: &mut DecodedBatch,
    ) -> Result<(), Declined> {
        let shortened_length = edges.start + RECORD_END.len();
        let mut swapped_out = RECORD_END;
        let mut warnings = Diagnostics::default();
        padded[edges.start..shortened_length].swap_with_slice(&mut swapped_out);
        let read = self.read_taped(padded, shortened_length, position, batch, &mut warnings);
        padded[edges.start..shortened_length].copy_from_slice(&swapped_out);

        let Some(host) = read? else { return Err(Declined) };
        plain_edges::add(padded, edges.start, edges.end, host, position, batch).ok_or(Declined)?;
        batch.diagnostics.merge(warnings);
        Ok(())
    }

    /// [`JsonRecordReader::read`] on the tape of `padded[..length]`.
    fn read_taped(
        &mut self,
        padded: &mut [u8],
        length: usize,
        position: InputPosition,
        batch: &mut DecodedBatch,
        warnings: &mut Diagnostics,
    ) -> Result<Option<HostNode>, Declined> {
        if length > self.longest_taped_line {
            return Err(Declined);
        }
        // Resetting a tape frees it from the text that it borrowed, and keeps its allocation.
        let mut tape = std::mem::replace(&mut self.tape, Tape(Vec::new())).reset();
        let read = match simd_json::fill_tape_padded(padded, length, &mut self.buffers, &mut tape) {
            Ok(()) => {
                let cursor = &mut TapeCursor::new(&tape.0);
                let mut reader =
                    JsonRecordReader { cursor, batch, position, warnings, deferred: &mut self.deferred };
                reader.read().map_err(|_| Declined)
            }
            Err(_) => Err(Declined),
        };
        self.tape = tape.reset();
        read
    }

    /// Decodes or rejects the record at `at`, and returns where to look for the next.
    fn decode_tolerantly(
        &mut self,
        text: &Text,
        at: usize,
        start: InputPosition,
        is_array: bool,
        batch: &mut DecodedBatch,
    ) -> Result<usize, Fault> {
        let position = start.plus(at);
        let mut cursor = TextCursor::new(&text.bytes()[at..]);
        let Err(problem) = batch.attempt(|batch| self.read_text(&mut cursor, position, batch)) else {
            return Ok(at + cursor.position());
        };

        // Broken syntax can look like a misplaced value, so it is the one to report if there is any.
        let mut checker = TextCursor::new(&text.bytes()[at..]);
        let Err(syntax) = checker.check_record() else {
            batch.reject(problem.at(position.plus(cursor.position())))?;
            return Ok(at + checker.position());
        };
        let broken = at + checker.position();
        let fault = syntax
            .within(format_args!("invalid JSON at column {}", column(text, broken)))
            .at(start.plus(broken));
        // Where records share lines, nothing shows where the next one starts.
        if is_array && !begins_line(text, at) {
            return Err(fault);
        }
        batch.reject(fault)?;
        Ok(next_likely_record(text.bytes(), at))
    }

    /// Reads the record at `position` with the tolerant parser.
    fn read_text(
        &mut self,
        cursor: &mut TextCursor<'_>,
        position: InputPosition,
        batch: &mut DecodedBatch,
    ) -> Result<(), Problem> {
        let mut warnings = Diagnostics::default();
        JsonRecordReader { cursor, batch, position, warnings: &mut warnings, deferred: &mut self.deferred }
            .read()?;
        cursor.check_end()?;
        batch.diagnostics.merge(warnings);
        if let Some(brace) = cursor.stray_brace {
            batch.diagnostics.warn(WarningKind::StrayBrace, position.plus(brace), || {
                Problem::new("a `}` that closes nothing is ignored", "remove it and the comma after it")
            });
        }
        Ok(())
    }
}

/// The rest of a line, from the start of a record.
struct RestOfLine {
    end: usize,
    /// The record's length, if the line looks like just one and has no escapes. simd-json would
    /// undo those in place, and spoil the text for a second reading.
    record_length: Option<usize>,
}

impl RestOfLine {
    fn at(text: &[u8], start: usize) -> Self {
        let stop =
            memchr::memchr3(b'\n', b'\r', b'\\', &text[start..]).map_or(text.len(), |length| start + length);
        if text.get(stop) == Some(&b'\\') {
            return Self { end: line_end(text, stop), record_length: None };
        }
        let line = text[start..stop].trim_ascii_end();
        let record = line.strip_suffix(b",").unwrap_or(line);
        let record_length = if record.ends_with(b"}") { Some(record.len()) } else { None };
        Self { end: stop, record_length }
    }
}
