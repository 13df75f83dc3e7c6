//! A projection's edges in order of time.

use super::Projection;
use crate::{Events, Result, Rule, Types};

impl<'g> Projection<'g, '_> {
    /// [`Projection::edges`] in order of time. Fails as [`Graph::events`](crate::Graph::events) does.
    ///
    /// It takes two binary searches, and a step for each run of edges that began before the interval and reach
    /// into it. With types or [active ends](crate::When::require_active) it tests each edge in the interval,
    /// and with another rule than [`Rule::Any`] it searches for each edge of the answer.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// let graph = Graph::open("testdata/indexed")?;
    /// let events = graph.project(Types::All, When::during(2..4)).events()?;
    /// assert!(events.iter().map(|edge| edge.id().unwrap()).eq([0, 3, 2]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn events(&self) -> Result<Events<'g>> {
        let stream = self.graph.event_stream()?;
        let as_run = |position: usize| position..position + 1;
        if self.when.rule != Rule::Any {
            let mut positions: Vec<_> = self.edges().filter_map(|edge| stream.position_of(edge)).collect();
            positions.sort_unstable();
            return Ok(Events::of_runs(stream, positions.into_iter().map(as_run)));
        }
        let overlapping = stream.runs_within(self.when.limits());
        if self.types == Types::All && !self.when.require_active {
            return Ok(Events::of_runs(stream, overlapping));
        }
        let selected = overlapping.flatten().filter(|&position| {
            let edge = stream.edge(position);
            self.types.contains(edge.edge_type()) && edge.ends_match(self.when)
        });
        Ok(Events::of_runs(stream, selected.map(as_run)))
    }
}
