//! Writes a segment's out-edges and edge features.

use super::BuildWorker;
use super::edge_times::resolve_edge_times;
use crate::Result;
use crate::resolve::ValueResolver;
use crate::spill::{Lane, ShuffleSegment, Spool};
use crate::write::{EdgeDirection, EdgeWriter, FeatureWriter, Sections};
use chronoshard_reader::Spell;
use chronoshard_reader::format::EDGE_FEATURES;

impl BuildWorker<'_> {
    pub(super) fn write_edges(
        &mut self,
        input: ShuffleSegment<'_>,
        declared_lives: &Spool,
        sections: &mut Sections,
    ) -> Result<()> {
        let is_static = self.layout.is_static();
        // Edges are sorted by their start, so their times are settled first.
        let sorted = self.sorter.sort(input, Lane::Edges, &sections.space, |buffer| {
            if is_static {
                buffer.change_each(|edge| edge.set_spell(Spell::ALWAYS));
            } else {
                resolve_edge_times(
                    buffer,
                    declared_lives,
                    self.layout.implicit_life(),
                    &mut self.diagnostics,
                )?;
            }
            self.context.check_interrupt()
        })?;
        let mut table = EdgeWriter::new(EdgeDirection::Out, &sorted, &sections.space);
        let mut features = FeatureWriter::new(&sections.space);
        let mut values = ValueResolver::new(is_static);
        let mut rows = 0;

        sorted.for_each_batch(|edges, heap| {
            table.push(edges)?;
            self.census.count_edges(edges)?;
            if !heap.is_empty() {
                for (row, edge) in (rows..).zip(edges) {
                    if edge.values_len > 0 {
                        let records = std::slice::from_ref(edge);
                        values.resolve(records, heap, |value| features.push(row, edge.spell(), value))?;
                    }
                }
            }
            self.outbox.add_edges(edges, rows);
            self.outbox.send_if_full()?;
            rows += edges.len();
            self.context.check_interrupt()
        })?;

        table.finish(sections)?;
        features.finish(rows, EDGE_FEATURES, sections, &mut self.census.edge_features)
    }
}
