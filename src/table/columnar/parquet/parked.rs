//! A column that waits in a spill file, because its pages do not fit in memory beside those of the others.
//!
//! It is decoded whole, by itself, into small blocks. Reading it back then takes one block of memory.

use super::pages::ColumnPages;
use crate::Result;
use crate::input::Source;
use crate::spill::SpillFile;
use crate::table::columnar::column::ColumnBatch;
use crate::table::columnar::guard::guarded;
use crate::table::columnar::{FIRST_BATCH_ROWS, next_batch_rows};
use zerocopy::{FromBytes, IntoBytes};

/// Whether a block is dense, and the lengths of its four parts.
type BlockHeader = [usize; 5];

pub(super) struct ParkedColumn {
    /// Where the next block starts. A column's blocks follow one another.
    offset: u64,
    block: ColumnBatch,
    /// The rows of `block` that have been read.
    taken: usize,
}

impl ParkedColumn {
    /// Decodes `rows` rows into blocks of about `block_bytes`. Nothing else may write to `spill` meanwhile.
    pub fn park(
        source: &Source,
        mut pages: ColumnPages,
        mut rows: usize,
        block_bytes: usize,
        spill: &SpillFile,
    ) -> Result<Self> {
        let mut first_offset = None;
        let mut block = ColumnBatch::default();
        let mut block_rows = FIRST_BATCH_ROWS;
        let mut bytes = Vec::new();
        while rows > 0 {
            block_rows = block_rows.min(rows);
            block.clear();
            guarded(source, || pages.read(block_rows, &mut block))?;
            encode(&block, &mut bytes);
            first_offset.get_or_insert(spill.append(&bytes)?.start);
            rows -= block_rows;
            block_rows = next_batch_rows(block_rows, block.bytes().div_ceil(block_rows), block_bytes);
        }
        let block = ColumnBatch { meaning: block.meaning, ..ColumnBatch::default() };
        Ok(Self { offset: first_offset.unwrap_or(0), block, taken: 0 })
    }

    /// Appends `rows` rows to `column`. There must be so many left.
    pub fn read(&mut self, mut rows: usize, column: &mut ColumnBatch, spill: &SpillFile) -> Result<()> {
        while rows > 0 {
            if self.taken == self.block.rows() {
                self.load_block(spill)?;
            }
            let count = rows.min(self.block.rows() - self.taken);
            column.append(&self.block, self.taken..self.taken + count);
            self.taken += count;
            rows -= count;
        }
        Ok(())
    }

    fn load_block(&mut self, spill: &SpillFile) -> Result<()> {
        let mut header = BlockHeader::default();
        spill.disk_file()?.read_at(header.as_mut_bytes(), self.offset)?;
        self.offset += size_of::<BlockHeader>() as u64;
        let [is_dense, numbers, text, ends, gaps] = header;
        self.block.is_dense = is_dense != 0;
        read_part(&mut self.block.numbers, numbers, spill, &mut self.offset)?;
        read_part(&mut self.block.text, text, spill, &mut self.offset)?;
        read_part(&mut self.block.ends, ends, spill, &mut self.offset)?;
        read_part(&mut self.block.rows_with_gaps, gaps, spill, &mut self.offset)?;
        self.taken = 0;
        Ok(())
    }
}

fn encode(block: &ColumnBatch, bytes: &mut Vec<u8>) {
    let ColumnBatch { meaning: _, numbers, text, ends, is_dense, rows_with_gaps } = block;
    let header: BlockHeader =
        [usize::from(*is_dense), numbers.len(), text.len(), ends.len(), rows_with_gaps.len()];
    bytes.clear();
    for part in [header.as_bytes(), numbers.as_bytes(), text, ends.as_bytes(), rows_with_gaps.as_bytes()] {
        bytes.extend_from_slice(part);
    }
}

/// Replaces `part` with the `length` items at `offset`, and moves that past them.
fn read_part<T: FromBytes + IntoBytes>(
    part: &mut Vec<T>,
    length: usize,
    spill: &SpillFile,
    offset: &mut u64,
) -> Result<()> {
    part.resize_with(length, T::new_zeroed);
    let bytes = part.as_mut_slice().as_mut_bytes();
    spill.disk_file()?.read_at(bytes, *offset)?;
    *offset += bytes.len() as u64;
    Ok(())
}
