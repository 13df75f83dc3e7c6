//! The times and features of a JSON object, alike for nodes, edges and the graph.

use crate::export::Sink;
use crate::export::declarations::written_times;
use crate::export::losses::Losses;
use crate::export::selection::{Selection, Values};
use crate::export::text::{Scalar, json_string, list, points};
use chronoshard_reader::{ElementType, Spell, Value};
use std::io::{self, Write};

pub(super) struct Fields<'a, 'g, 'w> {
    pub selection: &'a Selection<'g>,
    pub out: &'a mut Sink<'w>,
    pub losses: &'a mut Losses,
    /// The node being written, for warnings.
    pub node: Option<u64>,
}

/// A value to write: plain, or one spell of a list.
#[derive(Clone, Copy)]
pub(super) struct Entry<'v> {
    feature: u32,
    spell: Option<Spell>,
    value: Value<'v>,
}

impl<'v> Entry<'v> {
    pub fn plain((feature, value): (u32, Value<'v>)) -> Self {
        Self { feature, spell: None, value }
    }

    /// Decides the key that the value goes under.
    fn form(&self) -> (bool, Option<ElementType>) {
        (self.value.is_sparse(), self.value.element_type())
    }
}

impl Fields<'_, '_, '_> {
    pub fn times(&mut self, spell: Spell, default_end: i64) -> io::Result<()> {
        if !self.selection.is_temporal() {
            return Ok(());
        }
        let (created, removed) = written_times(spell, default_end, self.node, self.losses);
        write!(self.out, r#","created_at":{created}"#)?;
        removed.map_or(Ok(()), |removed| write!(self.out, r#","removed_at":{removed}"#))
    }

    /// Writes a key for each form, with `comma` before the first.
    pub fn features(&mut self, mut comma: &str, mut entries: Vec<Entry<'_>>, owner: Spell) -> io::Result<()> {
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

/// The entries of an edge or of the graph.
pub(super) fn entries_of<'v>(values: &'v Values<'_>) -> Vec<Entry<'v>> {
    let plain = values.ids().filter(|&feature| !values.is_timed(feature));
    let plain = plain.filter_map(|feature| Some(Entry::plain((feature, values.last(feature)?))));
    plain.chain(timed_entries(values)).collect()
}

pub(super) fn timed_entries<'v>(values: &'v Values<'_>) -> impl Iterator<Item = Entry<'v>> {
    values.ids().filter(|&feature| values.is_timed(feature)).flat_map(|feature| {
        values.spells(feature).map(move |(spell, value)| Entry { feature, spell: Some(spell), value })
    })
}

/// An object holds a feature under only one key. Splits `entries` so that in each part every
/// feature has a single form.
pub(super) fn layers(mut entries: Vec<Entry<'_>>) -> Vec<Vec<Entry<'_>>> {
    entries.sort_by_key(|entry| (entry.feature, entry.form()));
    let mut layers = Vec::new();
    for same_id in entries.chunk_by(|a, b| a.feature == b.feature) {
        for (depth, same_form) in same_id.chunk_by(|a, b| a.form() == b.form()).enumerate() {
            layers.resize_with(layers.len().max(depth + 1), Vec::new);
            layers[depth].extend_from_slice(same_form);
        }
    }
    layers
}
