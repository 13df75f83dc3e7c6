//! Finished sections, waiting for their turn to be appended to a shard.

use crate::Result;
use crate::spill::{SpillSpace, Spool};
use chronoshard_reader::format::{ALIGNMENT, PackedColumn, SectionEntry, SectionKind};
use xxhash_rust::xxh3::Xxh3Default;

/// The sections of one segment, in the order that they were added.
#[derive(Debug)]
pub(crate) struct Sections {
    /// Where this segment's writers spill.
    pub space: SpillSpace,
    /// The segment within its partition.
    segment: u32,
    pub(super) finished: Vec<FinishedSection>,
    /// The nodes and the edges that these sections add to their shard.
    pub(super) nodes: u64,
    pub(super) edges: u64,
}

#[derive(Debug)]
pub(super) struct FinishedSection {
    pub entry: SectionEntry,
    /// Padded to the format's alignment. The entry's length and checksum leave the padding out.
    pub bytes: Spool,
}

impl Sections {
    pub fn new(segment: u32, space: SpillSpace) -> Self {
        Self { space, segment, finished: Vec::new(), nodes: 0, edges: 0 }
    }

    pub fn is_empty(&self) -> bool {
        self.finished.is_empty()
    }

    /// Adds a section of plain bytes, unless there are none.
    pub(super) fn add_bytes(&mut self, kind: SectionKind, bytes: Spool) -> Result<()> {
        if bytes.is_empty() { Ok(()) } else { self.add(kind, bytes, 0, &[]) }
    }

    /// Adds a packed table, unless it has no rows.
    pub(super) fn add_table(
        &mut self,
        kind: SectionKind,
        bytes: Spool,
        rows: usize,
        columns: &[PackedColumn],
    ) -> Result<()> {
        if rows == 0 { Ok(()) } else { self.add(kind, bytes, rows as u64, columns) }
    }

    fn add(
        &mut self,
        kind: SectionKind,
        mut bytes: Spool,
        rows: u64,
        columns: &[PackedColumn],
    ) -> Result<()> {
        debug_assert!(self.finished.iter().all(|section| section.entry.kind != kind as u16));
        let entry = SectionEntry {
            kind: kind as u16,
            optional: kind.is_optional(),
            segment: self.segment,
            length: bytes.len(),
            rows,
            checksum: checksum_of(&bytes)?,
            columns: columns.into(),
        };
        bytes.align(ALIGNMENT as usize)?;
        bytes.evict_if_spilled()?;
        self.finished.push(FinishedSection { entry, bytes });
        Ok(())
    }
}

fn checksum_of(bytes: &Spool) -> Result<u64> {
    let mut hasher = Xxh3Default::new();
    bytes.copy_to(|part| {
        hasher.update(part);
        Ok(())
    })?;
    Ok(hasher.digest())
}
