//! The edges and the times that one end of a search sees.
//!
//! The backward side follows edges against their direction, on a *clock* that runs backwards: its tick
//! `!t` is the graph's tick `t`. So the latest departure is its earliest arrival, and one algorithm serves
//! both sides. On either clock the least and the greatest `i64` stand for no bound.

use crate::edge::Direction;
use crate::{Edge, Edges, Node, Projection, Rule, Spell, Types, When};

/// The ticks `first..=last` of one side's clock.
#[derive(Clone, Copy)]
pub(super) struct Ticks {
    pub first: i64,
    pub last: i64,
}

/// `ticks` after `time`. However long after the unbounded past is still the unbounded past.
#[inline(always)]
pub(super) fn later(time: i64, ticks: u64) -> i64 {
    if time == i64::MIN { time } else { time.saturating_add_unsigned(ticks) }
}

#[derive(Clone, Copy)]
pub(super) struct Side<'g, 't> {
    pub view: Projection<'g, 't>,
    direction: Direction,
}

impl<'g, 't> Side<'g, 't> {
    pub fn forward(view: Projection<'g, 't>) -> Self {
        Self { view, direction: Direction::outward(view.graph) }
    }

    pub fn backward(view: Projection<'g, 't>) -> Self {
        Self { view, direction: Direction::In }
    }

    #[inline(always)]
    pub fn is_backward(&self) -> bool {
        self.direction == Direction::In
    }

    /// False for the backward side of a graph without in-edges, which stays at its root.
    pub fn can_advance(&self) -> bool {
        !self.is_backward() || self.view.graph.metadata().in_edges
    }

    /// A bound on the work of following the edges of `node`.
    pub fn cost_of(&self, node: Option<Node<'g>>) -> usize {
        1 + node.map_or(0, |node| self.direction.rows(&node).len())
    }

    /// The view's edges at `node` that also match `window`, which lies within the view's interval.
    #[inline(always)]
    pub fn edges(self, node: Node<'g>, window: When) -> impl Iterator<Item = Edge<'g>> + use<'g, 't> {
        debug_assert!(self.can_advance());
        let Projection { types, when, .. } = self.view;
        let is_plain = when.rule == Rule::Any && !when.require_active;
        // The rules that pick do so among the edges of a source, and over the whole interval.
        let needs_interval = when.rule == Rule::All || (when.picks_one() && !self.is_backward());
        let query = if needs_interval { when } else { When::ticks(window.first, window.last) };
        Edges::new(node, self.direction, types, query)
            .filter(move |&edge| is_plain || self.admits(edge, window))
    }

    fn admits(&self, edge: Edge<'g>, window: When) -> bool {
        let when = self.view.when;
        if !(window.matches(edge.spell()) && edge.ends_match(when) && edge.ends_match(window)) {
            return false;
        }
        let may_be_unpicked = when.picks_one() && self.is_backward();
        !may_be_unpicked || self.view.among_out_edges(edge).is_some()
    }

    /// The edge in a row of the list that this side reads at `node`.
    pub fn edge(&self, node: Node<'g>, row: usize) -> Edge<'g> {
        Edge { node, direction: self.direction, list: self.direction.list(node.segment), row }
    }

    /// A tick of the graph on this side's clock, or the other way round.
    #[inline(always)]
    pub fn convert(&self, time: i64) -> i64 {
        if self.is_backward() { !time } else { time }
    }

    #[inline(always)]
    fn convert_ticks(&self, ticks: Ticks) -> Ticks {
        if self.is_backward() { Ticks { first: !ticks.last, last: !ticks.first } } else { ticks }
    }

    /// When `spell` holds, on this side's clock.
    #[inline(always)]
    pub fn ticks_of(&self, spell: Spell) -> Ticks {
        let last = if spell.end == i64::MAX { i64::MAX } else { spell.end.saturating_sub(1) };
        self.convert_ticks(Ticks { first: spell.start, last })
    }

    /// The view's interval, on this side's clock.
    pub fn interval(&self) -> Ticks {
        self.ticks_of(spell_of(self.view.when))
    }

    /// The query for what is active at some of `ticks`.
    #[inline]
    pub fn window(&self, ticks: Ticks) -> When {
        let Ticks { first, last } = self.convert_ticks(ticks);
        When::during(first..=last)
    }
}

/// The interval of a query that is not empty.
pub(super) fn spell_of(when: When) -> Spell {
    debug_assert!(!when.is_empty());
    Spell { start: when.first, end: when.last + 1 }
}

impl<'g> Projection<'g, '_> {
    /// An in-edge as its source lists it, if the view's rule selects it there.
    pub(super) fn among_out_edges(&self, in_edge: Edge<'g>) -> Option<Edge<'g>> {
        let source = self.graph.node(in_edge.src())?;
        let spell = in_edge.spell();
        let edge_type = [in_edge.edge_type()];
        let mut candidates = if self.when.picks_one() {
            source.out_edges(self.types, self.when)
        } else {
            source.out_edges(Types::Only(&edge_type), When::at(spell.start))
        };
        candidates.find(|edge| {
            edge.dst() == in_edge.dst() && edge.spell() == spell && edge.edge_type() == in_edge.edge_type()
        })
    }
}
