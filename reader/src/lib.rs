//! Opens a Chronoshard graph at once and queries it at any point in time, copying nothing.
//!
//! ```
//! use chronoshard_reader::{Graph, Types, When};
//!
//! # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
//! let graph = Graph::open(path)?;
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
//! | list, sample or gather for many nodes at once | [`Graph::batch`] |
//! | draw nodes or edges from the whole graph | [`NodeSampler`], [`EdgeSampler`] |
//!
//! Opening checks structure and touches no bulk data; [`verify`] checks every byte. On damaged
//! bytes a query may give a wrong answer, but it never panics or reads out of bounds.

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("shards are read in place, which takes a little-endian, 64-bit target");

#[doc(hidden)]
pub mod format;

mod batch;
mod edge;
mod edges;
mod error;
mod features;
mod graph;
mod metadata;
mod node;
mod number;
mod projection;
mod sample;
mod store;
mod value;
mod verify;
mod when;

pub use batch::{Batch, Column, Neighbors};
pub use edge::{Edge, FeatureHandle, Types};
pub use edges::Edges;
pub use error::{Error, Result};
pub use features::{Change, FeatureSpell, Features};
pub use graph::Graph;
pub use half::f16;
pub use metadata::{FeatureInfo, Metadata, TimeUnit, TypeInfo};
pub use node::{Life, Node};
pub use projection::{Link, Matrix, Projection, Route, Step, Weighting};
pub use sample::{EdgeSampler, NodeSampler, Odds, Strategy};
pub use value::{Element, ElementType, Value};
pub use verify::verify;
pub use when::{Rule, Spell, When};
