//! Writes a segment's nodes, and the slots that lead from a hash to them.

use super::{Sections, TableWriter};
use crate::Result;
use crate::spill::Scratch;
use chronoshard_reader::format::{Placement, SectionKind, node};

#[derive(Debug)]
pub(crate) struct NodeWriter {
    table: TableWriter<{ node::COLUMNS }>,
    /// The row that the next node would get, with the last node's id.
    next: [u64; node::COLUMNS],
}

impl NodeWriter {
    pub fn new(scratch: &Scratch) -> Self {
        Self { table: TableWriter::new(scratch), next: [0; node::COLUMNS] }
    }

    pub fn count(&self) -> usize {
        self.table.rows
    }

    /// Adds the node that is next in order of hash, with how many rows it has in each table.
    pub fn push(&mut self, id: u64, lives: u64, out_edges: u64, in_edges: u64) -> Result<()> {
        self.next[node::ID] = id;
        self.table.push(self.next)?;
        self.next[node::FIRST_LIFE] += lives;
        self.next[node::FIRST_OUT] += out_edges;
        self.next[node::FIRST_IN] += in_edges;
        Ok(())
    }

    /// `segments` counts those of the whole graph.
    pub fn finish(mut self, segments: usize, scratch: &Scratch, sections: &mut Sections) -> Result<()> {
        let nodes = self.count();
        if nodes == 0 {
            return Ok(());
        }
        let (mut slots, mut source, mut row) = (TableWriter::new(scratch), self.table.unpacked.source()?, 0);
        while let Some(cells) = source.item::<[u64; node::COLUMNS]>()? {
            (slots.rows..=Placement::of(cells[node::ID], segments).slot(nodes))
                .try_for_each(|_| slots.push([row]))?;
            row += 1;
        }
        (slots.rows..=nodes).try_for_each(|_| slots.push([row]))?;
        slots.finish(SectionKind::Slots, scratch, sections)?;

        self.table.push(self.next)?;
        self.table.finish(SectionKind::Nodes, scratch, sections)
    }
}
