//! Writes one direction's edges, and the tree of latest ends over them.
//!
//! The sort has already found the edges' extremes, so they are packed as they come.

use super::Sections;
use super::ends_tree::EndsTreeWriter;
use crate::Result;
use crate::record::{InEdge, Record};
use crate::sort::SortedRecords;
use crate::spill::{SpillSpace, Spool};
use chronoshard_reader::format::{Bounds, Packer, SectionKind, edge, time_to_cell};

#[derive(Clone, Copy, Debug)]
pub(crate) enum EdgeDirection {
    Out,
    /// The records are [`InEdge`]s.
    In,
}

/// How records become the rows of an edge table.
#[derive(Clone, Copy, Debug)]
pub(crate) struct EdgeRows {
    pub direction: EdgeDirection,
    /// Whether each record has its id in place of its position, and the table a column for it.
    pub has_ids: bool,
}

#[derive(Debug)]
pub(crate) struct EdgeWriter {
    form: EdgeRows,
    bounds: Bounds<{ edge::COLUMNS }>,
    packer: Packer<{ edge::COLUMNS }>,
    packed: Spool,
    rows: usize,
    ends: EndsTreeWriter,
}

impl EdgeWriter {
    /// A writer that must be given exactly the records of `edges`.
    pub fn new(form: EdgeRows, edges: &SortedRecords<'_>, space: &SpillSpace) -> Self {
        let mut bounds = Bounds::default();
        if !edges.extremes.is_empty() {
            bounds.include(form.cells(&edges.extremes.least()));
            bounds.include(form.cells(&edges.extremes.greatest()));
        }
        let columns = bounds.columns();
        Self {
            form,
            bounds,
            packer: Packer::new(&columns),
            packed: space.spool(),
            rows: edges.rows,
            ends: EndsTreeWriter::new(edges, space),
        }
    }

    pub fn push(&mut self, edges: &[Record]) -> Result<()> {
        debug_assert!(edges.iter().all(|edge| self.fits(edge)), "a cell would overflow its column");
        self.packed.write_with(|bytes| pack(&mut self.packer, self.form, edges, bytes))?;
        self.ends.push(edges)
    }

    fn fits(&self, edge: &Record) -> bool {
        let Bounds { min, max } = &self.bounds;
        let cells = self.form.cells(edge);
        (0..edge::COLUMNS).all(|column| min[column] <= cells[column] && cells[column] <= max[column])
    }

    pub fn finish(mut self, sections: &mut Sections) -> Result<()> {
        self.packed.write_with(|bytes| self.packer.finish(bytes))?;
        let columns = self.bounds.columns();
        let columns = if self.form.has_ids { &columns[..] } else { &columns[..edge::ID] };
        match self.form.direction {
            EdgeDirection::Out => {
                sections.edges = self.rows as u64;
                sections.add_table(SectionKind::OutEdges, self.packed, self.rows, columns)?;
                self.ends.finish(SectionKind::OutEnds, sections)
            }
            EdgeDirection::In => {
                sections.add_table(SectionKind::InEdges, self.packed, self.rows, columns)?;
                self.ends.finish(SectionKind::InEnds, sections)
            }
        }
    }
}

impl EdgeRows {
    #[inline(always)]
    fn cells(self, record: &Record) -> [u64; edge::COLUMNS] {
        let mut cells = [0; edge::COLUMNS];
        cells[edge::TYPE] = record.kind.into();
        cells[edge::START] = time_to_cell(record.start);
        cells[edge::DURATION] = record.duration;
        cells[edge::NEIGHBOR] = record.other;
        cells[edge::WEIGHT] = record.weight.to_bits().into();
        cells[edge::LINK] = match self.direction {
            EdgeDirection::Out => 0,
            EdgeDirection::In => InEdge::from_record(record).link,
        };
        cells[edge::ID] = if self.has_ids { record.position } else { 0 };
        cells
    }
}

#[multiversion::multiversion(targets("x86_64+avx2+bmi1+bmi2"))]
fn pack(packer: &mut Packer<{ edge::COLUMNS }>, form: EdgeRows, edges: &[Record], out: &mut Vec<u8>) {
    packer.pack(edges, |edge| form.cells(edge), out);
}
