//! Writes a segment's nodes, and the slots that lead from a hash to them.
//!
//! A node's row says where its lives and edges begin, so they end where the next row's begin. Both
//! tables have one more row at the end for that purpose.

use super::{Sections, TableWriter};
use crate::Result;
use crate::record::NodeCounts;
use crate::spill::SpillSpace;
use chronoshard_reader::format::{Placement, SectionKind, hash_id, node};

#[derive(Debug)]
pub(crate) struct NodeWriter {
    table: TableWriter<{ node::COLUMNS }>,
    /// The row that the next node would get, with the last node's id.
    next_row: [u64; node::COLUMNS],
}

impl NodeWriter {
    pub fn new(space: &SpillSpace) -> Self {
        Self { table: TableWriter::new(space), next_row: [0; node::COLUMNS] }
    }

    /// Adds the node that is next in order of hash.
    pub fn push(&mut self, counts: &NodeCounts) -> Result<()> {
        debug_assert!(self.table.rows() == 0 || hash_id(self.next_row[node::ID]) < hash_id(counts.node));
        self.next_row[node::ID] = counts.node;
        self.table.push(self.next_row)?;
        self.next_row[node::FIRST_LIFE] += counts.lives;
        self.next_row[node::FIRST_OUT] += counts.out_edges;
        self.next_row[node::FIRST_IN] += counts.in_edges;
        Ok(())
    }

    /// `all_segments` counts those of the whole graph.
    pub fn finish(mut self, all_segments: usize, sections: &mut Sections) -> Result<()> {
        if self.table.rows() == 0 {
            return Ok(());
        }
        sections.nodes = self.table.rows() as u64;
        self.write_slots(all_segments, sections)?;
        self.table.push(self.next_row)?;
        self.table.finish(SectionKind::Nodes, sections)
    }

    /// There are as many slots as nodes, and each has the first row that falls in it or after it.
    fn write_slots(&self, all_segments: usize, sections: &mut Sections) -> Result<()> {
        let slot_count = self.table.rows();
        let mut slots = TableWriter::new(&sections.space);
        let mut node_rows = self.table.reader()?;
        let mut row = 0;
        while let Some(cells) = node_rows.next_item::<[u64; node::COLUMNS]>()? {
            let slot = Placement::of(cells[node::ID], all_segments).slot(slot_count);
            while slots.rows() <= slot {
                slots.push([row])?;
            }
            row += 1;
        }
        while slots.rows() <= slot_count {
            slots.push([row])?;
        }
        slots.finish(SectionKind::Slots, sections)
    }
}
