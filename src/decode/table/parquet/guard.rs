//! The Parquet crate panics on some damaged files. This turns that into an ordinary error.

use crate::input::Source;
use crate::{Error, Result};
use parquet::errors::ParquetError;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_GUARDED: Cell<bool> = const { Cell::new(false) };
}

/// Runs `read`. Whatever it was reading must not be used again if it fails.
pub(super) fn guarded<T>(source: &Source, read: impl FnOnce() -> Result<T, ParquetError>) -> Result<T> {
    static QUIETEN: Once = Once::new();
    QUIETEN.call_once(|| {
        // Every other panic still reaches the hook that was there before.
        let report = panic::take_hook();
        panic::set_hook(Box::new(move |panic| {
            if !IS_GUARDED.get() {
                report(panic);
            }
        }));
    });
    IS_GUARDED.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDED.set(false);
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
