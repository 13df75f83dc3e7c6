//! Long work that shows its progress, and that Ctrl-C can stop.
//!
//! Python runs signal handlers only on its main thread, and a notebook tells by the thread which cell an
//! output belongs to. So the work gets another thread and never touches Python, while the caller's thread
//! passes its events to a `chronoshard._progress.Reporter` and asks for signals. What the work does need
//! of Python, it has that thread do, through a [`Caller`].

use crate::error::Result;
use chronoshard::{Observer, Step};
use crossbeam_channel::{Receiver, RecvTimeoutError, Sender, bounded, unbounded};
use pyo3::prelude::*;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, OnceLock, PoisonError};
use std::time::{Duration, Instant};

/// How long the caller's thread stays away from Python.
const POLL_INTERVAL: Duration = Duration::from_millis(20);

/// Runs `work` without the GIL. An exception from a signal handler stops it, and is raised once it has
/// cleaned up.
pub fn run_interruptibly<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&dyn Observer) -> chronoshard::Result<T> + Send,
) -> Result<T> {
    run_with_caller(py, |observer, _| work(observer))
}

/// [`run_interruptibly`], for work that has errands for the caller's thread. Its result must hold no [`Caller`].
pub fn run_with_caller<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&dyn Observer, &Caller) -> chronoshard::Result<T> + Send,
) -> Result<T> {
    let reporter = py.import("chronoshard._progress")?.call_method0("Reporter")?.unbind();
    let outcome = py.detach(|| run_on_worker(&reporter, work));
    let closed = reporter.call_method0(py, "close");
    let value = outcome?;
    closed?;
    Ok(value)
}

/// Runs `work` without the GIL on the caller's thread, for work that is often quicker than starting another.
/// It is given a function to call now and then, which runs the signal handlers and says whether one raised
/// an exception. That exception is then the result.
pub fn run_watching_signals<T: Send>(
    py: Python<'_>,
    work: impl FnOnce(&(dyn Fn() -> bool + Sync)) -> Result<T> + Send,
) -> Result<T> {
    let last_poll = Mutex::new(Instant::now());
    let raised = OnceLock::new();
    let should_stop = || {
        let mut last_poll = last_poll.lock().unwrap_or_else(PoisonError::into_inner);
        if last_poll.elapsed() >= POLL_INTERVAL {
            if let Err(exception) = Python::attach(|py| py.check_signals()) {
                raised.get_or_init(|| exception);
            }
            *last_poll = Instant::now();
        }
        raised.get().is_some()
    };
    let outcome = py.detach(|| work(&should_stop));
    match raised.into_inner() {
        Some(exception) => Err(exception.into()),
        None => outcome,
    }
}

fn run_on_worker<T: Send>(
    reporter: &Py<PyAny>,
    work: impl FnOnce(&dyn Observer, &Caller) -> chronoshard::Result<T> + Send,
) -> Result<T> {
    let interrupted = AtomicBool::new(false);
    let (sender, events) = unbounded();
    // The worker owns the only senders, so the channel closes when the work returns or panics.
    let caller = Caller(sender.clone());
    let observer = ChannelObserver { events: sender, interrupted: &interrupted };
    std::thread::scope(|scope| {
        let worker = std::thread::Builder::new().spawn_scoped(scope, move || work(&observer, &caller));
        let worker = worker.map_err(PyErr::from)?;
        // Owned from here, so that if an errand panics the worker is not left waiting for the next.
        let events = events;
        if let Err(exception) = relay_until_closed(&events, reporter) {
            interrupted.store(true, Ordering::Relaxed);
            // Dropping an errand fails it, so the worker comes to its end.
            events.iter().for_each(drop);
            return Err(exception.into());
        }
        match worker.join() {
            Ok(outcome) => Ok(outcome?),
            Err(panic) => std::panic::resume_unwind(panic),
        }
    })
}

fn relay_until_closed(events: &Receiver<Message>, reporter: &Py<PyAny>) -> PyResult<()> {
    let mut pending = Vec::new();
    loop {
        let deadline = Instant::now() + POLL_INTERVAL;
        let wait_ended_by = loop {
            match events.recv_deadline(deadline) {
                Ok(Message::Event(event)) => pending.push(event),
                Ok(Message::Errand(errand)) => {
                    errand()?;
                    if Instant::now() >= deadline {
                        break RecvTimeoutError::Timeout;
                    }
                }
                Err(reason) => break reason,
            }
        };
        Python::attach(|py| {
            for event in pending.drain(..) {
                event.report_to(reporter.bind(py))?;
            }
            reporter.call_method0(py, "refresh")?;
            py.check_signals()
        })?;
        if wait_ended_by == RecvTimeoutError::Disconnected {
            return Ok(());
        }
    }
}

/// From the work to the caller's thread.
enum Message {
    Event(ObservedEvent),
    Errand(Box<dyn FnOnce() -> PyResult<()> + Send>),
}

/// The thread that started the work.
#[derive(Clone)]
pub struct Caller(Sender<Message>);

impl Caller {
    /// Runs `errand` there, without the GIL, and waits for it. Gives `None` if the work is to stop, as it is once
    /// an errand has raised an exception. That exception is then the work's result.
    pub fn run<T: Send + 'static>(&self, errand: impl FnOnce() -> PyResult<T> + Send + 'static) -> Option<T> {
        let (sender, outcome) = bounded(1);
        let errand = move || errand().map(|value| drop(sender.send(value)));
        self.0.send(Message::Errand(Box::new(errand))).ok()?;
        outcome.recv().ok()
    }
}

/// A call of one of [`Observer`]'s methods.
enum ObservedEvent {
    Note(String),
    Begin { step: Step, total: u64 },
    Advance(u64),
}

impl ObservedEvent {
    fn report_to(self, reporter: &Bound<'_, PyAny>) -> PyResult<()> {
        match self {
            Self::Note(text) => reporter.call_method1("note", (text,))?,
            Self::Begin { step, total } => reporter.call_method1("begin", (step.label(), total))?,
            Self::Advance(amount) => reporter.call_method1("advance", (amount,))?,
        };
        Ok(())
    }
}

struct ChannelObserver<'a> {
    events: Sender<Message>,
    interrupted: &'a AtomicBool,
}

impl ChannelObserver<'_> {
    fn send(&self, event: ObservedEvent) {
        let sent = self.events.send(Message::Event(event));
        debug_assert!(sent.is_ok(), "the receiver outlives the worker");
    }
}

impl Observer for ChannelObserver<'_> {
    fn note(&self, text: &str) {
        self.send(ObservedEvent::Note(text.to_owned()));
    }

    fn begin(&self, step: Step, total: u64) {
        self.send(ObservedEvent::Begin { step, total });
    }

    fn advance(&self, amount: u64) {
        self.send(ObservedEvent::Advance(amount));
    }

    fn interrupted(&self) -> bool {
        self.interrupted.load(Ordering::Relaxed)
    }
}
