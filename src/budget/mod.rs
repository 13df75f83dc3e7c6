//! Divides `--memory` among everything that grows with the input.

mod machine;

use crate::{Error, Options, Result};

const MIB: usize = 1 << 20;
const SMALLEST: usize = 128 * MIB;
const LARGEST_DEFAULT: usize = 8192 * MIB;

/// The default where the system does not tell how much memory there is.
const BLIND_DEFAULT: usize = 2048 * MIB;

/// Each worker needs about this much of the total to be worth starting.
const PER_WORKER: usize = 48 * MIB;

/// Sizes in bytes. The shares of each step add up to less than the total, which leaves room for
/// the program itself and for what the allocator keeps back.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub total: usize,
    pub workers: usize,
    /// The text that a worker takes at once.
    pub chunk: usize,
    /// The records that a worker gathers before it sends them to their buckets.
    pub batch: usize,
    /// The longest record, and the most feature data in one record or on one node.
    pub record: usize,
    /// A chunk longer than this is decoded while no other such chunk is.
    pub large_chunk: usize,
    /// The Parquet pages that one worker holds.
    #[cfg_attr(not(feature = "parquet"), expect(dead_code))]
    pub pages: usize,
    /// Text keys, each counted as its length plus [`Budget::KEY_OVERHEAD`].
    pub keys: usize,
    /// What may be resident of a stored graph's files.
    pub mapped: usize,
    /// The marks on a stored graph's edges while the order of their ties is worked out.
    pub ties: usize,
    /// Scattered records held in memory. While one shuffle fills from another, they may hold a quarter more.
    pub held: usize,
    /// What one worker sorts at once.
    pub sort: usize,
    /// One buffer of output, before it moves to a spill file.
    pub spool: usize,
    /// One write to a shard.
    pub shard_write: usize,
    /// What is written to a shard between one background sync and the next.
    pub shard_sync: usize,
}

impl Budget {
    pub const KEY_OVERHEAD: usize = 32;

    pub fn new(options: &Options) -> Result<Self> {
        let total = match options.memory {
            Some(bytes) if (bytes as usize) < SMALLEST => {
                return Err(Error::usage("--memory must be at least 128M"));
            }
            Some(bytes) => bytes as usize,
            None => default_total(),
        };
        let wanted_workers = options.workers.unwrap_or_else(core_count);
        let workers = wanted_workers.clamp(1, total / PER_WORKER);
        let share = total / workers;
        let budget = Self {
            total,
            workers,
            chunk: (share / 256).min(MIB / 2),
            batch: (share / 48).min(MIB),
            record: (total / 16).min(512 * MIB),
            large_chunk: share / 48,
            pages: share / 4,
            keys: total / 8,
            mapped: total / 4,
            ties: total / 4,
            held: total / 4,
            sort: share * 3 / 10,
            spool: share / 48,
            shard_write: MIB / 4,
            shard_sync: 8 * MIB,
        };
        #[cfg(test)]
        if let Some(bytes) = options.test_hooks.buffers {
            return Ok(budget.with_buffers_of(bytes));
        }
        Ok(budget)
    }

    /// The workers that can build at once, if one record has `largest_values` bytes of values.
    pub fn builders(&self, largest_values: usize) -> usize {
        // A builder holds several copies of them: read, sorted, gathered and written.
        let per_builder = (12 * largest_values).max(1);
        (self.total / per_builder).clamp(1, self.workers)
    }

    /// Shrinks every buffer, so that small inputs take the paths that huge ones do.
    #[cfg(test)]
    fn with_buffers_of(self, bytes: usize) -> Self {
        Self {
            chunk: bytes,
            batch: bytes,
            pages: bytes * 4,
            mapped: bytes,
            held: bytes * 4,
            sort: bytes * 4,
            spool: bytes,
            shard_write: bytes,
            shard_sync: bytes * 2,
            ..self
        }
    }
}

fn default_total() -> usize {
    match machine::usable_memory() {
        Some(bytes) => (bytes / 2).clamp(SMALLEST, LARGEST_DEFAULT),
        None => BLIND_DEFAULT,
    }
}

fn core_count() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}
