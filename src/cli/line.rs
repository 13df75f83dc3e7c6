//! One line of results, built field by field: readable text, or an exact JSON object.

use super::clock::Clock;
use super::lookup::{Named, name_of};
use crate::error::Escaped;
use crate::export::text::{Scalar, json_string, list, points};
use chronoshard_reader::{Edge, Graph, Spell, Value};
use std::fmt::{self, Display, Write};

#[must_use]
pub(super) struct Line<'g> {
    graph: &'g Graph,
    json: bool,
    text: String,
}

impl<'g> Line<'g> {
    pub fn new(graph: &'g Graph, json: bool) -> Self {
        Self { graph, json, text: String::new() }
    }

    /// Adds `exact` under `key` in JSON, and `readable` otherwise.
    pub fn field(mut self, key: &str, exact: impl Display, readable: impl Display) -> Self {
        let _ = match (self.json, self.text.is_empty()) {
            (true, first) => write!(self.text, "{}\"{key}\":{exact}", if first { "" } else { "," }),
            (false, first) => write!(self.text, "{}{readable}", if first { "" } else { "  " }),
        };
        self
    }

    /// Adds a field that only JSON has, and only if there is a value.
    pub fn extra(self, key: &str, value: Option<impl Display>) -> Self {
        match value {
            Some(value) if self.json => self.field(key, value, ""),
            _ => self,
        }
    }

    pub fn node(self, id: u64) -> Self {
        let graph = self.graph;
        self.field("id", id, node_label(graph, id)).extra("key", graph.key(id).map(json_string))
    }

    /// The ends, type, weight and spell of `edge`.
    pub fn edge(self, edge: Edge<'_>) -> Self {
        let (graph, src, dst) = (self.graph, edge.src(), edge.dst());
        let arrow = if graph.metadata().directed { "->" } else { "--" };
        self.field("src", src, format_args!("{} {arrow} {}", node_label(graph, src), node_label(graph, dst)))
            .extra("dst", Some(dst))
            .extra("src_key", graph.key(src).map(json_string))
            .extra("dst_key", graph.key(dst).map(json_string))
            .named("type", &graph.metadata().edge_types, Some(edge.edge_type()))
            .weight(edge.weight())
            .spell(edge.spell())
    }

    /// A type or a feature, by name if it has one.
    pub fn named(self, key: &str, known: &[impl Named], id: Option<u32>) -> Self {
        let Some(id) = id else { return self.field(key, "null", format_args!("no {key}")) };
        match name_of(known, id) {
            Some(name) => self
                .field(key, id, format_args!("{key} {}", Escaped(name)))
                .extra(&format!("{key}_name"), Some(json_string(name))),
            None => self.field(key, id, format_args!("{key} {id}")),
        }
    }

    pub fn weight(self, weight: f32) -> Self {
        let weight = Scalar::Single(weight);
        self.field("weight", strict(weight), format_args!("weight {weight}"))
    }

    pub fn spell(self, spell: Spell) -> Self {
        let clock = Clock::of(self.graph);
        let readable = fmt::from_fn(|f| f.write_str(&clock.show_spell(spell)));
        self.field("created_at", or_null(spell.created_at()), readable)
            .extra("removed_at", Some(or_null(spell.removed_at())))
    }

    pub fn time(self, label: &str, time: Option<i64>) -> Self {
        let shown = time.map_or("any time".into(), |time| Clock::of(self.graph).show(time));
        self.field("time", or_null(time), format_args!("{label} {shown}"))
    }

    pub fn value(self, value: Option<Value<'_>>) -> Self {
        let Some(value) = value else { return self.field("values", "null", "no value") };
        if value.element_type().is_none() {
            return self.binary(value);
        }
        let (exact, readable) = (list(Scalar::all(value).map(strict), ","), list(Scalar::all(value), ", "));
        let line = self.field("values", exact, readable);
        if !value.is_sparse() {
            return line;
        }
        line.field("coordinates", points(value, ","), format_args!("at {}", points(value, ", ")))
    }

    fn binary(self, value: Value<'_>) -> Self {
        let bytes = value.as_bytes();
        if let Some(text) = value.as_str() {
            return self.field("values", json_string(text), json_string(text));
        }
        let hex = fmt::from_fn(|f| bytes.iter().try_for_each(|byte| write!(f, "{byte:02x}")));
        self.field("values", json_string(&String::from_utf8_lossy(bytes)), format_args!("0x{hex}"))
            .extra("hex", Some(format_args!("\"{hex}\"")))
    }
}

impl Display for Line<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.json { write!(f, "{{{}}}", self.text) } else { f.write_str(&self.text) }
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
fn strict(scalar: Scalar) -> impl Display {
    fmt::from_fn(move |f| match scalar {
        Scalar::Bool(bit) => bit.fmt(f),
        _ if scalar.is_finite() => scalar.fmt(f),
        _ => write!(f, "\"{scalar}\""),
    })
}

fn or_null(time: Option<i64>) -> impl Display {
    fmt::from_fn(move |f| match time {
        Some(time) => time.fmt(f),
        None => f.write_str("null"),
    })
}
