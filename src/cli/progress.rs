//! Shows a conversion on standard error, and stops it on Ctrl-C.

use crate::error::Escaped;
use crate::{Observer, Step};
use indicatif::{ProgressBar, ProgressStyle};
use std::io::Write;
use std::sync::atomic::{AtomicBool, Ordering};

static INTERRUPTED: AtomicBool = AtomicBool::new(false);

/// A progress bar, which is hidden unless standard error is a terminal.
pub(super) struct Terminal {
    bar: ProgressBar,
    quiet: bool,
}

impl Terminal {
    pub fn new(quiet: bool) -> Self {
        INTERRUPTED.store(false, Ordering::Relaxed);
        // This fails if a handler is already set, as in a second run in one process; it then serves.
        let _ = ctrlc::set_handler(|| {
            // A second signal means that the first is not being heard, as while waiting for input.
            if INTERRUPTED.swap(true, Ordering::Relaxed) {
                std::process::exit(130);
            }
        });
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
