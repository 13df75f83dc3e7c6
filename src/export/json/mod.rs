//! DeepGNN's JSON, a line for each record.

mod features;

use super::ExportSink;
use super::declarations::{Declaration, WrittenSpell, declarations, is_bare};
use super::losses::{GraphProperty, Losses};
use super::selection::{ExportedEdge, Selection, UndirectedEdges};
use super::text::ExactNumber;
use chronoshard_reader::{Node, Spell};
use features::{JsonValue, all_values, layers, timed_values};
use std::io::{self, Write};

pub(super) fn write(
    selection: &Selection<'_>,
    out: &mut ExportSink<'_>,
    losses: &mut Losses,
) -> io::Result<()> {
    losses.cannot_hold(&selection.metadata, GraphProperty::BEYOND_DEEPGNN);
    losses.cannot_hold(&selection.metadata, [GraphProperty::Undirected]);
    let mut writer = JsonWriter { selection, out, losses, node: None };
    writer.write_graph_features()?;
    selection.each_node(UndirectedEdges::Once, |node, edges| writer.write_node(node, edges))
}

struct JsonWriter<'a, 'g, 'w> {
    selection: &'a Selection<'g>,
    out: &'a mut ExportSink<'w>,
    losses: &'a mut Losses,
    /// The node being written, for warnings; `None` while the graph's own features are.
    node: Option<u64>,
}

impl<'g> JsonWriter<'_, 'g, '_> {
    fn write_graph_features(&mut self) -> io::Result<()> {
        let values = self.selection.graph_values();
        for layer in layers(all_values(&values)) {
            self.out.write_all(br#"{"graph":{"#)?;
            self.write_features("", layer, Spell::ALWAYS)?;
            self.out.write_all(b"}}\n")?;
        }
        Ok(())
    }

    fn write_node(&mut self, node: Node<'g>, edges: &mut [ExportedEdge]) -> io::Result<()> {
        let id = node.id();
        self.node = Some(id);
        if is_bare(node) {
            if !edges.is_empty() {
                self.out.write_all(b"{")?;
                self.end_with_edges(id, edges)?;
            }
            return Ok(());
        }
        let values = self.selection.node_values(node);
        let plain: Vec<u32> = values.ids().filter(|&feature| !values.is_timed(feature)).collect();
        let records = declarations(self.selection, node, &values, &plain, edges, self.losses);
        let Some((last, earlier)) = records.split_last() else { return Ok(()) };
        for record in earlier {
            self.write_record(id, record, Vec::new())?;
        }
        // Spells are not clipped to their record, so the last can carry them all.
        let mut timed_layers = layers(timed_values(&values)).into_iter();
        self.write_record(id, last, timed_layers.next().unwrap_or_default())?;
        for layer in timed_layers {
            self.write_record(id, &last.empty_over(last.spell), layer)?;
        }
        Ok(())
    }

    fn write_record(
        &mut self,
        id: u64,
        record: &Declaration<'_>,
        timed: Vec<JsonValue<'_>>,
    ) -> io::Result<()> {
        let node_type = record.node_type;
        let weight = ExactNumber::Single(record.weight);
        write!(self.out, r#"{{"node_id":{id},"node_type":{node_type},"node_weight":{weight}"#)?;
        self.write_times(record.spell, Spell::ALWAYS)?;
        let values = record.values.iter().copied().map(JsonValue::from).chain(timed).collect();
        self.write_features(",", values, record.spell)?;
        self.out.write_all(b",")?;
        self.end_with_edges(id, record.edges)
    }

    /// Writes the `edge` key, and closes the record.
    fn end_with_edges(&mut self, src: u64, edges: &[ExportedEdge]) -> io::Result<()> {
        self.out.write_all(br#""edge":["#)?;
        for (index, edge) in edges.iter().enumerate() {
            if index > 0 {
                self.out.write_all(b",")?;
            }
            self.write_edge(src, edge)?;
        }
        self.out.write_all(b"]}\n")
    }

    fn write_edge(&mut self, src: u64, edge: &ExportedEdge) -> io::Result<()> {
        let &ExportedEdge { dst, edge_type, spell, .. } = edge;
        let weight = ExactNumber::Single(edge.weight);
        write!(self.out, r#"{{"src_id":{src},"dst_id":{dst},"edge_type":{edge_type},"weight":{weight}"#)?;
        self.write_times(spell, Spell::ALWAYS)?;

        let values = self.selection.edge_values(edge);
        let layers = layers(all_values(&values));
        // A node can be declared again for each layer, but a second edge would be another edge.
        if layers.len() > 1 {
            self.losses.count("an edge's feature that changes its type keeps the values of one type", src);
        }
        if let Some(first) = layers.into_iter().next() {
            self.write_features(",", first, spell)?;
        }
        self.out.write_all(b"}")
    }

    /// Writes the times of something that by default ends when `owner` does, each after a comma.
    fn write_times(&mut self, spell: Spell, owner: Spell) -> io::Result<()> {
        if !self.selection.is_temporal() {
            return Ok(());
        }
        let written = WrittenSpell::new(spell, owner, self.node, self.losses);
        write!(self.out, r#","created_at":{}"#, written.created_at)?;
        if let Some(removed_at) = written.removed_at {
            write!(self.out, r#","removed_at":{removed_at}"#)?;
        }
        Ok(())
    }
}
