//! One line of results, built field by field: readable text, or an exact JSON object.
//!
//! Text from the graph is escaped either way, so a result is one line and is safe on a terminal.

use super::lookup::{Named, name_of};
use crate::calendar::Calendar;
use crate::error::Escaped;
use crate::export::text::{ExactNumber, json_string, list, points};
use chronoshard_reader::{Edge, Graph, Spell, Value};
use std::fmt::{self, Display, Write};

#[must_use]
pub(super) struct ResultLine<'g> {
    graph: &'g Graph,
    is_json: bool,
    /// The fields so far, without JSON's braces.
    text: String,
}

impl<'g> ResultLine<'g> {
    pub fn new(graph: &'g Graph, is_json: bool) -> Self {
        Self { graph, is_json, text: String::new() }
    }

    /// Adds `exact` under `key` in JSON, and `readable` otherwise.
    pub fn field(mut self, key: &str, exact: impl Display, readable: impl Display) -> Self {
        if !self.text.is_empty() {
            self.text += if self.is_json { "," } else { "  " };
        }
        // Writing to a string cannot fail.
        let _ = if self.is_json {
            write!(self.text, "\"{key}\":{exact}")
        } else {
            write!(self.text, "{readable}")
        };
        self
    }

    /// Adds a field that only JSON has.
    fn json_field(self, key: &str, exact: impl Display) -> Self {
        if self.is_json { self.field(key, exact, "") } else { self }
    }

    /// Adds the text key of the node `id` to JSON, if it has one.
    fn node_key(self, key: &str, id: u64) -> Self {
        match self.graph.key(id) {
            Some(text) => self.json_field(key, json_string(text)),
            None => self,
        }
    }

    pub fn node(self, id: u64) -> Self {
        let label = node_label(self.graph, id);
        self.field("id", id, label).node_key("key", id)
    }

    /// The ends, type, weight and spell of `edge`.
    pub fn edge(self, edge: Edge<'_>) -> Self {
        let metadata = self.graph.metadata();
        let src_label = node_label(self.graph, edge.src());
        let dst_label = node_label(self.graph, edge.dst());
        let arrow = if metadata.directed { "->" } else { "--" };
        self.field("src", edge.src(), format_args!("{src_label} {arrow} {dst_label}"))
            .json_field("dst", edge.dst())
            .node_key("src_key", edge.src())
            .node_key("dst_key", edge.dst())
            .named("type", &metadata.edge_types, Some(edge.edge_type()))
            .weight(edge.weight())
            .spell(edge.spell())
    }

    /// A type or a feature, by name if it has one.
    pub fn named(self, key: &str, known: &[impl Named], id: Option<u32>) -> Self {
        let Some(id) = id else { return self.field(key, "null", format_args!("no {key}")) };
        match name_of(known, id) {
            Some(name) => self
                .field(key, id, format_args!("{key} {}", Escaped(name)))
                .json_field(&format!("{key}_name"), json_string(name)),
            None => self.field(key, id, format_args!("{key} {id}")),
        }
    }

    pub fn weight(self, weight: f32) -> Self {
        let weight = ExactNumber::Single(weight);
        self.field("weight", json_number(weight), format_args!("weight {weight}"))
    }

    pub fn spell(self, spell: Spell) -> Self {
        let calendar = Calendar::of(self.graph);
        // Lazy, so that JSON does not pay for dates that it never shows.
        let readable = fmt::from_fn(|f| f.write_str(&calendar.show_spell(spell)));
        self.field("created_at", json_time(spell.created_at()), readable)
            .json_field("removed_at", json_time(spell.removed_at()))
    }

    pub fn time(self, label: &str, time: Option<i64>) -> Self {
        let shown = match time {
            Some(time) => Calendar::of(self.graph).show(time),
            None => "any time".into(),
        };
        self.field("time", json_time(time), format_args!("{label} {shown}"))
    }

    /// `limit` is the end of the range that the time lies beyond.
    pub fn time_out_of_range(self, limit: i64) -> Self {
        self.field("time", limit, "beyond the range of time")
    }

    pub fn value(self, value: Option<Value<'_>>) -> Self {
        let Some(value) = value else { return self.field("values", "null", "no value") };
        if value.element_type().is_none() {
            return self.binary(value);
        }
        let exact = list(ExactNumber::elements_of(value).map(json_number), ",");
        let readable = list(ExactNumber::elements_of(value), ", ");
        let line = self.field("values", exact, readable);
        if !value.is_sparse() {
            return line;
        }
        line.field("coordinates", points(value, ","), format_args!("at {}", points(value, ", ")))
    }

    fn binary(self, value: Value<'_>) -> Self {
        if let Some(text) = value.as_str() {
            return self.field("values", json_string(text), json_string(text));
        }
        let lossy = String::from_utf8_lossy(value.as_bytes());
        let digits = hex(value.as_bytes());
        self.field("values", json_string(&lossy), format_args!("0x{digits}"))
            .json_field("hex", format_args!("\"{digits}\""))
    }
}

impl Display for ResultLine<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.is_json { write!(f, "{{{}}}", self.text) } else { f.write_str(&self.text) }
    }
}

/// A node as its input wrote it, with the id too where that alone would mislead.
fn node_label(graph: &Graph, id: u64) -> impl Display {
    let far_number = graph.metadata().far_side_start.and_then(|start| id.checked_sub(start));
    fmt::from_fn(move |f| match (graph.key(id), far_number) {
        (Some(key), _) => Escaped(key).fmt(f),
        (None, Some(number)) => write!(f, "{id} (far {number})"),
        (None, None) => id.fmt(f),
    })
}

/// JSON has no NaN or Infinity, so they are strings, which `float()` and `Number()` both read.
fn json_number(number: ExactNumber) -> impl Display {
    fmt::from_fn(move |f| match number {
        ExactNumber::Bool(bit) => bit.fmt(f),
        ExactNumber::Single(float) if !float.is_finite() => write!(f, "\"{number}\""),
        ExactNumber::Double(float) if !float.is_finite() => write!(f, "\"{number}\""),
        _ => number.fmt(f),
    })
}

fn json_time(time: Option<i64>) -> impl Display {
    fmt::from_fn(move |f| match time {
        Some(time) => time.fmt(f),
        None => f.write_str("null"),
    })
}

fn hex(bytes: &[u8]) -> impl Display {
    fmt::from_fn(move |f| {
        for byte in bytes {
            write!(f, "{byte:02x}")?;
        }
        Ok(())
    })
}
