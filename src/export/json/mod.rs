//! DeepGNN's JSON, a line for each record.

mod fields;

use super::Sink;
use super::declarations::{Declaration, declarations, is_bare};
use super::losses::{Losses, Trait};
use super::selection::{Link, Listed, Selection};
use super::text::Scalar;
use chronoshard_reader::{Node, Spell};
use fields::{Entry, Fields, entries_of, layers, timed_entries};
use std::io::{self, Write};

pub(super) fn write(selection: &Selection<'_>, out: &mut Sink<'_>, losses: &mut Losses) -> io::Result<()> {
    losses.lacks(&selection.metadata, Trait::BEYOND_DEEPGNN.into_iter().chain([Trait::Undirected]));
    let mut fields = Fields { selection, out, losses, node: None };
    graph_features(&mut fields)?;
    let has_records = selection.graph.nodes().any(|node| !is_bare(node) && node.is_active(selection.when));
    let mut records = Records { fields, has_records, open_edges: None, waiting: Vec::new() };
    selection.each_node(Listed::Once, |node, links| records.node(node, links))?;
    records.close()
}

fn graph_features(fields: &mut Fields<'_, '_, '_>) -> io::Result<()> {
    let values = fields.selection.graph_values();
    layers(entries_of(&values)).into_iter().try_for_each(|layer| {
        fields.out.write_all(br#"{"graph":{"#)?;
        fields.features("", layer, Spell::ALWAYS)?;
        fields.out.write_all(b"}}\n")
    })
}

/// A [bare](is_bare) node gets no record, so its edges ride in another's, named by `src_id`.
struct Records<'a, 'g, 'w> {
    fields: Fields<'a, 'g, 'w>,
    /// Whether there is any record to ride in.
    has_records: bool,
    /// The edges so far in the last record, which stays open for riders until the next begins.
    open_edges: Option<usize>,
    /// Riders that came before the first record, with their sources.
    waiting: Vec<(u64, Link)>,
}

impl<'g> Records<'_, 'g, '_> {
    fn node(&mut self, node: Node<'g>, links: &mut [Link]) -> io::Result<()> {
        let (id, selection) = (node.id(), self.fields.selection);
        self.fields.node = Some(id);
        if is_bare(node) && (self.has_records || links.is_empty()) {
            return links.iter().try_for_each(|link| self.edge(id, link));
        }
        let values = selection.node_values(node);
        let plain: Vec<u32> = values.ids().filter(|&feature| !values.is_timed(feature)).collect();
        let records = declarations(selection, node, &values, &plain, links, self.fields.losses);
        let Some((last, earlier)) = records.split_last() else { return Ok(()) };
        earlier.iter().try_for_each(|record| self.record(id, record, Vec::new()))?;
        // Spells are not clipped to their record, so the last can carry them all.
        let mut timed = layers(timed_entries(&values).collect()).into_iter();
        self.record(id, last, timed.next().unwrap_or_default())?;
        timed.try_for_each(|layer| self.record(id, &last.over(last.spell), layer))
    }

    fn record(&mut self, id: u64, record: &Declaration<'_>, timed: Vec<Entry<'_>>) -> io::Result<()> {
        self.close()?;
        let (node_type, weight) = (record.node_type, Scalar::Single(record.weight));
        write!(self.fields.out, r#"{{"node_id":{id},"node_type":{node_type},"node_weight":{weight}"#)?;
        self.fields.times(record.spell, i64::MAX)?;
        let entries = record.values.iter().copied().map(Entry::plain).chain(timed).collect();
        self.fields.features(",", entries, record.spell)?;
        self.fields.out.write_all(br#","edge":["#)?;
        self.open_edges = Some(0);
        record.links.iter().try_for_each(|link| self.edge(id, link))?;
        std::mem::take(&mut self.waiting).iter().try_for_each(|(src, link)| self.edge(*src, link))
    }

    fn edge(&mut self, src: u64, link: &Link) -> io::Result<()> {
        let Some(written) = self.open_edges else {
            self.waiting.push((src, *link));
            return Ok(());
        };
        self.open_edges = Some(written + 1);
        let (fields, &Link { dst, edge_type, spell, .. }) = (&mut self.fields, link);
        let (comma, weight) = (if written == 0 { "" } else { "," }, Scalar::Single(link.weight));
        write!(
            fields.out,
            r#"{comma}{{"src_id":{src},"dst_id":{dst},"edge_type":{edge_type},"weight":{weight}"#
        )?;
        let host = fields.node.replace(src);
        fields.times(spell, i64::MAX)?;
        let values = fields.selection.link_values(link);
        let mut layers = layers(entries_of(&values));
        if layers.len() > 1 {
            fields.losses.count("an edge's feature that changes its type keeps the values of one type", src);
        }
        layers.truncate(1);
        fields.features(",", layers.pop().unwrap_or_default(), spell)?;
        fields.node = host;
        fields.out.write_all(b"}")
    }

    fn close(&mut self) -> io::Result<()> {
        self.open_edges.take().map_or(Ok(()), |_| self.fields.out.write_all(b"]}\n"))
    }
}
