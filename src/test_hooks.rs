//! What this crate's own tests can change about a conversion, beyond its options.

use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

#[derive(Clone, Debug, Default)]
pub(crate) struct TestHooks {
    /// The size of every buffer, in place of its share of `--memory`.
    pub buffers: Option<usize>,
    pub fault: Option<Arc<DiskFault>>,
}

/// Fails one step of writing, or that step and all later ones, as if the process had died there.
#[derive(Debug, Default)]
pub(crate) struct DiskFault {
    pub step: usize,
    pub fatal: bool,
    pub steps_taken: AtomicUsize,
}

impl DiskFault {
    pub fn strikes(&self) -> bool {
        let step = self.steps_taken.fetch_add(1, Ordering::Relaxed);
        step == self.step || self.fatal && step > self.step
    }
}
