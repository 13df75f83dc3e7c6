//! Spreads a batch over scoped threads.

use super::Batch;
use std::num::NonZero;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

/// A thread is worth starting for about this many simple lookups.
const LOOKUPS_PER_THREAD: usize = 2048;

/// More jobs than threads, so that one job full of hubs does not hold up the rest.
const JOBS_PER_THREAD: usize = 8;

const MAX_THREADS: usize = 1024;

/// How a batch is cut up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plan {
    pub threads: usize,
    /// The items in each job; at least one.
    pub job: usize,
}

impl Batch<'_> {
    /// Plans for `items` that each take about as long as `lookups` simple lookups.
    pub(crate) fn plan(&self, items: usize, lookups: usize) -> Plan {
        let worthwhile = (items.saturating_mul(lookups) / LOOKUPS_PER_THREAD).min(items);
        let threads = match (worthwhile, self.threads) {
            (0 | 1, _) => 1,
            (_, 0) => worthwhile.min(cores()),
            (_, allowed) => worthwhile.min(allowed).min(MAX_THREADS),
        };
        let jobs = if threads == 1 { 1 } else { threads * JOBS_PER_THREAD };
        Plan { threads, job: items.div_ceil(jobs).max(1) }
    }
}

/// Asking the system reads several files, which takes longer than a small batch.
fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    // Counted outside the lock, which a fork would otherwise be able to leave held.
    CORES.get().copied().unwrap_or_else(|| {
        let cores = thread::available_parallelism().map_or(1, NonZero::get);
        *CORES.get_or_init(|| cores)
    })
}

impl Plan {
    /// Calls `work` with each job and the index of its first item.
    pub fn run<J>(self, jobs: impl Iterator<Item = J> + Send, work: impl Fn(usize, J) + Sync) {
        let jobs = Mutex::new(jobs.enumerate());
        let take = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || std::iter::from_fn(take).for_each(|(index, job)| work(index * self.job, job));
        if self.threads == 1 {
            return drain();
        }
        thread::scope(|scope| {
            for _ in 1..self.threads {
                // If the system has no thread to give, the others do its share.
                let _ = thread::Builder::new().spawn_scoped(scope, drain);
            }
            drain();
        });
    }
}
