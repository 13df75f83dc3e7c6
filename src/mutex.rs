//! Locking that ignores poison.

use std::sync::{Mutex, MutexGuard, PoisonError};

/// A worker's panic is raised again when its thread is joined; it need not spread before that.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
