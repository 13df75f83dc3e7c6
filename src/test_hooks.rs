//! What this crate's own tests can change about a conversion, beyond its options.

use crate::Options;
use crate::disk::Disk;
use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

#[derive(Clone, Debug, Default)]
pub(crate) struct TestHooks {
    /// The size of every buffer, instead of its share of `--memory`.
    pub buffers: Option<usize>,
    pub fault: Option<Arc<DiskFault>>,
    /// What the file system answers to every sync of a folder.
    pub folder_sync_errno: Option<i32>,
    /// What the file system answers to every `flock`.
    pub lock_errno: Option<i32>,
}

/// What follows the step that a [`DiskFault`] fails.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum AfterFault {
    Recover,
    /// Every later step fails too, cleaning up included, as after SIGKILL.
    Die,
}

/// Fails one step of a [`Disk`] as if it were full.
#[derive(Debug)]
pub(crate) struct DiskFault {
    failing_step: usize,
    after: AfterFault,
    steps_taken: AtomicUsize,
    failed_action: OnceLock<String>,
}

impl DiskFault {
    pub fn new(failing_step: usize, after: AfterFault) -> Arc<Self> {
        Arc::new(Self {
            failing_step,
            after,
            steps_taken: AtomicUsize::new(0),
            failed_action: OnceLock::new(),
        })
    }

    /// A disk that has this fault.
    pub fn disk(self: &Arc<Self>) -> Disk {
        let mut options = Options::default();
        options.test_hooks.fault = Some(Arc::clone(self));
        Disk::new(&options)
    }

    pub fn take_step(&self, action: &str) -> io::Result<()> {
        let step = self.steps_taken.fetch_add(1, Ordering::Relaxed);
        let is_dead = self.after == AfterFault::Die && step > self.failing_step;
        if step == self.failing_step || is_dead {
            self.failed_action.get_or_init(|| action.into());
            return Err(io::ErrorKind::StorageFull.into());
        }
        Ok(())
    }

    /// What the first step to fail was doing, or `None` if the work ended before it.
    pub fn failed_action(&self) -> Option<&str> {
        self.failed_action.get().map(String::as_str)
    }
}
