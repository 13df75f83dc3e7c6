//! The counts that go into the manifest, gathered segment by segment and merged in any order.

use crate::limits::{MAX_FEATURES, MAX_TYPES};
use crate::{Error, Result};
use chronoshard_reader::format::{Form, Shape};
use chronoshard_reader::{FeatureInfo, TypeInfo};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct Census {
    pub node_types: TypeCensus,
    pub edge_types: TypeCensus,
    pub node_features: FeatureCensus,
    pub edge_features: FeatureCensus,
    pub life_times: TimeRange,
    pub edge_times: TimeRange,
}

impl Census {
    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.life_times.merge(other.life_times);
        self.edge_times.merge(other.edge_times);
        self.node_types.merge(other.node_types)?;
        self.edge_types.merge(other.edge_types)?;
        self.node_features.merge(other.node_features)?;
        self.edge_features.merge(other.edge_features)
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct TypeCensus(BTreeMap<u32, u64>);

impl TypeCensus {
    pub fn add(&mut self, kind: u32, count: u64) -> Result<()> {
        *self.0.entry(kind).or_default() += count;
        if self.0.len() > MAX_TYPES {
            return Err(Error::input(
                format_args!(
                    "the input has more than the limit of {MAX_TYPES} distinct node types or edge types"
                ),
                "check which field is read as the type; store a finer label as a feature",
            ));
        }
        Ok(())
    }

    pub fn merge(&mut self, other: Self) -> Result<()> {
        other.0.into_iter().try_for_each(|(kind, count)| self.add(kind, count))
    }

    pub fn describe(&self, names: &[String]) -> Vec<TypeInfo> {
        let describe = |(&id, &count): (&u32, &u64)| {
            let mut info = TypeInfo::default();
            (info.id, info.name, info.count) =
                (id, names.get(id as usize).filter(|name| !name.is_empty()).cloned(), count);
            info
        };
        self.0.iter().map(describe).collect()
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct FeatureCount {
    /// A bit for the code of each form seen.
    forms: u64,
    min_length: u32,
    max_length: u32,
    dynamic: bool,
}

impl Default for FeatureCount {
    fn default() -> Self {
        Self { forms: 0, min_length: u32::MAX, max_length: 0, dynamic: false }
    }
}

impl FeatureCount {
    #[inline]
    pub fn include(&mut self, shape: Shape, dynamic: bool) {
        self.merge(Self {
            forms: 1 << shape.form.code(),
            min_length: shape.count,
            max_length: shape.count,
            dynamic,
        });
    }

    #[inline]
    fn merge(&mut self, other: Self) {
        self.forms |= other.forms;
        self.min_length = self.min_length.min(other.min_length);
        self.max_length = self.max_length.max(other.max_length);
        self.dynamic |= other.dynamic;
    }
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct FeatureCensus(BTreeMap<u32, FeatureCount>);

impl FeatureCensus {
    #[inline]
    pub fn check_count(features: usize) -> Result<()> {
        if features <= MAX_FEATURES {
            return Ok(());
        }
        Err(Error::input(
            format_args!(
                "the input has more than the limit of {MAX_FEATURES} distinct features of one kind of owner"
            ),
            "gather them into one dense or sparse feature",
        ))
    }

    pub fn add(&mut self, feature: u32, count: FeatureCount) -> Result<()> {
        self.0.entry(feature).or_default().merge(count);
        Self::check_count(self.0.len())
    }

    fn merge(&mut self, other: Self) -> Result<()> {
        other.0.into_iter().try_for_each(|(feature, count)| self.add(feature, count))
    }

    pub fn describe(&self, names: &[String]) -> Vec<FeatureInfo> {
        let form_name = |form| match form {
            Form::Dense(element) => element.name().into(),
            Form::Sparse(element) => format!("sparse_{}", element.name()),
            Form::Binary => "binary".into(),
        };
        let describe = |(&id, count): (&u32, &FeatureCount)| {
            let mut info = FeatureInfo::default();
            (info.id, info.name) = (id, names.get(id as usize).filter(|name| !name.is_empty()).cloned());
            (info.dynamic, info.min_length, info.max_length) =
                (count.dynamic, count.min_length, count.max_length);
            info.forms = (0..64)
                .filter(|code| count.forms >> code & 1 == 1)
                .filter_map(Form::from_code)
                .map(form_name)
                .collect();
            info
        };
        self.0.iter().map(describe).collect()
    }
}

/// The first and last tick at which something is created or last active.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct TimeRange {
    first: i64,
    last: i64,
}

impl Default for TimeRange {
    fn default() -> Self {
        Self { first: i64::MAX, last: i64::MIN }
    }
}

impl TimeRange {
    #[inline(always)]
    pub fn include(&mut self, start: i64, end: i64) {
        let last = if end == i64::MAX { start } else { end - 1 };
        let first = if start == i64::MIN { last } else { start };
        if last != i64::MIN {
            self.merge(Self { first, last });
        }
    }

    #[inline(always)]
    fn merge(&mut self, other: Self) {
        (self.first, self.last) = (self.first.min(other.first), self.last.max(other.last));
    }

    pub fn get(self) -> Option<(i64, i64)> {
        (self.first <= self.last).then_some((self.first, self.last))
    }
}
