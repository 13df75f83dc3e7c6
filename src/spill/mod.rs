//! Data that stays in memory while it fits the budget, and moves to disk when it does not.
//!
//! A [`Spool`] is one growing run of bytes, [`ByteLists`] are many, and a shuffle carries records
//! from one step to the next. Whether something spilled never changes what is read back.

mod byte_lists;
mod codec;
mod extents;
mod file;
mod pages;
mod piece;
mod shuffle;
mod spool;

pub(crate) use byte_lists::{ByteLists, ListId};
pub(crate) use extents::ExtentReader;
pub(crate) use file::SpillFile;
pub(crate) use piece::{Piece, PieceSplitter};
pub(crate) use shuffle::{Lane, ShuffleReader, ShuffleSegment, ShuffleWriter};
pub(crate) use spool::{SpillSpace, Spool};
