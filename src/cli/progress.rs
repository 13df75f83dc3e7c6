//! Shows a conversion on standard error, and stops it on Ctrl-C.

use crate::error::Escaped;
use crate::{Observer, Step};
use indicatif::{ProgressBar, ProgressStyle};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock};

static INTERRUPTED: LazyLock<Arc<AtomicBool>> = LazyLock::new(|| {
    let flag = Arc::default();
    for signal in [SIGINT, SIGTERM] {
        // A second signal ends the process: the first goes unheard while it waits for input.
        // Without a handler a signal does the same, and the next run clears what is left.
        let _ = flag::register_conditional_shutdown(signal, 128 + signal, Arc::clone(&flag))
            .and_then(|_| flag::register(signal, Arc::clone(&flag)));
    }
    flag
});

/// A progress bar, which is hidden unless standard error is a terminal.
pub(super) struct Terminal {
    bar: ProgressBar,
    quiet: bool,
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        INTERRUPTED.store(false, Ordering::Relaxed);
        Self { bar: if quiet { ProgressBar::hidden() } else { ProgressBar::no_length() }, quiet }
    }

    /// Writes a line above the bar. The bar's own `println` would print nothing into a log.
    pub fn say(&self, line: std::fmt::Arguments<'_>) {
        let _ = self.bar.suspend(|| writeln!(std::io::stderr(), "{line}"));
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

impl Observer for Terminal {
    fn note(&self, text: &str) {
        if !self.quiet {
            text.lines().for_each(|line| self.say(format_args!("{}", Escaped(line))));
        }
    }

    fn begin(&self, step: Step, total: u64) {
        let (label, rate) = match step {
            Step::Survey => ("surveying", "{binary_bytes_per_sec}"),
            Step::Scatter => ("reading", "{binary_bytes_per_sec}"),
            Step::Build => ("sorting", "{pos}/{len} segments"),
            Step::Index => ("indexing", "{pos}/{len} segments"),
        };
        if let Ok(style) = ProgressStyle::with_template(&format!(
            "{label:9} {{wide_bar}} {{percent:>3}}%  {rate}  {{eta}} left"
        )) {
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
