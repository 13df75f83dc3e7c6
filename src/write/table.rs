//! Writes a table whose columns' widths are known only after its last row.

use super::Sections;
use crate::Result;
use crate::spill::{ExtentReader, SpillSpace, Spool};
use chronoshard_reader::format::{Bounds, Packer, SectionKind};

const ROWS_PACKED_AT_ONCE: usize = 256;

/// Collects rows of `N` cells as they come, and packs them at the end.
#[derive(Debug)]
pub(super) struct TableWriter<const N: usize> {
    unpacked: Spool,
    bounds: Bounds<N>,
    rows: usize,
}

impl<const N: usize> TableWriter<N> {
    pub fn new(space: &SpillSpace) -> Self {
        Self { unpacked: space.spool(), bounds: Bounds::default(), rows: 0 }
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn push(&mut self, row: [u64; N]) -> Result<()> {
        self.bounds.include(row);
        self.rows += 1;
        self.unpacked.write(&row)
    }

    /// Reads back the rows so far.
    pub fn reader(&self) -> Result<ExtentReader<'_>> {
        self.unpacked.reader()
    }

    pub fn finish(self, kind: SectionKind, sections: &mut Sections) -> Result<()> {
        let columns = self.bounds.columns();
        let mut packer = Packer::new(&columns);
        let mut packed = sections.space.spool();
        let mut unpacked = self.reader()?;
        let mut batch = Vec::with_capacity(ROWS_PACKED_AT_ONCE.min(self.rows));
        for _ in 0..self.rows.div_ceil(ROWS_PACKED_AT_ONCE) {
            while batch.len() < ROWS_PACKED_AT_ONCE
                && let Some(row) = unpacked.next_item()?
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
