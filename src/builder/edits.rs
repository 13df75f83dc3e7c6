//! Feature edits, in which later calls overwrite earlier ones, turned into plain values and spells.
//!
//! The pipeline's overlap rule lets the later *start* win. So the edits of each timeline are
//! flattened here, in the order of the calls, into spells that do not overlap.

use super::parts::{GraphPart, Owner};
use crate::record::{DEFAULT_LIFE, Problem, RawValue, Times, ValueWriter, Values};
use crate::resolve::{Overlay, Stretch};
use chronoshard_reader::{Spell, Value};

/// The time that an edit applies to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum EditScope {
    /// As long as the owner lasts.
    WholeOwner,
    Over(Spell),
    /// A spell as the input formats write it, which is left to the overlap rule.
    AsWritten(Times),
}

#[derive(Debug)]
struct FeatureEdit {
    owner: Owner,
    feature: u32,
    scope: EditScope,
    /// Where the value is among all the edits' values; `None` takes the value away.
    value_offset: Option<usize>,
}

/// Whose timeline an edit is on. All the lives of a node share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum TimelineOwner {
    Node(u64),
    EdgeOrGraph(Owner),
}

impl FeatureEdit {
    fn timeline(&self, parts: &[GraphPart]) -> (TimelineOwner, u32) {
        match self.owner.part(parts) {
            Some(GraphPart::Node(node)) => (TimelineOwner::Node(node.id), self.feature),
            _ => (TimelineOwner::EdgeOrGraph(self.owner), self.feature),
        }
    }

    fn spell(&self, parts: &[GraphPart]) -> Spell {
        if let EditScope::Over(spell) = self.scope {
            return spell;
        }
        let owner_spell = match self.owner.part(parts) {
            Some(GraphPart::Node(node)) => node.times.or(DEFAULT_LIFE),
            Some(GraphPart::Edge(edge)) => edge.times.or(Spell::ALWAYS),
            None => Ok(Spell::ALWAYS),
        };
        // An owner with bad times is refused when it is written.
        owner_spell.unwrap_or(Spell::ALWAYS)
    }
}

#[derive(Debug, Default)]
pub(super) struct FeatureEdits {
    /// In the order of the calls.
    edits: Vec<FeatureEdit>,
    values: ValueWriter,
}

/// A value for one owner's record.
#[derive(Debug)]
pub(super) struct EditedValue<'a> {
    pub owner: Owner,
    pub value: RawValue<'a>,
}

impl FeatureEdits {
    pub fn push(
        &mut self,
        owner: Owner,
        feature: u32,
        scope: EditScope,
        value: Option<Value<'_>>,
    ) -> Result<(), Problem> {
        let offset = self.values.as_bytes().len();
        if let Some(value) = value {
            self.values.typed(feature, None, value)?;
        }
        // An empty value writes nothing, and counts as none.
        let value_offset = if self.values.as_bytes().len() > offset { Some(offset) } else { None };
        self.edits.push(FeatureEdit { owner, feature, scope, value_offset });
        Ok(())
    }

    /// What is left when every edit has been made, in order of owner.
    pub fn resolve(&self, parts: &[GraphPart]) -> Vec<EditedValue<'_>> {
        let mut resolved = Vec::new();
        let mut overwriting = Vec::new();
        for edit in &self.edits {
            match edit.scope {
                EditScope::AsWritten(times) => resolved.extend(self.value_of(edit, Some(times))),
                EditScope::WholeOwner | EditScope::Over(_) => overwriting.push(edit),
            }
        }

        // All the sorts by key here are stable, and so keep the order of the calls.
        overwriting.sort_by_key(|edit| edit.timeline(parts));
        let mut overlay = Overlay::default();
        for timeline in overwriting.chunk_by_mut(|a, b| a.timeline(parts) == b.timeline(parts)) {
            if timeline.iter().all(|edit| edit.scope == EditScope::WholeOwner) {
                // Each owner keeps its last value, which stays a plain one.
                timeline.sort_by_key(|edit| edit.owner);
                for same_owner in timeline.chunk_by(|a, b| a.owner == b.owner) {
                    resolved.extend(self.value_of(same_owner[same_owner.len() - 1], None));
                }
            } else {
                let mut layers: Vec<_> =
                    Stretch::stack(timeline.iter().map(|edit| edit.spell(parts))).collect();
                layers.sort_unstable();
                for stretch in overlay.flatten(layers) {
                    resolved.extend(self.value_of(timeline[stretch.layer], Some(Times::of(stretch.spell))));
                }
            }
        }
        resolved.sort_by_key(|edited| edited.owner);
        resolved
    }

    /// `None` if the edit takes the value away.
    fn value_of(&self, edit: &FeatureEdit, times: Option<Times>) -> Option<EditedValue<'_>> {
        let value = Values::new(&self.values.as_bytes()[edit.value_offset?..]).next()?;
        Some(EditedValue { owner: edit.owner, value: RawValue { times, ..value } })
    }
}
