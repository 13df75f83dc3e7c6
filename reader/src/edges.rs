//! The search for those edges of one node that match a query.
//!
//! A short list is tested whole, at once. A long one is searched a type at a time: binary search
//! narrows the type's rows to *candidates*, which are then tested a block at a time. Rows only move
//! forward, from `later_types` to `candidates` to `found`, so edges come in their stored order.

use crate::coverage::covering_rows;
use crate::edge::Direction;
use crate::events::EdgeEnds;
use crate::store::{Adjacency, RowSet};
use crate::{Edge, Features, Graph, Node, Result, Rule, Types, When};
use std::ops::Range;
use std::sync::Arc;

impl Graph {
    /// Every matching edge of the open partitions, by source. An undirected edge comes once, the
    /// way round that it was written. A rule that picks one edge does so for each source.
    /// The cost is one search for each node; with the event index, for each edge that overlaps the
    /// interval if those are fewer.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.edges(Types::All, When::during(1..=3)).count(), 3);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn edges<'g, 't>(
        &'g self,
        types: Types<'t>,
        when: When,
    ) -> impl Iterator<Item = Edge<'g>> + use<'g, 't> {
        let sources = self.nodes_including(EdgeEnds::Source, when);
        sources.flat_map(move |node| Edges::new(node, Direction::Out, types, when))
    }
}

impl<'g> Node<'g> {
    /// The matching edges that leave the node, by type, then creation, then input order. In an
    /// undirected graph these are all its edges. The cost is logarithmic for each type and each
    /// edge returned, however many edges do not match.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert!(node.out_edges(Types::All, When::at(14)).map(|edge| edge.dst()).eq([99, 101]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[inline]
    pub fn out_edges<'t>(&self, types: Types<'t>, when: When) -> Edges<'g, 't> {
        Edges::new(*self, Direction::outward(self.graph), types, when)
    }

    /// The matching edges that reach the node, in the order and at the cost of
    /// [`Node::out_edges`]. Fails if the graph was converted without in-edges.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(99).unwrap();
    /// assert!(node.in_edges(Types::All, When::at(14))?.map(|edge| edge.src()).eq([42]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[inline]
    pub fn in_edges<'t>(&self, types: Types<'t>, when: When) -> Result<Edges<'g, 't>> {
        Ok(Edges::new(*self, Direction::inward(self.graph)?, types, when))
    }

    /// The number of [`Node::out_edges`], at no more than the cost of listing them. With
    /// [`When::before`], or where all edges last equally long, binary search alone counts them.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert_eq!(node.out_degree(Types::All, When::at(14)), 2);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn out_degree(&self, types: Types<'_>, when: When) -> usize {
        self.out_edges(types, when).count()
    }

    /// The number of [`Node::in_edges`], at the cost of [`Node::out_degree`].
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.node(99).unwrap().in_degree(Types::All, When::ALWAYS)?, 2);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn in_degree(&self, types: Types<'_>, when: When) -> Result<usize> {
        self.in_edges(types, when).map(Iterator::count)
    }

    /// The last-created matching edge of `edge_type` to `dst`, or the first with
    /// [`Rule::Earliest`]. It scans the node's matching edges of that type.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert_eq!(node.edge_to(99, 0, When::ALWAYS).unwrap().spell().start(), 17);
    /// assert!(node.edge_to(99, 0, When::at(16)).is_none());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn edge_to(&self, dst: u64, edge_type: u32, when: When) -> Option<Edge<'g>> {
        if when.rule == Rule::All {
            return self
                .out_edges(Types::Only(&[edge_type]), when)
                .filter(|edge| edge.neighbor() == dst)
                .last();
        }
        let mut latest_first = self.edges_to(dst, edge_type, when);
        if when.rule == Rule::Earliest { latest_first.last() } else { latest_first.next() }
    }

    /// The features of the edge that `dst`, `edge_type` and `when` name: [`Node::edge_to`]. Values
    /// can outlast their edge, so if no edge matches, and `when` does not require an active one,
    /// it is the last-created edge with a matching value of `feature`.
    /// That scans all the node's edges of the type. [`Node::edge_history`] sees all rows at once.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// let when = When::at(14);
    /// let features = node.edge_features(99, 0, 0, when).unwrap();
    /// assert_eq!(features.value(0, when).unwrap().coordinates(), [4, 2]);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn edge_features(&self, dst: u64, edge_type: u32, feature: u32, when: When) -> Option<Features<'g>> {
        if let Some(edge) = self.edge_to(dst, edge_type, when) {
            return Some(edge.features());
        }
        if when.require_active {
            return None;
        }
        let mut latest_first = self.edges_to(dst, edge_type, When::ALWAYS).map(|edge| edge.features());
        latest_first.find(|features| features.value(feature, when).is_some())
    }

    /// The matching edges to `dst`, latest first.
    fn edges_to(&self, dst: u64, edge_type: u32, when: When) -> impl Iterator<Item = Edge<'g>> + use<'g> {
        let node = *self;
        let direction = Direction::outward(self.graph);
        let list = direction.list(self.segment);
        let limits = when.limits();
        let rows = list.rows_of_type(direction.rows(self), edge_type);
        let live = list.live_backwards(list.candidates(rows, limits), limits);
        let latest_first = live.map(move |row| Edge { node, direction, list, row });
        latest_first.filter(move |edge| edge.neighbor() == dst && edge.ends_match(when))
    }
}

/// The edges of one node and type.
pub(crate) struct TypeRun {
    pub rows: Range<usize>,
    /// Those of `rows` that can match the query.
    pub candidates: Range<usize>,
}

/// The edges of one node that match a query. See [`Node::out_edges`].
#[derive(Clone, Debug)]
pub struct Edges<'g, 't> {
    node: Node<'g>,
    direction: Direction,
    types: Types<'t>,
    when: When,
    /// Edges that lead to one of these ids, which rise, are left out.
    excluded: &'t [u64],
    /// Rows whose type and spell are known to match.
    found: RowSet,
    /// The candidates of the current type that are still to be tested.
    candidates: Range<usize>,
    /// The rows of the types after it.
    later_types: Range<usize>,
    /// The matching rows, if they had to be found all at once. `candidates` are then indexes of these.
    listed: Option<Arc<Vec<usize>>>,
}

impl<'g, 't> Edges<'g, 't> {
    #[inline(always)]
    pub(crate) fn new(node: Node<'g>, direction: Direction, types: Types<'t>, when: When) -> Self {
        Self::excluding(node, direction, types, when, &[])
    }

    #[inline(always)]
    pub(crate) fn excluding(
        node: Node<'g>,
        direction: Direction,
        types: Types<'t>,
        when: When,
        excluded: &'t [u64],
    ) -> Self {
        let rows = if excluded.binary_search(&node.id).is_ok() { 0..0 } else { direction.rows(&node) };
        let mut edges = Self {
            node,
            direction,
            types,
            when,
            excluded,
            found: RowSet::EMPTY,
            candidates: 0..0,
            later_types: 0..0,
            listed: None,
        };
        if when.picks_one() {
            let unpicked = Self { later_types: rows, ..edges.clone() };
            edges.found = unpicked.pick();
        } else if when.rule == Rule::All
            && !rows.is_empty()
            && let Some(mut listed) = covering_rows(node, direction, types, when)
        {
            listed.retain(|&row| edges.list().spell(row).start >= when.created_from);
            edges.candidates = 0..listed.len();
            edges.listed = Some(Arc::new(listed));
        } else if rows.len() <= RowSet::CAPACITY && when.created_from == i64::MIN {
            edges.found = edges.list().scan(rows, types, when.limits());
        } else {
            edges.later_types = rows;
        }
        edges
    }

    #[inline(always)]
    pub(crate) fn list(&self) -> &'g Adjacency {
        self.direction.list(self.node.segment)
    }

    #[inline(always)]
    pub(crate) fn edge(&self, row: usize) -> Edge<'g> {
        Edge { node: self.node, direction: self.direction, list: self.list(), row }
    }

    /// Whether the matches are still to be searched for. If not, listing them all is quickest.
    #[inline]
    pub(crate) fn is_long(&self) -> bool {
        !self.later_types.is_empty()
    }

    /// Whether a row of a wanted type matches.
    #[inline]
    pub(crate) fn admits(&self, row: usize) -> bool {
        let spell = self.list().spell(row);
        self.when.matches(spell) && spell.start >= self.when.created_from && self.admits_ends(row)
    }

    /// Whether [`Self::admits_ends`] can be false.
    #[inline(always)]
    fn tests_ends(&self) -> bool {
        self.when.require_active || !self.excluded.is_empty()
    }

    #[inline(always)]
    fn admits_ends(&self, row: usize) -> bool {
        if !self.tests_ends() {
            return true;
        }
        let edge = self.edge(row);
        self.excluded.binary_search(&edge.neighbor()).is_err() && edge.ends_match(self.when)
    }

    /// Replaces `rows` with those of every match.
    #[inline]
    pub(crate) fn list_rows(&self, rows: &mut Vec<usize>) {
        rows.clear();
        self.found.append_to(rows);
        if self.is_long() || !self.candidates.is_empty() {
            let mut rest = self.clone();
            while let Some(found) = rest.search() {
                found.append_to(rows);
            }
        }
        if self.tests_ends() {
            rows.retain(|&row| self.admits_ends(row));
        }
    }

    /// Moves at least `count` more matches of a [long](Self::is_long) list to `rows`; or all that
    /// are left, and then returns false.
    pub(crate) fn take_rows(&mut self, rows: &mut Vec<usize>, count: usize) -> bool {
        debug_assert_eq!(self.found.len(), 0, "rows already found would be skipped");
        let enough = rows.len().saturating_add(count);
        while rows.len() < enough {
            let Some(found) = self.search() else { return false };
            if self.tests_ends() {
                rows.extend(found.filter(|&row| self.admits_ends(row)));
            } else {
                found.append_to(rows);
            }
        }
        true
    }

    /// The candidates of the next wanted type.
    #[inline]
    pub(crate) fn next_candidates(&mut self) -> Option<Range<usize>> {
        self.next_type().map(|run| run.candidates)
    }

    /// The rows of the next wanted type.
    #[inline(always)]
    pub(crate) fn next_type(&mut self) -> Option<TypeRun> {
        while !self.later_types.is_empty() {
            let (edge_type, rows) = self.list().take_first_type(&mut self.later_types);
            if self.types.contains(edge_type) {
                let mut candidates = self.list().candidates(rows.clone(), self.when.limits());
                if let Some(too_early) = self.when.created_from.checked_sub(1) {
                    candidates.start = self.list().started_by(candidates.clone(), too_early);
                }
                return Some(TypeRun { rows, candidates });
            }
        }
        None
    }

    /// Tests the next stretch of candidates that may hold a match.
    fn search(&mut self) -> Option<RowSet> {
        if let Some(listed) = &self.listed {
            let row = listed[self.candidates.next()?];
            return Some(RowSet::all(row..row + 1));
        }
        while self.candidates.is_empty() {
            self.candidates = self.next_candidates()?;
        }
        Some(self.list().take_live(&mut self.candidates, self.when.limits()))
    }

    /// The matches among `candidates`, last first.
    #[inline]
    pub(crate) fn last_first(&self, candidates: Range<usize>) -> impl Iterator<Item = usize> {
        let live = self.list().live_backwards(candidates, self.when.limits());
        live.filter(|&row| self.admits_ends(row))
    }

    /// The earliest or latest match over all types. Between types, the id breaks ties, and then the
    /// order of listing.
    #[cold]
    fn pick(self) -> RowSet {
        let mut unsearched = self.clone();
        let each_type = std::iter::from_fn(|| unsearched.next_candidates());
        let created = |&row: &usize| (self.list().spell(row).start, self.list().id(row));
        let picked = if self.when.rule == Rule::Earliest {
            each_type.filter_map(|candidates| self.first_match(candidates)).min_by_key(created)
        } else {
            each_type.filter_map(|candidates| self.last_first(candidates).next()).max_by_key(created)
        };
        match picked {
            Some(row) => RowSet::all(row..row + 1),
            None => RowSet::EMPTY,
        }
    }

    fn first_match(&self, candidates: Range<usize>) -> Option<usize> {
        let mut one_type = Self { candidates, later_types: 0..0, ..self.clone() };
        one_type.next().map(|edge| edge.row)
    }
}

impl<'g> Iterator for Edges<'g, '_> {
    type Item = Edge<'g>;

    #[inline]
    fn next(&mut self) -> Option<Edge<'g>> {
        loop {
            let Some(row) = self.found.next() else {
                self.found = self.search()?;
                continue;
            };
            if self.admits_ends(row) {
                return Some(self.edge(row));
            }
        }
    }

    #[inline]
    fn count(mut self) -> usize {
        if self.tests_ends() {
            return self.fold(0, |count, _| count + 1);
        }
        let mut count = self.found.len();
        if self.list().candidates_are_exact(self.when.limits()) {
            count += self.candidates.len();
            while let Some(candidates) = self.next_candidates() {
                count += candidates.len();
            }
        } else {
            while let Some(found) = self.search() {
                count += found.len();
            }
        }
        count
    }
}

impl std::iter::FusedIterator for Edges<'_, '_> {}
