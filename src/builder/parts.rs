//! The nodes and edges that a [`Builder`](crate::Builder) takes.

use crate::record::Times;
use chronoshard_reader::{Spell, TimeUnit};

/// What the input calls a node: a number, or a text key from [`Builder::key`](crate::Builder::key). As in a table,
/// numbers are keys too in a graph that has any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Label {
    /// The number itself, or that of the key among the builder's texts.
    pub(super) value: u64,
    pub(super) is_key: bool,
    pub(super) is_far: bool,
}

impl Label {
    /// The same label among the destinations of a bipartite graph. An edge's destination is there without this.
    #[must_use]
    pub fn far(self) -> Self {
        Self { is_far: true, ..self }
    }
}

impl From<u64> for Label {
    fn from(number: u64) -> Self {
        Self { value: number, ..Self::default() }
    }
}

/// One life of a node. By default it has type 0 and weight 1, and lasts from 0 on.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct NewNode(pub(super) Part);

/// An edge. By default it has type 0 and weight 1, and lasts as long as its source.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct NewEdge(pub(super) Part);

/// A node or an edge.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Part {
    /// An edge's source, or the node itself.
    pub src: Label,
    pub dst: Label,
    pub kind: Option<u32>,
    pub weight: f32,
    pub times: Times,
}

macro_rules! shared_setters {
    () => {
        /// Sets the weight.
        pub fn weight(self, weight: f32) -> Self {
            Self(Part { weight, ..self.0 })
        }

        /// Sets the first tick.
        pub fn created_at(mut self, time: i64) -> Self {
            self.0.times.created = Some(time);
            self
        }

        /// Sets the tick after the last.
        pub fn removed_at(mut self, time: i64) -> Self {
            self.0.times.removed = Some(time);
            self
        }

        /// Makes it last for the one tick `time`.
        pub fn at(self, time: i64) -> Self {
            Self(Part { times: Times::instant(time), ..self.0 })
        }

        /// Sets both times. An unbounded one stays unbounded, and takes no default.
        pub fn spell(self, spell: Spell) -> Self {
            Self(Part { times: Times::of(spell), ..self.0 })
        }
    };
}

impl NewNode {
    /// A life of the node `id`.
    pub fn new(id: u64) -> Self {
        Self::labelled(id)
    }

    /// A life of the node that has this number or key.
    pub fn labelled(label: impl Into<Label>) -> Self {
        Self(Part { src: label.into(), weight: 1.0, ..Part::default() })
    }

    /// Sets the type: a number, or a [name](crate::Builder::name).
    pub fn node_type(self, kind: u32) -> Self {
        Self(Part { kind: Some(kind), ..self.0 })
    }

    shared_setters!();
}

impl NewEdge {
    /// An edge from `src` to `dst`.
    pub fn new(src: u64, dst: u64) -> Self {
        Self::between(src, dst)
    }

    /// An edge between the nodes that have these numbers or keys.
    pub fn between(src: impl Into<Label>, dst: impl Into<Label>) -> Self {
        Self(Part { src: src.into(), dst: dst.into(), weight: 1.0, ..Part::default() })
    }

    /// Sets the type: a number, or a [name](crate::Builder::name).
    pub fn edge_type(self, kind: u32) -> Self {
        Self(Part { kind: Some(kind), ..self.0 })
    }

    shared_setters!();
}

/// What a feature belongs to: a node, an edge or the graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Owner {
    /// The entry of the builder's log that added it, counting from 1; 0 if it is named in another way.
    pub(super) entry: u64,
    pub(super) subject: OwnerSubject,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum OwnerSubject {
    Graph,
    /// The times are those of one life, or all of time.
    Node {
        label: Label,
        times: Times,
        unit: Option<TimeUnit>,
    },
    Edge {
        src: Label,
        dst: Label,
        kind: Option<u32>,
    },
}

impl Owner {
    /// The graph itself.
    pub const GRAPH: Self = Self { entry: 0, subject: OwnerSubject::Graph };

    /// The node that has this number or key, whether it is in the builder's graph, is added, or is neither.
    pub fn node(label: impl Into<Label>) -> Self {
        Self {
            entry: 0,
            subject: OwnerSubject::Node { label: label.into(), times: Times::ALWAYS, unit: None },
        }
    }

    /// All the edges that have the ends and the type of `edge`, in the builder's graph or added. There must be one.
    pub fn edge(edge: NewEdge) -> Self {
        let Part { src, dst, kind, .. } = edge.0;
        Self { entry: 0, subject: OwnerSubject::Edge { src, dst, kind } }
    }
}
