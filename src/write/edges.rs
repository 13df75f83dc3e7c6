//! Writes one direction's edges, and the tree of latest ends over them.
//!
//! The sort has already found the edges' extremes, so they are packed as they come.

use super::Sections;
use crate::Result;
use crate::record::{InEdge, Record};
use crate::sort::SortedRecords;
use crate::spill::{SpillSpace, Spool};
use chronoshard_reader::format::{
    Bounds, ENDS_FANOUT_BITS, PackedColumn, Packer, SectionKind, TABLE_PADDING, edge, ends_levels,
    time_to_cell,
};

const FANOUT: usize = 1 << ENDS_FANOUT_BITS;

#[derive(Clone, Copy, Debug)]
pub(crate) enum EdgeDirection {
    Out,
    /// The records are [`InEdge`]s.
    In,
}

#[derive(Debug)]
pub(crate) struct EdgeWriter {
    direction: EdgeDirection,
    bounds: Bounds<{ edge::COLUMNS }>,
    packer: Packer<{ edge::COLUMNS }>,
    packed: Spool,
    rows: usize,
    ends: EndsTreeWriter,
}

impl EdgeWriter {
    /// A writer that must be given exactly the records of `edges`.
    pub fn new(direction: EdgeDirection, edges: &SortedRecords<'_>, space: &SpillSpace) -> Self {
        let mut bounds = Bounds::default();
        if !edges.extremes.is_empty() {
            bounds.include(direction.cells(&edges.extremes.least()));
            bounds.include(direction.cells(&edges.extremes.greatest()));
        }
        let columns = bounds.columns();
        // With one duration for all, ends rise with starts and a binary search does the tree's job.
        let levels = if columns[edge::DURATION].width == 0 { 0 } else { ends_levels(edges.rows).count() };
        Self {
            direction,
            bounds,
            packer: Packer::new(&columns),
            packed: space.spool(),
            rows: edges.rows,
            ends: EndsTreeWriter::new(levels, space),
        }
    }

    pub fn push(&mut self, edges: &[Record]) -> Result<()> {
        debug_assert!(edges.iter().all(|edge| self.fits(edge)), "a cell would overflow its column");
        self.packed.write_with(|bytes| pack(&mut self.packer, self.direction, edges, bytes))?;
        self.ends.push(edges)
    }

    fn fits(&self, edge: &Record) -> bool {
        let Bounds { min, max } = &self.bounds;
        let cells = self.direction.cells(edge);
        (0..edge::COLUMNS).all(|column| min[column] <= cells[column] && cells[column] <= max[column])
    }

    pub fn finish(mut self, sections: &mut Sections) -> Result<()> {
        self.packed.write_with(|bytes| self.packer.finish(bytes))?;
        let columns = self.bounds.columns();
        match self.direction {
            EdgeDirection::Out => {
                sections.edges = self.rows as u64;
                sections.add_table(SectionKind::OutEdges, self.packed, self.rows, &columns)?;
                self.ends.finish(SectionKind::OutEnds, sections)
            }
            EdgeDirection::In => {
                sections.add_table(SectionKind::InEdges, self.packed, self.rows, &columns)?;
                self.ends.finish(SectionKind::InEnds, sections)
            }
        }
    }
}

impl EdgeDirection {
    /// A record as a row of this direction's table.
    #[inline(always)]
    fn cells(self, record: &Record) -> [u64; edge::COLUMNS] {
        let mut cells = [0; edge::COLUMNS];
        cells[edge::TYPE] = record.kind.into();
        cells[edge::START] = time_to_cell(record.start);
        cells[edge::DURATION] = record.duration;
        cells[edge::NEIGHBOR] = record.other;
        cells[edge::WEIGHT] = record.weight.to_bits().into();
        cells[edge::LINK] = match self {
            Self::Out => 0,
            Self::In => InEdge::from_record(record).link,
        };
        cells
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn pack(
    packer: &mut Packer<{ edge::COLUMNS }>,
    direction: EdgeDirection,
    edges: &[Record],
    out: &mut Vec<u8>,
) {
    packer.pack(edges, |edge| direction.cells(edge), out);
}

/// Each entry of a level is the latest end in a block of [`FANOUT`] edges, or entries of the level below.
#[derive(Debug)]
struct EndsTreeWriter {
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
    fn new(levels: usize, space: &SpillSpace) -> Self {
        Self { levels: (0..levels).map(|_| EndsLevelWriter::new(space)).collect() }
    }

    fn push(&mut self, mut edges: &[Record]) -> Result<()> {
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

    fn finish(mut self, kind: SectionKind, sections: &mut Sections) -> Result<()> {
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
