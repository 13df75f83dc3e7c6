//! The steps of a conversion: plan, scatter, build, index and commit.
//!
//! Each step is a function from its inputs to its outputs. `local` runs them on the threads of one
//! process, and `distributed` runs the same functions as tasks on many machines.

mod build;
mod commit;
pub mod distributed;
mod index;
mod layout;
mod local;
mod scan;
mod scatter;
#[cfg(test)]
mod tests;
mod workers;

pub(crate) use local::assemble;
pub use local::{convert, convert_with};
pub(crate) use scatter::{Scatterer, Totals};

use crate::budget::Budget;
use crate::disk::Disk;
use crate::spill::{Scratch, Shuffle, SpillFile};
use crate::{Error, Observer, Options, Result};
use chronoshard_reader::format::most_segments;
use std::path::Path;
use std::sync::Mutex;

/// What every step works with.
pub(crate) struct Context<'a> {
    pub options: &'a Options,
    pub budget: Budget,
    pub observer: &'a dyn Observer,
    disk: Disk,
    spill_folder: &'a Path,
    /// Held by the one worker that may have more than its share of memory, for a long record.
    large_turn: Mutex<()>,
}

impl<'a> Context<'a> {
    pub fn new(
        options: &'a Options,
        budget: Budget,
        spill_folder: &'a Path,
        observer: &'a dyn Observer,
    ) -> Self {
        if options.memory.is_some() {
            crate::allocator::return_large_blocks();
        }
        Self {
            options,
            budget,
            observer,
            disk: Disk::new(options),
            spill_folder,
            large_turn: Mutex::default(),
        }
    }

    /// Records are scattered as finely as the largest graph would need, since its size is not yet known.
    fn scatter_buckets(&self) -> usize {
        let partitions = self.options.partition_count();
        (partitions * most_segments(partitions)) as usize
    }

    /// The shuffle that decoded records go into.
    pub fn scatter_shuffle(&self) -> Shuffle {
        Shuffle::new(self.scatter_buckets(), self.budget.held, self.spill_file())
    }

    fn spill_file(&self) -> SpillFile {
        SpillFile::new(&self.disk, self.spill_folder)
    }

    fn scratch(&self) -> Scratch {
        Scratch::new(self.spill_file(), self.budget.spool)
    }

    fn check_interrupt(&self) -> Result<()> {
        if self.observer.interrupted() { Err(Error::interrupted()) } else { Ok(()) }
    }
}
