//! Writes a segment's out-edges and edge features.

use super::BuildWorker;
use super::edge_times::resolve_edge_times;
use crate::Result;
use crate::record::Record;
use crate::resolve::{PlainLayout, ValueResolver};
use crate::spill::{Lane, ShuffleSegment, Spool};
use crate::write::{EdgeDirection, EdgeRows, EdgeWriter, FeatureWriter, Sections};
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
            if let Some((start, end)) = self.layout.window {
                buffer.retain(|edge| edge.start < end && start < edge.end());
            }
            // No fault can be found after this, so no message will need the position.
            if let Some(events) = &self.layout.events {
                let mut ids = events.ids.finder();
                buffer.change_each(|edge| edge.position = ids.id_of(edge.position, edge.ordinal));
            }
            self.context.check_interrupt()
        })?;
        let has_ids = self.layout.events.is_some();
        let mut table =
            EdgeWriter::new(EdgeRows { direction: EdgeDirection::Out, has_ids }, &sorted, &sections.space);
        let mut features = EdgeFeatures {
            writer: FeatureWriter::new(&sections.space),
            resolver: ValueResolver::new(is_static),
            plain: PlainLayout::default(),
        };
        let mut rows = 0;

        sorted.for_each_batch(|edges, heap| {
            table.push(edges)?;
            self.census.count_edges(edges)?;
            if !heap.is_empty() {
                features.push(rows, edges, heap)?;
            }
            self.outbox.add_edges(edges, rows);
            self.outbox.send_if_full()?;
            rows += edges.len();
            self.context.check_interrupt()
        })?;

        table.finish(sections)?;
        features.writer.finish(rows, EDGE_FEATURES, sections, &mut self.census.edge_features)
    }
}

struct EdgeFeatures {
    writer: FeatureWriter,
    resolver: ValueResolver,
    plain: PlainLayout,
}

impl EdgeFeatures {
    /// Adds the values of `edges`, the first of which is in `row`.
    fn push(&mut self, mut row: usize, mut edges: &[Record], heap: &[u8]) -> Result<()> {
        while let Some(edge) = edges.first() {
            let alike = self.plain.fit(edges, heap);
            if alike > 0 {
                self.writer.push_plain(row, &edges[..alike], heap, &self.plain.places)?;
            } else {
                self.resolver
                    .resolve(&edges[..1], heap, |value| self.writer.push(row, edge.spell(), value))?;
            }
            row += alike.max(1);
            edges = &edges[alike.max(1)..];
        }
        Ok(())
    }
}
