//! Counts a search's work, and now and then asks whether it should stop.

use crate::{Error, Result};

/// A few hundred microseconds to a few milliseconds of work.
const WORK_BETWEEN_CHECKS: usize = 1 << 14;

pub(super) type Interrupt<'a> = &'a (dyn Fn() -> bool + Sync);

pub(super) struct Meter<'a> {
    /// The nodes and edges that have been looked at.
    work: usize,
    interrupt: Option<Interrupt<'a>>,
}

impl<'a> Meter<'a> {
    pub fn new(interrupt: Option<Interrupt<'a>>) -> Self {
        Self { work: 0, interrupt }
    }

    pub fn work(&self) -> usize {
        self.work
    }

    /// Counts one node or edge.
    #[inline(always)]
    pub fn count(&mut self) -> Result<()> {
        self.work += 1;
        if self.work.is_multiple_of(WORK_BETWEEN_CHECKS) && self.is_interrupted() {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    #[cold]
    pub fn is_interrupted(&self) -> bool {
        self.interrupt.is_some_and(|interrupt| interrupt())
    }
}
