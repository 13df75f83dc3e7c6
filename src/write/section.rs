//! Finished sections, and tables whose widths are known only after their last row.

use crate::Result;
use crate::spill::{Scratch, Spool};
use chronoshard_reader::format::{ALIGNMENT, Bounds, Column, Packer, SectionEntry, SectionKind};
use xxhash_rust::xxh3::Xxh3Default;

/// The sections of one segment, checksummed and padded, ready to be appended to a shard.
#[derive(Debug)]
pub(crate) struct Sections {
    /// The segment within its partition.
    segment: u32,
    pub(super) list: Vec<(SectionEntry, Spool)>,
}

impl Sections {
    pub fn new(segment: u32) -> Self {
        Self { segment, list: Vec::new() }
    }

    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    /// Adds a section of plain bytes, unless there are none.
    pub fn add_bytes(&mut self, kind: SectionKind, bytes: Spool) -> Result<()> {
        if bytes.len() == 0 { Ok(()) } else { self.add(kind, bytes, 0, &[]) }
    }

    /// Adds a packed table, unless it has no rows.
    pub fn add_table(
        &mut self,
        kind: SectionKind,
        bytes: Spool,
        rows: usize,
        columns: &[Column],
    ) -> Result<()> {
        if rows == 0 { Ok(()) } else { self.add(kind, bytes, rows as u64, columns) }
    }

    fn add(&mut self, kind: SectionKind, mut bytes: Spool, rows: u64, columns: &[Column]) -> Result<()> {
        let mut hasher = Xxh3Default::new();
        bytes.copy_to(|part| {
            hasher.update(part);
            Ok(())
        })?;
        let (segment, length, checksum) = (self.segment, bytes.len(), hasher.digest());
        bytes.align(ALIGNMENT as usize)?;
        bytes.settle()?;
        let entry = SectionEntry {
            kind: kind as u16,
            optional: false,
            segment,
            length,
            rows,
            checksum,
            columns: columns.into(),
        };
        self.list.push((entry, bytes));
        Ok(())
    }
}

/// Collects rows as they come, and packs them at the end.
#[derive(Debug)]
pub(crate) struct TableWriter<const N: usize> {
    pub(super) unpacked: Spool,
    bounds: Bounds<N>,
    pub rows: usize,
}

impl<const N: usize> TableWriter<N> {
    pub fn new(scratch: &Scratch) -> Self {
        Self { unpacked: scratch.spool(), bounds: Bounds::default(), rows: 0 }
    }

    #[inline]
    pub fn push(&mut self, row: [u64; N]) -> Result<()> {
        self.bounds.include(row);
        self.rows += 1;
        self.unpacked.write(&row)
    }

    pub fn finish(self, kind: SectionKind, scratch: &Scratch, sections: &mut Sections) -> Result<()> {
        const BATCH: usize = 256;
        let columns = self.bounds.columns();
        let (mut packer, mut packed) = (Packer::new(&columns), scratch.spool());
        let (mut source, mut batch) = (self.unpacked.source()?, Vec::with_capacity(BATCH.min(self.rows)));
        for _ in 0..self.rows.div_ceil(BATCH) {
            while batch.len() < BATCH
                && let Some(row) = source.item()?
            {
                batch.push(row);
            }
            packed.write_with(|bytes| packer.pack(&batch, |&row| row, bytes))?;
            batch.clear();
        }
        packed.write_with(|bytes| packer.finish(bytes))?;
        sections.add_table(kind, packed, self.rows, &columns)
    }
}
