//! From paths to chunks of whole records in UTF-8. Nothing here knows a format.

mod cutter;
mod lines;
mod list;
mod locate;
mod source;
mod transcode;

pub(crate) use cutter::{CutError, Cutter, Framing, Text};
pub(crate) use lines::{Lines, is_line_end, line_end, lines};
pub(crate) use list::list;
pub(crate) use source::{Head, Source};
