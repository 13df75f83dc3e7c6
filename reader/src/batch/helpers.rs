//! The threads that help with a batch.
//!
//! Starting a thread takes longer than a training batch, so pools of them are kept between calls. A call has a
//! pool to itself, and so never waits for another call. A forked process has none of its parent's threads, and
//! perhaps a lock that one of them held: so a pool knows its process, and nothing here waits for a lock.

use rayon_core::{ThreadPool, ThreadPoolBuilder, Yield};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How long a helper stays awake after a call. The next hop, or the features of a sample, follow sooner than
/// it could be woken.
const STAY_AWAKE: Duration = Duration::from_micros(200);

/// Pools beyond this many end with their call.
const MOST_IDLE_POOLS: usize = 4;

static IDLE_POOLS: Mutex<Vec<HelperPool>> = Mutex::new(Vec::new());

/// Runs `work` on this thread and on `helpers` others. If the system has no threads to give, it runs only here.
pub(super) fn with_helpers(helpers: usize, work: &(dyn Fn() + Sync)) {
    let Some(pool) = take_idle_pool(helpers).or_else(|| HelperPool::start(helpers)) else { return work() };
    pool.run(helpers, work);
    if let Ok(mut idle) = IDLE_POOLS.try_lock()
        && idle.len() < MOST_IDLE_POOLS
    {
        idle.push(pool);
    }
}

fn take_idle_pool(helpers: usize) -> Option<HelperPool> {
    let pool = IDLE_POOLS.try_lock().ok()?.pop()?;
    if pool.process != std::process::id() {
        // Dropping it would signal threads that this process does not have.
        std::mem::forget(pool);
        return take_idle_pool(helpers);
    }
    if pool.threads.current_num_threads() >= helpers { Some(pool) } else { None }
}

struct HelperPool {
    threads: ThreadPool,
    process: u32,
    vigil: Arc<Vigil>,
}

/// Keeps some of a pool's threads looking for work until a deadline.
struct Vigil {
    epoch: Instant,
    /// Nanoseconds from the epoch.
    deadline: AtomicU64,
    watchers: AtomicUsize,
}

impl HelperPool {
    fn start(helpers: usize) -> Option<Self> {
        let builder = ThreadPoolBuilder::new().num_threads(helpers).thread_name(|_| "chronoshard".into());
        let vigil =
            Vigil { epoch: Instant::now(), deadline: AtomicU64::new(0), watchers: AtomicUsize::new(0) };
        Some(Self { threads: builder.build().ok()?, process: std::process::id(), vigil: Arc::new(vigil) })
    }

    fn run(&self, helpers: usize, work: &(dyn Fn() + Sync)) {
        // Going to sleep until the helpers are done would take longer than their last jobs.
        let working = AtomicUsize::new(helpers);
        self.threads.in_place_scope(|scope| {
            for _ in 0..helpers {
                scope.spawn(|_| {
                    work();
                    working.fetch_sub(1, Relaxed);
                });
            }
            self.keep_awake(helpers);
            work();
            let finished = Instant::now();
            while working.load(Relaxed) > 0 && finished.elapsed() < STAY_AWAKE {
                std::thread::yield_now();
            }
        });
        self.keep_awake(helpers);
    }

    fn keep_awake(&self, helpers: usize) {
        self.vigil.deadline.store((self.vigil.epoch.elapsed() + STAY_AWAKE).as_nanos() as u64, Relaxed);
        for _ in self.vigil.watchers.load(Relaxed)..helpers {
            self.vigil.watchers.fetch_add(1, Relaxed);
            let vigil = Arc::clone(&self.vigil);
            self.threads.spawn(move || vigil.watch());
        }
    }
}

impl Vigil {
    fn watch(&self) {
        while (self.epoch.elapsed().as_nanos() as u64) < self.deadline.load(Relaxed) {
            if rayon_core::yield_now() != Some(Yield::Executed) {
                std::thread::yield_now();
            }
        }
        self.watchers.fetch_sub(1, Relaxed);
    }
}
