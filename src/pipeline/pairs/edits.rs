//! Makes a builder's edits to the features of a pair's edges.
//!
//! An edit is for one edge, or for the pair's whole history. In the latter case the pair's first edge takes all of it,
//! so that it counts even while no edge is active. Any other edge takes a value only if it is active under it, and
//! otherwise just loses its own. So the edges never disagree.

use crate::Result;
use crate::record::{Diagnostics, Problem, RawValue, Record, Records, Times, ValueWriter, Values};
use crate::resolve::ValueResolver;
use chronoshard_reader::Spell;

#[derive(Default)]
pub(super) struct EdgeEdits {
    /// Each has one value. Its `duration` is the position of the edge that it is for, or 0 for the whole history.
    edits: Records,
    has_seen_edge: bool,
    layers: Records,
    resolver: ValueResolver,
    values: ValueWriter,
}

impl EdgeEdits {
    /// Edits sort before every edge that is sent on.
    pub fn add(&mut self, edit: &Record, values: &[u8]) {
        debug_assert!(edit.start == i64::MIN && !self.has_seen_edge);
        self.edits.push(*edit, values);
    }

    pub fn bytes(&self) -> usize {
        self.edits.bytes()
    }

    /// The values of the pair's next edge, which has `own` ones so far.
    pub fn applied_to<'a>(&'a mut self, edge: &Record, own: &'a [u8]) -> Result<&'a [u8]> {
        let is_first = !std::mem::replace(&mut self.has_seen_edge, true);
        if self.edits.rows.is_empty() {
            return Ok(own);
        }
        let edited_features = self.gather_layers(edge, own, is_first);
        let is_edited = |feature: u32| edited_features.binary_search(&feature).is_ok();
        self.values.clear();
        for value in Values::new(own).filter(|value| !is_edited(value.feature)) {
            self.values.copy(value.times, value);
        }
        self.resolver.resolve(&self.layers.rows, &self.layers.heap, |resolved| {
            if is_edited(resolved.feature) {
                let times = if resolved.is_dynamic { Some(Times::of(resolved.spell)) } else { None };
                let value = RawValue {
                    feature: resolved.feature,
                    times,
                    shape: resolved.shape,
                    bytes: resolved.bytes,
                };
                self.values.copy(times, value);
            }
            Ok(())
        })?;
        Ok(self.values.as_bytes())
    }

    /// Fills `layers` with the edge and its edits, and returns the features of those, sorted.
    fn gather_layers(&mut self, edge: &Record, own: &[u8], is_first: bool) -> Vec<u32> {
        let mut features = Vec::new();
        self.layers.clear();
        self.layers.push(*edge, own);
        for edit in self.edits.rows.iter().filter(|edit| edit.duration == 0 || edit.duration == edge.position)
        {
            let values = edit.values(&self.edits.heap);
            let Some(value) = Values::new(values).next() else { continue };
            let mut layer = Record { start: edge.start, duration: edge.duration, ..*edit };
            let spell = value.spell(edge.spell()).unwrap_or(Spell::ALWAYS);
            let overlaps = spell.start() < edge.end() && edge.start < spell.end();
            if edit.duration == 0 && !is_first && !overlaps {
                layer.flags |= Record::ERASES;
            }
            self.layers.push(layer, values);
            features.push(value.feature);
        }
        features.sort_unstable();
        features
    }

    /// Leaves it ready for another pair. Edits that found no edge are bad rows.
    pub fn finish(&mut self, diagnostics: &mut Diagnostics) {
        if !std::mem::take(&mut self.has_seen_edge) {
            for edit in &self.edits.rows {
                let problem = Problem::new(
                    "there is no edge with these ends and this type to have the feature",
                    "add the edge, or check its direction and type",
                );
                diagnostics.skip(problem.at(edit.position()));
            }
        }
        self.edits.clear();
    }
}
