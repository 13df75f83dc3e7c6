//! Spreads a batch over threads.
//!
//! A batch is cut into jobs of equally many consecutive items, but for the last.

use super::Batch;
use super::helpers::with_helpers;
use std::num::NonZero;
use std::sync::{Mutex, OnceLock, PoisonError};
use std::thread;

/// A thread is worth waking for about this many simple lookups.
const LOOKUPS_PER_THREAD: usize = 256;

/// A smaller job would be mostly its own setting up.
const LOOKUPS_PER_JOB: usize = 64;

/// More jobs than threads, so that one job full of hubs does not hold up the rest.
const JOBS_PER_THREAD: usize = 8;

const MAX_THREADS: usize = 1024;

/// How a batch is cut up.
#[derive(Clone, Copy, Debug)]
pub(crate) struct JobPlan {
    pub threads: usize,
    /// The items in each job; at least one.
    pub job_items: usize,
}

impl Batch<'_> {
    /// Plans for `items` that each take about as long as `lookups` simple lookups.
    pub(crate) fn plan(&self, items: usize, lookups: usize) -> JobPlan {
        let all_lookups = items.saturating_mul(lookups);
        let worthwhile = (all_lookups / LOOKUPS_PER_THREAD).min(items);
        let threads = if worthwhile <= 1 {
            1
        } else if self.threads == 0 {
            worthwhile.min(cores())
        } else {
            worthwhile.min(self.threads).min(MAX_THREADS)
        };
        let jobs =
            if threads == 1 { 1 } else { (threads * JOBS_PER_THREAD).min(all_lookups / LOOKUPS_PER_JOB) };
        JobPlan { threads, job_items: items.div_ceil(jobs).max(1) }
    }
}

/// Asking the system reads several files, which takes longer than a small batch.
fn cores() -> usize {
    static CORES: OnceLock<usize> = OnceLock::new();
    if let Some(&cores) = CORES.get() {
        return cores;
    }
    // Counted outside the lock, which a fork would otherwise be able to leave held.
    let cores = thread::available_parallelism().map_or(1, NonZero::get);
    *CORES.get_or_init(|| cores)
}

impl JobPlan {
    /// Calls `work` with each job and the index of its first item.
    pub fn run<J>(self, jobs: impl Iterator<Item = J> + Send, work: impl Fn(usize, J) + Sync) {
        debug_assert!(self.threads > 0 && self.job_items > 0);
        let jobs = Mutex::new(jobs.enumerate());
        // A function of its own, so that the lock is not held during the work.
        let next_job = || jobs.lock().unwrap_or_else(PoisonError::into_inner).next();
        let drain = || {
            while let Some((index, job)) = next_job() {
                work(index * self.job_items, job);
            }
        };
        if self.threads == 1 { drain() } else { with_helpers(self.threads - 1, &drain) }
    }
}
