//! Divides `--memory` among everything that grows with the input.

use crate::{Error, Options, Result};

const MIB: usize = 1 << 20;
const SMALLEST: usize = 128 * MIB;
const LARGEST_DEFAULT: usize = 8192 * MIB;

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
    /// Text keys, each counted as its length plus [`Budget::KEY_OVERHEAD`].
    pub keys: usize,
    /// Scattered records held in memory, in all.
    pub held: usize,
    /// What one worker sorts at once.
    pub sort: usize,
    /// One buffer of output, before it moves to a spill file.
    pub spool: usize,
}

impl Budget {
    pub const KEY_OVERHEAD: usize = 32;

    pub fn new(options: &Options) -> Result<Self> {
        let total = match options.memory {
            Some(bytes) if (bytes as usize) < SMALLEST => {
                return Err(Error::usage("--memory must be at least 128M"));
            }
            Some(bytes) => bytes as usize,
            None => machine_memory().map_or(2048 * MIB, |bytes| bytes / 2).clamp(SMALLEST, LARGEST_DEFAULT),
        };
        let cores = || std::thread::available_parallelism().map_or(1, usize::from);
        let workers = options.workers.unwrap_or_else(cores).clamp(1, total / PER_WORKER);
        let share = total / workers;
        let budget = Self {
            total,
            workers,
            chunk: (share / 256).min(MIB / 2),
            batch: (share / 48).min(MIB),
            record: (total / 16).min(512 * MIB),
            large_chunk: share / 48,
            keys: total / 8,
            held: total / 4,
            sort: share * 3 / 10,
            spool: share / 48,
        };
        Ok(budget.for_tests(options))
    }

    /// The workers that can build at once. Each may hold several copies of one record's values.
    pub fn builders(&self, largest_values: usize) -> usize {
        (self.total / (12 * largest_values).max(1)).clamp(1, self.workers)
    }

    #[cfg(not(test))]
    fn for_tests(self, _: &Options) -> Self {
        self
    }

    /// Shrinks every buffer, so that small inputs take the paths that huge ones do.
    #[cfg(test)]
    fn for_tests(self, options: &Options) -> Self {
        match options.test_hooks.buffers {
            Some(bytes) => {
                Self { chunk: bytes, batch: bytes, held: bytes * 4, sort: bytes * 4, spool: bytes, ..self }
            }
            None => self,
        }
    }
}

/// The machine's memory or the container's limit, where the system tells.
fn machine_memory() -> Option<usize> {
    let read = |path| std::fs::read_to_string(path).ok();
    let kibibytes: usize =
        read("/proc/meminfo")?.strip_prefix("MemTotal:")?.split_whitespace().next()?.parse().ok()?;
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    limits.into_iter().filter_map(|path| read(path)?.trim().parse().ok()).chain([kibibytes << 10]).min()
}
