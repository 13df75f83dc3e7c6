//! The units of work: a file is one or more spans, and a span is read as chunks.

use super::{Reason, Stop};
use crate::input::{CutError, Cutter, Text};
use crate::record::InputPosition;
use crate::table::columnar::{BatchReader, RowBatch};
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// Few enough that their records are a small part of any worker's memory.
const TYPED_NODES_IN_A_CHUNK: u64 = 1 << 12;

/// A part of one input file that can be read with no knowledge of the rest.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Span {
    /// No record of the span comes before this position.
    pub start: InputPosition,
    /// About how many bytes it takes on disk.
    pub bytes: u64,
    /// The offset at which it ends, if the file goes on.
    pub(super) end: Option<u64>,
}

/// Whole records from one span. A worker reuses one for everything it reads.
#[derive(Debug, Default)]
pub(crate) struct Chunk {
    /// The position of its first byte or row.
    pub start: InputPosition,
    /// The bytes on disk that it accounts for, to show progress.
    pub disk_bytes: u64,
    /// Only one of these is current: the one that the span's feed fills.
    pub(super) text: Text,
    pub(super) rows: RowBatch,
    pub(super) typed_nodes: Range<u64>,
}

impl Chunk {
    /// Finishes reading it, outside of the turns that workers take at its span.
    pub(super) fn load(&mut self) -> Result<(), Stop> {
        self.rows.load().map_err(|error| Stop { position: self.start, reason: Reason::Error(error) })
    }
}

/// Cuts a span into chunks. Workers take turns at it, so it does as little as it can.
pub(crate) struct Chunks {
    pub(super) file: usize,
    pub(super) feed: Feed,
}

pub(super) enum Feed {
    Text(Box<Cutter>),
    Columnar(BatchReader),
    /// The ids that are still to be given their types.
    TypedNodes(Range<u64>),
}

impl Chunks {
    /// Refills `chunk`, or returns false at the span's end. Before a chunk grows past
    /// [`Budget::large_chunk`](crate::budget::Budget::large_chunk) to hold a long record, it calls
    /// `before_growing` once.
    pub fn next(&mut self, chunk: &mut Chunk, before_growing: &mut dyn FnMut()) -> Result<bool, Stop> {
        let refilled = match &mut self.feed {
            Feed::Text(cutter) => {
                chunk.start = InputPosition::new(self.file, cutter.offset());
                let refilled = cutter.next(&mut chunk.text, before_growing);
                chunk.disk_bytes = chunk.text.disk_bytes;
                refilled.map_err(Reason::from)
            }
            Feed::Columnar(reader) => {
                chunk.start = InputPosition::new(self.file, reader.next_row());
                let disk_bytes = reader.next(&mut chunk.rows, before_growing);
                chunk.disk_bytes = disk_bytes.as_ref().map_or(0, |bytes| bytes.unwrap_or(0));
                disk_bytes.map(|bytes| bytes.is_some()).map_err(Reason::Error)
            }
            Feed::TypedNodes(ids) => {
                chunk.start = InputPosition::new(self.file, ids.start);
                chunk.disk_bytes = 0;
                chunk.typed_nodes = ids.start..ids.end.min(ids.start + TYPED_NODES_IN_A_CHUNK);
                ids.start = chunk.typed_nodes.end;
                Ok(!chunk.typed_nodes.is_empty())
            }
        };
        refilled.map_err(|reason| Stop { position: chunk.start, reason })
    }
}

impl From<CutError> for Reason {
    fn from(error: CutError) -> Self {
        match error {
            CutError::TooLong(problem) => Self::Problem(problem),
            CutError::InsideRecord => Self::CutRecord,
            CutError::Read(error) => Self::Error(error),
        }
    }
}
