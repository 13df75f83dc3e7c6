//! The facts that only all the rows together can settle. Each only ever grows, so surveys of any
//! parts merge in any order to the same result.

use super::decimals::DecimalFacts;
use super::keys::{KeyBlock, KeySet};
use crate::budget::Budget;
use crate::limits::{MAX_FEATURES, MAX_TYPES};
use crate::record::InputPosition;
use crate::schema::{PerSubject, Subject};
use crate::table::value::{CandidateTypes, Cell, DayOrder, ParsedTime};
use crate::{Error, Result};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};

/// What a pass over the input has found out.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Survey {
    /// Of all nodes, or of the sources in a bipartite graph.
    pub(super) near_ids: LabelFacts,
    pub(super) far_ids: LabelFacts,
    pub(super) id_cells: CellCounts,
    pub(super) types: PerSubject<LabelFacts>,
    /// By feature id. Those past the end have had no cell.
    pub(super) features: PerSubject<Vec<FeatureFacts>>,
    pub(super) times: TimeFacts,
    pub(super) decimals: DecimalFacts,
    pub(super) new_fields: Vec<NewField>,
}

/// Ids or types. Numbers are collected too, since text may yet turn up and make keys of them all.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct LabelFacts {
    pub has_text: bool,
    pub largest: Option<u64>,
    /// `None` once there are too many to keep, which matters only if any is text.
    pub keys: Option<KeySet>,
}

impl Default for LabelFacts {
    fn default() -> Self {
        Self { has_text: false, largest: None, keys: Some(KeySet::default()) }
    }
}

impl LabelFacts {
    /// `number` is what the label is if none is text.
    #[inline]
    pub fn insert(&mut self, key: &[u8], number: Option<u64>) {
        self.see_number(number);
        if let Some(keys) = &mut self.keys {
            keys.insert(key);
        }
    }

    /// Half of [`LabelFacts::insert`], for a label whose key will follow in a block.
    #[inline]
    pub fn see_number(&mut self, number: Option<u64>) {
        self.has_text |= number.is_none();
        self.largest = self.largest.max(number);
    }

    /// The other half. It empties `block`, and leaves out what is `known`, into which these facts must be merged.
    pub fn insert_keys(&mut self, block: &mut KeyBlock, known: &Self) {
        if let (Some(keys), Some(known)) = (&mut self.keys, &known.keys) {
            for (key, id) in block.iter().zip(known.find_all(block, 0..u64::MAX)) {
                if id.is_none() {
                    keys.insert(key);
                }
            }
        }
        block.clear();
    }

    fn merge(&mut self, other: Self) {
        self.has_text |= other.has_text;
        self.largest = self.largest.max(other.largest);
        match (&mut self.keys, other.keys) {
            (Some(ours), Some(theirs)) => ours.merge(theirs),
            (ours, _) => *ours = None,
        }
    }

    fn cost(&self) -> usize {
        self.keys.as_ref().map_or(usize::MAX, KeySet::cost)
    }
}

/// How many cells of some columns are numbers, and how many are text.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct CellCounts {
    pub numbers: u64,
    pub texts: u64,
    pub first_text: Option<CellExample>,
    /// The first id that is a number with more than its digits, as `7.0` is.
    pub first_respelled: Option<CellExample>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct CellExample {
    pub position: InputPosition,
    pub quoted: String,
}

impl CellCounts {
    #[inline]
    pub fn add_text(&mut self, cell: Cell<'_>, position: InputPosition) {
        self.texts += 1;
        keep_first(&mut self.first_text, cell, position);
    }

    #[inline]
    pub fn add_numeric_id(&mut self, cell: Cell<'_>, position: InputPosition) {
        self.numbers += 1;
        if cell.written().is_some_and(|text| !text.iter().all(u8::is_ascii_digit)) {
            keep_first(&mut self.first_respelled, cell, position);
        }
    }

    fn merge(&mut self, other: Self) {
        self.numbers += other.numbers;
        self.texts += other.texts;
        self.first_text = earlier(self.first_text.take(), other.first_text);
        self.first_respelled = earlier(self.first_respelled.take(), other.first_respelled);
    }
}

#[inline]
fn keep_first(first: &mut Option<CellExample>, cell: Cell<'_>, position: InputPosition) {
    if first.as_ref().is_none_or(|first| position < first.position) {
        *first = Some(CellExample { position, quoted: cell.quoted() });
    }
}

fn earlier(a: Option<CellExample>, b: Option<CellExample>) -> Option<CellExample> {
    a.into_iter().chain(b).min_by_key(|example| example.position)
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct FeatureFacts {
    pub types: CandidateTypes,
    pub cells: CellCounts,
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct TimeFacts {
    pub has_numbers: bool,
    /// The coarsest unit that holds every date, if there are any.
    pub precision: Option<TimeUnit>,
    /// The first date that can be read in one order only.
    first_ordered: Option<(InputPosition, DayOrder)>,
    pub has_ambiguous_dates: bool,
}

impl TimeFacts {
    #[inline]
    pub fn see(&mut self, time: ParsedTime, position: InputPosition) {
        match time {
            ParsedTime::Number(_) => {
                self.has_numbers = true;
                return;
            }
            ParsedTime::Date(_) => {}
            ParsedTime::Ordered(order, _) => self.see_order(position, order),
            ParsedTime::Ambiguous { .. } => self.has_ambiguous_dates = true,
        }
        self.precision = self.precision.max(Some(time.precision()));
    }

    #[inline]
    fn see_order(&mut self, position: InputPosition, order: DayOrder) {
        if self.first_ordered.is_none_or(|(first, _)| position < first) {
            self.first_ordered = Some((position, order));
        }
    }

    #[inline]
    pub fn order(&self) -> Option<DayOrder> {
        self.first_ordered.map(|(_, order)| order)
    }

    fn merge(&mut self, other: Self) {
        self.has_numbers |= other.has_numbers;
        self.has_ambiguous_dates |= other.has_ambiguous_dates;
        self.precision = self.precision.max(other.precision);
        if let Some((position, order)) = other.first_ordered {
            self.see_order(position, order);
        }
    }
}

/// A field of a JSON record that its table has no column for.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) struct NewField {
    /// The first record that has it, and its place among that record's new fields.
    pub position: InputPosition,
    pub rank: usize,
    pub table: usize,
    pub name: String,
}

impl Survey {
    /// Fails if the text keys no longer fit in [`Budget::keys`].
    pub fn merge(&mut self, other: Self, budget: &Budget) -> Result<()> {
        let Self { near_ids, far_ids, id_cells, mut types, mut features, times, decimals, new_fields } =
            other;
        self.near_ids.merge(near_ids);
        self.far_ids.merge(far_ids);
        self.id_cells.merge(id_cells);
        for subject in Subject::BOTH {
            self.types[subject].merge(std::mem::take(&mut types[subject]));
            let ours = &mut self.features[subject];
            ours.resize(ours.len().max(features[subject].len()), FeatureFacts::default());
            for (ours, theirs) in ours.iter_mut().zip(features[subject].drain(..)) {
                ours.types = ours.types.and(theirs.types);
                ours.cells.merge(theirs.cells);
            }
        }
        self.times.merge(times);
        self.decimals.merge(&decimals);
        self.new_fields.extend(new_fields);
        self.keep_within(budget)
    }

    /// What its keys and names take.
    pub fn cost(&self) -> usize {
        let labels = [&self.near_ids, &self.far_ids, &self.types.edges, &self.types.nodes];
        labels.into_iter().map(LabelFacts::cost).fold(0, usize::saturating_add)
    }

    /// Drops what has grown past its limit, and fails if it is needed.
    pub(super) fn keep_within(&mut self, budget: &Budget) -> Result<()> {
        self.keep_first_of_each_field();
        for subject in Subject::BOTH {
            self.types[subject].keys.take_if(|names| names.count() > MAX_TYPES || names.cost() > budget.keys);
        }
        // A key's number has 32 bits while keys are collected.
        let most = budget.keys.min(Budget::KEY_OVERHEAD.saturating_mul(u32::MAX as usize / 2));
        if self.near_ids.cost().saturating_add(self.far_ids.cost()) <= most {
            return Ok(());
        }
        self.near_ids.keys = None;
        self.far_ids.keys = None;
        if self.near_ids.has_text || self.far_ids.has_text { Err(too_many_keys()) } else { Ok(()) }
    }

    /// Leaves them in input order. One more than the limit is enough to report it.
    fn keep_first_of_each_field(&mut self) {
        self.new_fields.sort_unstable();
        let mut seen = rustc_hash::FxHashSet::default();
        self.new_fields.retain(|field| seen.insert((field.table, field.name.clone())));
        self.new_fields.truncate(MAX_FEATURES + 1);
    }
}

pub(crate) fn too_many_keys() -> Error {
    Error::input(
        format_args!(
            "the ids are text or have types, and do not fit in an eighth of --memory, at {} bytes more than its \
             length each",
            Budget::KEY_OVERHEAD
        ),
        "raise --memory, or give the nodes numeric ids",
    )
}
