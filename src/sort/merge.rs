//! Merges sorted runs on disk. A run is each record followed by its values.

use super::{BATCH_ROWS, SortOrder};
use crate::Result;
use crate::record::{Record, Records};
use crate::spill::{ExtentReader, SpillSpace, Spool};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

/// The most runs merged at once, each with a read buffer.
const FAN_IN: usize = if cfg!(test) { 4 } else { 64 };

/// A batch is handed on early once it has this many bytes of values.
const BATCH_HEAP: usize = 256 << 10;

pub(super) fn write_run(run: &mut Spool, records: &[Record], heap: &[u8]) -> Result<()> {
    if heap.is_empty() {
        return run.write(records);
    }
    for record in records {
        run.write(record)?;
        run.write(record.values(heap))?;
    }
    Ok(())
}

/// Merges runs into longer ones until one merge can take them all.
pub(super) fn reduce(runs: &mut Vec<Spool>, space: &SpillSpace, batch: &mut Records) -> Result<()> {
    while runs.len() > FAN_IN {
        let excess = runs.len() - FAN_IN;
        let shortest: Vec<_> = runs.drain(..FAN_IN.min(excess + 1)).collect();
        let mut merged = space.spool();
        merge(&shortest, batch, |records, heap| write_run(&mut merged, records, heap))?;
        merged.evict()?;
        runs.push(merged);
    }
    Ok(())
}

/// A run's next record, and a reader that stands at that record's values.
struct RunCursor<'a> {
    record: Record,
    reader: ExtentReader<'a>,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct QueuedRun {
    order: SortOrder,
    cursor: usize,
}

/// Calls `visit` with the records of all `runs` in order, gathering them in `batch`.
pub(super) fn merge(
    runs: &[Spool],
    batch: &mut Records,
    mut visit: impl FnMut(&[Record], &[u8]) -> Result<()>,
) -> Result<()> {
    debug_assert!(runs.len() <= FAN_IN);
    let mut cursors = Vec::new();
    let mut queue = BinaryHeap::new();
    for run in runs {
        let mut reader = run.reader()?;
        if let Some(record) = reader.next_item()? {
            queue.push(Reverse(QueuedRun { order: SortOrder::of(&record), cursor: cursors.len() }));
            cursors.push(RunCursor { record, reader });
        }
    }

    batch.clear();
    while let Some(mut top) = queue.peek_mut() {
        let Reverse(least) = &mut *top;
        let RunCursor { record, reader } = &mut cursors[least.cursor];
        if record.values_len > 0 {
            record.values_offset = batch.heap.len() as u64;
            reader.append_to(record.values_len as usize, &mut batch.heap)?;
        }
        batch.rows.push(*record);

        if let Some(next) = reader.next_item()? {
            debug_assert!(least.order <= SortOrder::of(&next), "each run is sorted");
            least.order = SortOrder::of(&next);
            *record = next;
        } else {
            PeekMut::pop(top);
        }
        if batch.rows.len() == BATCH_ROWS || batch.heap.len() >= BATCH_HEAP {
            visit(&batch.rows, &batch.heap)?;
            batch.clear();
        }
    }
    visit(&batch.rows, &batch.heap)
}
