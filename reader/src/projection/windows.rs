//! A projection cut into windows, which all answer from one sweep of it.

use super::sweep::{EdgePlace, Sweep};
use super::windowing::{WindowGrid, round_periods};
use super::{Projection, Windowing};
use crate::edge::Direction;
use crate::{Edges, Error, Result, Rule, Spell, When};
use std::sync::Arc;

impl<'g, 't> Projection<'g, 't> {
    /// Each window's start, with the same query over that window. They run from the view's start to
    /// its end, and are clipped to those; where it has none, the graph's
    /// [time range](crate::Metadata::time_range) stands in. All of them together cost one sweep, as
    /// [`Projection::narrow`] describes, plus their answers.
    ///
    /// ```
    /// use chronoshard_reader::{Graph, Types, When, Windowing};
    ///
    /// // There is one edge at each of the times 1, 2 and 3.
    /// let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::during(1..4));
    /// let rolling = view.windows(Windowing::new(2).step(1))?;
    /// assert!(rolling.map(|(start, window)| (start, window.edge_count())).eq([(1, 2), (2, 2), (3, 1)]));
    /// let expanding = view.windows(Windowing::new(1).expanding())?;
    /// assert!(expanding.map(|(_, window)| window.edge_count()).eq([1, 2, 3]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn windows(
        &self,
        windowing: Windowing,
    ) -> Result<impl DoubleEndedIterator<Item = (i64, Self)> + ExactSizeIterator + use<'g, 't>> {
        let whole = *self;
        let spells = self.window_spells(windowing)?;
        Ok(spells.map(move |window| (window.start, whole.narrow(whole.when.over(window)))))
    }

    /// The intervals of [`Projection::windows`] alone. It reads no edge.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When, Windowing};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::during(13..25));
    /// let spells = view.window_spells(Windowing::new(10).align())?;
    /// assert!(spells.map(|spell| spell.to_string()).eq(["[13, 20)", "[20, 25)"]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[doc(hidden)]
    pub fn window_spells(
        &self,
        windowing: Windowing,
    ) -> Result<impl DoubleEndedIterator<Item = Spell> + ExactSizeIterator + Send + Sync + use<>> {
        let extent = self.extent()?;
        let bounds = self.interval().unwrap_or(Spell::ALWAYS);
        let ticks_per_second = self.graph.metadata().ticks_per_second();
        let grid = WindowGrid::new(
            windowing,
            extent.unwrap_or(Spell { start: 0, end: 1 }),
            bounds,
            ticks_per_second,
        )?;
        let count = if extent.is_some() { grid.count() } else { 0 };
        Ok((0..count).map(move |index| grid.window(index)))
    }

    /// Aligned windows of the shortest round size, such as 15 minutes or 3 months, of which the view
    /// has at most `most`. It reads no edge.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Period, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::during(0..170));
    /// assert_eq!(view.round_windowing(10)?.size(), Period::Ticks(20));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[doc(hidden)]
    pub fn round_windowing(&self, most: usize) -> Result<Windowing> {
        self.extent()?;
        for period in round_periods(self.graph.metadata().ticks_per_second()) {
            let windowing = Windowing::new(period).align();
            // A period fails if it is no whole number of ticks, or if the times are too far to be dates.
            if self.window_spells(windowing).is_ok_and(|windows| windows.len() <= most) {
                return Ok(windowing);
            }
        }
        Err(Error::invalid(format!("no round size cuts this interval into at most {most} windows")))
    }

    /// The view's interval, or `None` if it ends before it starts.
    pub fn interval(&self) -> Option<Spell> {
        if self.when.is_empty() {
            None
        } else {
            Some(Spell { start: self.when.first, end: self.when.last + 1 })
        }
    }

    /// The time that windows have to cover, if there is any.
    fn extent(&self) -> Result<Option<Spell>> {
        let Some(interval) = self.interval() else { return Ok(None) };
        let time_range = self.graph.metadata().time_range;
        let first = interval.created_at().or(time_range.map(|(first, _)| first));
        let end = interval.removed_at().or(time_range.map(|(_, last)| last.saturating_add(1)));
        let (Some(start), Some(end)) = (first, end) else {
            return Err(Error::invalid(
                "this graph has no times to cut into windows; convert it with times, or give a start and an end",
            ));
        };
        Ok(if start < end { Some(Spell { start, end }) } else { None })
    }

    /// The view of the same types at `when`, clipped to this view's interval, for asking about many
    /// parts of it. The first call *sweeps* this view: it sorts its edges by time, in 33 bytes an edge,
    /// or 41 unless they end in the order that they start. The graph keeps its last four sweeps.
    ///
    /// A part's [`edges`](Self::edges), [`edge_count`](Self::edge_count), [`degrees`](Self::degrees) and
    /// [`aggregate`](Self::aggregate) then cost by their answer. With another rule than [`Rule::Any`], or
    /// with [`When::require_active`], they cost by the edges that overlap the part.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let view = graph.project(Types::All, When::during(0..100));
    /// assert_eq!([2, 5, 14].map(|time| view.narrow(When::at(time)).edge_count()), [1, 0, 2]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[must_use]
    pub fn narrow(&self, when: When) -> Self {
        let when =
            When { first: when.first.max(self.when.first), last: when.last.min(self.when.last), ..when };
        let part = Self { when, swept: self.swept.or(Some(self.when)), ..*self };
        // Swept now, so that threads which share the parts do not each sweep.
        part.sweep();
        part
    }

    /// The sweep that this view is a part of, made again if the graph has dropped it.
    pub(super) fn sweep(&self) -> Option<Arc<Sweep>> {
        Some(self.graph.sweeps.find_or_make(self.graph, self.types, self.swept?))
    }

    /// The view's edges, in the order of [`Projection::edges`], from a sweep that covers it.
    pub(super) fn places_in(&self, sweep: &Sweep) -> Vec<EdgePlace> {
        let mut places = sweep.overlapping(self.when);
        if self.when.rule == Rule::Any {
            if self.when.require_active {
                places.retain(|place| place.edge(self.graph).ends_match(self.when));
            }
            return places;
        }
        // What another rule selects depends on a source's other edges.
        places.dedup_by(|next, kept| next.has_source_of(*kept));
        let mut selected = Vec::new();
        for place in places {
            let edges = Edges::new(place.edge(self.graph).node, Direction::Out, self.types, self.when);
            selected.extend(edges.map(|edge| place.with_row(edge.row)));
        }
        selected
    }
}
