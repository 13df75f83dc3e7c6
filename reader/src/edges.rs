//! The search for those edges of one node that match a query.

use crate::edge::Side;
use crate::store::Adjacency;
use crate::{Edge, Node, Rule, Types, When};
use std::ops::Range;

/// Up to this many rows, testing each is quicker than searching.
const SHORT_LIST: usize = 64;

/// The edges of one node that match a query. See [`Node::out_edges`].
#[derive(Clone, Debug)]
pub struct Edges<'g, 't> {
    node: Node<'g>,
    side: Side,
    types: Types<'t>,
    when: When,
    /// The candidates of the current type that are still to be looked at.
    candidates: Range<usize>,
    /// The rows of the types after it.
    later_types: Range<usize>,
}

impl<'g, 't> Edges<'g, 't> {
    #[inline]
    pub(crate) fn new(node: Node<'g>, side: Side, types: Types<'t>, when: When) -> Self {
        let mut edges = Self { node, side, types, when, candidates: 0..0, later_types: side.rows(&node) };
        if matches!(when.rule, Rule::Earliest | Rule::Latest) {
            edges.candidates = edges.pick().map_or(0..0, |row| row..row + 1);
        }
        edges
    }

    #[inline]
    pub(crate) fn list(&self) -> &'g Adjacency {
        self.side.list(self.node.segment)
    }

    #[inline]
    pub(crate) fn edge(&self, row: usize) -> Edge<'g> {
        Edge { node: self.node, side: self.side, list: self.list(), row }
    }

    /// Whether a search can pay off. If not, listing every match is as quick as finding a few.
    #[inline]
    pub(crate) fn is_long(&self) -> bool {
        self.later_types.len() > SHORT_LIST
    }

    /// Whether one of the candidates matches.
    #[inline]
    pub(crate) fn admits(&self, row: usize) -> bool {
        self.when.matches(self.list().spell(row)) && self.edge(row).ends_match(self.when)
    }

    /// Replaces `rows` with those of every match. The iterator must not have been advanced.
    #[inline]
    pub(crate) fn list_rows(&self, rows: &mut Vec<usize>) {
        rows.clear();
        rows.extend(self.clone().map(|edge| edge.row));
    }

    /// The candidates of the next wanted type.
    #[inline]
    pub(crate) fn next_candidates(&mut self) -> Option<Range<usize>> {
        while !self.later_types.is_empty() {
            let (kind, end) = self.list().first_type(self.later_types.clone());
            let start = std::mem::replace(&mut self.later_types.start, end);
            if self.types.contains(kind) {
                return Some(self.list().candidates(start..end, self.when.limits()));
            }
        }
        None
    }

    /// Takes the first match out of `rows`.
    #[inline]
    fn take_first(&self, rows: &mut Range<usize>) -> Option<usize> {
        loop {
            let row = self.list().first_live(rows.clone(), self.when.limits().end_after)?;
            rows.start = row + 1;
            if self.edge(row).ends_match(self.when) {
                return Some(row);
            }
        }
    }

    /// Takes the last match out of `rows`.
    #[inline]
    pub(crate) fn take_last(&self, rows: &mut Range<usize>) -> Option<usize> {
        loop {
            rows.end = self.list().last_live(rows.clone(), self.when.limits().end_after)?;
            if self.edge(rows.end).ends_match(self.when) {
                return Some(rows.end);
            }
        }
    }

    /// The earliest or latest match over all types. Between types, the order of listing breaks ties.
    fn pick(&mut self) -> Option<usize> {
        let (list, earliest) = (self.list(), self.when.rule == Rule::Earliest);
        let each_type = std::iter::from_fn(|| {
            let mut rows = self.next_candidates()?;
            Some(if earliest { self.take_first(&mut rows) } else { self.take_last(&mut rows) })
        });
        let created = |&row: &usize| list.spell(row).start;
        if earliest {
            each_type.flatten().min_by_key(created)
        } else {
            each_type.flatten().max_by_key(created)
        }
    }
}

impl<'g> Iterator for Edges<'g, '_> {
    type Item = Edge<'g>;

    #[inline]
    fn next(&mut self) -> Option<Edge<'g>> {
        let mut rows = self.candidates.clone();
        loop {
            if let Some(row) = self.take_first(&mut rows) {
                self.candidates = rows;
                return Some(self.edge(row));
            }
            self.candidates = 0..0;
            rows = self.next_candidates()?;
        }
    }

    fn count(mut self) -> usize {
        if self.when.require_active || !self.list().candidates_are_exact(self.when.limits()) {
            return self.fold(0, |count, _| count + 1);
        }
        self.candidates.len()
            + std::iter::from_fn(|| self.next_candidates()).map(|rows| rows.len()).sum::<usize>()
    }
}

impl std::iter::FusedIterator for Edges<'_, '_> {}
