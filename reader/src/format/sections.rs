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
    /// One slice of the graph's edges in order of time.
    Events = 19, "events";
    /// The latest end in each block of events.
    EventEnds = 20, "event_ends";
    /// Where the edges of one range of ids are.
    EdgePlaces = 21, "edge_places";
    /// The ids in the order of their keys, where keys have been appended.
    KeyOrder = 22, "key_order";
}

impl SectionKind {
    /// Whether a reader that does not know the kind may skip it.
    pub fn is_optional(self) -> bool {
        matches!(self, Self::Events | Self::EventEnds | Self::EdgePlaces)
    }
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

/// The ids that each segment's edge places cover, when `edge_rows` ids have been given out.
pub fn ids_per_segment(edge_rows: u64, segments: usize) -> u64 {
    edge_rows.div_ceil(segments as u64).max(1)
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
    /// Columns of the edge sections. `LINK` is an [`EdgeLink`](super::EdgeLink) among in-edges, and 0
    /// among out-edges. `ID` is there only with the event index.
    edge: TYPE START DURATION NEIGHBOR WEIGHT LINK ID
}
columns! {
    /// Columns of the events section. `LATEST_END` is that of the whole section, so it takes no room.
    event: SOURCE OUT_ROW LATEST_END
}
columns! {
    /// Columns of the edge places section. `SEGMENT` is the segment plus one, or 0 if no edge has the id.
    place: SEGMENT OUT_ROW
}
columns! {
    /// Columns of the features sections. With no spells, every owner has one value of this shape.
    feature: ID FIRST_SPELL SPELLS OFFSET FORMAT COUNT DIMENSIONS
}
columns! {
    /// Columns of the spells sections. `OFFSET` counts from the feature's own.
    spell: OWNER START DURATION OFFSET FORMAT COUNT DIMENSIONS
}
