//! Edges in order of time, and by id. All of it needs the event index.

mod by_id;
mod selection;
mod stream;
mod window;

pub use selection::EventSelection;
pub(crate) use stream::EventStream;
pub(crate) use window::EdgeEnds;

use crate::when::partition_point;
use crate::{Edge, Error, Graph, Result, Types, When};
use std::ops::{Bound, Range, RangeBounds};

/// Edges in order of creation, and of [id](Edge::id) within a tick. An undirected edge comes once, the way
/// round that it was written. Slices and splits copy nothing.
///
/// ```
/// use chronoshard_reader::Graph;
///
/// let graph = Graph::open("testdata/indexed")?;
/// let events = graph.events()?;
/// assert!(events.iter().map(|edge| edge.spell().start()).eq([1, 2, 2, 3, 5]));
/// assert!(events.slice(1..3).iter().map(|edge| edge.id().unwrap()).eq([0, 3]));
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Events<'g> {
    stream: EventStream<'g>,
    selection: EventSelection,
}

impl Graph {
    /// Every edge in order of time, at once. Fails without the event index, or if some partition is not
    /// open. [`Projection::events`](crate::Projection::events) gives those of a time or of some types.
    pub fn events(&self) -> Result<Events<'_>> {
        self.project(Types::All, When::ALWAYS).events()
    }

    /// The inverse of [`Events::into_selection`], on the graph that the selection came from.
    #[doc(hidden)]
    pub fn events_in(&self, selection: EventSelection) -> Result<Events<'_>> {
        Ok(Events { stream: self.event_stream()?, selection })
    }
}

impl<'g> Events<'g> {
    /// The events at the positions in `runs`, which rise.
    pub(crate) fn of_runs(stream: EventStream<'g>, runs: impl Iterator<Item = Range<usize>>) -> Self {
        Self { stream, selection: EventSelection::of_runs(runs) }
    }

    /// Ends the borrow of the graph.
    #[doc(hidden)]
    pub fn into_selection(self) -> EventSelection {
        self.selection
    }

    /// The number of events.
    pub fn len(&self) -> usize {
        self.selection.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The event at `position`, in a few cache misses.
    pub fn get(&self, position: usize) -> Option<Edge<'g>> {
        if position < self.len() { Some(self.edge(position)) } else { None }
    }

    /// The events in order, each at the cost of [`Events::get`].
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Edge<'g>> + ExactSizeIterator + Clone + use<'g> {
        let events = self.clone();
        (0..self.len()).map(move |position| events.edge(position))
    }

    /// The events at `positions`, as far as there are any.
    #[must_use]
    pub fn slice(&self, positions: impl RangeBounds<usize>) -> Self {
        let end = match positions.end_bound() {
            Bound::Included(&last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => usize::MAX,
        };
        let start = match positions.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(&before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = end.min(self.len());
        Self { stream: self.stream, selection: self.selection.slice(start.min(end)..end) }
    }

    /// The number of events created before `time`, which is the position of the first at or after it. It
    /// takes a binary search.
    ///
    /// ```
    /// # let graph = chronoshard_reader::Graph::open("testdata/indexed")?;
    /// assert_eq!([2, 3, 99].map(|time| graph.events().unwrap().position(time)), [1, 3, 5]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn position(&self, time: i64) -> usize {
        partition_point(0..self.len(), |position| self.created_at(position) < time)
    }

    /// One more part than there are `times`, which must not fall. Each time begins a part.
    ///
    /// ```
    /// # let graph = chronoshard_reader::Graph::open("testdata/indexed")?;
    /// let parts = graph.events()?.split_at_times(&[2, 5])?;
    /// assert!(parts.iter().map(|part| part.len()).eq([1, 3, 1]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn split_at_times(&self, times: &[i64]) -> Result<Vec<Self>> {
        if !times.is_sorted() {
            return Err(Error::invalid(format!(
                "the times {times:?} are out of order; give the earliest first"
            )));
        }
        Ok(self.split(times.iter().map(|&time| self.position(time))))
    }

    /// One more part than there are `fractions`, which lie from 0 to 1 and must not fall: `[0.7, 0.85]`
    /// makes parts of 70, 15 and 15 percent. No tick is parted. A part ends with the last event at or before
    /// the fraction's quantile of the times, as in DyGLib and TGB; a fraction of 0 ends an empty part.
    ///
    /// ```
    /// # let graph = chronoshard_reader::Graph::open("testdata/indexed")?;
    /// // The times are 1, 2, 2, 3 and 5.
    /// let parts = graph.events()?.split_at_fractions(&[0.4])?;
    /// assert!(parts.iter().map(|part| part.len()).eq([3, 2]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn split_at_fractions(&self, fractions: &[f64]) -> Result<Vec<Self>> {
        if !fractions.is_sorted() || !fractions.iter().all(|fraction| (0.0..=1.0).contains(fraction)) {
            return Err(Error::invalid(format!(
                "the fractions {fractions:?} do not rise from 0 to 1; give where each part ends, as in 0.7, 0.85"
            )));
        }
        Ok(self.split(fractions.iter().map(|&fraction| self.position_after_quantile(fraction))))
    }

    fn position_after_quantile(&self, fraction: f64) -> usize {
        if fraction == 0.0 || self.is_empty() {
            return 0;
        }
        let last = self.len() - 1;
        let tick = self.created_at(((fraction * last as f64) as usize).min(last));
        partition_point(0..self.len(), |position| self.created_at(position) <= tick)
    }

    fn split(&self, cuts: impl Iterator<Item = usize>) -> Vec<Self> {
        let mut parts = Vec::new();
        let mut start = 0;
        for end in cuts.chain([self.len()]) {
            parts.push(self.slice(start..end));
            start = end;
        }
        parts
    }

    #[inline]
    fn edge(&self, position: usize) -> Edge<'g> {
        self.stream.edge(self.selection.position(position))
    }

    fn created_at(&self, position: usize) -> i64 {
        self.stream.place(self.selection.position(position)).spell().start
    }
}
