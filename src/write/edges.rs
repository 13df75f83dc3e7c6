//! Writes one direction's edges, and the tree of latest ends over them.

use super::Sections;
use crate::Result;
use crate::record::Record;
use crate::sort::edge_cells;
use crate::spill::{Scratch, Spool};
use chronoshard_reader::format::{
    Bounds, Column, ENDS_FANOUT_BITS, Packer, SectionKind, TABLE_PADDING, edge, ends_levels, time_to_cell,
};

#[derive(Debug)]
pub(crate) struct EdgeWriter {
    columns: [Column; edge::COLUMNS],
    packer: Packer<{ edge::COLUMNS }>,
    packed: Spool,
    rows: usize,
    ends: Vec<Level>,
}

#[derive(Debug)]
struct Level {
    entries: Spool,
    /// The latest end in the unfinished block, and how much of the block has been seen.
    latest: i64,
    seen: usize,
}

const FANOUT: usize = 1 << ENDS_FANOUT_BITS;

impl EdgeWriter {
    /// A writer for `rows` edges within `bounds`.
    pub fn new(rows: usize, bounds: &Bounds<{ edge::COLUMNS }>, scratch: &Scratch) -> Self {
        let columns = bounds.columns();
        // With one duration for all, ends rise with starts and a binary search does the tree's job.
        let levels = if columns[edge::DURATION].width == 0 { 0 } else { ends_levels(rows).count() };
        let ends =
            (0..levels).map(|_| Level { entries: scratch.spool(), latest: i64::MIN, seen: 0 }).collect();
        Self { columns, packer: Packer::new(&columns), packed: scratch.spool(), rows, ends }
    }

    pub fn push(&mut self, mut edges: &[Record]) -> Result<()> {
        self.packed.write_with(|bytes| pack(&mut self.packer, edges, bytes))?;
        while let Some(lowest) = self.ends.first().filter(|_| !edges.is_empty()) {
            let block = edges.split_off(..edges.len().min(FANOUT - lowest.seen)).unwrap_or_default();
            raise(&mut self.ends, block.iter().map(Record::end).fold(i64::MIN, i64::max), block.len())?;
        }
        Ok(())
    }

    pub fn finish(
        mut self,
        [table, tree]: [SectionKind; 2],
        scratch: &Scratch,
        sections: &mut Sections,
    ) -> Result<()> {
        self.packed.write_with(|bytes| self.packer.finish(bytes))?;
        sections.add_table(table, self.packed, self.rows, &self.columns)?;

        for level in 0..self.ends.len() {
            if self.ends[level].seen > 0 {
                close_block(&mut self.ends[level..])?;
            }
        }
        let mut ends = scratch.spool();
        self.ends.into_iter().try_for_each(|level| level.entries.copy_to(|bytes| ends.write(bytes)))?;
        let entries = ends.len() as usize / size_of::<u64>();
        ends.write(&[0u8; TABLE_PADDING])?;
        sections.add_table(tree, ends, entries, &[Column { base: 0, width: 64 }])
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn pack(packer: &mut Packer<{ edge::COLUMNS }>, edges: &[Record], out: &mut Vec<u8>) {
    packer.pack(edges, edge_cells, out);
}

/// Counts `count` entries, the latest of which is `end`, in the lowest of `levels`.
fn raise(levels: &mut [Level], end: i64, count: usize) -> Result<()> {
    let Some(lowest) = levels.first_mut() else { return Ok(()) };
    lowest.latest = lowest.latest.max(end);
    lowest.seen += count;
    if lowest.seen == FANOUT { close_block(levels) } else { Ok(()) }
}

fn close_block(levels: &mut [Level]) -> Result<()> {
    let Some((lowest, above)) = levels.split_first_mut() else { return Ok(()) };
    let latest = std::mem::replace(&mut lowest.latest, i64::MIN);
    lowest.seen = 0;
    lowest.entries.write(&time_to_cell(latest))?;
    raise(above, latest, 1)
}
