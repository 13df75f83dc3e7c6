//! The search for those edges of one node that match a query.

use crate::edge::Side;
use crate::store::{Adjacency, RowSet};
use crate::{Edge, Node, Rule, Types, When};
use std::ops::Range;

/// The edges of one node that match a query. See [`Node::out_edges`].
#[derive(Clone, Debug)]
pub struct Edges<'g, 't> {
    node: Node<'g>,
    side: Side,
    types: Types<'t>,
    when: When,
    /// Rows whose type and spell are known to match. A short list is tested whole, at once.
    found: RowSet,
    /// The candidates of the current type that are still to be tested.
    candidates: Range<usize>,
    /// The rows of the types after it.
    later_types: Range<usize>,
}

impl<'g, 't> Edges<'g, 't> {
    #[inline(always)]
    pub(crate) fn new(node: Node<'g>, side: Side, types: Types<'t>, when: When) -> Self {
        let rows = side.rows(&node);
        let mut edges =
            Self { node, side, types, when, found: RowSet::EMPTY, candidates: 0..0, later_types: 0..0 };
        if matches!(when.rule, Rule::Earliest | Rule::Latest) {
            edges.found = Self { later_types: rows, ..edges.clone() }.pick();
        } else if rows.len() <= RowSet::CAPACITY {
            edges.found = edges.list().scan(rows, types, when.limits());
        } else {
            edges.later_types = rows;
        }
        edges
    }

    #[inline(always)]
    pub(crate) fn list(&self) -> &'g Adjacency {
        self.side.list(self.node.segment)
    }

    #[inline(always)]
    pub(crate) fn edge(&self, row: usize) -> Edge<'g> {
        Edge { node: self.node, side: self.side, list: self.list(), row }
    }

    /// Whether the matches are still to be searched for. If not, listing them all is quickest.
    #[inline]
    pub(crate) fn is_long(&self) -> bool {
        !self.later_types.is_empty()
    }

    /// Whether a row of a wanted type matches.
    #[inline]
    pub(crate) fn admits(&self, row: usize) -> bool {
        self.when.matches(self.list().spell(row)) && self.edge(row).ends_match(self.when)
    }

    /// Replaces `rows` with those of every match.
    #[inline]
    pub(crate) fn list_rows(&self, rows: &mut Vec<usize>) {
        rows.clear();
        self.found.append_to(rows);
        if self.is_long() || !self.candidates.is_empty() {
            let mut rest = self.clone();
            std::iter::from_fn(|| rest.search()).for_each(|found| found.append_to(rows));
        }
        if self.when.require_active {
            rows.retain(|&row| self.edge(row).ends_match(self.when));
        }
    }

    /// Moves at least `count` more matches of a [long](Self::is_long) list to `rows`; or all that
    /// are left, and then returns false.
    pub(crate) fn take_rows(&mut self, rows: &mut Vec<usize>, count: usize) -> bool {
        let enough = rows.len().saturating_add(count);
        while rows.len() < enough {
            let Some(found) = self.search() else { return false };
            if self.when.require_active {
                rows.extend(found.filter(|&row| self.edge(row).ends_match(self.when)));
            } else {
                found.append_to(rows);
            }
        }
        true
    }

    /// The candidates of the next wanted type.
    #[inline]
    pub(crate) fn next_candidates(&mut self) -> Option<Range<usize>> {
        self.next_type().map(|(_, candidates)| candidates)
    }

    /// All the rows of the next wanted type, and the candidates among them.
    #[inline(always)]
    pub(crate) fn next_type(&mut self) -> Option<(Range<usize>, Range<usize>)> {
        while !self.later_types.is_empty() {
            let (kind, end) = self.list().first_type(self.later_types.clone());
            let start = std::mem::replace(&mut self.later_types.start, end);
            if self.types.contains(kind) {
                return Some((start..end, self.list().candidates(start..end, self.when.limits())));
            }
        }
        None
    }

    /// Tests the next stretch of candidates that may hold a match.
    fn search(&mut self) -> Option<RowSet> {
        while self.candidates.is_empty() {
            self.candidates = self.next_candidates()?;
        }
        Some(self.list().take_live(&mut self.candidates, self.when.limits()))
    }

    /// The matches among `candidates`, last first.
    #[inline]
    pub(crate) fn last_first(&self, candidates: Range<usize>) -> impl Iterator<Item = usize> {
        let live = self.list().live_backwards(candidates, self.when.limits());
        live.filter(|&row| self.edge(row).ends_match(self.when))
    }

    /// The earliest or latest match over all types. Between types, the order of listing breaks ties.
    #[cold]
    fn pick(self) -> RowSet {
        let mut types = self.clone();
        let each_type = std::iter::from_fn(|| types.next_candidates());
        let first = |candidates| Some(Self { candidates, later_types: 0..0, ..self.clone() }.next()?.row);
        let created = |&row: &usize| self.list().spell(row).start;
        let picked = match self.when.rule {
            Rule::Earliest => each_type.filter_map(first).min_by_key(created),
            _ => each_type.filter_map(|candidates| self.last_first(candidates).next()).max_by_key(created),
        };
        picked.map_or(RowSet::EMPTY, |row| RowSet::all(row..row + 1))
    }
}

impl<'g> Iterator for Edges<'g, '_> {
    type Item = Edge<'g>;

    #[inline]
    fn next(&mut self) -> Option<Edge<'g>> {
        loop {
            match self.found.next().map(|row| self.edge(row)) {
                Some(edge) if edge.ends_match(self.when) => return Some(edge),
                Some(_) => {}
                None => self.found = self.search()?,
            }
        }
    }

    #[inline]
    fn count(mut self) -> usize {
        if self.when.require_active {
            return self.fold(0, |count, _| count + 1);
        }
        let known = self.found.len();
        if self.list().candidates_are_exact(self.when.limits()) {
            let known = known + self.candidates.len();
            std::iter::from_fn(|| self.next_candidates()).fold(known, |count, rows| count + rows.len())
        } else {
            std::iter::from_fn(|| self.search()).fold(known, |count, found| count + found.len())
        }
    }
}

impl std::iter::FusedIterator for Edges<'_, '_> {}
