//! The units of work: a file is one or more spans, and a span is read as chunks.

use super::{Reason, Stop};
use crate::input::{CutError, Cutter, Text};
use crate::record::Place;
use serde::{Deserialize, Serialize};

/// A part of one input file that can be read with no knowledge of the rest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Span {
    /// No record of the span comes before this place.
    pub start: Place,
    /// About how many bytes it takes on disk.
    pub bytes: u64,
    /// The offset at which the file's next span starts, if there is one.
    pub(super) end: Option<u64>,
}

/// Whole records from one span. A worker reuses one for everything it reads.
#[derive(Debug, Default)]
pub(crate) struct Chunk {
    /// The place of its first byte or row.
    pub start: Place,
    /// The bytes on disk that it accounts for, to show progress.
    pub disk_bytes: u64,
    pub(super) text: Text,
}

/// Cuts a span into chunks. Workers take turns at it, so it does as little as it can.
pub(crate) struct Chunks {
    pub(super) file: usize,
    pub(super) cutter: Cutter,
}

impl Chunks {
    /// Refills `chunk`, or returns false at the span's end. Before a chunk grows past
    /// [`Budget::large_chunk`](crate::budget::Budget::large_chunk) to hold a long record, it calls
    /// `before_growing` once.
    pub fn next(&mut self, chunk: &mut Chunk, before_growing: &mut dyn FnMut()) -> Result<bool, Stop> {
        chunk.start = Place::new(self.file, self.cutter.offset());
        let has_text = self.cutter.next(&mut chunk.text, before_growing).map_err(|error| {
            let reason = match error {
                CutError::TooLong(problem) => Reason::Problem(problem),
                CutError::InsideRecord => Reason::CutRecord,
                CutError::Read(error) => Reason::Error(error),
            };
            Stop { place: chunk.start, reason }
        })?;
        chunk.disk_bytes = chunk.text.disk_bytes;
        Ok(has_text)
    }
}
