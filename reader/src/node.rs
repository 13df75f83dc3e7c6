//! A node and its lives.
//!
//! A node's stored lives are in time order and never overlap. One with none has an implicit life,
//! which always holds.

use crate::format::{life, node};
use crate::store::MappedSegment;
use crate::{Graph, Rule, Spell, When};
use std::ops::Range;

/// A node of an open graph. Its queries allocate nothing.
///
/// ```
/// use chronoshard_reader::{Graph, Types, When};
///
/// let graph = Graph::open("testdata/typed")?;
/// let node = graph.node(42).unwrap();
/// assert!(node.is_active(When::at(13)) && !node.is_active(When::at(23)));
/// assert_eq!(node.out_degree(Types::Only(&[0]), When::ALWAYS), 2);
/// assert_eq!(graph.node(101).unwrap().in_degree(Types::All, When::at(16))?, 1);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Node<'g> {
    pub(crate) graph: &'g Graph,
    pub(crate) segment: &'g MappedSegment,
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
    pub(crate) fn at(graph: &'g Graph, segment: &'g MappedSegment, row: usize) -> Self {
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
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert!(graph.node(42).unwrap().is_declared());
    /// assert!(!graph.node(99).unwrap().is_declared());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn is_declared(&self) -> bool {
        !self.life_rows().is_empty()
    }

    /// The matching lives, in time order, by binary search. [`Rule::All`] also reads each life that
    /// overlaps the interval.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// let life = node.lives(When::at(20)).next().unwrap();
    /// assert_eq!(life.spell.to_string(), "[13, 23)");
    /// assert_eq!(life.weight, 1.0);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn lives(&self, when: When) -> impl DoubleEndedIterator<Item = Life> + ExactSizeIterator + use<'g> {
        let node = *self;
        let stored = self.life_rows();
        let declared = !stored.is_empty();
        let rows = if declared {
            self.matching_lives(stored, when)
        } else {
            // The one implicit life has no row.
            0..usize::from(when.matches(Spell::ALWAYS))
        };
        rows.map(move |row| if declared { node.stored_life(row) } else { node.implicit_life() })
    }

    /// Whether some life matches, at the cost of [`Node::lives`].
    pub fn is_active(&self, when: When) -> bool {
        self.lives(when).len() > 0
    }

    /// The type of the last matching life, at the cost of [`Node::lives`].
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(u64::MAX).unwrap();
    /// assert_eq!(node.node_type(When::at(99)), Some(1));
    /// assert_eq!(node.node_type(When::at(100)), Some(2));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn node_type(&self, when: When) -> Option<u32> {
        self.lives(when).next_back()?.node_type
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
        // Lives that touch cover an interval together.
        let first = overlapping.start;
        let last = overlapping.end - 1;
        let touching = (first..last).all(|row| spell(row).end == spell(row + 1).start);
        let joined = Spell { start: spell(first).start, end: spell(last).end };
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
