//! What every step works with.

use super::layout::GraphLayout;
use crate::budget::Budget;
use crate::disk::Disk;
use crate::mutex::lock;
use crate::spill::{ShuffleReader, ShuffleWriter, SpillFile, SpillSpace};
use crate::{Error, Observer, Options, Result};
use chronoshard_reader::format::most_segments;
use std::path::Path;
use std::sync::{Mutex, MutexGuard};

/// Held by the one worker that may have more than its share of memory, for a long record. It frees
/// that memory before it lets go.
pub(super) type LargeTurn<'a> = MutexGuard<'a, ()>;

pub(crate) struct Context<'a> {
    pub options: &'a Options,
    pub budget: Budget,
    pub observer: &'a dyn Observer,
    pub(super) disk: Disk,
    spill_folder: &'a Path,
    large_turn: Mutex<()>,
}

impl<'a> Context<'a> {
    pub fn new(
        options: &'a Options,
        budget: Budget,
        spill_folder: &'a Path,
        observer: &'a dyn Observer,
    ) -> Self {
        let disk = Disk::new(options);
        Self { options, budget, observer, disk, spill_folder, large_turn: Mutex::default() }
    }

    /// Records are scattered as finely as the largest graph would need, since its size is not yet known.
    pub(super) fn scatter_buckets(&self) -> usize {
        let partitions = self.options.partition_count();
        (partitions * most_segments(partitions)) as usize
    }

    /// The shuffle that decoded records go into.
    pub fn scatter_shuffle(&self) -> ShuffleWriter {
        ShuffleWriter::new(self.scatter_buckets(), self.budget.held, self.spill_file())
    }

    /// The shuffle from the build to the index. It shares its memory with `scattered`, if this process holds that.
    pub(super) fn index_shuffle(
        &self,
        layout: &GraphLayout,
        scattered: Option<&ShuffleReader>,
    ) -> ShuffleWriter {
        let shuffle = ShuffleWriter::new(layout.all_segments(), self.budget.held, self.spill_file());
        match scattered {
            Some(scattered) => shuffle.sharing_with(scattered),
            None => shuffle,
        }
    }

    pub(super) fn spill_file(&self) -> SpillFile {
        SpillFile::nameless(&self.disk, self.spill_folder)
    }

    pub(super) fn spill_space(&self) -> SpillSpace {
        SpillSpace::new(self.spill_file(), self.budget.spool)
    }

    pub(super) fn wait_for_large_turn(&self) -> LargeTurn<'_> {
        lock(&self.large_turn)
    }

    pub fn check_interrupt(&self) -> Result<()> {
        if self.observer.interrupted() { Err(Error::interrupted()) } else { Ok(()) }
    }
}
