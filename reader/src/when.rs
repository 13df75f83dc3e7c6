//! Spells, and the one type that says which of them a query wants.
//!
//! A spell that was written or made with [`Spell::new`] is never empty. One read from damaged bytes
//! may be empty or run backwards, so nothing may assert otherwise. No query reaches past
//! [`LAST_TICK`], so one more than its last tick cannot overflow.

use std::fmt;
use std::ops::{Bound, Range, RangeBounds};

/// A half-open stretch of time, `[created_at, removed_at)`. Either end may be unbounded.
///
/// ```
/// use chronoshard_reader::Spell;
///
/// let spell = Spell::new(Some(13), None).unwrap();
/// assert!(spell.contains(13) && !spell.contains(12));
/// assert_eq!(spell.to_string(), "[13, open)");
/// assert_eq!(Spell::new(Some(5), Some(5)), Spell::new(Some(5), Some(6)));
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Spell {
    pub(crate) start: i64,
    pub(crate) end: i64,
}

impl Spell {
    /// All of time.
    pub const ALWAYS: Self = Self { start: i64::MIN, end: i64::MAX };

    /// The spell between two times, where `None` is unbounded. Equal times make an instant, one
    /// tick long. Returns `None` if the end precedes the start, or the start is `i64::MAX`.
    ///
    /// ```
    /// # use chronoshard_reader::Spell;
    /// let open = Spell::new(Some(13), None).unwrap();
    /// assert_eq!(open.removed_at(), None);
    /// assert_eq!(open.end(), i64::MAX);
    /// assert_eq!(Spell::new(Some(13), Some(12)), None);
    /// ```
    #[inline]
    pub const fn new(created_at: Option<i64>, removed_at: Option<i64>) -> Option<Self> {
        let start = if let Some(time) = created_at { time } else { i64::MIN };
        let end = if let Some(time) = removed_at { time } else { i64::MAX };
        if start > end || start == i64::MAX {
            return None;
        }
        let end = if start == end { end + 1 } else { end };
        Some(Self { start, end })
    }

    #[inline(always)]
    pub(crate) fn from_cells(start: u64, duration: u64) -> Self {
        let (start, end) = crate::format::cells_to_spell(start, duration);
        Self { start, end }
    }

    /// The first tick, or `None` if the spell has no beginning.
    #[inline]
    pub fn created_at(self) -> Option<i64> {
        if self.start == i64::MIN { None } else { Some(self.start) }
    }

    /// The tick after the last, or `None` if the spell is open.
    #[inline]
    pub fn removed_at(self) -> Option<i64> {
        if self.end == i64::MAX { None } else { Some(self.end) }
    }

    /// The first tick, with `i64::MIN` for no beginning.
    #[inline]
    pub fn start(self) -> i64 {
        self.start
    }

    /// The tick after the last, with `i64::MAX` for open.
    #[inline]
    pub fn end(self) -> i64 {
        self.end
    }

    /// Whether the spell holds at `time`.
    #[inline]
    pub fn contains(self, time: i64) -> bool {
        When::at(time).matches(self)
    }
}

impl fmt::Display for Spell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.created_at(), self.removed_at()) {
            (Some(start), Some(end)) => write!(f, "[{start}, {end})"),
            (Some(start), None) => write!(f, "[{start}, open)"),
            (None, Some(end)) => write!(f, "(always, {end})"),
            (None, None) => f.write_str("always"),
        }
    }
}

impl fmt::Debug for Spell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

/// Which spells an interval selects.
///
/// ```
/// # use chronoshard_reader::{Graph, Rule, Types, When};
/// # let graph = Graph::open("testdata/typed")?;
/// let node = graph.node(42).unwrap();
/// let latest = When::during(13..20).rule(Rule::Latest);
/// assert!(node.out_edges(Types::All, latest).map(|edge| edge.spell().start()).eq([17]));
/// # Ok::<(), chronoshard_reader::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Those that hold at some time in the interval.
    #[default]
    Any,
    /// Those that hold throughout the interval. A node's touching lives count as one. So do edges with
    /// the same ends and type, where none covers it alone; finding those reads the node's edges in it.
    All,
    /// The first created of those that `Any` selects.
    Earliest,
    /// The last created of those that `Any` selects.
    Latest,
}

/// The time of a query, for nodes, edges and features alike.
///
/// ```
/// use chronoshard_reader::{Rule, Spell, When};
///
/// let spell = Spell::new(Some(13), Some(15)).unwrap();
/// assert!(When::at(14).matches(spell) && !When::at(15).matches(spell));
/// assert!(When::during(10..=13).matches(spell) && !When::during(10..13).matches(spell));
/// assert!(!When::during(14..20).rule(Rule::All).matches(spell));
/// assert!(When::before(99).matches(spell));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct When {
    /// The interval's first and last tick; `first > last` if it is empty.
    pub(crate) first: i64,
    pub(crate) last: i64,
    /// Edges created earlier are left out. Only a batch sets it, and only [`Edges`](crate::Edges) heeds it.
    pub(crate) created_from: i64,
    pub(crate) rule: Rule,
    pub(crate) require_active: bool,
    pub(crate) dynamic_only: bool,
}

/// An open end is stored as `i64::MAX`, so queries stop one tick short of it.
const LAST_TICK: i64 = i64::MAX - 1;

impl When {
    /// No time: everything matches.
    pub const ALWAYS: Self = Self::ticks(i64::MIN, LAST_TICK);

    const NEVER: Self = Self::ticks(LAST_TICK, i64::MIN);

    /// What is active at some tick of `first..=last`.
    pub(crate) const fn ticks(first: i64, last: i64) -> Self {
        Self {
            first,
            last,
            created_from: i64::MIN,
            rule: Rule::Any,
            require_active: false,
            dynamic_only: false,
        }
    }

    /// What is active at `time`.
    #[inline]
    pub fn at(time: i64) -> Self {
        let tick = time.min(LAST_TICK);
        Self::ticks(tick, tick)
    }

    /// What was created before `time`, whether or not it is still active.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert_eq!(node.out_degree(Types::All, When::before(17)), 2);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[inline]
    pub fn before(time: i64) -> Self {
        match time.checked_sub(1) {
            Some(last) => Self::ticks(i64::MIN, last),
            None => Self::NEVER,
        }
    }

    /// What is active during an interval, written as any Rust range. As with spells, `t..t` is
    /// the instant `t`. An interval that ends before it starts matches nothing.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert_eq!(node.out_degree(Types::All, When::during(15..17)), 1);
    /// assert_eq!(node.out_degree(Types::All, When::during(15..=17)), 2);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    pub fn during(interval: impl RangeBounds<i64>) -> Self {
        let first = match interval.start_bound() {
            Bound::Included(&time) => time,
            Bound::Excluded(&time) => time.saturating_add(1),
            Bound::Unbounded => i64::MIN,
        };
        let last = match interval.end_bound() {
            Bound::Excluded(&time) if time != first => time.saturating_sub(1),
            Bound::Included(&time) | Bound::Excluded(&time) => time,
            Bound::Unbounded => LAST_TICK,
        };
        if first > last { Self::NEVER } else { Self::ticks(first.min(LAST_TICK), last.min(LAST_TICK)) }
    }

    /// Selects by `rule` instead of [`Rule::Any`].
    #[must_use]
    pub fn rule(self, rule: Rule) -> Self {
        Self { rule, ..self }
    }

    /// Also demands that a feature's owner, or both ends of an edge, match this query.
    /// That costs a node lookup for each edge.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, Types, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert_eq!(node.out_degree(Types::All, When::before(14).require_active()), 2);
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[must_use]
    pub fn require_active(self) -> Self {
        Self { require_active: true, ..self }
    }

    /// Leaves out features that no record in the graph wrote as spells.
    ///
    /// ```
    /// # use chronoshard_reader::{Graph, When};
    /// # let graph = Graph::open("testdata/typed")?;
    /// let node = graph.node(42).unwrap();
    /// assert!(node.features().active(When::at(14)).eq([0, 1]));
    /// assert!(node.features().active(When::at(14).dynamic_only()).eq([0]));
    /// # Ok::<(), chronoshard_reader::Error>(())
    /// ```
    #[must_use]
    pub fn dynamic_only(self) -> Self {
        Self { dynamic_only: true, ..self }
    }

    /// Whether one spell matches. [`Rule::Earliest`] and [`Rule::Latest`] choose among several,
    /// so here they act as [`Rule::Any`].
    #[inline]
    pub fn matches(self, spell: Spell) -> bool {
        self.limits().admit(spell)
    }

    #[inline]
    pub(crate) fn limits(self) -> SpellLimits {
        if self.is_empty() {
            SpellLimits::NOTHING
        } else if self.rule == Rule::All {
            SpellLimits { start_by: self.first, end_after: self.last }
        } else {
            SpellLimits { start_by: self.last, end_after: self.first }
        }
    }

    /// Whether the interval ends before it starts.
    #[inline]
    pub(crate) fn is_empty(self) -> bool {
        self.first > self.last
    }

    /// What is active at some time in the interval, whatever else this query demands.
    pub(crate) fn interval_only(self) -> Self {
        Self::ticks(self.first, self.last)
    }

    /// The same query over `window`.
    pub(crate) fn over(self, window: Spell) -> Self {
        debug_assert!(window.start < window.end);
        Self { first: window.start, last: window.end - 1, ..self }
    }

    /// Whether it selects every edge that overlaps the interval.
    pub(crate) fn selects_by_overlap(self) -> bool {
        self.rule == Rule::Any && !self.require_active
    }

    /// Whether the rule picks one of the matches.
    #[inline]
    pub(crate) fn picks_one(self) -> bool {
        matches!(self.rule, Rule::Earliest | Rule::Latest)
    }

    /// The matches among `rows`, whose spells are in time order and do not overlap.
    #[inline]
    pub(crate) fn among_disjoint(self, rows: Range<usize>, spell: impl Fn(usize) -> Spell) -> Range<usize> {
        let limits = self.limits();
        let end = partition_point(rows.clone(), |row| spell(row).start <= limits.start_by);
        let start = partition_point(rows.start..end, |row| spell(row).end <= limits.end_after);
        start..end
    }

    /// Narrows `matches`, in order of creation, to the one that the rule picks, if it picks one.
    pub(crate) fn pick(self, matches: Range<usize>) -> Range<usize> {
        match self.rule {
            Rule::Earliest if !matches.is_empty() => matches.start..matches.start + 1,
            Rule::Latest if !matches.is_empty() => matches.end - 1..matches.end,
            _ => matches,
        }
    }
}

/// The end of the leading `rows` that pass `test`.
#[inline]
pub(crate) fn partition_point(mut rows: Range<usize>, test: impl Fn(usize) -> bool) -> usize {
    while !rows.is_empty() {
        let middle = rows.start.midpoint(rows.end);
        if test(middle) {
            rows.start = middle + 1;
        } else {
            rows.end = middle;
        }
    }
    rows.start
}

impl Default for When {
    fn default() -> Self {
        Self::ALWAYS
    }
}

/// Every rule comes down to a latest start and an earliest end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SpellLimits {
    pub start_by: i64,
    pub end_after: i64,
}

impl SpellLimits {
    const NOTHING: Self = Self { start_by: i64::MIN, end_after: i64::MAX };

    /// Whether no spell can end late enough.
    #[inline(always)]
    pub fn admit_nothing(self) -> bool {
        self.end_after == i64::MAX
    }

    /// Tests both ends without a branch, which would mispredict in a scan.
    #[inline(always)]
    pub fn admit(self, spell: Spell) -> bool {
        (spell.start <= self.start_by) & (spell.end > self.end_after)
    }
}
