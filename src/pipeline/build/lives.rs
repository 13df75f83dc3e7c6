//! Writes a segment's lives and node features.

use super::BuildWorker;
use crate::Result;
use crate::pipeline::owners::for_each_owner;
use crate::record::{NodeCounts, Record, Records};
use crate::resolve::{Overlay, Stretch, ValueResolver, visible_lives, warn_of_overlaps};
use crate::spill::{Lane, ShuffleSegment, Spool};
use crate::write::{FeatureWriter, LifeWriter, Sections};
use chronoshard_reader::Spell;
use chronoshard_reader::format::NODE_FEATURES;

impl BuildWorker<'_> {
    /// Returns every life as it was declared, by node hash and then in laying order, for the edges
    /// to be checked against.
    pub(super) fn write_lives(
        &mut self,
        input: ShuffleSegment<'_>,
        sections: &mut Sections,
    ) -> Result<Spool> {
        let is_static = self.layout.is_static();
        let sorted = self.sorter.sort(input, Lane::Nodes, &sections.space, |_| Ok(()))?;
        let mut table = LifeWriter::new(&sections.space);
        let mut features = FeatureWriter::new(&sections.space);
        let mut declared_lives = sections.space.spool();
        let mut overlay = Overlay::default();
        let mut values = ValueResolver::new(is_static);

        for_each_owner(self.context, sorted, |Records { rows: records, heap }| {
            let mut lives = &records[..records.partition_point(|record| !record.has(Record::EDITS))];
            warn_of_overlaps(lives, &mut self.diagnostics);
            declared_lives.write(lives)?;
            let implicit_life;
            if lives.is_empty() {
                // Only a node that has a life can have features.
                implicit_life = [self.layout.implicit_record(records[0].node)];
                lives = &implicit_life;
            }

            let mut visible = visible_lives(lives, &mut overlay);
            let last_for_all_time = [Stretch { spell: Spell::ALWAYS, ..visible[visible.len() - 1] }];
            if is_static {
                visible = &last_for_all_time;
            }
            // A node's features hang on the first of its rows.
            let first_row = table.rows();
            values.resolve(records, heap, |value| features.push(first_row, visible[0].spell, value))?;
            table.push_node(lives, visible, &mut self.census)?;

            self.outbox.add_counts(NodeCounts::of_lives(lives[0].node, visible.len()));
            self.outbox.send_if_full()
        })?;

        let rows = table.rows();
        table.finish(sections)?;
        features.finish(rows, NODE_FEATURES, sections, &mut self.census.node_features)?;
        Ok(declared_lives)
    }
}
