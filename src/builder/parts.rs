//! The nodes and edges that a [`Builder`](crate::Builder) takes.

use crate::record::Times;
use chronoshard_reader::Spell;

/// One life of a node. By default it has type 0 and weight 1, and lasts from 0 on.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct NewNode {
    pub(super) id: u64,
    pub(super) kind: u32,
    pub(super) weight: f32,
    pub(super) times: Times,
}

/// An edge. By default it has type 0 and weight 1, and lasts as long as its source.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct NewEdge {
    pub(super) src: u64,
    pub(super) dst: u64,
    pub(super) kind: u32,
    pub(super) weight: f32,
    pub(super) times: Times,
}

macro_rules! shared_setters {
    () => {
        /// Sets the weight.
        pub fn weight(self, weight: f32) -> Self {
            Self { weight, ..self }
        }

        /// Sets the first tick.
        pub fn created_at(mut self, time: i64) -> Self {
            self.times.created = Some(time);
            self
        }

        /// Sets the tick after the last.
        pub fn removed_at(mut self, time: i64) -> Self {
            self.times.removed = Some(time);
            self
        }

        /// Sets both times. An unbounded one stays unbounded, and takes no default.
        pub fn spell(self, spell: Spell) -> Self {
            Self { times: Times::of(spell), ..self }
        }
    };
}

impl NewNode {
    /// A life of the node `id`.
    pub fn new(id: u64) -> Self {
        Self { id, kind: 0, weight: 1.0, times: Times::NONE }
    }

    /// Sets the type.
    pub fn node_type(self, kind: u32) -> Self {
        Self { kind, ..self }
    }

    shared_setters!();
}

impl NewEdge {
    /// An edge from `src` to `dst`.
    pub fn new(src: u64, dst: u64) -> Self {
        Self { src, dst, kind: 0, weight: 1.0, times: Times::NONE }
    }

    /// Sets the type.
    pub fn edge_type(self, kind: u32) -> Self {
        Self { kind, ..self }
    }

    shared_setters!();
}

/// What a feature belongs to: a node or an edge that one builder was given, or the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Owner(pub(super) usize);

impl Owner {
    /// The graph itself.
    pub const GRAPH: Self = Self(0);

    /// Owners count the `parts` from 1, so this is `None` for the graph.
    pub(super) fn part(self, parts: &[GraphPart]) -> Option<GraphPart> {
        let index = self.0.checked_sub(1)?;
        Some(parts[index])
    }
}

/// A node or an edge, as it was added.
#[derive(Clone, Copy, Debug)]
pub(super) enum GraphPart {
    Node(NewNode),
    Edge(NewEdge),
}
