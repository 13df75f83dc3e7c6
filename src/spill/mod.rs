//! Data that stays in memory while it fits the budget, and moves to disk when it does not.

mod codec;
mod file;
mod lists;
mod piece;
mod shuffle;
mod spool;

pub(crate) use file::{Source, SpillFile};
pub(crate) use lists::{List, Lists};
pub(crate) use piece::{Piece, Splitter};
pub(crate) use shuffle::{Lane, Shuffle, Shuffled, lock};
pub(crate) use spool::{Scratch, Spool};
