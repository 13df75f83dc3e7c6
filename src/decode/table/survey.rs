//! The facts that only all the rows together can settle. Each only ever grows, so surveys of any
//! parts merge in any order to the same result.

use super::keys::Keys;
use super::value::{DayOrder, Stamp, Storages};
use crate::budget::Budget;
use crate::limits::MAX_TYPES;
use crate::record::InputPosition;
use crate::{Error, Result};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};

/// What a pass over the input has found out. Surveys merge in any order to the same result.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Survey {
    pub(super) ids: Labels<2>,
    /// The largest numeric id on the near side and on the far side.
    pub(super) largest_ids: [Option<u64>; 2],
    /// Of edges and of nodes, as are the features.
    pub(super) types: [Labels<1>; 2],
    pub(super) features: [Vec<Storages>; 2],
    pub(super) times: TimeFacts,
}

/// Ids or types. Numbers are collected too, since text may yet turn up and make keys of them all.
#[derive(Debug, Serialize, Deserialize)]
#[serde(bound(serialize = "[Keys; SIDES]: Serialize", deserialize = "[Keys; SIDES]: Deserialize<'de>"))]
pub(super) struct Labels<const SIDES: usize> {
    pub has_text: bool,
    /// `None` once there are too many to keep, which matters only if any is text.
    pub sides: Option<[Keys; SIDES]>,
}

impl<const SIDES: usize> Default for Labels<SIDES> {
    fn default() -> Self {
        Self { has_text: false, sides: Some(std::array::from_fn(|_| Keys::default())) }
    }
}

impl<const SIDES: usize> Labels<SIDES> {
    #[inline]
    pub fn insert(&mut self, side: usize, label: &[u8], is_number: bool) {
        self.has_text |= !is_number;
        if let Some(sides) = &mut self.sides {
            sides[side].insert(label);
        }
    }

    fn merge(&mut self, other: Self) {
        self.has_text |= other.has_text;
        match (&mut self.sides, other.sides) {
            (Some(ours), Some(theirs)) => {
                ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| ours.merge(theirs))
            }
            (ours, _) => *ours = None,
        }
    }

    fn limit(&mut self, measure: fn(&Keys) -> usize, most: usize) {
        self.sides.take_if(|sides| sides.iter().map(measure).sum::<usize>() > most);
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct TimeFacts {
    pub has_numbers: bool,
    /// The coarsest unit that holds every date, if there are any.
    pub precision: Option<TimeUnit>,
    /// The first date that can be read only day first, and the first only month first.
    pub first_ordered: [Option<InputPosition>; 2],
    pub has_ambiguous_dates: bool,
}

impl TimeFacts {
    #[inline]
    pub fn see(&mut self, stamp: Stamp, position: InputPosition) {
        if !stamp.is_date() {
            self.has_numbers = true;
            return;
        }
        self.precision = self.precision.max(Some(stamp.moment(DayOrder::DayFirst).precision()));
        self.has_ambiguous_dates |= matches!(stamp, Stamp::Ambiguous { .. });
        if let Stamp::Ordered(order, _) = stamp {
            let first = &mut self.first_ordered[order as usize];
            *first = earlier(*first, Some(position));
        }
    }

    /// The order of the first date that shows one.
    #[inline]
    pub fn order(&self) -> Option<DayOrder> {
        let shown = DayOrder::BOTH.into_iter().zip(self.first_ordered);
        shown
            .filter_map(|(order, position)| Some((order, position?)))
            .min_by_key(|&(_, position)| position)
            .map(|(order, _)| order)
    }

    fn merge(&mut self, other: Self) {
        self.has_numbers |= other.has_numbers;
        self.has_ambiguous_dates |= other.has_ambiguous_dates;
        self.precision = self.precision.max(other.precision);
        self.first_ordered =
            [0, 1].map(|order| earlier(self.first_ordered[order], other.first_ordered[order]));
    }
}

fn earlier(a: Option<InputPosition>, b: Option<InputPosition>) -> Option<InputPosition> {
    a.into_iter().chain(b).min()
}

impl Survey {
    /// Fails if the text keys no longer fit in [`Budget::keys`].
    pub fn merge(&mut self, other: Self, budget: &Budget) -> Result<()> {
        self.ids.merge(other.ids);
        self.largest_ids = [0, 1].map(|side| self.largest_ids[side].max(other.largest_ids[side]));
        self.types.iter_mut().zip(other.types).for_each(|(ours, theirs)| ours.merge(theirs));
        for (ours, theirs) in self.features.iter_mut().zip(other.features) {
            ours.resize(ours.len().max(theirs.len()), Storages::ANY);
            ours.iter_mut().zip(theirs).for_each(|(ours, theirs)| *ours = ours.and(theirs));
        }
        self.times.merge(other.times);
        self.keep_within(budget)
    }

    /// Drops what has grown past its limit, and fails if it is needed.
    pub(super) fn keep_within(&mut self, budget: &Budget) -> Result<()> {
        self.ids
            .limit(Keys::cost, budget.keys.min(Budget::KEY_OVERHEAD.saturating_mul(u32::MAX as usize / 2)));
        self.types.iter_mut().for_each(|types| {
            types.limit(Keys::count, MAX_TYPES);
            types.limit(Keys::cost, budget.keys);
        });
        if self.ids.has_text && self.ids.sides.is_none() { Err(too_many_keys()) } else { Ok(()) }
    }
}

pub(super) fn too_many_keys() -> Error {
    Error::input(
        format_args!(
            "the ids are text, and do not fit in an eighth of --memory, at {} bytes more than its length each",
            Budget::KEY_OVERHEAD
        ),
        "raise --memory, or give the nodes numeric ids",
    )
}
