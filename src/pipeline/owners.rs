//! Gathers sorted records into all those of one owner: a node, or the graph itself.

use super::Context;
use super::context::LargeTurn;
use crate::record::{Record, Records};
use crate::resolve::order_lives;
use crate::sort::SortedRecords;
use crate::{Error, Result};

/// Calls `visit` with the records of each owner in turn: at least one, in laying order and then its edits.
pub(super) fn for_each_owner(
    context: &Context<'_>,
    sorted: SortedRecords<'_>,
    mut visit: impl FnMut(&Records) -> Result<()>,
) -> Result<()> {
    let mut owner = OwnerRecords { context, records: Records::default(), edits: Vec::new(), turn: None };
    sorted.for_each_batch(|records, heap| {
        for record in records {
            if owner.node().is_some_and(|node| node != record.node) {
                owner.hand_on(&mut visit)?;
            }
            owner.add(record, heap)?;
        }
        context.check_interrupt()
    })?;
    owner.hand_on(&mut visit)
}

/// The records of one owner so far. A fallback life is only ever held alone.
struct OwnerRecords<'a> {
    context: &'a Context<'a>,
    records: Records,
    /// Their values are in the heap of `records`.
    edits: Vec<Record>,
    turn: Option<LargeTurn<'a>>,
}

impl OwnerRecords<'_> {
    fn node(&self) -> Option<u64> {
        self.records.rows.first().or(self.edits.first()).map(|record| record.node)
    }

    #[inline]
    fn add(&mut self, record: &Record, heap: &[u8]) -> Result<()> {
        if let Some(held) = self.records.rows.first()
            && !record.has(Record::EDITS)
        {
            if supersedes(record, held) {
                self.records.rows.clear();
            } else if record.has(Record::FALLBACK) {
                return Ok(());
            }
        }
        self.records.push(*record, record.values(heap));
        if record.has(Record::EDITS) {
            self.edits.extend(self.records.rows.pop());
        }

        let bytes = self.records.bytes() + size_of_val(self.edits.as_slice());
        let budget = &self.context.budget;
        if self.turn.is_none() && bytes > budget.large_chunk {
            self.turn = Some(self.context.wait_for_large_turn());
        }
        if bytes > budget.record + size_of::<Record>() {
            return Err(too_large(record.node, budget.record));
        }
        Ok(())
    }

    fn hand_on(&mut self, visit: &mut impl FnMut(&Records) -> Result<()>) -> Result<()> {
        order_lives(&mut self.records.rows);
        self.records.rows.append(&mut self.edits);
        if !self.records.rows.is_empty() {
            visit(&self.records)?;
        }
        self.records.clear();
        if self.turn.is_some() {
            self.records = Records::default();
            self.turn = None;
        }
        Ok(())
    }
}

/// A fallback gives way to any other kind of life, and to a fallback that was written before it.
fn supersedes(life: &Record, held: &Record) -> bool {
    held.has(Record::FALLBACK) && (!life.has(Record::FALLBACK) || life.position < held.position)
}

#[cold]
fn too_large(node: u64, limit: usize) -> Error {
    Error::input(
        format_args!("the records of node {node} take more than the limit of {} MiB", limit >> 20),
        "raise --memory: one node's lives and features may take a sixteenth of it, up to 512 MiB",
    )
}
