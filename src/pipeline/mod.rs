//! The steps of a conversion: plan, scatter, build, index and commit.
//!
//! Each step is a function from its inputs to its outputs. `local` runs them on the threads of one
//! process, and `distributed` runs the same functions as tasks on many machines. Neither the bytes
//! written nor the fault reported for bad input depends on which worker does what.

mod build;
mod commit;
mod common;
mod context;
pub mod distributed;
mod event_index;
mod index;
mod layout;
mod local;
mod owners;
mod pairs;
mod passes;
mod prepare;
mod scan;
mod scatter;
mod segments;
mod stored;
mod survey;
#[cfg(test)]
mod tests;
mod window;
pub(crate) mod workers;

pub(crate) use context::Context;
pub(crate) use local::assemble;
pub use local::{convert, convert_with};
pub(crate) use scatter::{ScatterTotals, Scatterer};
pub(crate) use stored::scatter_stored;
