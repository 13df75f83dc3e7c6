//! Puts one segment's records in the order of the format: by node hash, type, start and position.
//!
//! A segment that fits the budget is sorted in one buffer. A larger one, even a single node's edges,
//! is sorted a buffer at a time into runs on disk, which are then merged. The order is the same
//! either way, provided that records which tie are interchangeable.

mod buffer;
mod extremes;
mod groups;
mod key;
mod merge;
mod radix;

pub(crate) use buffer::SortBuffer;
pub(crate) use extremes::Extremes;

use crate::Result;
use crate::record::{Record, Records};
use crate::spill::{Lane, ShuffleSegment, SpillSpace, Spool};
use chronoshard_reader::format::hash_id;

/// Records are handed on this many at a time, which the first-level cache holds.
const BATCH_ROWS: usize = 256;

/// The order, plainly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct SortOrder {
    node_hash: u64,
    kind: u32,
    start: i64,
    position: u64,
}

impl SortOrder {
    #[inline]
    fn of(record: &Record) -> Self {
        Self {
            node_hash: hash_id(record.node),
            kind: record.kind,
            start: record.start,
            position: record.position,
        }
    }
}

/// One worker's buffers for sorting.
#[derive(Debug)]
pub(crate) struct Sorter {
    buffer: SortBuffer,
    batch: Records,
}

/// Sorted records, ready to be read once.
#[derive(Debug)]
pub(crate) struct SortedRecords<'s> {
    sorter: &'s mut Sorter,
    /// Empty if the sorter's buffer holds everything.
    runs: Vec<Spool>,
    pub rows: usize,
    pub extremes: Extremes,
}

impl Sorter {
    /// Only a segment with a hub has more than `usual_rows`.
    pub fn new(budget: usize, usual_rows: usize) -> Self {
        Self { buffer: SortBuffer::new(budget, usual_rows), batch: Records::default() }
    }

    /// Sorts one lane of `input`. `prepare` may change each full buffer before it is sorted.
    pub fn sort(
        &mut self,
        input: ShuffleSegment<'_>,
        lane: Lane,
        space: &SpillSpace,
        mut prepare: impl FnMut(&mut SortBuffer) -> Result<()>,
    ) -> Result<SortedRecords<'_>> {
        self.buffer.clear();
        let mut sorted =
            SortedRecords { sorter: self, runs: Vec::new(), rows: 0, extremes: Extremes::default() };
        input.read(lane, |mut piece| {
            while !piece.is_empty() {
                if sorted.sorter.buffer.is_full() {
                    sorted.sort_buffer(&mut prepare)?;
                    sorted.spill_buffer(space)?;
                }
                sorted.sorter.buffer.take_from(&mut piece);
            }
            Ok(())
        })?;
        sorted.sort_buffer(&mut prepare)?;
        if !sorted.runs.is_empty() {
            sorted.spill_buffer(space)?;
            merge::reduce(&mut sorted.runs, space, &mut sorted.sorter.batch)?;
        }
        Ok(sorted)
    }

    /// Hands on the sorted buffer's records, a batch at a time.
    fn read_buffer(&mut self, mut visit: impl FnMut(&[Record], &[u8]) -> Result<()>) -> Result<()> {
        let rows = self.buffer.len();
        let batch = &mut self.batch.rows;
        for first in (0..rows).step_by(BATCH_ROWS) {
            batch.clear();
            batch.extend(self.buffer.sorted(first..rows.min(first + BATCH_ROWS)));
            visit(batch, self.buffer.heap())?;
        }
        Ok(())
    }
}

impl SortedRecords<'_> {
    fn sort_buffer(&mut self, prepare: &mut impl FnMut(&mut SortBuffer) -> Result<()>) -> Result<()> {
        let buffer = &mut self.sorter.buffer;
        buffer.finish_filling();
        prepare(buffer)?;
        buffer.sort();
        self.extremes.merge(buffer.extremes());
        self.rows += buffer.len();
        Ok(())
    }

    fn spill_buffer(&mut self, space: &SpillSpace) -> Result<()> {
        let mut run = space.spool();
        self.sorter.read_buffer(|records, heap| merge::write_run(&mut run, records, heap))?;
        run.evict()?;
        self.runs.push(run);
        self.sorter.buffer.clear();
        Ok(())
    }

    /// Calls `visit` with one batch after another, and the heap that holds its values.
    pub fn for_each_batch(self, mut visit: impl FnMut(&[Record], &[u8]) -> Result<()>) -> Result<()> {
        let mut rows_seen = 0;
        let checked_visit = |records: &[Record], heap: &[u8]| {
            debug_assert!(records.is_sorted_by_key(SortOrder::of));
            rows_seen += records.len();
            visit(records, heap)
        };
        if self.runs.is_empty() {
            self.sorter.read_buffer(checked_visit)?;
        } else {
            merge::merge(&self.runs, &mut self.sorter.batch, checked_visit)?;
        }
        debug_assert_eq!(rows_seen, self.rows);
        Ok(())
    }
}
