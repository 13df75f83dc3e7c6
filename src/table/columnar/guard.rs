//! The Parquet and Arrow crates panic on some damaged files. This turns that into an ordinary error.
//!
//! The process's panic hook still hears of such a panic, since a library must not replace it.

use crate::input::{Columnar, Source};
use crate::{Error, Result};
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};

/// What is wrong with a table, in the words of whichever crate found out.
pub(super) type Damage = Box<dyn std::error::Error + Send + Sync>;

thread_local! {
    static IS_GUARDING: Cell<bool> = const { Cell::new(false) };
}

/// Whether a panic on this thread will become an error, so that the command's hook need not show it.
#[cfg(feature = "cli")]
pub(crate) fn is_guarding() -> bool {
    IS_GUARDING.get()
}

/// Runs `read`. Whatever it was reading must not be used again if it fails.
pub(super) fn guarded<T>(source: &Source, read: impl FnOnce() -> Result<T, Damage>) -> Result<T> {
    IS_GUARDING.set(true);
    let outcome = panic::catch_unwind(AssertUnwindSafe(read));
    IS_GUARDING.set(false);
    outcome
        .unwrap_or_else(|_| Err("its contents contradict each other".into()))
        .map_err(|cause| damaged(source, cause))
}

pub(super) fn damaged(source: &Source, cause: Damage) -> Error {
    if let Some(failure) = source.store_failure() {
        return failure;
    }
    let name = &source.name;
    let format = match source.columnar {
        Some(Columnar::Parquet) => "Parquet",
        Some(Columnar::ArrowIpc) => "Arrow IPC",
        _ => {
            return Error::input(format_args!("{name} is not valid Arrow ({cause})"), "make the frame again");
        }
    };
    Error::input(
        format_args!("{name} is damaged, truncated or an unsupported kind of {format} ({cause})"),
        "fetch or write it again",
    )
}

pub(super) fn damage(what: &str) -> Damage {
    format!("{what} is impossible").into()
}
