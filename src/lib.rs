//! Converts temporal graphs in text to partitioned, memory-mappable shards.

mod budget;
#[doc(hidden)]
pub mod cli;
mod decode;
mod error;
mod export;
mod input;
mod limits;
mod options;
mod record;
mod resolve;
#[cfg(test)]
mod rig;

pub use chronoshard_reader as reader;
pub use error::{Error, ErrorKind, Location, Result};
pub use export::{ExportFormat, ExportOptions, ExportSummary, export, export_to_writer};
pub use options::{EdgeListOptions, Format, Options, TableOptions, Watermark};
