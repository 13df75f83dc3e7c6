//! The same questions for the features of a node, the graph or an edge's whole history, as the command
//! line and Python ask them.

use chronoshard_reader::{Change, EdgeHistory, FeatureSpell, Features, Value, When};

/// Any owner's features. Each method is that of the two types within.
#[derive(Clone, Copy, Debug)]
pub enum Attributes<'g> {
    /// Those of a node or of the graph.
    Single(Features<'g>),
    /// Those of all the rows of an edge.
    History(EdgeHistory<'g>),
}

impl<'g> Attributes<'g> {
    /// The features that have a matching value.
    pub fn active(&self, when: When) -> Vec<u32> {
        match self {
            Self::Single(features) => features.active(when).collect(),
            Self::History(history) => history.active(when),
        }
    }

    /// The last matching value.
    pub fn value(&self, feature: u32, when: When) -> Option<Value<'g>> {
        match self {
            Self::Single(features) => features.value(feature, when),
            Self::History(history) => history.value(feature, when),
        }
    }

    /// The matching spells.
    pub fn spells(&self, feature: u32, when: When) -> Vec<FeatureSpell<'g>> {
        match self {
            Self::Single(features) => features.spells(feature, when).collect(),
            Self::History(history) => history.spells(feature, when),
        }
    }

    /// The first change after `time`.
    pub fn next_change(&self, feature: u32, time: i64) -> Option<Change<'g>> {
        match self {
            Self::Single(features) => features.next_change(feature, time),
            Self::History(history) => history.next_change(feature, time),
        }
    }

    /// The last change before `time`.
    pub fn previous_change(&self, feature: u32, time: i64) -> Option<Change<'g>> {
        match self {
            Self::Single(features) => features.previous_change(feature, time),
            Self::History(history) => history.previous_change(feature, time),
        }
    }
}
