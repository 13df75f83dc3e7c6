//! The kinds of section, and the columns of those that are tables.

macro_rules! section_kinds {
    ($($(#[$doc:meta])* $kind:ident = $code:literal, $name:literal;)*) => {
        /// What a section holds.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum SectionKind {
            $($(#[$doc])* $kind = $code,)*
        }

        impl SectionKind {
            /// The kind with this code, if this release knows it.
            pub fn from_code(code: u16) -> Option<Self> {
                match code {
                    $($code => Some(Self::$kind),)*
                    _ => None,
                }
            }

            /// The name that messages and the specification use.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }
        }
    };
}

section_kinds! {
    /// The first node row of each hash slot.
    Slots = 1, "slots";
    /// Node ids, and where each node's lives and edges begin.
    Nodes = 2, "nodes";
    /// The spell, type and weight of each life.
    Lives = 3, "lives";
    /// Edges by source.
    OutEdges = 4, "out_edges";
    /// The latest end in each block of out-edges.
    OutEnds = 5, "out_ends";
    /// Edges by destination; in an undirected graph, by either end.
    InEdges = 6, "in_edges";
    /// The latest end in each block of in-edges.
    InEnds = 7, "in_ends";
    /// The node features present.
    NodeFeatures = 8, "node_features";
    /// Their spells.
    NodeSpells = 9, "node_spells";
    /// Their values.
    NodeValues = 10, "node_values";
    /// The edge features present.
    EdgeFeatures = 11, "edge_features";
    /// Their spells.
    EdgeSpells = 12, "edge_spells";
    /// Their values.
    EdgeValues = 13, "edge_values";
    /// The graph's own features.
    GraphFeatures = 14, "graph_features";
    /// Their spells.
    GraphSpells = 15, "graph_spells";
    /// Their values.
    GraphValues = 16, "graph_values";
    /// Where each node's text key begins.
    KeyOffsets = 17, "key_offsets";
    /// The text of the keys.
    KeyText = 18, "key_text";
}

/// The features, spells and values sections of one kind of owner.
pub type FeatureSections = [SectionKind; 3];

/// The sections that hold node features.
pub const NODE_FEATURES: FeatureSections =
    [SectionKind::NodeFeatures, SectionKind::NodeSpells, SectionKind::NodeValues];
/// The sections that hold edge features.
pub const EDGE_FEATURES: FeatureSections =
    [SectionKind::EdgeFeatures, SectionKind::EdgeSpells, SectionKind::EdgeValues];
/// The sections that hold the graph's features.
pub const GRAPH_FEATURES: FeatureSections =
    [SectionKind::GraphFeatures, SectionKind::GraphSpells, SectionKind::GraphValues];

/// Each entry of an ends section covers `2^ENDS_FANOUT_BITS` entries of the level below.
pub const ENDS_FANOUT_BITS: u32 = 4;

/// The entries in each level of the ends section of `edges` edges, lowest level first.
pub fn ends_levels(edges: usize) -> impl Iterator<Item = usize> + Clone {
    std::iter::successors(level_above(edges), |&entries| level_above(entries))
}

/// The entries that cover a level of `entries`, or `None` if it is small enough to be the top.
fn level_above(entries: usize) -> Option<usize> {
    let fanout = 1 << ENDS_FANOUT_BITS;
    if entries > fanout { Some(entries.div_ceil(fanout)) } else { None }
}

macro_rules! columns {
    ($(#[$doc:meta])* $table:ident: $($column:ident)*) => {
        $(#[$doc])*
        #[allow(missing_docs, reason = "format-spec.md describes each column")]
        pub mod $table {
            #[allow(non_camel_case_types, clippy::upper_case_acronyms)]
            enum Position { $($column,)* COLUMNS }
            $(pub const $column: usize = Position::$column as usize;)*
            pub const COLUMNS: usize = Position::COLUMNS as usize;
        }
    };
}

columns! {
    /// Columns of the nodes section.
    node: ID FIRST_LIFE FIRST_OUT FIRST_IN
}
columns! {
    /// Columns of the lives section. `TYPE` is the type plus one, or 0 for none.
    life: TYPE START DURATION WEIGHT
}
columns! {
    /// Columns of the edge sections. `LINK` is the edge's out-row times two, plus one if the
    /// listing node is its source; it is 0 among out-edges and in a graph with no edge features.
    edge: TYPE START DURATION NEIGHBOR WEIGHT LINK
}
columns! {
    /// Columns of the features sections. With no spells, every owner has one value of this shape.
    feature: ID FIRST_SPELL SPELLS OFFSET FORMAT COUNT DIMENSIONS
}
columns! {
    /// Columns of the spells sections. `OFFSET` counts from the feature's own.
    spell: OWNER START DURATION OFFSET FORMAT COUNT DIMENSIONS
}
