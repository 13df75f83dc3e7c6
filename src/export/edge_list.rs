//! DeepGNN's edge list: a line for each life of a node, and one for each edge.

use super::Sink;
use super::declarations::{declarations, is_bare, written_times};
use super::losses::{Losses, Trait};
use super::selection::{Link, Listed, Selection, Values};
use super::text::{Scalar, joined};
use crate::limits::MAX_FEATURES;
use chronoshard_reader::{Node, Spell, Value};
use std::io::{self, Write};

pub(super) fn write(selection: &Selection<'_>, out: &mut Sink<'_>, losses: &mut Losses) -> io::Result<()> {
    losses.lacks(&selection.metadata, Trait::BEYOND_DEEPGNN);
    losses.lacks(&selection.metadata, [Trait::Undirected, Trait::GraphFeatures]);
    selection.each_node(Listed::Once, |node, links| Writer { selection, out, losses, node }.write(links))
}

struct Writer<'a, 'g, 'w> {
    selection: &'a Selection<'g>,
    out: &'a mut Sink<'w>,
    losses: &'a mut Losses,
    node: Node<'g>,
}

impl Writer<'_, '_, '_> {
    fn write(mut self, links: &mut [Link]) -> io::Result<()> {
        if is_bare(self.node) {
            return self.edges(links);
        }
        let values = self.selection.node_values(self.node);
        self.count_spells(&values);
        let features: Vec<u32> = values.ids().collect();
        for record in declarations(self.selection, self.node, &values, &features, links, self.losses) {
            write!(self.out, "{},-1,{},{}", self.node.id(), record.node_type, Scalar::Single(record.weight))?;
            self.end_line(record.spell, record.values)?;
            self.edges(record.links)?;
        }
        Ok(())
    }

    fn edges(&mut self, links: &[Link]) -> io::Result<()> {
        for link in links {
            let values = self.selection.link_values(link);
            self.count_spells(&values);
            write!(
                self.out,
                "{},{},{},{}",
                self.node.id(),
                link.edge_type,
                link.dst,
                Scalar::Single(link.weight)
            )?;
            self.end_line(link.spell, values.ids().filter_map(|id| Some((id, values.last(id)?))))?;
        }
        Ok(())
    }

    fn count_spells(&mut self, values: &Values<'_>) {
        for _ in values.ids().filter(|&id| values.is_timed(id)) {
            let warning = "an edge list has no feature spells, so each life or edge gets its last value; \
                           --to json keeps them";
            self.losses.count(warning, self.node.id());
        }
    }

    fn end_line<'v>(
        &mut self,
        spell: Spell,
        values: impl IntoIterator<Item = (u32, Value<'v>)>,
    ) -> io::Result<()> {
        if self.selection.is_temporal() {
            let (created, removed) = written_times(spell, i64::MAX, self.node.id(), self.losses);
            write!(self.out, ",{created},{}", removed.unwrap_or(-1))?;
        }
        let mut position = 0;
        for (feature, value) in values {
            // A damaged shard can hold ids that the manifest, which was checked, does not list.
            (position..feature).take(MAX_FEATURES).try_for_each(|_| self.out.write_all(b",float32,0"))?;
            self.value(value)?;
            position = feature.saturating_add(1);
        }
        self.out.write_all(b"\n")
    }

    fn value(&mut self, value: Value<'_>) -> io::Result<()> {
        let Some(element) = value.element_type() else { return self.binary(value) };
        write!(self.out, ",{},{}", element.name(), value.len())?;
        if value.is_sparse() {
            write!(self.out, "/{},{}", value.dimensions(), joined(value.coordinates().iter(), ","))?;
        }
        write!(self.out, ",{}", joined(Scalar::all(value), ","))
    }

    fn binary(&mut self, value: Value<'_>) -> io::Result<()> {
        let text = self.losses.text(value, self.node.id());
        if text.contains(['\n', '\r']) {
            let warning = "line breaks in a binary value are written as spaces; --to json keeps them";
            self.losses.count(warning, self.node.id());
        }
        self.out.write_all(b",binary,1")?;
        for (index, piece) in text.replace(['\n', '\r'], " ").split(',').enumerate() {
            write!(self.out, "{},{piece}", if index == 0 { "" } else { "\\" })?;
            // The format cannot escape its own escape, so an odd one would act on the next comma.
            if (piece.len() - piece.trim_end_matches('\\').len()) % 2 == 1 {
                let warning = "a backslash before a comma or at the end of a binary value is doubled; \
                               --to json keeps it";
                self.losses.count(warning, self.node.id());
                self.out.write_all(b"\\")?;
            }
        }
        Ok(())
    }
}
