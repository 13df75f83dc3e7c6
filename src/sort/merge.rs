//! Merges sorted runs on disk. A run is each record followed by its values.

use super::{BATCH_ROWS, order_of};
use crate::Result;
use crate::record::{Record, Records};
use crate::spill::{Scratch, Spool};
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

/// The most runs merged at once, each with a read buffer.
const FAN_IN: usize = if cfg!(test) { 4 } else { 64 };

const BATCH_HEAP: usize = 256 << 10;

pub(super) fn write(run: &mut Spool, records: &[Record], heap: &[u8]) -> Result<()> {
    if heap.is_empty() {
        return run.write(records);
    }
    records.iter().try_for_each(|record| run.write(record).and_then(|()| run.write(record.values(heap))))
}

/// Merges runs into longer ones until one merge can take them all.
pub(super) fn reduce(runs: &mut Vec<Spool>, scratch: &Scratch, batch: &mut Records) -> Result<()> {
    while runs.len() > FAN_IN {
        let group: Vec<_> = runs.drain(..FAN_IN.min(runs.len() - FAN_IN + 1)).collect();
        let mut merged = scratch.spool();
        merge(&group, batch, |records, heap| write(&mut merged, records, heap))?;
        merged.evict()?;
        runs.push(merged);
    }
    Ok(())
}

pub(super) fn merge(
    runs: &[Spool],
    batch: &mut Records,
    mut visit: impl FnMut(&[Record], &[u8]) -> Result<()>,
) -> Result<()> {
    let (mut heads, mut queue) = (Vec::new(), BinaryHeap::new());
    for run in runs {
        let mut source = run.source()?;
        if let Some(record) = source.item::<Record>()? {
            queue.push(Reverse((order_of(&record), heads.len())));
            heads.push((record, source));
        }
    }
    batch.clear();
    while let Some(mut least) = queue.peek_mut() {
        let (record, source) = &mut heads[least.0.1];
        if record.values_len > 0 {
            record.link = batch.heap.len() as u64;
            source.append_to(record.values_len as usize, &mut batch.heap)?;
        }
        batch.rows.push(*record);
        match source.item()? {
            Some(next) => (least.0.0, *record) = (order_of(&next), next),
            None => drop(PeekMut::pop(least)),
        }
        if batch.rows.len() == BATCH_ROWS || batch.heap.len() >= BATCH_HEAP {
            visit(&batch.rows, &batch.heap)?;
            batch.clear();
        }
    }
    visit(&batch.rows, &batch.heap)
}
