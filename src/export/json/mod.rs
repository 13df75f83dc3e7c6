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
    selection.each_node(Listed::Once, |node, links| node_records(&mut fields, node, links))
}

fn graph_features(fields: &mut Fields<'_, '_, '_>) -> io::Result<()> {
    let values = fields.selection.graph_values();
    layers(entries_of(&values)).into_iter().try_for_each(|layer| {
        fields.out.write_all(br#"{"graph":{"#)?;
        fields.features("", layer, Spell::ALWAYS)?;
        fields.out.write_all(b"}}\n")
    })
}

fn node_records<'g>(fields: &mut Fields<'_, 'g, '_>, node: Node<'g>, links: &mut [Link]) -> io::Result<()> {
    let (id, selection) = (node.id(), fields.selection);
    fields.node = Some(id);
    if is_bare(node) {
        return if links.is_empty() { Ok(()) } else { edges(fields, "{", id, links.iter()) };
    }
    let values = selection.node_values(node);
    let plain: Vec<u32> = values.ids().filter(|&feature| !values.is_timed(feature)).collect();
    let records = declarations(selection, node, &values, &plain, links, fields.losses);
    let Some((last, earlier)) = records.split_last() else { return Ok(()) };
    earlier.iter().try_for_each(|declared| record(fields, id, declared, Vec::new()))?;
    // Spells are not clipped to their record, so the last can carry them all.
    let mut timed = layers(timed_entries(&values).collect()).into_iter();
    record(fields, id, last, timed.next().unwrap_or_default())?;
    timed.try_for_each(|layer| record(fields, id, &last.over(last.spell), layer))
}

fn record(
    fields: &mut Fields<'_, '_, '_>,
    id: u64,
    record: &Declaration<'_>,
    timed: Vec<Entry<'_>>,
) -> io::Result<()> {
    let (node_type, weight) = (record.node_type, Scalar::Single(record.weight));
    write!(fields.out, r#"{{"node_id":{id},"node_type":{node_type},"node_weight":{weight}"#)?;
    fields.times(record.spell, i64::MAX)?;
    let entries = record.values.iter().copied().map(Entry::plain).chain(timed).collect();
    fields.features(",", entries, record.spell)?;
    edges(fields, ",", id, record.links.iter())
}

/// Writes `lead` and the `edge` key, and closes the record.
fn edges<'l>(
    fields: &mut Fields<'_, '_, '_>,
    lead: &str,
    src: u64,
    links: impl Iterator<Item = &'l Link>,
) -> io::Result<()> {
    write!(fields.out, r#"{lead}"edge":["#)?;
    for (index, link) in links.enumerate() {
        let &Link { dst, edge_type, spell, .. } = link;
        let (comma, weight) = (if index == 0 { "" } else { "," }, Scalar::Single(link.weight));
        write!(
            fields.out,
            r#"{comma}{{"src_id":{src},"dst_id":{dst},"edge_type":{edge_type},"weight":{weight}"#
        )?;
        fields.times(spell, i64::MAX)?;
        let values = fields.selection.link_values(link);
        let mut layers = layers(entries_of(&values));
        if layers.len() > 1 {
            fields.losses.count("an edge's feature that changes its type keeps the values of one type", src);
        }
        layers.truncate(1);
        fields.features(",", layers.pop().unwrap_or_default(), spell)?;
        fields.out.write_all(b"}")?;
    }
    fields.out.write_all(b"]}\n")
}
