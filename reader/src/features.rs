//! The features of a node, an edge or the graph, over time.

use crate::store::{FeatureStore, Segment, StoredFeature};
use crate::{FeatureInfo, Graph, Node, Spell, Value, When};
use std::ops::Range;

/// The features of one node, one edge or the graph itself. Its queries allocate nothing, and find
/// a time by binary search.
///
/// ```
/// use chronoshard_reader::{Graph, When};
///
/// # let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../testdata/frozen-v1/typed");
/// let graph = Graph::open(path)?;
/// let features = graph.node(42).unwrap().features();
/// assert_eq!(features.value(0, When::at(13)).unwrap().as_str(), Some("microsoft"));
///
/// let change = features.next_change(0, 13).unwrap();
/// assert_eq!((change.time, change.value.unwrap().as_str()), (20, Some("xbox")));
///
/// let lengths: Vec<usize> = features.spells(0, When::during(15..22)).map(|spell| spell.value.len()).collect();
/// assert_eq!(lengths, [9, 4]);
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Features<'g> {
    store: Option<&'g FeatureStore>,
    known: &'g [FeatureInfo],
    owner: Owner<'g>,
    /// The owner's row, of `rows`. A node's is that of its first life.
    row: usize,
    rows: usize,
}

#[derive(Clone, Copy, Debug)]
enum Owner<'g> {
    Node(Node<'g>),
    Other(Spell),
}

/// One row of a feature's spell table.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FeatureSpell<'g> {
    /// When the value holds, whole and not clipped to the query.
    pub spell: Spell,
    /// The value.
    pub value: Value<'g>,
}

/// A moment at which a feature takes a value or loses it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Change<'g> {
    /// The first tick of the new state.
    pub time: i64,
    /// The value from then on, or `None` if a gap begins.
    pub value: Option<Value<'g>>,
}

impl<'g> Features<'g> {
    #[inline]
    pub(crate) fn of_node(node: Node<'g>) -> Self {
        let (segment, lives) = (node.segment, node.life_rows());
        let store = (!lives.is_empty()).then_some(&segment.node_features);
        let known = &node.graph.metadata().node_features;
        Self { store, known, owner: Owner::Node(node), row: lives.start, rows: segment.lives.rows() }
    }

    pub(crate) fn of_edge(graph: &'g Graph, segment: &'g Segment, row: usize) -> Self {
        let (edges, known) = (&segment.out_edges, &graph.metadata().edge_features);
        Self {
            store: Some(&segment.edge_features),
            known,
            owner: Owner::Other(edges.spell(row)),
            row,
            rows: edges.table.rows(),
        }
    }

    pub(crate) fn of_graph(graph: &'g Graph) -> Self {
        Self { store: Some(&graph.common.features), ..Self::none(graph) }
    }

    pub(crate) fn none(graph: &'g Graph) -> Self {
        Self {
            store: None,
            known: &graph.metadata().graph_features,
            owner: Owner::Other(Spell::ALWAYS),
            row: 0,
            rows: 1,
        }
    }

    /// The last matching value of `feature`: with [`When::at`], the value at that time.
    #[inline]
    pub fn value(&self, feature: u32, when: When) -> Option<Value<'g>> {
        self.value_in(self.find(feature)?, when)
    }

    #[inline(always)]
    pub(crate) fn find(&self, feature: u32) -> Option<StoredFeature<'g>> {
        self.store?.find(feature)
    }

    /// The bytes that [`Self::value_in`] is likely to read spells from.
    #[inline(always)]
    pub(crate) fn spell_bytes(&self, stored: StoredFeature<'g>) -> &'g [u8] {
        match self.owner {
            _ if !stored.is_uniform() => stored.likely_bytes(self.row, self.rows),
            Owner::Node(node) => node.segment.lives.bytes_of(self.row..self.row + 1),
            Owner::Other(_) => &[],
        }
    }

    #[inline(always)]
    pub(crate) fn value_in(&self, stored: StoredFeature<'g>, when: When) -> Option<Value<'g>> {
        stored.value(self.matching(stored, when).next_back()?)
    }

    /// The matching rows of the spell table of `feature`, in time order. They never overlap.
    pub fn spells(
        &self,
        feature: u32,
        when: When,
    ) -> impl DoubleEndedIterator<Item = FeatureSpell<'g>> + use<'g> {
        let (features, stored) = (*self, self.store.and_then(|store| store.find(feature)));
        stored.map_or(0..0, |stored| self.matching(stored, when)).filter_map(move |row| {
            let stored = stored?;
            Some(FeatureSpell { spell: features.spell(stored, row), value: stored.value(row)? })
        })
    }

    /// The ids of the features that have a matching value, in rising order.
    pub fn active(&self, when: When) -> impl Iterator<Item = u32> + use<'g> {
        let features = *self;
        let all = self.store.into_iter().flat_map(FeatureStore::all);
        all.filter(move |&stored| !features.matching(stored, when).is_empty()).map(|stored| stored.id())
    }

    /// The first change of `feature` after `time`.
    pub fn next_change(&self, feature: u32, time: i64) -> Option<Change<'g>> {
        let spell = self.spells(feature, When::during(time..)).next()?.spell;
        let changed = if spell.start > time { spell.start } else { spell.removed_at()? };
        Some(self.change(feature, changed))
    }

    /// The last change of `feature` before `time`.
    pub fn previous_change(&self, feature: u32, time: i64) -> Option<Change<'g>> {
        let spell = self.spells(feature, When::before(time)).next_back()?.spell;
        let changed = if spell.end < time { spell.end } else { spell.created_at()? };
        Some(self.change(feature, changed))
    }

    fn change(&self, feature: u32, time: i64) -> Change<'g> {
        Change { time, value: self.value(feature, When::at(time)) }
    }

    #[inline]
    fn matching(&self, stored: StoredFeature<'g>, when: When) -> Range<usize> {
        if when.require_active && !self.owner_matches(when)
            || when.dynamic_only && !self.is_dynamic(stored.id())
        {
            return 0..0;
        }
        let rows =
            if stored.is_uniform() { self.row..self.row + 1 } else { stored.rows_of(self.row, self.rows) };
        when.pick(when.among_disjoint(rows, |row| self.spell(stored, row)))
    }

    #[inline]
    fn spell(&self, stored: StoredFeature<'g>, row: usize) -> Spell {
        match self.owner {
            _ if !stored.is_uniform() => stored.spell(row),
            Owner::Node(node) => node.segment.life_spell(self.row),
            Owner::Other(spell) => spell,
        }
    }

    fn owner_matches(&self, when: When) -> bool {
        match self.owner {
            Owner::Node(node) => node.is_active(when),
            Owner::Other(spell) => when.matches(spell),
        }
    }

    fn is_dynamic(&self, feature: u32) -> bool {
        self.known.binary_search_by_key(&feature, |info| info.id).is_ok_and(|index| self.known[index].dynamic)
    }
}
