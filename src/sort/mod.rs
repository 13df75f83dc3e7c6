//! Puts one segment's records in the order of the format: by node hash, type, start and place.
//!
//! A segment that fits the budget is sorted as one load. A larger one, even a single node's edges,
//! is sorted load by load and merged.

mod extremes;
mod groups;
mod load;
mod merge;

pub(crate) use load::Load;

use crate::Result;
use crate::record::{Record, Records};
use crate::spill::{Piece, Scratch, Spool};
use chronoshard_reader::format::{Bounds, edge, hash_id, time_to_cell};

/// Records are handed on this many at a time, which the first-level cache holds.
const BATCH_ROWS: usize = 256;

/// What each record costs in a load: itself, its sort key and its group.
const BYTES_PER_ROW: usize = size_of::<Record>() + 16;

/// The order, plainly.
#[inline]
fn order_of(record: &Record) -> (u64, u32, i64, u64) {
    (hash_id(record.node), record.kind, record.start, record.position)
}

/// A record as a row of an edge table.
#[inline(always)]
pub(crate) fn edge_cells(record: &Record) -> [u64; edge::COLUMNS] {
    let mut cells = [0; edge::COLUMNS];
    (cells[edge::START], cells[edge::DURATION]) = (time_to_cell(record.start), record.duration);
    cells[edge::TYPE] = record.kind.into();
    cells[edge::NEIGHBOR] = record.other;
    cells[edge::WEIGHT] = record.weight.to_bits().into();
    cells[edge::LINK] = if record.values_len == 0 { record.link } else { 0 };
    cells
}

/// One worker's buffers for sorting.
#[derive(Debug)]
pub(crate) struct Sorter {
    load: Load,
    batch: Records,
    most_rows: usize,
    most_heap: usize,
}

/// Sorted records, ready to be read once.
#[derive(Debug)]
pub(crate) struct Sorted<'s> {
    sorter: &'s mut Sorter,
    /// Empty if the one load holds everything.
    runs: Vec<Spool>,
    pub rows: usize,
    /// The bounds of every record's [`edge_cells`].
    pub bounds: Bounds<{ edge::COLUMNS }>,
}

impl Sorter {
    pub fn new(budget: usize) -> Self {
        let most_rows = (budget / BYTES_PER_ROW).clamp(1, u32::MAX as usize / 2);
        Self { load: Load::default(), batch: Records::default(), most_rows, most_heap: budget / 3 }
    }

    /// Sorts the pieces that `read` yields. `prepare` may change each load before it is sorted.
    pub fn sort(
        &mut self,
        scratch: &Scratch,
        read: impl FnOnce(&mut dyn FnMut(Piece<'_>) -> Result<()>) -> Result<()>,
        mut prepare: impl FnMut(&mut Load) -> Result<()>,
    ) -> Result<Sorted<'_>> {
        self.load.clear();
        let mut sorted = Sorted { sorter: self, runs: Vec::new(), rows: 0, bounds: Bounds::default() };
        read(&mut |mut piece| {
            while !piece.is_empty() {
                if sorted.sorter.is_full() {
                    sorted.sort_load(&mut prepare)?;
                    sorted.spill_load(scratch)?;
                }
                let Sorter { load, most_rows, most_heap, .. } = &mut *sorted.sorter;
                load.take_from(&mut piece, *most_rows, *most_heap);
            }
            Ok(())
        })?;
        sorted.sort_load(&mut prepare)?;
        if !sorted.runs.is_empty() {
            sorted.spill_load(scratch)?;
            merge::reduce(&mut sorted.runs, scratch, &mut sorted.sorter.batch)?;
        }
        Ok(sorted)
    }

    fn is_full(&self) -> bool {
        self.load.records().rows.len() >= self.most_rows || self.load.records().heap.len() > self.most_heap
    }

    fn gather(&mut self, mut visit: impl FnMut(&[Record], &[u8]) -> Result<()>) -> Result<()> {
        let (load, batch) = (&self.load, &mut self.batch.rows);
        for first in (0..load.records().rows.len()).step_by(BATCH_ROWS) {
            batch.clear();
            batch.extend(load.sorted(first..load.records().rows.len().min(first + BATCH_ROWS)));
            visit(batch, &load.records().heap)?;
        }
        Ok(())
    }
}

impl Sorted<'_> {
    fn sort_load(&mut self, prepare: &mut impl FnMut(&mut Load) -> Result<()>) -> Result<()> {
        let load = &mut self.sorter.load;
        load.close();
        prepare(load)?;
        self.bounds.merge(&load.sort());
        self.rows += load.records().rows.len();
        Ok(())
    }

    fn spill_load(&mut self, scratch: &Scratch) -> Result<()> {
        let mut run = scratch.spool();
        self.sorter.gather(|records, heap| merge::write(&mut run, records, heap))?;
        run.evict()?;
        self.runs.push(run);
        self.sorter.load.clear();
        Ok(())
    }

    /// Calls `visit` with one batch after another, and the heap that holds its values.
    pub fn for_each(self, visit: impl FnMut(&[Record], &[u8]) -> Result<()>) -> Result<()> {
        if self.runs.is_empty() {
            self.sorter.gather(visit)
        } else {
            merge::merge(&self.runs, &mut self.sorter.batch, visit)
        }
    }
}
