//! Data that stays in memory while it fits the budget, and moves to disk when it does not.

mod file;
mod run;
mod shuffle;
mod spool;

pub(crate) use file::{Source, SpillFile};
pub(crate) use run::{Piece, RunPacker};
pub(crate) use shuffle::{Lane, Shuffle, Shuffled, lock};
pub(crate) use spool::{Scratch, Spool};
