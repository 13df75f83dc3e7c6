//! Feature edits, in which later calls overwrite earlier ones, turned into plain values and spells.

use super::parts::{Owner, Part};
use crate::record::{Problem, RawValue, Times, ValueWriter, Values};
use crate::resolve::{DEFAULT_LIFE, Overlay};
use chronoshard_reader::{Spell, Value};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Action {
    Set,
    Over(Spell),
    /// A spell as the input formats write it, which is left to the overlap rule.
    Written(Times),
}

#[derive(Debug)]
struct Edit {
    owner: Owner,
    feature: u32,
    action: Action,
    /// Where the value is among the contents; `None` takes the value away.
    content: Option<usize>,
}

#[derive(Debug, Default)]
pub(super) struct Edits {
    list: Vec<Edit>,
    contents: ValueWriter,
}

/// A value for one owner's record.
#[derive(Debug)]
pub(super) struct Outcome<'a> {
    pub owner: Owner,
    pub times: Option<Times>,
    pub content: RawValue<'a>,
}

impl Edits {
    pub fn push(
        &mut self,
        owner: Owner,
        feature: u32,
        action: Action,
        value: Option<Value<'_>>,
    ) -> Result<(), Problem> {
        let start = self.contents.as_bytes().len();
        value.map(|value| self.contents.typed(feature, None, value)).transpose()?;
        self.list.push(Edit {
            owner,
            feature,
            action,
            content: (self.contents.as_bytes().len() > start).then_some(start),
        });
        Ok(())
    }

    /// What is left when every edit has been made, in order of owner.
    pub fn resolve(&self, parts: &[Part]) -> Vec<Outcome<'_>> {
        let part = |edit: &Edit| edit.owner.0.checked_sub(1).map(|index| parts[index]);
        let timeline = |edit: &&Edit| match part(edit) {
            Some(Part::Node(node)) => (Ok(node.id), edit.feature),
            _ => (Err(edit.owner), edit.feature),
        };
        let spell = |edit: &Edit| match (edit.action, part(edit)) {
            (Action::Over(spell), _) => spell,
            (Action::Set, Some(Part::Node(node))) => node.times.or(DEFAULT_LIFE).unwrap_or(Spell::ALWAYS),
            (Action::Set, Some(Part::Edge(edge))) => edge.times.or(Spell::ALWAYS).unwrap_or(Spell::ALWAYS),
            (Action::Set, None) | (Action::Written(_), _) => Spell::ALWAYS,
        };
        let outcome = |edit: &Edit, times| {
            let content = Values(&self.contents.as_bytes()[edit.content?..]).next()?;
            Some(Outcome { owner: edit.owner, times, content })
        };

        let (mut edits, mut outcomes, mut overlay) = (Vec::new(), Vec::new(), Overlay::default());
        for edit in &self.list {
            match edit.action {
                Action::Written(times) => outcomes.extend(outcome(edit, Some(times))),
                _ => edits.push(edit),
            }
        }
        edits.sort_by_key(timeline);
        for edits in edits.chunk_by_mut(|a, b| timeline(a) == timeline(b)) {
            if edits.iter().all(|edit| edit.action == Action::Set) {
                edits.sort_by_key(|edit| edit.owner);
                outcomes.extend(
                    edits.chunk_by(|a, b| a.owner == b.owner).filter_map(|same| outcome(same.last()?, None)),
                );
            } else {
                let mut layers: Vec<_> = edits.iter().map(|edit| spell(edit)).zip(0..).collect();
                layers.sort_unstable();
                let visible = overlay.flatten(layers, |_, _| false);
                outcomes.extend(
                    visible
                        .iter()
                        .filter_map(|&(spell, layer)| outcome(edits[layer], Some(Times::of(spell)))),
                );
            }
        }
        outcomes.sort_by_key(|outcome| outcome.owner);
        outcomes
    }
}
