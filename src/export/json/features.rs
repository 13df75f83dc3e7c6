//! The features of a JSON object, alike for nodes, edges and the graph.

use super::JsonWriter;
use crate::export::selection::{PlainValue, SelectedValues, TimedValue};
use crate::export::text::{ExactNumber, json_string, list, points};
use chronoshard_reader::{ElementType, Spell, Value};
use std::fmt::{self, Display};
use std::io::{self, Write};

/// A value to write: plain, or one spell of a list.
#[derive(Clone, Copy)]
pub(super) struct JsonValue<'v> {
    feature: u32,
    spell: Option<Spell>,
    value: Value<'v>,
}

impl<'v> From<PlainValue<'v>> for JsonValue<'v> {
    fn from(PlainValue { feature, value }: PlainValue<'v>) -> Self {
        Self { feature, spell: None, value }
    }
}

impl JsonValue<'_> {
    fn key(&self) -> FeatureKey {
        FeatureKey { is_sparse: self.value.is_sparse(), element: self.value.element_type() }
    }
}

/// The key that a value goes under, such as `sparse_int8_feature`. Keys are written in this order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct FeatureKey {
    is_sparse: bool,
    /// `None` is binary.
    element: Option<ElementType>,
}

impl Display for FeatureKey {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let prefix = if self.is_sparse { "sparse_" } else { "" };
        write!(f, "{prefix}{}_feature", self.element.map_or("binary", ElementType::name))
    }
}

impl JsonWriter<'_, '_, '_> {
    /// Writes one of [`layers`] under its keys, with `lead` before the first if there is any.
    pub(super) fn write_features(
        &mut self,
        lead: &str,
        mut values: Vec<JsonValue<'_>>,
        owner: Spell,
    ) -> io::Result<()> {
        values.sort_by_key(|value| (value.key(), value.feature));
        for (index, same_key) in values.chunk_by(|a, b| a.key() == b.key()).enumerate() {
            let separator = if index == 0 { lead } else { "," };
            write!(self.out, r#"{separator}"{}":"#, same_key[0].key())?;
            self.write_by_id(same_key, owner)?;
        }
        Ok(())
    }

    /// Writes an object with a key for each feature.
    fn write_by_id(&mut self, values: &[JsonValue<'_>], owner: Spell) -> io::Result<()> {
        self.out.write_all(b"{")?;
        for (index, same_feature) in values.chunk_by(|a, b| a.feature == b.feature).enumerate() {
            if index > 0 {
                self.out.write_all(b",")?;
            }
            let first = same_feature[0];
            write!(self.out, r#""{}":"#, first.feature)?;
            if first.spell.is_some() {
                self.write_spells(same_feature, owner)?;
            } else {
                self.write_plain(first.value)?;
            }
        }
        self.out.write_all(b"}")
    }

    fn write_spells(&mut self, values: &[JsonValue<'_>], owner: Spell) -> io::Result<()> {
        self.out.write_all(b"[")?;
        for (index, &JsonValue { spell, value, .. }) in values.iter().enumerate() {
            if index > 0 {
                self.out.write_all(b",")?;
            }
            self.out.write_all(b"{")?;
            self.write_members(value)?;
            self.write_times(spell.unwrap_or(owner), owner)?;
            self.out.write_all(b"}")?;
        }
        self.out.write_all(b"]")
    }

    fn write_plain(&mut self, value: Value<'_>) -> io::Result<()> {
        if !value.is_sparse() {
            return self.write_elements(value);
        }
        self.out.write_all(b"{")?;
        self.write_members(value)?;
        self.out.write_all(b"}")
    }

    /// Writes the keys of an object that holds `value`.
    fn write_members(&mut self, value: Value<'_>) -> io::Result<()> {
        if value.is_sparse() {
            write!(self.out, r#""coordinates":{},"#, points(value, ","))?;
        }
        self.out.write_all(br#""values":"#)?;
        self.write_elements(value)
    }

    fn write_elements(&mut self, value: Value<'_>) -> io::Result<()> {
        match value.element_type() {
            Some(_) => write!(self.out, "{}", list(ExactNumber::elements_of(value), ",")),
            None => write!(self.out, "{}", json_string(&self.losses.text(value, self.node))),
        }
    }
}

/// The plain values and the spells of an edge or of the graph.
pub(super) fn all_values<'v>(values: &'v SelectedValues<'_>) -> Vec<JsonValue<'v>> {
    let mut all = timed_values(values);
    for feature in values.ids() {
        if !values.is_timed(feature)
            && let Some(value) = values.last(feature)
        {
            all.push(JsonValue { feature, spell: None, value });
        }
    }
    all
}

/// Every spell of the features that have times of their own.
pub(super) fn timed_values<'v>(values: &'v SelectedValues<'_>) -> Vec<JsonValue<'v>> {
    let mut timed = Vec::new();
    for feature in values.ids().filter(|&feature| values.is_timed(feature)) {
        for TimedValue { spell, value } in values.spells(feature) {
            timed.push(JsonValue { feature, spell: Some(spell), value });
        }
    }
    timed
}

/// An object holds a feature under only one key. Splits `values` so that in each part every feature
/// has a single key.
pub(super) fn layers(mut values: Vec<JsonValue<'_>>) -> Vec<Vec<JsonValue<'_>>> {
    values.sort_by_key(|value| (value.feature, value.key()));
    let mut layers = Vec::new();
    for same_feature in values.chunk_by(|a, b| a.feature == b.feature) {
        for (depth, same_key) in same_feature.chunk_by(|a, b| a.key() == b.key()).enumerate() {
            if depth == layers.len() {
                layers.push(Vec::new());
            }
            layers[depth].extend_from_slice(same_key);
        }
    }
    layers
}
