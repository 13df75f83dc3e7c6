//! A node, its lives and its edges.

use crate::edge::Side;
use crate::format::{edge, life, node};
use crate::store::Segment;
use crate::{Edge, Edges, Error, Features, Graph, Result, Rule, Spell, Types, When};
use std::ops::Range;

/// A node of an open graph. Its queries allocate nothing.
///
/// ```
/// use chronoshard_reader::{Graph, Types, When};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
/// let graph = Graph::open(path)?;
/// let node = graph.node(42).unwrap();
/// assert!(node.is_active(When::at(13)) && !node.is_active(When::at(23)));
/// assert_eq!(node.out_degree(Types::Only(&[0]), When::ALWAYS), 2);
/// assert_eq!(graph.node(101).unwrap().in_degree(Types::All, When::at(16))?, 1);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) segment: &'g Segment,
    pub(crate) row: usize,
    pub(crate) id: u64,
}

/// A stretch of a node's existence with one type and weight. A node's lives never overlap.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Life {
    /// When the life holds.
    pub spell: Spell,
    /// `None` for a node that JSON or an edge list names only as an edge's end.
    pub node_type: Option<u32>,
    /// The weight for sampling.
    pub weight: f32,
}

impl<'g> Node<'g> {
    pub(crate) fn at(graph: &'g Graph, segment: &'g Segment, row: usize) -> Self {
        Self { graph, segment, row, id: segment.nodes.get(row, node::ID) }
    }

    /// The node's id.
    #[inline]
    pub fn id(&self) -> u64 {
        self.id
    }

    /// The node's text key, if the graph has keys.
    pub fn key(&self) -> Option<&'g str> {
        self.graph.key(self.id)
    }

    /// Whether the input gave the node a record of its own. If not, it has one life, always.
    pub fn is_declared(&self) -> bool {
        !self.life_rows().is_empty()
    }

    /// The matching lives, in time order, by binary search.
    pub fn lives(&self, when: When) -> impl DoubleEndedIterator<Item = Life> + ExactSizeIterator + use<'g> {
        let (node, stored) = (*self, self.life_rows());
        let declared = !stored.is_empty();
        let rows = if declared {
            self.matching_lives(stored, when)
        } else {
            0..usize::from(when.matches(Spell::ALWAYS))
        };
        rows.map(move |row| if declared { node.stored_life(row) } else { node.implicit_life() })
    }

    /// Whether some life matches.
    pub fn is_active(&self, when: When) -> bool {
        self.lives(when).len() > 0
    }

    /// The type of the last matching life.
    pub fn node_type(&self, when: When) -> Option<u32> {
        self.lives(when).next_back()?.node_type
    }

    /// The matching edges that leave the node, by type, then creation, then input order. In an
    /// undirected graph these are all its edges. The cost is logarithmic for each type and each
    /// edge returned, however many edges do not match.
    #[inline]
    pub fn out_edges<'t>(&self, types: Types<'t>, when: When) -> Edges<'g, 't> {
        Edges::new(*self, Side::outward(self.graph), types, when)
    }

    /// The matching edges that reach the node, in the order and at the cost of
    /// [`Node::out_edges`]. Fails if the graph was converted without in-edges.
    #[inline]
    pub fn in_edges<'t>(&self, types: Types<'t>, when: When) -> Result<Edges<'g, 't>> {
        if self.graph.metadata().in_edges {
            Ok(Edges::new(*self, Side::In, types, when))
        } else {
            Err(Error::NoInEdges)
        }
    }

    /// The number of [`Node::out_edges`].
    pub fn out_degree(&self, types: Types<'_>, when: When) -> usize {
        self.out_edges(types, when).count()
    }

    /// The number of [`Node::in_edges`].
    pub fn in_degree(&self, types: Types<'_>, when: When) -> Result<usize> {
        self.in_edges(types, when).map(Iterator::count)
    }

    /// The last-created matching edge of `edge_type` to `dst`, or the first with
    /// [`Rule::Earliest`]. It scans the node's matching edges of that type.
    pub fn edge_to(&self, dst: u64, edge_type: u32, when: When) -> Option<Edge<'g>> {
        let mut latest_first = self.edges_to(dst, edge_type, when);
        if when.rule == Rule::Earliest { latest_first.last() } else { latest_first.next() }
    }

    /// The features of the edge that `dst`, `edge_type` and `when` name: [`Node::edge_to`]. Values
    /// can outlast their edge, so if no edge matches, and `when` does not require an active one,
    /// it is the last-created edge with a matching value of `feature`.
    pub fn edge_features(&self, dst: u64, edge_type: u32, feature: u32, when: When) -> Option<Features<'g>> {
        let outlasting = || {
            let mut all = self.edges_to(dst, edge_type, When::ALWAYS).map(|edge| edge.features());
            (!when.require_active).then(|| all.find(|features| features.value(feature, when).is_some()))?
        };
        self.edge_to(dst, edge_type, when).map(|edge| edge.features()).or_else(outlasting)
    }

    /// The matching edges to `dst`, latest first.
    fn edges_to(&self, dst: u64, edge_type: u32, when: When) -> impl Iterator<Item = Edge<'g>> + use<'g> {
        let (node, side, limits) = (*self, Side::outward(self.graph), when.limits());
        let list = side.list(self.segment);
        let (rows, wanted) = (side.rows(self), u64::from(edge_type));
        let start = list.table.partition_point(rows.clone(), edge::TYPE, |cell| cell < wanted);
        let end = list.table.partition_point(start..rows.end, edge::TYPE, |cell| cell <= wanted);
        let live = list.live_backwards(list.candidates(start..end, limits), limits);
        let latest_first = live.map(move |row| Edge { node, side, list, row });
        latest_first.filter(move |edge| edge.neighbor() == dst && edge.ends_match(when))
    }

    /// The node's features.
    #[inline]
    pub fn features(&self) -> Features<'g> {
        Features::of_node(*self)
    }

    #[inline]
    pub(crate) fn life_rows(&self) -> Range<usize> {
        self.segment.nodes.range(self.row, node::FIRST_LIFE, self.segment.lives.rows())
    }

    fn matching_lives(&self, rows: Range<usize>, when: When) -> Range<usize> {
        let spell = |row| self.segment.life_spell(row);
        let overlapping = when.rule(Rule::Any).among_disjoint(rows, spell);
        if when.rule != Rule::All || overlapping.is_empty() {
            return when.pick(overlapping);
        }
        let touching =
            (overlapping.start + 1..overlapping.end).all(|row| spell(row - 1).end == spell(row).start);
        let joined = Spell { start: spell(overlapping.start).start, end: spell(overlapping.end - 1).end };
        if touching && when.matches(joined) { overlapping } else { 0..0 }
    }

    fn stored_life(&self, row: usize) -> Life {
        let lives = &self.segment.lives;
        Life {
            spell: self.segment.life_spell(row),
            node_type: (lives.get(row, life::TYPE) as u32).checked_sub(1),
            weight: f32::from_bits(lives.get(row, life::WEIGHT) as u32),
        }
    }

    fn implicit_life(&self) -> Life {
        Life { spell: Spell::ALWAYS, node_type: self.graph.manifest.implicit_type_of(self.id), weight: 1.0 }
    }
}

impl std::fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("Node").field(&self.id).finish()
    }
}
