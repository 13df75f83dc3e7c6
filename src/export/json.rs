//! DeepGNN's JSON, a line for each record.

use super::Sink;
use super::declarations::{Declaration, Owner, declarations, is_bare, written_times};
use super::losses::{Losses, Trait};
use super::selection::{Link, Listed, Selection, Values};
use super::text::{Scalar, json_string, list, points};
use chronoshard_reader::{ElementType, Node, Spell, Value};
use std::io::{self, Write};

pub(super) fn write(selection: &Selection<'_>, out: &mut Sink<'_>, losses: &mut Losses) -> io::Result<()> {
    losses.lacks(&selection.metadata, Trait::BEYOND_DEEPGNN.into_iter().chain([Trait::Undirected]));
    let mut writer = Writer { selection, out, losses, node: None };
    writer.graph_features()?;
    selection.each_node(Listed::Once, |node, links| writer.node(node, links))
}

struct Writer<'a, 'g, 'w> {
    selection: &'a Selection<'g>,
    out: &'a mut Sink<'w>,
    losses: &'a mut Losses,
    /// The node being written, for warnings.
    node: Option<u64>,
}

/// A value to write: plain, or one spell of a list.
struct Entry<'v> {
    feature: u32,
    spell: Option<Spell>,
    value: Value<'v>,
}

impl Entry<'_> {
    /// Decides the key that the value goes under.
    fn form(&self) -> (bool, Option<ElementType>) {
        (self.value.is_sparse(), self.value.element_type())
    }
}

impl<'g> Writer<'_, 'g, '_> {
    fn graph_features(&mut self) -> io::Result<()> {
        let values = self.selection.graph_values();
        let entries = self.entries_of(&values, Spell::ALWAYS);
        if entries.is_empty() {
            return Ok(());
        }
        self.out.write_all(br#"{"graph":{"#)?;
        self.features("", entries, Spell::ALWAYS)?;
        self.out.write_all(b"}}\n")
    }

    fn node(&mut self, node: Node<'g>, links: &mut [Link]) -> io::Result<()> {
        self.node = Some(node.id());
        if is_bare(node) {
            return if links.is_empty() { Ok(()) } else { self.edges("{", node.id(), links) };
        }
        let values = self.selection.node_values(node);
        let (plain, timed): (Vec<u32>, Vec<u32>) =
            values.ids().partition(|&feature| self.is_plain(&values, feature, Owner::Node(node)));
        let records = declarations(self.selection, node, links, self.losses);
        for (index, record) in records.iter().enumerate() {
            let plain = plain.iter().filter(|_| record.has_values);
            let mut entries: Vec<_> =
                plain.filter_map(|&id| plain_entry(&values, id, record.spell)).collect();
            // Spells are not clipped to their record, so one record can carry them all.
            if index + 1 == records.len() {
                entries.extend(timed.iter().flat_map(|&id| spell_entries(&values, id)));
            }
            self.record(node.id(), record, entries)?;
        }
        Ok(())
    }

    fn record(&mut self, id: u64, record: &Declaration<'_>, entries: Vec<Entry<'_>>) -> io::Result<()> {
        let (node_type, weight) = (record.node_type, Scalar::Single(record.weight));
        write!(self.out, r#"{{"node_id":{id},"node_type":{node_type},"node_weight":{weight}"#)?;
        self.times(record.spell, i64::MAX)?;
        self.features(",", entries, record.spell)?;
        self.edges(",", id, record.links)
    }

    /// Writes `opening`, the edges, and the end of the record.
    fn edges(&mut self, opening: &str, src: u64, links: &[Link]) -> io::Result<()> {
        write!(self.out, r#"{opening}"edge":["#)?;
        for (index, link) in links.iter().enumerate() {
            let Link { dst, edge_type, spell, .. } = *link;
            let (comma, weight) = (if index == 0 { "" } else { "," }, Scalar::Single(link.weight));
            write!(
                self.out,
                r#"{comma}{{"src_id":{src},"dst_id":{dst},"edge_type":{edge_type},"weight":{weight}"#
            )?;
            self.times(spell, i64::MAX)?;
            let values = self.selection.link_values(link);
            self.features(",", self.entries_of(&values, spell), spell)?;
            self.out.write_all(b"}")?;
        }
        self.out.write_all(b"]}\n")
    }

    fn times(&mut self, spell: Spell, default_end: i64) -> io::Result<()> {
        if !self.selection.is_temporal() {
            return Ok(());
        }
        let (created, removed) = written_times(spell, default_end, self.node, self.losses);
        write!(self.out, r#","created_at":{created}"#)?;
        removed.map_or(Ok(()), |removed| write!(self.out, r#","removed_at":{removed}"#))
    }

    fn is_plain(&self, values: &Values<'_>, feature: u32, owner: Owner<'_>) -> bool {
        !self.selection.is_temporal() || !values.is_dynamic(feature) && owner.fits_plain(values, feature)
    }

    /// The entries of an owner that has a single spell.
    fn entries_of<'v>(&self, values: &'v Values<'_>, owner: Spell) -> Vec<Entry<'v>> {
        let mut entries = Vec::new();
        for feature in values.ids() {
            if self.is_plain(values, feature, Owner::Lasting(owner)) {
                entries.extend(plain_entry(values, feature, owner));
            } else {
                entries.extend(spell_entries(values, feature));
            }
        }
        entries
    }

    /// Writes a key for each form, with `comma` before the first.
    fn features(&mut self, mut comma: &str, mut entries: Vec<Entry<'_>>, owner: Spell) -> io::Result<()> {
        entries.sort_by_key(|entry| (entry.form(), entry.feature));
        for same_form in entries.chunk_by(|a, b| a.form() == b.form()) {
            let (sparse, element) = same_form[0].form();
            let (prefix, name) =
                (if sparse { "sparse_" } else { "" }, element.map_or("binary", ElementType::name));
            write!(self.out, r#"{comma}"{prefix}{name}_feature":"#)?;
            comma = ",";
            for (index, same_id) in same_form.chunk_by(|a, b| a.feature == b.feature).enumerate() {
                write!(self.out, r#"{}"{}":"#, if index == 0 { "{" } else { "," }, same_id[0].feature)?;
                self.feature(same_id, owner)?;
            }
            self.out.write_all(b"}")?;
        }
        Ok(())
    }

    fn feature(&mut self, entries: &[Entry<'_>], owner: Spell) -> io::Result<()> {
        for (index, &Entry { spell, value, .. }) in entries.iter().enumerate() {
            let Some(spell) = spell else { return self.plain(value) };
            self.out.write_all(if index == 0 { b"[{" } else { b",{" })?;
            self.fields(value)?;
            self.times(spell, owner.end())?;
            self.out.write_all(b"}")?;
        }
        self.out.write_all(b"]")
    }

    fn plain(&mut self, value: Value<'_>) -> io::Result<()> {
        if !value.is_sparse() {
            return self.elements(value);
        }
        self.out.write_all(b"{")?;
        self.fields(value)?;
        self.out.write_all(b"}")
    }

    fn fields(&mut self, value: Value<'_>) -> io::Result<()> {
        if value.is_sparse() {
            write!(self.out, r#""coordinates":{},"#, points(value, ","))?;
        }
        self.out.write_all(br#""values":"#)?;
        self.elements(value)
    }

    fn elements(&mut self, value: Value<'_>) -> io::Result<()> {
        match value.element_type() {
            Some(_) => write!(self.out, "{}", list(Scalar::all(value), ",")),
            None => write!(self.out, "{}", json_string(&self.losses.text(value, self.node))),
        }
    }
}

fn plain_entry<'v>(values: &'v Values<'_>, feature: u32, owner: Spell) -> Option<Entry<'v>> {
    values.within(feature, owner).map(|value| Entry { feature, spell: None, value })
}

fn spell_entries<'v>(values: &'v Values<'_>, feature: u32) -> impl Iterator<Item = Entry<'v>> {
    values.spells(feature).map(move |(spell, value)| Entry { feature, spell: Some(spell), value })
}
