//! From paths to chunks of whole records in UTF-8.
//!
//! This knows how files are stored: folders, compression, encodings, and the signatures of binary files. It
//! knows nothing of what a record is. A [`Framing`] from the format's own module says where one ends.

mod compression;
mod cutter;
mod lakehouse;
mod lines;
mod list;
mod locate;
mod partition_folders;
mod source;
mod transcode;

pub(crate) use compression::largest_window;
pub(crate) use cutter::{CutError, Cutter, Framing, Text};
pub(crate) use lines::{Lines, is_line_end, line_end, lines};
pub(crate) use list::{ListedFile, Lister};
pub(crate) use partition_folders::{PartitionFolder, partition_folders};
pub(crate) use source::{Head, Source};
