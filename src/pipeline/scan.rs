//! Shares the input's chunks among the workers, and finds the first thing that stops the reading.
//!
//! A worker takes the next span that nobody has, so many files are read side by side. When none is
//! left it joins another worker's, so one large file is shared too. Everything before a stop is
//! still read, so the stop that is reported is the first in the input, whoever met one first.

use super::Context;
use super::context::LargeTurn;
use crate::decode::{Chunk, Chunks, Plan, Reason, Span, Stop};
use crate::mutex::lock;
use crate::record::InputPosition;
use crate::{Error, Step};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex};

const NO_STOP: u64 = u64::MAX;

pub(super) struct InputScan<'a> {
    context: &'a Context<'a>,
    plan: &'a Plan,
    spans: &'a [Span],
    queue: Mutex<SpanQueue<'a>>,
    first_stop: Mutex<Option<Stop>>,
    /// The position of `first_stop`, where it can be read without the lock.
    stop_position: AtomicU64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum ChunkSize {
    Usual,
    /// The worker has the [`LargeTurn`], and should free what it used for this chunk.
    Large,
}

struct SpanQueue<'a> {
    /// In input order.
    unopened: std::slice::Iter<'a, Span>,
    open: Vec<Arc<OpenSpan<'a>>>,
}

struct OpenSpan<'a> {
    span: &'a Span,
    state: Mutex<SpanState>,
}

enum SpanState {
    Unread,
    Reading(Box<Chunks>),
    Finished,
}

impl Stop {
    /// Stops all reading at once, since nothing comes before it.
    pub(super) fn everything(error: Error) -> Self {
        Self { position: InputPosition::default(), reason: Reason::Error(error) }
    }
}

impl<'a> InputScan<'a> {
    pub fn new(context: &'a Context<'a>, plan: &'a Plan, spans: &'a [Span], step: Step) -> Self {
        debug_assert!(spans.is_sorted_by_key(|span| span.start));
        context.observer.begin(step, spans.iter().map(|span| span.bytes).sum());
        Self {
            context,
            plan,
            spans,
            queue: Mutex::new(SpanQueue { unopened: spans.iter(), open: Vec::new() }),
            first_stop: Mutex::default(),
            stop_position: AtomicU64::new(NO_STOP),
        }
    }

    /// Calls `visit` with this worker's share of the chunks, until there are none left.
    pub fn for_each_chunk(&self, mut visit: impl FnMut(&mut Chunk, ChunkSize) -> Result<(), Stop>) {
        let mut chunk = Chunk::default();
        while let Some(open) = self.next_span() {
            loop {
                let mut turn = None;
                if !self.refill(&open, &mut chunk, &mut turn) {
                    break;
                }
                self.context.observer.advance(chunk.disk_bytes);
                let size = if turn.is_some() { ChunkSize::Large } else { ChunkSize::Usual };
                if let Err(stop) = visit(&mut chunk, size) {
                    self.stop(stop);
                }
                if size == ChunkSize::Large {
                    chunk = Chunk::default();
                }
            }
            lock(&self.queue).open.retain(|other| !Arc::ptr_eq(other, &open));
        }
    }

    fn next_span(&self) -> Option<Arc<OpenSpan<'a>>> {
        let mut queue = lock(&self.queue);
        if let Some(span) = queue.unopened.next()
            && self.is_needed(span.start)
        {
            let open = Arc::new(OpenSpan { span, state: Mutex::new(SpanState::Unread) });
            queue.open.push(Arc::clone(&open));
            return Some(open);
        }
        // Each worker on a span holds one reference to it, so this joins the span with the fewest.
        queue.open.iter().min_by_key(|open| Arc::strong_count(open)).cloned()
    }

    /// Returns false if the span has no more that is needed. Takes the `turn` if the chunk is large.
    fn refill(&self, open: &OpenSpan<'_>, chunk: &mut Chunk, turn: &mut Option<LargeTurn<'a>>) -> bool {
        let mut state = lock(&open.state);
        match self.read_chunk(open.span, &mut state, chunk, turn) {
            Ok(true) if self.is_needed(chunk.start) => return true,
            Ok(_) => {}
            Err(stop) => self.stop(stop),
        }
        *state = SpanState::Finished;
        false
    }

    fn read_chunk(
        &self,
        span: &Span,
        state: &mut SpanState,
        chunk: &mut Chunk,
        turn: &mut Option<LargeTurn<'a>>,
    ) -> Result<bool, Stop> {
        self.context.check_interrupt().map_err(Stop::everything)?;
        if let SpanState::Unread = state {
            match self.plan.open(span, &self.context.budget, self.context.spill_file()) {
                Ok(chunks) => *state = SpanState::Reading(Box::new(chunks)),
                Err(error) => return Err(Stop { position: span.start, reason: Reason::Error(error) }),
            }
        }
        let SpanState::Reading(chunks) = state else { return Ok(false) };
        chunks.next(chunk, &mut || *turn = Some(self.context.wait_for_large_turn()))
    }

    fn is_needed(&self, position: InputPosition) -> bool {
        position.0 <= self.stop_position.load(Ordering::Relaxed)
    }

    pub fn is_stopping(&self) -> bool {
        self.stop_position.load(Ordering::Relaxed) != NO_STOP
    }

    /// Keeps `stop` if it is the earliest so far.
    pub fn stop(&self, stop: Stop) {
        let mut first_stop = lock(&self.first_stop);
        if first_stop.as_ref().is_none_or(|first| stop.position < first.position) {
            self.stop_position.store(stop.position.0, Ordering::Relaxed);
            *first_stop = Some(stop);
        }
    }

    pub fn finish(self) -> Result<(), Stop> {
        // A file that changed explains any other stop.
        if !self.context.observer.interrupted() {
            self.plan.check_unchanged(self.spans).map_err(Stop::everything)?;
        }
        match lock(&self.first_stop).take() {
            Some(stop) => Err(stop),
            None => Ok(()),
        }
    }
}
