//! Shows a conversion on standard error, and stops it on Ctrl-C.

use crate::{Observer, Step};
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::ffi::c_int;
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

/// Whether a signal has asked to stop. Its first use installs the handlers, which last for the process.
static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let interrupted = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        // Without a handler the signal ends the process, and the next run clears what is left.
        let _ = handle(signal, &interrupted);
    }
    interrupted
});

/// Makes `signal` set `interrupted`. A second signal ends the process, because the first goes unheard
/// while the process waits for input.
fn handle(signal: c_int, interrupted: &Arc<AtomicBool>) -> io::Result<()> {
    // Handlers run in the order of their registration, so this one sees the flag before it is set.
    flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(interrupted))?;
    flag::register(signal, Arc::clone(interrupted))?;
    Ok(())
}

/// A progress bar, which is hidden unless standard error is a terminal.
pub(super) struct Terminal {
    bar: ProgressBar,
    quiet: bool,
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        INTERRUPTED.store(false, Ordering::Relaxed);
        let bar = if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() };
        Self { bar, quiet }
    }

    /// Writes a line above the bar. The bar's own `println` would print nothing into a log.
    pub fn say(&self, line: std::fmt::Arguments<'_>) {
        let _ = self.bar.suspend(|| writeln!(io::stderr(), "{line}"));
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl Observer for Terminal {
    fn note(&self, text: &str) {
        if !self.quiet {
            self.say(format_args!("{text}"));
        }
    }

    fn begin(&self, step: Step, total: u64) {
        if let Ok(style) = ProgressStyle::with_template(&bar_template(step)) {
            self.bar.set_style(style);
        }
        self.bar.set_length(total);
        self.bar.reset();
    }

    fn advance(&self, amount: u64) {
        self.bar.inc(amount);
    }

    fn interrupted(&self) -> bool {
        INTERRUPTED.load(Ordering::Relaxed)
    }
}

fn bar_template(step: Step) -> String {
    let label = step.label();
    let pace = match step {
        Step::Survey | Step::Scatter => "{binary_bytes_per_sec}",
        Step::Pairs | Step::Build | Step::Index => "{pos}/{len} segments",
    };
    format!("{label:9} {{wide_bar}} {{percent:>3}}%  {pace}  {{eta}} left")
}
