//! Long work that Ctrl-C can stop.

use crate::error::Result;
use chronoshard::Observer;
use crossbeam_channel::{RecvTimeoutError, bounded};
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

const SIGNAL_POLL: Duration = Duration::from_millis(20);

struct Watcher {
    interrupted: AtomicBool,
}

impl Observer for Watcher {
    fn note(&self, text: &str) {
        Python::attach(|py| {
            let shown = py.import("chronoshard._notes").and_then(|notes| notes.call_method1("show", (text,)));
            if let Err(error) = shown {
                error.write_unraisable(py, None);
            }
        });
    }

    fn interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}

/// Runs `work` without the GIL. Python runs signal handlers only on its main thread, so `work` gets
/// another, and this one waits and asks for signals. A handler's exception is raised once `work`
/// has cleaned up.
pub fn interruptibly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&dyn Observer) -> chronoshard::Result<T> + Send,
) -> Result<T> {
    let watcher = &Watcher { interrupted: AtomicBool::new(false) };
    py.detach(|| {
        std::thread::scope(|scope| {
            let (running, finished) = bounded::<()>(0);
            let worker = std::thread::Builder::new().spawn_scoped(scope, move || {
                let _running = running;
                work(watcher)
            });
            let worker = worker.map_err(PyErr::from)?;
            while finished.recv_timeout(SIGNAL_POLL) == Err(RecvTimeoutError::Timeout) {
                Python::attach(|py| py.check_signals())
                    .inspect_err(|_| watcher.interrupted.store(true, Ordering::Relaxed))?;
            }
            Ok(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)
        })
    })
}
