//! Converts temporal graphs in text to partitioned, memory-mappable shards.
//!
//! [`convert`] reads files, [`inspect()`] shows how it would, a [`Builder`] takes nodes and edges from code, and
//! [`export()`] writes a graph in other formats. [`reader`] opens and queries the result; a program that only does
//! that can depend on `chronoshard-reader` alone.
//!
//! Two features are on by default:
//!
//! - `parquet` reads and writes Parquet, reads Arrow's IPC files and batches given as a [`Frame`], and gives
//!   a view's edges and nodes as batches.
//! - `cli` builds the `chronoshard` command, and implements clap's `Args` for [`Options`] and `ValueEnum`
//!   for the formats. Without it the crate depends on no argument parser, progress bar or signal handler.

#[doc(hidden)]
pub mod attributes;
mod budget;
mod builder;
mod calendar;
#[doc(hidden)]
pub mod chart;
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod decode;
mod disk;
mod error;
mod export;
mod infer;
mod input;
mod inspect;
mod interval;
mod json;
mod limits;
mod merge;
mod mutex;
mod number;
mod observer;
mod options;
mod pipeline;
mod record;
mod report;
mod resolve;
mod schema;
mod sort;
mod spill;
#[doc(hidden)]
pub mod store;
mod table;
#[cfg(test)]
mod test_hooks;
mod write;

pub use builder::{Builder, Label, NewEdge, NewNode, Owner};
pub use chronoshard_reader as reader;
pub use error::{Error, ErrorKind, Location, Result};
#[cfg(feature = "parquet")]
pub use export::{ArrowOptions, edge_batches, node_batches};
pub use export::{ExportFormat, ExportOptions, ExportSummary, export, export_to_writer, export_with};
pub use input::Frame;
#[doc(hidden)]
pub use input::list_files;
pub use inspect::{Inspection, inspect};
pub use observer::{Observer, Step};
pub use options::{
    DecimalMark, EdgeListOptions, Format, HeaderLine, Options, QuoteEscape, TableOptions, Watermark,
};
#[doc(hidden)]
pub use pipeline::distributed;
pub use pipeline::{convert, convert_with};
pub use report::Report;

/// Runs the Rust examples of the manual as tests.
#[cfg(doctest)]
#[doc = include_str!("../docs/queries.md")]
struct QueriesPage;

#[cfg(doctest)]
#[doc = include_str!("../README.md")]
struct Readme;
