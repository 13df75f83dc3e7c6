//! Shares the input's chunks among the workers, and finds the first thing that stops the reading.
//!
//! A worker takes the next span that nobody has, so many files are read side by side. When none is
//! left it joins another worker's, so one large file is shared too.

use super::Context;
use crate::decode::{Chunk, Chunks, Plan, Reason, Span, Stop};
use crate::record::InputPosition;
use crate::spill::lock;
use crate::{Error, Step};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

pub(super) struct Scan<'a> {
    context: &'a Context<'a>,
    plan: &'a Plan,
    queue: Mutex<Queue<'a>>,
    first_stop: Mutex<Option<Stop>>,
    /// The place of `first_stop`. What comes before it must still be read, and the rest need not.
    horizon: AtomicU64,
}

struct Queue<'a> {
    unopened: std::slice::Iter<'a, Span>,
    open: Vec<Arc<OpenSpan<'a>>>,
}

struct OpenSpan<'a> {
    span: &'a Span,
    state: Mutex<State>,
}

enum State {
    Unread,
    Reading(Box<Chunks>),
    Finished,
}

impl Stop {
    /// Stops all reading at once.
    pub(super) fn everything(error: Error) -> Self {
        Self { position: InputPosition::default(), reason: Reason::Error(error) }
    }
}

impl<'a> Scan<'a> {
    pub fn new(context: &'a Context<'a>, plan: &'a Plan, spans: &'a [Span], step: Step) -> Self {
        context.observer.begin(step, spans.iter().map(|span| span.bytes).sum());
        let queue = Mutex::new(Queue { unopened: spans.iter(), open: Vec::new() });
        Self { context, plan, queue, first_stop: Mutex::default(), horizon: u64::MAX.into() }
    }

    /// Calls `visit` with chunks until there are none left. It is told if a chunk is a large one,
    /// in which case it should free what it used before it returns.
    pub fn work(&self, mut visit: impl FnMut(&mut Chunk, bool) -> Result<(), Stop>) {
        let mut chunk = Chunk::default();
        while let Some(open) = self.next_span() {
            loop {
                let mut permit = None;
                if !self.read(&open, &mut chunk, &mut || permit = Some(lock(&self.context.large_turn))) {
                    break;
                }
                self.context.observer.advance(chunk.disk_bytes);
                if let Err(stop) = visit(&mut chunk, permit.is_some()) {
                    self.stop(stop);
                }
                if permit.is_some() {
                    chunk = Chunk::default();
                }
            }
            lock(&self.queue).open.retain(|other| !Arc::ptr_eq(other, &open));
        }
    }

    fn next_span(&self) -> Option<Arc<OpenSpan<'a>>> {
        let mut queue = lock(&self.queue);
        if let Some(span) = queue.unopened.next().filter(|span| self.is_needed(span.start)) {
            queue.open.push(Arc::new(OpenSpan { span, state: Mutex::new(State::Unread) }));
            return queue.open.last().cloned();
        }
        queue.open.iter().min_by_key(|open| Arc::strong_count(open)).cloned()
    }

    /// Refills `chunk`, or returns false if the span has no more that is needed.
    fn read(&self, open: &OpenSpan<'_>, chunk: &mut Chunk, before_growing: &mut dyn FnMut()) -> bool {
        let mut state = lock(&open.state);
        let mut read = || {
            self.context.check_interrupt().map_err(Stop::everything)?;
            if let State::Unread = *state {
                let opened = self.plan.open(open.span, &self.context.budget);
                *state = State::Reading(
                    opened
                        .map_err(|error| Stop { position: open.span.start, reason: Reason::Error(error) })?
                        .into(),
                );
            }
            let State::Reading(chunks) = &mut *state else { return Ok(false) };
            Ok(chunks.next(chunk, before_growing)? && self.is_needed(chunk.start))
        };
        let more = read().unwrap_or_else(|stop| {
            self.stop(stop);
            false
        });
        if !more {
            *state = State::Finished;
        }
        more
    }

    fn is_needed(&self, position: InputPosition) -> bool {
        position.0 <= self.horizon.load(Ordering::Relaxed)
    }

    pub fn is_stopping(&self) -> bool {
        self.horizon.load(Ordering::Relaxed) != u64::MAX
    }

    pub fn stop(&self, stop: Stop) {
        let mut first = lock(&self.first_stop);
        if first.as_ref().is_none_or(|first| stop.position < first.position) {
            self.horizon.store(stop.position.0, Ordering::Relaxed);
            *first = Some(stop);
        }
    }

    pub fn finish(self) -> Result<(), Stop> {
        lock(&self.first_stop).take().map_or(Ok(()), Err)
    }
}
