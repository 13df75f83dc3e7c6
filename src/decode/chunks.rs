//! The units of work: a file is one or more spans, and a span is read as chunks.

use super::table::parquet::{GroupReader, Rows};
use super::{Reason, Stop};
use crate::input::{CutError, Cutter, Text};
use crate::record::InputPosition;
use serde::{Deserialize, Serialize};

/// A part of one input file that can be read with no knowledge of the rest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Span {
    /// No record of the span comes before this place.
    pub start: InputPosition,
    /// About how many bytes it takes on disk.
    pub bytes: u64,
    /// The offset at which the file's next span starts, if there is one.
    pub(super) end: Option<u64>,
}

/// Whole records from one span. A worker reuses one for everything it reads.
#[derive(Debug, Default)]
pub(crate) struct Chunk {
    /// The place of its first byte or row.
    pub start: InputPosition,
    /// The bytes on disk that it accounts for, to show progress.
    pub disk_bytes: u64,
    /// Only one of these is current: the one that the file's format has.
    pub(super) text: Text,
    pub(super) rows: Rows,
}

/// Cuts a span into chunks. Workers take turns at it, so it does as little as it can.
pub(crate) struct Chunks {
    pub(super) file: usize,
    pub(super) feed: Feed,
}

pub(super) enum Feed {
    Text(Box<Cutter>),
    Parquet(Box<GroupReader>),
}

impl Chunks {
    /// Refills `chunk`, or returns false at the span's end. Before a chunk grows past
    /// [`Budget::large_chunk`](crate::budget::Budget::large_chunk) to hold a long record, it calls
    /// `before_growing` once.
    pub fn next(&mut self, chunk: &mut Chunk, before_growing: &mut dyn FnMut()) -> Result<bool, Stop> {
        let cutter = match &mut self.feed {
            Feed::Text(cutter) => cutter,
            Feed::Parquet(reader) => {
                chunk.start = InputPosition::new(self.file, reader.position());
                let read = reader.next(&mut chunk.rows);
                let bytes =
                    read.map_err(|error| Stop { position: chunk.start, reason: Reason::Error(error) })?;
                chunk.disk_bytes = bytes.unwrap_or(0);
                return Ok(bytes.is_some());
            }
        };
        chunk.start = InputPosition::new(self.file, cutter.offset());
        let has_text = cutter.next(&mut chunk.text, before_growing).map_err(|error| {
            let reason = match error {
                CutError::TooLong(problem) => Reason::Problem(problem),
                CutError::InsideRecord => Reason::CutRecord,
                CutError::Read(error) => Reason::Error(error),
            };
            Stop { position: chunk.start, reason }
        })?;
        chunk.disk_bytes = chunk.text.disk_bytes;
        Ok(has_text)
    }
}
