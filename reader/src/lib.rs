//! Opens a Chronoshard graph at once and queries it at any point in time, copying nothing.
//!
//! ```
//! use chronoshard_reader::{Graph, Types, When};
//!
//! let graph = Graph::open("testdata/typed")?;
//! let node = graph.node(42).expect("the graph has node 42");
//! let at_16: Vec<u64> = node.out_edges(Types::All, When::at(16)).map(|edge| edge.dst()).collect();
//! assert_eq!(at_16, [101]);
//! # Ok::<(), chronoshard_reader::Error>(())
//! ```
//!
//! | To | Start from |
//! |---|---|
//! | ask about one node's lives, edges or features | [`Graph::node`] |
//! | aggregate a snapshot or an interval, or find routes in it | [`Graph::project`] |
//! | go through windows of time, or count what each holds | [`Projection::windows`], [`Projection::stats`] |
//! | read edges in order of time, or split them for training | [`Graph::events`] |
//! | list, sample or gather for many nodes at once | [`Graph::batch`] |
//! | draw nodes or edges from the whole graph | [`NodeSampler`], [`EdgeSampler`] |
//!
//! The examples open three small graphs in this package's `testdata` folder. In `typed`, node 42 lives
//! during `[13, 23)` and has these edges, and three instants make the chain 1 → 2 → 3 → 4 at times
//! 1, 3 and 2. `keyed` is undirected, with text keys, names and dates. `indexed` is undirected and has the
//! event index: its edges 0 to 4 are 1 → 2, 2 → 3, 1 → 3, 3 → 1 and 2 → 4, at times 2, 1, 3, 2 and 5.
//!
//! | To | Type | Weight | Spell |
//! |---|---|---|---|
//! | 99 | 0 | 2 | `[13, 15)` |
//! | 99 | 0 | 2 | `[17, 23)` |
//! | 101 | 1 | 1 | `[13, 19)` |
//!
//! Accessors and settings take constant time, and each query states its cost.
//!
//! Opening checks structure and touches no bulk data; [`verify()`] checks every byte. On damaged
//! bytes a query may give a wrong answer, but it never panics or reads out of bounds.

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("shards are read in place, which takes a little-endian, 64-bit target");

#[doc(hidden)]
pub mod dates;
#[doc(hidden)]
pub mod format;
#[doc(hidden)]
pub mod raw;

// Each of these builds only on those before it: `format`, `store`, `graph`, `node`, `lookup`,
// `features`, `edge`, `events`, `edges`, `history`, and then `projection`, `batch` and `sample`. So a type's methods may be
// in a later module than the type: `Node::out_edges` is in `edges`.
mod batch;
mod coverage;
mod edge;
mod edges;
mod element;
mod error;
mod events;
mod features;
mod graph;
mod history;
mod lookup;
mod metadata;
mod node;
mod node_index;
mod period;
mod projection;
mod random;
mod sample;
mod store;
mod types;
mod value;
mod verify;
mod weights;
mod when;

pub use batch::{Batch, Column, Neighbors, SpellRow};
pub use edge::{Edge, FeatureHandle};
pub use edges::Edges;
pub use element::{Element, ElementType};
pub use error::{Error, Result};
#[doc(hidden)]
pub use events::EventSelection;
pub use events::Events;
pub use features::{Change, FeatureSpell, Features};
pub use graph::Graph;
pub use half::f16;
pub use history::EdgeHistory;
pub use metadata::{FeatureInfo, Metadata, TimeUnit, TypeInfo};
pub use node::{Life, Node};
pub use period::Period;
pub use projection::{
    Degrees, Link, Matrix, Projection, Reached, Route, Search, Step, Weighting, WindowStats, Windowing,
};
pub use sample::{EdgeSampler, NodeSampler, Odds, Strategy};
pub use types::Types;
pub use value::Value;
pub use verify::{verify, verify_file};
pub use when::{Rule, Spell, When};

/// Compiles the README's example as a test.
#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct ReaderReadme;
