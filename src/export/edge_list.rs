//! DeepGNN's edge list: a line for each life of a node, and one for each edge.

use super::ExportSink;
use super::declarations::{NOT_GIVEN, WrittenSpell, declarations, is_bare};
use super::losses::{GraphProperty, Losses};
use super::selection::{ExportedEdge, PlainValue, SelectedValues, Selection, UndirectedEdges};
use super::text::{ExactNumber, joined};
use crate::limits::MAX_FEATURES;
use chronoshard_reader::{Node, Spell, Value};
use std::io::{self, Write};

/// An empty value. A feature's id is its position in the line, so this stands for each that is absent.
const FILLER: &[u8] = b",float32,0";

pub(super) fn write(
    selection: &Selection<'_>,
    out: &mut ExportSink<'_>,
    losses: &mut Losses,
) -> io::Result<()> {
    losses.cannot_hold(&selection.metadata, GraphProperty::BEYOND_DEEPGNN);
    losses.cannot_hold(&selection.metadata, [GraphProperty::Undirected, GraphProperty::GraphFeatures]);
    selection.each_node(UndirectedEdges::Once, |node, edges| {
        EdgeListWriter { selection, out, losses, node }.write_node(edges)
    })
}

/// Writes the lines of one node.
struct EdgeListWriter<'a, 'g, 'w> {
    selection: &'a Selection<'g>,
    out: &'a mut ExportSink<'w>,
    losses: &'a mut Losses,
    node: Node<'g>,
}

impl EdgeListWriter<'_, '_, '_> {
    fn write_node(mut self, edges: &mut [ExportedEdge]) -> io::Result<()> {
        if is_bare(self.node) {
            return self.write_edges(edges);
        }
        let values = self.selection.node_values(self.node);
        self.count_lost_spells(&values);
        let features: Vec<u32> = values.ids().collect();
        for record in declarations(self.selection, self.node, &values, &features, edges, self.losses) {
            let weight = ExactNumber::Single(record.weight);
            write!(self.out, "{},-1,{},{weight}", self.node.id(), record.node_type)?;
            self.end_line(record.spell, record.values)?;
            self.write_edges(record.edges)?;
        }
        Ok(())
    }

    fn write_edges(&mut self, edges: &[ExportedEdge]) -> io::Result<()> {
        for edge in edges {
            let values = self.selection.edge_values(edge);
            self.count_lost_spells(&values);
            let weight = ExactNumber::Single(edge.weight);
            write!(self.out, "{},{},{},{weight}", self.node.id(), edge.edge_type, edge.dst)?;
            self.end_line(edge.spell, values.last_of_each())?;
        }
        Ok(())
    }

    fn count_lost_spells(&mut self, values: &SelectedValues<'_>) {
        for feature in values.ids() {
            if values.is_timed(feature) {
                let warning = "an edge list has no feature spells, so each life or edge gets its last value; \
                               --to json keeps them";
                self.losses.count(warning, self.node.id());
            }
        }
    }

    /// Writes the times, then `values`, which are in rising order of feature.
    fn end_line<'v>(
        &mut self,
        spell: Spell,
        values: impl IntoIterator<Item = PlainValue<'v>>,
    ) -> io::Result<()> {
        if self.selection.is_temporal() {
            let written = WrittenSpell::new(spell, Spell::ALWAYS, Some(self.node.id()), self.losses);
            write!(self.out, ",{},{}", written.created_at, written.removed_at.unwrap_or(NOT_GIVEN))?;
        }
        let mut next_feature = 0;
        for PlainValue { feature, value } in values {
            // A damaged shard can hold ids that the manifest, which was checked, does not list.
            for _ in (next_feature..feature).take(MAX_FEATURES) {
                self.out.write_all(FILLER)?;
            }
            self.write_value(value)?;
            next_feature = feature.saturating_add(1);
        }
        self.out.write_all(b"\n")
    }

    fn write_value(&mut self, value: Value<'_>) -> io::Result<()> {
        let Some(element) = value.element_type() else { return self.write_binary(value) };
        write!(self.out, ",{},{}", element.name(), value.len())?;
        if value.is_sparse() {
            write!(self.out, "/{},{}", value.dimensions(), joined(value.coordinates().iter(), ","))?;
        }
        write!(self.out, ",{}", joined(ExactNumber::elements_of(value), ","))
    }

    fn write_binary(&mut self, value: Value<'_>) -> io::Result<()> {
        let text = self.losses.text(value, self.node.id());
        if text.contains(['\n', '\r']) {
            let warning = "line breaks in a binary value are written as spaces; --to json keeps them";
            self.losses.count(warning, self.node.id());
        }
        self.out.write_all(b",binary,1,")?;
        for (index, piece) in text.replace(['\n', '\r'], " ").split(',').enumerate() {
            if index > 0 {
                self.out.write_all(br"\,")?;
            }
            self.out.write_all(piece.as_bytes())?;
            // The format cannot escape its own escape, so an odd one would act on the next comma.
            let final_backslashes = piece.len() - piece.trim_end_matches('\\').len();
            if final_backslashes % 2 == 1 {
                let warning = "a backslash before a comma or at the end of a binary value is doubled; \
                               --to json keeps it";
                self.losses.count(warning, self.node.id());
                self.out.write_all(br"\")?;
            }
        }
        Ok(())
    }
}
