//! Sampling for graph neural networks.
//!
//! Each row of a result draws from its own stream of the seed. The order in which a sampler takes
//! numbers from that stream is part of its behaviour: changing it changes users' samples.

mod neighbors;
mod page_rank;
mod picker;
mod population;
mod walk;

pub use picker::Strategy;
pub use population::{EdgeSampler, NodeSampler, Odds};
