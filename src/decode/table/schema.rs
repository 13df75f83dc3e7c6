//! What a survey settles: how ids and types are numbered, how features are stored, what a tick is.
//!
//! Until all the input has been surveyed, the schema comes from the first rows alone. Each look-up
//! answers `None` for a row that would have changed it, so a run that meets no such row has used
//! the very schema that a full survey gives.

use super::keys::Keys;
use super::mapping::Subject;
use super::rules::Rules;
use super::survey::{Labels, Survey, TimeFacts, too_many_keys};
use super::value::{Cell, Clock, DayOrder, Stamp, Storage, Storages};
use crate::error::quote;
use crate::limits::{MAX_TYPE, MAX_TYPES};
use crate::{Error, Result};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct Schema {
    /// `None` if ids are numbers.
    pub keys: Option<Keys>,
    pub far_side_start: Option<u64>,
    /// Of edges and of nodes: sorted, or empty if types are numbers.
    pub type_names: [Vec<String>; 2],
    features: [Vec<Storages>; 2],
    times: TimeFacts,
    order: Option<DayOrder>,
    /// What `--time-unit` says, which overrules the dates' own precision.
    given_unit: Option<TimeUnit>,
    scale: u64,
}

/// The number of a type that is written as one. An empty cell is type 0.
#[inline]
pub(super) fn type_number(cell: Cell<'_>) -> Option<u32> {
    let number = if cell == Cell::Empty { 0 } else { cell.as_id()? };
    u32::try_from(number).ok().filter(|&number| number <= MAX_TYPE)
}

impl Schema {
    pub fn new(survey: Survey, rules: &Rules) -> Result<Self> {
        let Survey {
            ids,
            largest_ids: [largest_near, largest_far],
            types: [edge_types, node_types],
            features,
            times,
        } = survey;
        let after_sources = largest_near.map_or(Some(0), |largest| largest.checked_add(1));
        let shift = after_sources.filter(|start| start.checked_add(largest_far.unwrap_or(0)).is_some());
        let (keys, far_side_start) = if ids.has_text || rules.bipartite && shift.is_none() {
            let sides = ids.sides.ok_or_else(too_many_keys)?;
            let near_count = sides[0].count() as u64;
            (Some(Keys::sorted(sides)), Some(near_count))
        } else {
            (None, shift)
        };
        let schema = Self {
            keys,
            far_side_start: far_side_start.filter(|_| rules.bipartite),
            type_names: [
                sorted_names(edge_types, "edge", "--edge-type none")?,
                sorted_names(node_types, "node", "--node-columns")?,
            ],
            features,
            times,
            order: times.order(),
            given_unit: rules.time_unit,
            scale: rules.time_scale.unwrap_or(1),
        };
        schema.check(rules).map(|()| schema)
    }

    fn check(&self, rules: &Rules) -> Result<()> {
        if self.times.has_numbers && self.times.precision.is_some() && self.given_unit.is_none() {
            return Err(Error::input(
                "some times are dates and others are plain numbers",
                "if the numbers are Unix times, give their unit with --time-unit",
            ));
        }
        let has_names = self.has_type_names(Subject::Edges) || self.has_type_names(Subject::Nodes);
        if rules.has_other_formats && (self.has_keys() || has_names) {
            return Err(Error::input(
                "a table has text for ids or types, which cannot be matched with the numbers in DeepGNN's formats",
                "convert the files separately, or use numbers in the table",
            ));
        }
        Ok(())
    }

    #[inline]
    pub fn has_keys(&self) -> bool {
        self.keys.is_some()
    }

    #[inline]
    pub fn has_type_names(&self, subject: Subject) -> bool {
        !self.type_names[subject as usize].is_empty()
    }

    pub fn has_numeric_times(&self) -> bool {
        self.times.has_numbers
    }

    /// Whether the first rows already show that the rest must be seen before any can be decoded.
    pub fn needs_all_rows(&self) -> bool {
        self.has_keys()
            || self.far_side_start.is_some()
            || self.times.has_ambiguous_dates && self.order.is_none()
    }

    /// The unit that dates are read in, if there are any.
    #[inline]
    pub fn date_unit(&self) -> Option<TimeUnit> {
        self.times.precision.map(|precision| self.given_unit.unwrap_or(precision))
    }

    #[inline]
    pub fn order(&self) -> Option<DayOrder> {
        self.order
    }

    #[inline]
    pub fn clock(&self) -> Clock {
        let order = self.order.unwrap_or(DayOrder::DayFirst);
        Clock { order, unit: self.date_unit().unwrap_or(TimeUnit::Seconds), scale: self.scale }
    }

    #[inline]
    pub fn id(&self, cell: Cell<'_>, is_far: bool, scratch: &mut Vec<u8>) -> Option<u64> {
        match (&self.keys, self.far_side_start) {
            (Some(keys), Some(start)) if is_far => keys.find(cell.as_text(scratch), start..u64::MAX),
            (Some(keys), start) => keys.find(cell.as_text(scratch), 0..start.unwrap_or(u64::MAX)),
            (None, Some(start)) if is_far => cell.as_id()?.checked_add(start),
            (None, Some(start)) => cell.as_id().filter(|&id| id < start),
            (None, None) => cell.as_id(),
        }
    }

    #[inline]
    pub fn kind(&self, subject: Subject, cell: Cell<'_>, scratch: &mut Vec<u8>) -> Option<u32> {
        let names = &self.type_names[subject as usize];
        if names.is_empty() {
            return type_number(cell);
        }
        let text = cell.as_text(scratch);
        names.binary_search_by(|name| name.as_bytes().cmp(text)).ok().map(|id| id as u32)
    }

    #[inline]
    pub fn storage(&self, subject: Subject, feature: u32) -> Storage {
        self.features[subject as usize].get(feature as usize).copied().unwrap_or(Storages::ANY).best()
    }

    /// The name of a feature's type, if any of its cells has shown one.
    pub fn storage_name(&self, subject: Subject, feature: u32) -> Option<&'static str> {
        let storages = self.features[subject as usize].get(feature as usize)?;
        (*storages != Storages::ANY).then(|| storages.best().name())
    }

    /// Whether a survey that saw `stamp` too would give the same kind of time and the same unit.
    #[inline]
    pub fn expects(&self, stamp: Stamp) -> bool {
        if !stamp.is_date() {
            return self.times.has_numbers;
        }
        let precision = || stamp.moment(DayOrder::DayFirst).precision();
        self.times.precision.is_some_and(|known| self.given_unit.is_some() || precision() <= known)
    }

    /// How ids were numbered and dates read, where that is not obvious.
    pub fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        if let Some(keys) = &self.keys {
            let example = keys.iter().find(|key| Cell::Untyped(key.as_bytes()).as_id().is_none());
            let example =
                example.map(|key| format!(" such as {}", quote(key.as_bytes()))).unwrap_or_default();
            remarks.push(format!("ids are text keys{example}, numbered in sorted order"));
        } else if let Some(start) = self.far_side_start {
            remarks.push(format!(
                "bipartite: sources keep their ids, and destination n becomes node {start} + n"
            ));
        }
        remarks.extend(self.order.map(|order| format!("dates are {}, as some can only be", order.name())));
        remarks
    }
}

fn sorted_names(types: Labels<1>, of: &str, flag: &str) -> Result<Vec<String>> {
    match types {
        Labels { has_text: false, .. } => Ok(Vec::new()),
        Labels { sides: Some(names), .. } => Ok(Keys::sorted(names).iter().map(Into::into).collect()),
        Labels { sides: None, .. } => Err(Error::input(
            format_args!("there are more than {MAX_TYPES} {of} types, or their names do not fit in memory"),
            format_args!("keep the column as a feature instead, with {flag}"),
        )),
    }
}
