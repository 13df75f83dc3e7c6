//! What a survey settles: how ids and types are numbered, how features are stored, what a tick is.
//!
//! Until all the input has been surveyed, the dictionary comes from the first rows alone. Each look-up
//! answers `None` for a row that would have changed it, so a run that meets no such row has used the very
//! dictionary that a full survey gives.

use super::features::{FeatureList, FeatureRule};
use super::keys::{KeyBlock, KeySet};
use super::survey::{CellCounts, FeatureFacts, LabelFacts, Survey, TimeFacts, too_many_keys};
use crate::limits::{MAX_TYPE, MAX_TYPES};
use crate::schema::{GraphRules, PerSubject, Subject};
use crate::table::value::{CandidateTypes, Cell, Clock, DayOrder, ParsedTime, Storage};
use crate::{Error, Result};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};
use std::ops::Range;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Dictionary {
    /// `None` if ids are numbers.
    pub keys: Option<KeySet>,
    pub far_side_start: Option<u64>,
    pub id_cells: CellCounts,
    /// Sorted, or empty if types are numbers.
    pub type_names: PerSubject<Vec<String>>,
    /// By feature id.
    pub features: PerSubject<Vec<SettledFeature>>,
    pub times: TimeFacts,
    /// What the schema says, which overrules the dates' own precision.
    given_unit: Option<TimeUnit>,
    scale: u64,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct SettledFeature {
    pub storage: Storage,
    pub is_fixed: bool,
    /// Whether anything has shown its type.
    pub is_known: bool,
    pub cells: CellCounts,
}

/// The number of a type that is written as one. An empty cell is type 0.
#[inline]
pub(super) fn type_number(cell: Cell<'_>) -> Option<u32> {
    let number = if cell == Cell::Empty { 0 } else { cell.as_id()? };
    u32::try_from(number).ok().filter(|&number| number <= MAX_TYPE)
}

impl Dictionary {
    pub fn new(survey: Survey, features: &PerSubject<FeatureList>, graph: &GraphRules) -> Result<Self> {
        let Survey { near_ids, far_ids, id_cells, types, features: facts, times, .. } = survey;
        let (keys, far_side_start) = number_ids(near_ids, far_ids, graph.bipartite)?;
        if times.has_numbers && times.precision.is_some() && graph.time_unit.is_none() {
            return Err(Error::input(
                "some times are dates and others are plain numbers",
                "if the numbers are Unix times, give their unit with --time-unit",
            ));
        }
        Ok(Self {
            keys,
            far_side_start: if graph.bipartite { far_side_start } else { None },
            id_cells,
            type_names: PerSubject {
                edges: sorted_names(types.edges, "edge", "--edge-type none")?,
                nodes: sorted_names(types.nodes, "node", "--node-columns")?,
            },
            features: PerSubject {
                edges: settle_features(&features.edges, facts.edges),
                nodes: settle_features(&features.nodes, facts.nodes),
            },
            times,
            given_unit: graph.time_unit,
            scale: graph.time_scale.unwrap_or(1),
        })
    }

    #[inline]
    pub fn has_keys(&self) -> bool {
        self.keys.is_some()
    }

    #[inline]
    pub fn has_type_names(&self, subject: Subject) -> bool {
        !self.type_names[subject].is_empty()
    }

    /// Whether there are dates such as `01/02/2020`, and none that shows how to read them.
    pub fn lacks_day_order(&self) -> bool {
        self.times.has_ambiguous_dates && self.times.order().is_none()
    }

    /// Whether the first rows already show that the rest must be seen before any can be decoded.
    pub fn needs_all_rows(&self) -> bool {
        self.has_keys() || self.far_side_start.is_some() || self.lacks_day_order()
    }

    /// The unit that dates are read in, if there are any.
    #[inline]
    pub fn date_unit(&self) -> Option<TimeUnit> {
        self.times.precision.map(|precision| self.given_unit.unwrap_or(precision))
    }

    pub fn clock(&self) -> Clock {
        let order = self.times.order().unwrap_or(DayOrder::DayFirst);
        Clock { order, unit: self.date_unit().unwrap_or(TimeUnit::Seconds), scale: self.scale }
    }

    /// The id of the node that the input calls `number`, where ids are numbers.
    #[inline]
    pub fn id_of_number(&self, number: u64, is_far: bool) -> Option<u64> {
        match self.far_side_start {
            Some(start) if is_far => number.checked_add(start),
            Some(start) if number >= start => None,
            _ => Some(number),
        }
    }

    #[inline]
    pub fn id_of_key(&self, key: &[u8], is_far: bool) -> Option<u64> {
        self.keys.as_ref()?.find(key, self.ids_of_side(is_far))
    }

    /// `None` if ids are numbers.
    #[inline]
    pub fn ids_of_keys<'a>(
        &'a self,
        block: &'a KeyBlock,
        is_far: bool,
    ) -> Option<impl Iterator<Item = Option<u64>> + 'a> {
        Some(self.keys.as_ref()?.find_all(block, self.ids_of_side(is_far)))
    }

    #[inline]
    fn ids_of_side(&self, is_far: bool) -> Range<u64> {
        match self.far_side_start {
            Some(start) if is_far => start..u64::MAX,
            start => 0..start.unwrap_or(u64::MAX),
        }
    }

    #[inline]
    pub fn type_of(&self, subject: Subject, cell: Cell<'_>, scratch: &mut Vec<u8>) -> Option<u32> {
        let names = &self.type_names[subject];
        if names.is_empty() {
            return type_number(cell);
        }
        let key = cell.as_key(scratch);
        names.binary_search_by(|name| name.as_bytes().cmp(key)).ok().map(|id| id as u32)
    }

    /// Whether a survey that saw `time` too would give the same kind of time and the same unit.
    #[inline]
    pub fn expects(&self, time: ParsedTime) -> bool {
        if !time.is_date() {
            return self.times.has_numbers;
        }
        self.times.precision.is_some_and(|known| self.given_unit.is_some() || time.precision() <= known)
    }
}

/// The keys, if ids cannot stay numbers, and where the far side starts.
fn number_ids(
    near: LabelFacts,
    far: LabelFacts,
    is_bipartite: bool,
) -> Result<(Option<KeySet>, Option<u64>)> {
    let after_sources = near.largest.map_or(Some(0), |largest| largest.checked_add(1));
    let shift = after_sources.filter(|start| start.checked_add(far.largest.unwrap_or(0)).is_some());
    let can_stay_numbers = !near.has_text && !far.has_text && (!is_bipartite || shift.is_some());
    if can_stay_numbers {
        return Ok((None, shift));
    }
    let (Some(near), Some(far)) = (near.keys, far.keys) else { return Err(too_many_keys()) };
    let far_side_start = near.count() as u64;
    Ok((Some(KeySet::sorted([near, far])), Some(far_side_start)))
}

fn sorted_names(types: LabelFacts, of: &str, flag: &str) -> Result<Vec<String>> {
    match types {
        LabelFacts { has_text: false, .. } => Ok(Vec::new()),
        LabelFacts { keys: Some(names), .. } => Ok(KeySet::sorted([names]).iter().map(Into::into).collect()),
        LabelFacts { keys: None, .. } => Err(Error::input(
            format_args!("there are more than {MAX_TYPES} {of} types, or their names do not fit in memory"),
            format_args!("keep the column as a feature instead, with {flag}"),
        )),
    }
}

fn settle_features(list: &FeatureList, mut facts: Vec<FeatureFacts>) -> Vec<SettledFeature> {
    facts.resize(list.rules.len(), FeatureFacts::default());
    let settle = |(rule, FeatureFacts { types, cells }): (&FeatureRule, FeatureFacts)| match *rule {
        FeatureRule::Fixed(storage) => SettledFeature { storage, is_fixed: true, is_known: true, cells },
        FeatureRule::Among(allowed) => {
            let types = types.and(allowed);
            // Where the schema asks for text, numbers in it are no surprise.
            let cells = if allowed.best() == Storage::TEXT { CellCounts::default() } else { cells };
            SettledFeature {
                storage: types.best(),
                is_fixed: false,
                is_known: types != CandidateTypes::ANY,
                cells,
            }
        }
    };
    list.rules.iter().zip(facts).map(settle).collect()
}
