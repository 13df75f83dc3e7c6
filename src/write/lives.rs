//! Writes a segment's lives.

use super::{Census, Sections, TableWriter};
use crate::Result;
use crate::record::Record;
use crate::resolve::Stretch;
use crate::spill::SpillSpace;
use chronoshard_reader::format::{SectionKind, life, spell_to_cells};

#[derive(Debug)]
pub(crate) struct LifeWriter {
    table: TableWriter<{ life::COLUMNS }>,
    /// The types of the current node.
    kinds: Vec<u32>,
}

impl LifeWriter {
    pub fn new(space: &SpillSpace) -> Self {
        Self { table: TableWriter::new(space), kinds: Vec::new() }
    }

    pub fn rows(&self) -> usize {
        self.table.rows()
    }

    /// Adds a row for each stretch in which one of a node's `lives` is `visible`.
    pub fn push_node(&mut self, lives: &[Record], visible: &[Stretch], census: &mut Census) -> Result<()> {
        debug_assert!(visible.is_sorted_by(|a, b| a.spell.end() <= b.spell.start()));
        self.kinds.clear();
        for &Stretch { spell, layer } in visible {
            let record = &lives[layer];
            let (start, duration) = spell_to_cells(spell.start(), spell.end());
            let mut row = [0; life::COLUMNS];
            row[life::START] = start;
            row[life::DURATION] = duration;
            row[life::WEIGHT] = record.weight.to_bits().into();
            if !record.has(Record::UNTYPED) {
                row[life::TYPE] = u64::from(record.kind) + 1;
                self.kinds.push(record.kind);
            }
            self.table.push(row)?;
            census.life_times.include(spell.start(), spell.end());
        }

        // A node counts once for each type that it ever has.
        self.kinds.sort_unstable();
        self.kinds.dedup();
        for &kind in &self.kinds {
            census.node_types.add(kind, 1)?;
        }
        Ok(())
    }

    pub fn finish(self, sections: &mut Sections) -> Result<()> {
        self.table.finish(SectionKind::Lives, sections)
    }
}
