//! The Parquet crate panics on some damaged files. This turns that into an ordinary error.
//!
//! The process's panic hook still hears of such a panic, since a library must not replace it.

use crate::input::Source;
use crate::{Error, Result};
use parquet::errors::ParquetError;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

thread_local! {
    static IS_GUARDING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread will become an error, so that the command's hook need not show it.
#[cfg(feature = "cli")]
pub(crate) fn is_guarding() -> bool {
    IS_GUARDING.get()
}

/// Runs `read`. Whatever it was reading must not be used again if it fails.
pub(super) fn guarded<T>(source: &Source, read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    IS_GUARDING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDING.set(false);
    let cause = match outcome {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its contents contradict each other".into(),
    };
    Err(Error::input(
        format_args!("{} is damaged, truncated or an unsupported kind of Parquet ({cause})", source.name),
        "fetch or write it again",
    ))
}

pub(super) fn damage(what: &str) -> ParquetError {
    ParquetError::General(format!("{what} is impossible"))
}
