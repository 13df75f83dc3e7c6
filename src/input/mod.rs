//! From paths to chunks of whole records in UTF-8.
//!
//! This knows how files are stored: folders, compression, encodings, and the signatures of binary files. It
//! knows nothing of what a record is. A [`Framing`] from the format's own module says where one ends.

mod compression;
mod cutter;
#[cfg(feature = "parquet")]
mod frame;
#[cfg(not(feature = "parquet"))]
#[path = "frame/absent.rs"]
mod frame;
mod lakehouse;
mod lines;
mod list;
mod locate;
mod partition_folders;
mod source;
mod transcode;

pub(crate) use compression::largest_window;
pub(crate) use cutter::{CutError, Cutter, Framing, Text};
pub use frame::Frame;
#[cfg(feature = "parquet")]
pub(crate) use frame::FrameBatches;
pub(crate) use frame::ListedFrame;
pub(crate) use lines::{Lines, is_line_end, line_end, lines};
pub use list::list_files;
pub(crate) use list::{ListedFile, Lister, absolute};
pub(crate) use partition_folders::{PartitionFolder, partition_folders};
#[cfg(feature = "parquet")]
pub(crate) use source::{ARROW_FILE_MAGIC, ARROW_MESSAGE_MARKER};
pub(crate) use source::{Columnar, Head, Source};
