//! The features of a node, an edge or the graph, over time.
//!
//! One owner's spells of one feature are in time order and never overlap. A *uniform* feature has no
//! spell rows: each owner has one value, which holds for the owner's own spell.

use crate::metadata::feature_info;
use crate::store::{FeatureStore, MappedSegment, StoredFeature};
use crate::{FeatureInfo, Graph, Node, Spell, Value, When};
use std::ops::Range;

/// The features of one node, one edge or the graph itself. Its queries allocate nothing, and find
/// a time by binary search.
///
/// ```
/// use chronoshard_reader::{Graph, When};
///
/// let graph = Graph::open("testdata/typed")?;
/// let features = graph.node(42).unwrap().features();
/// assert_eq!(features.value(0, When::at(13)).unwrap().as_str(), Some("microsoft"));
///
/// let change = features.next_change(0, 13).unwrap();
/// assert_eq!((change.time, change.value.unwrap().as_str()), (20, Some("xbox")));
///
/// let lengths = features.spells(0, When::during(15..22)).map(|spell| spell.value.len());
/// assert!(lengths.eq([9, 4]));
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Features<'g> {
    /// `None` if the owner can have no features.
    store: Option<&'g FeatureStore>,
    /// The manifest's list for this kind of owner.
    known: &'g [FeatureInfo],
    owner: FeatureHolder<'g>,
    /// The owner's row in its table. A node's is that of its first life.
    owner_row: usize,
    /// The rows of that table.
    owner_count: usize,
}

#[derive(Clone, Copy, Debug)]
enum FeatureHolder<'g> {
    Node(Node<'g>),
    /// These exist for just one spell.
    EdgeOrGraph(Spell),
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

impl Graph {
    /// The graph's own features.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// assert_eq!(graph.features().value(1, When::ALWAYS).unwrap().as_str(), Some("frozen"));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn features(&self) -> Features<'_> {
        Features {
            store: Some(&self.common.features),
            known: &self.metadata().graph_features,
            owner: FeatureHolder::EdgeOrGraph(Spell::ALWAYS),
            owner_row: 0,
            owner_count: 1,
        }
    }
}

impl<'g> Node<'g> {
    /// The node's features.
    #[inline]
    pub fn features(&self) -> Features<'g> {
        let lives = self.life_rows();
        Features {
            store: if lives.is_empty() { None } else { Some(&self.segment.node_features) },
            known: &self.graph.metadata().node_features,
            owner: FeatureHolder::Node(*self),
            owner_row: lives.start,
            owner_count: self.segment.lives.rows(),
        }
    }
}

impl<'g> Features<'g> {
    /// The features of the out-edge in `row` of `segment`.
    pub(crate) fn of_edge(graph: &'g Graph, segment: &'g MappedSegment, row: usize) -> Self {
        let edges = &segment.out_edges;
        debug_assert!(row < edges.table.rows());
        Self {
            store: Some(&segment.edge_features),
            known: &graph.metadata().edge_features,
            owner: FeatureHolder::EdgeOrGraph(edges.spell(row)),
            owner_row: row,
            owner_count: edges.table.rows(),
        }
    }

    pub(crate) fn none(graph: &'g Graph) -> Self {
        Self { store: None, ..graph.features() }
    }

    /// The last matching value of `feature`: with [`When::at`], the value at that time.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// let value = node.features().value(1, When::at(14)).unwrap();
    /// assert_eq!(value.as_slice::<f32>(), Some(&[1.5, -2.5][..]));
    /// assert!(node.features().value(1, When::at(23)).is_none());
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[inline]
    pub fn value(&self, feature: u32, when: When) -> Option<Value<'g>> {
        self.value_in(self.find(feature)?, when)
    }

    #[inline(always)]
    pub(crate) fn find(&self, feature: u32) -> Option<StoredFeature<'g>> {
        self.store?.find(feature)
    }

    /// Where the owner's features are kept, and its row there.
    #[inline]
    pub(crate) fn place(&self) -> Option<(&'g FeatureStore, usize)> {
        Some((self.store?, self.owner_row))
    }

    /// Whether the owner's values of uniform features match `when`, which does not ask for dynamic ones only.
    #[inline]
    pub(crate) fn has_uniform_values(&self, when: When) -> bool {
        debug_assert!(!when.dynamic_only);
        let is_left_out = when.require_active && !self.owner_matches(when);
        !is_left_out && !when.among_disjoint(0..1, |_| self.uniform_spell()).is_empty()
    }

    /// The bytes that [`Self::value_in`] is likely to read spells from.
    #[inline(always)]
    pub(crate) fn spell_bytes(&self, stored: StoredFeature<'g>) -> &'g [u8] {
        if !stored.is_uniform() {
            return stored.likely_bytes(self.owner_row, self.owner_count);
        }
        match self.owner {
            FeatureHolder::Node(node) => node.segment.lives.bytes_of(self.owner_row..self.owner_row + 1),
            FeatureHolder::EdgeOrGraph(_) => &[],
        }
    }

    #[inline(always)]
    pub(crate) fn value_in(&self, stored: StoredFeature<'g>, when: When) -> Option<Value<'g>> {
        stored.value(self.matching(stored, when).next_back()?)
    }

    /// The matching rows of the spell table of `feature`, in time order. They never overlap.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// let last = node.features().spells(0, When::ALWAYS).next_back().unwrap();
    /// assert_eq!(last.spell.to_string(), "[20, 23)");
    /// assert_eq!(last.value.as_str(), Some("xbox"));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn spells(
        &self,
        feature: u32,
        when: When,
    ) -> impl DoubleEndedIterator<Item = FeatureSpell<'g>> + use<'g> {
        let features = *self;
        let stored = self.find(feature);
        let rows = match stored {
            Some(stored) => self.matching(stored, when),
            None => 0..0,
        };
        rows.filter_map(move |row| {
            let stored = stored?;
            Some(FeatureSpell { spell: features.spell(stored, row), value: stored.value(row)? })
        })
    }

    /// The ids of the features that have a matching value, in rising order.
    /// It costs a binary search for each feature that the owner's segment has.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert!(node.features().active(When::at(14)).eq([0, 1]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn active(&self, when: When) -> impl Iterator<Item = u32> + use<'g> {
        let features = *self;
        let all = self.store.into_iter().flat_map(FeatureStore::all);
        all.filter(move |&stored| !features.matching(stored, when).is_empty()).map(|stored| stored.id())
    }

    /// Calls `visit` with every spell of every feature, in order, until it fails.
    #[doc(hidden)]
    #[inline]
    pub fn try_for_each_spell<E>(
        &self,
        mut visit: impl FnMut(u32, FeatureSpell<'g>) -> Result<(), E>,
    ) -> Result<(), E> {
        for stored in self.store.into_iter().flat_map(FeatureStore::all) {
            for row in self.rows(stored) {
                if let Some(value) = stored.value(row) {
                    visit(stored.id(), FeatureSpell { spell: self.spell(stored, row), value })?;
                }
            }
        }
        Ok(())
    }

    /// The first change of `feature` after `time`.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// let change = node.features().next_change(0, 20).unwrap();
    /// assert_eq!(change.time, 23);
    /// assert_eq!(change.value, None);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn next_change(&self, feature: u32, time: i64) -> Option<Change<'g>> {
        let spell = self.spells(feature, When::during(time..)).next()?.spell;
        Some(self.change(feature, next_change_time(spell, time)?))
    }

    /// The last change of `feature` before `time`.
    ///
    /// ```
    /// # use chronoshard_reader::Graph;
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert_eq!(node.features().previous_change(0, 20).unwrap().time, 13);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn previous_change(&self, feature: u32, time: i64) -> Option<Change<'g>> {
        let spell = self.spells(feature, When::before(time)).next_back()?.spell;
        Some(self.change(feature, previous_change_time(spell, time)?))
    }

    fn change(&self, feature: u32, time: i64) -> Change<'g> {
        Change { time, value: self.value(feature, When::at(time)) }
    }

    #[inline]
    fn matching(&self, stored: StoredFeature<'g>, when: When) -> Range<usize> {
        if when.require_active && !self.owner_matches(when) {
            return 0..0;
        }
        if when.dynamic_only && !self.is_dynamic(stored.id()) {
            return 0..0;
        }
        when.pick(when.among_disjoint(self.rows(stored), |row| self.spell(stored, row)))
    }

    #[inline(always)]
    fn rows(&self, stored: StoredFeature<'g>) -> Range<usize> {
        if stored.is_uniform() {
            self.owner_row..self.owner_row + 1
        } else {
            stored.rows_of(self.owner_row, self.owner_count)
        }
    }

    #[inline]
    fn spell(&self, stored: StoredFeature<'g>, row: usize) -> Spell {
        if stored.is_uniform() { self.uniform_spell() } else { stored.spell(row) }
    }

    #[inline]
    fn uniform_spell(&self) -> Spell {
        match self.owner {
            FeatureHolder::Node(node) => node.segment.life_spell(self.owner_row),
            FeatureHolder::EdgeOrGraph(spell) => spell,
        }
    }

    fn owner_matches(&self, when: When) -> bool {
        match self.owner {
            FeatureHolder::Node(node) => node.is_active(when),
            FeatureHolder::EdgeOrGraph(spell) => when.matches(spell),
        }
    }

    fn is_dynamic(&self, feature: u32) -> bool {
        feature_info(self.known, feature).is_some_and(|info| info.dynamic)
    }
}

/// The first change after `time`, given the first spell that has not ended by then.
pub(crate) fn next_change_time(spell: Spell, time: i64) -> Option<i64> {
    if spell.start > time { Some(spell.start) } else { spell.removed_at() }
}

/// The last change before `time`, given the last spell that starts before then.
pub(crate) fn previous_change_time(spell: Spell, time: i64) -> Option<i64> {
    if spell.end < time { Some(spell.end) } else { spell.created_at() }
}
