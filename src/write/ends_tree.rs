//! Writes the tree of latest ends over a table of edges or events.

use super::Sections;
use crate::Result;
use crate::record::Record;
use crate::sort::SortedRecords;
use crate::spill::{SpillSpace, Spool};
use chronoshard_reader::format::{
    ENDS_FANOUT_BITS, PackedColumn, SectionKind, TABLE_PADDING, ends_levels, time_to_cell,
};

const FANOUT: usize = 1 << ENDS_FANOUT_BITS;

/// Each entry of a level is the latest end in a block of [`FANOUT`] edges, or entries of the level below.
#[derive(Debug)]
pub(super) struct EndsTreeWriter {
    /// Lowest first; none if the edges need no tree.
    levels: Vec<EndsLevelWriter>,
}

#[derive(Debug)]
struct EndsLevelWriter {
    entries: Spool,
    /// The latest end in the unfinished block, and how much of the block has been seen.
    block_latest: i64,
    block_len: usize,
}

impl EndsLevelWriter {
    fn new(space: &SpillSpace) -> Self {
        Self { entries: space.spool(), block_latest: i64::MIN, block_len: 0 }
    }

    fn include(&mut self, latest_end: i64, count: usize) {
        self.block_latest = self.block_latest.max(latest_end);
        self.block_len += count;
        debug_assert!(self.block_len <= FANOUT);
    }
}

impl EndsTreeWriter {
    /// A writer that must be given exactly the records of `edges`.
    pub fn new(edges: &SortedRecords<'_>, space: &SpillSpace) -> Self {
        // With one duration for all, ends rise with starts and a binary search does the tree's job.
        let has_one_duration = edges.extremes.least().duration == edges.extremes.greatest().duration;
        let levels = if has_one_duration { 0 } else { ends_levels(edges.rows).count() };
        Self { levels: (0..levels).map(|_| EndsLevelWriter::new(space)).collect() }
    }

    pub fn push(&mut self, mut edges: &[Record]) -> Result<()> {
        while !edges.is_empty()
            && let Some(lowest) = self.levels.first_mut()
        {
            let (block, rest) = edges.split_at(edges.len().min(FANOUT - lowest.block_len));
            lowest.include(block.iter().map(Record::end).fold(i64::MIN, i64::max), block.len());
            if lowest.block_len == FANOUT {
                self.close_block(0)?;
            }
            edges = rest;
        }
        Ok(())
    }

    /// Writes the entry for the unfinished block of a level, and counts it in the level above.
    fn close_block(&mut self, height: usize) -> Result<()> {
        let level = &mut self.levels[height];
        let latest_end = level.block_latest;
        level.entries.write(&time_to_cell(latest_end))?;
        level.block_latest = i64::MIN;
        level.block_len = 0;

        if let Some(above) = self.levels.get_mut(height + 1) {
            above.include(latest_end, 1);
            if above.block_len == FANOUT {
                self.close_block(height + 1)?;
            }
        }
        Ok(())
    }

    pub fn finish(mut self, kind: SectionKind, sections: &mut Sections) -> Result<()> {
        for height in 0..self.levels.len() {
            if self.levels[height].block_len > 0 {
                self.close_block(height)?;
            }
        }
        // Whole words are already a packed table of one column.
        let mut table = sections.space.spool();
        for level in self.levels {
            level.entries.copy_to(|bytes| table.write(bytes))?;
        }
        let rows = table.len() as usize / size_of::<u64>();
        table.write(&[0u8; TABLE_PADDING])?;
        sections.add_table(kind, table, rows, &[PackedColumn { base: 0, width: 64 }])
    }
}
