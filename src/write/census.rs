//! The counts that go into the manifest, gathered segment by segment and merged in any order.

use crate::limits::{MAX_FEATURES, MAX_TYPES};
use crate::record::Record;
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
    pub fn count_edges(&mut self, edges: &[Record]) -> Result<()> {
        for same_type in edges.chunk_by(|a, b| a.kind == b.kind) {
            self.edge_types.add(same_type[0].kind, same_type.len() as u64)?;
        }
        for edge in edges {
            self.edge_times.include(edge.start, edge.end());
        }
        Ok(())
    }

    pub fn merge(&mut self, other: Self) -> Result<()> {
        self.life_times.merge(other.life_times);
        self.edge_times.merge(other.edge_times);
        self.node_types.merge(other.node_types)?;
        self.edge_types.merge(other.edge_types)?;
        self.node_features.merge(other.node_features)?;
        self.edge_features.merge(other.edge_features)
    }
}

/// How many nodes or edges there are of each type.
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
        for (kind, count) in other.0 {
            self.add(kind, count)?;
        }
        Ok(())
    }

    pub fn describe(&self, names: &[String]) -> Vec<TypeInfo> {
        let mut types = Vec::new();
        for (&id, &count) in &self.0 {
            let mut info = TypeInfo::default();
            info.id = id;
            info.name = name_of(id, names);
            info.count = count;
            types.push(info);
        }
        types
    }
}

fn name_of(id: u32, names: &[String]) -> Option<String> {
    match names.get(id as usize) {
        Some(name) if !name.is_empty() => Some(name.clone()),
        _ => None,
    }
}

/// What the values of one feature are like.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct FeatureSummary {
    /// A bit for the code of each form seen.
    forms: u64,
    min_length: u32,
    max_length: u32,
    is_dynamic: bool,
}

impl Default for FeatureSummary {
    fn default() -> Self {
        Self { forms: 0, min_length: u32::MAX, max_length: 0, is_dynamic: false }
    }
}

impl FeatureSummary {
    #[inline]
    pub fn include(&mut self, shape: Shape, is_dynamic: bool) {
        let forms = 1 << shape.form.code();
        self.merge(Self { forms, min_length: shape.count, max_length: shape.count, is_dynamic });
    }

    #[inline]
    fn merge(&mut self, other: Self) {
        self.forms |= other.forms;
        self.min_length = self.min_length.min(other.min_length);
        self.max_length = self.max_length.max(other.max_length);
        self.is_dynamic |= other.is_dynamic;
    }

    fn form_names(&self) -> Vec<String> {
        let codes = (0..u64::BITS as u8).filter(|code| self.forms & (1 << code) != 0);
        codes.filter_map(Form::from_code).map(form_name).collect()
    }
}

fn form_name(form: Form) -> String {
    match form {
        Form::Dense(element) => element.name().into(),
        Form::Sparse(element) => format!("sparse_{}", element.name()),
        Form::Binary => "binary".into(),
    }
}

/// The features of one kind of owner, by id.
#[derive(Debug, Default, Serialize, Deserialize)]
pub(crate) struct FeatureCensus(BTreeMap<u32, FeatureSummary>);

impl FeatureCensus {
    #[inline]
    pub(super) fn check_count(features: usize) -> Result<()> {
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

    pub(super) fn add(&mut self, feature: u32, summary: FeatureSummary) -> Result<()> {
        self.0.entry(feature).or_default().merge(summary);
        Self::check_count(self.0.len())
    }

    fn merge(&mut self, other: Self) -> Result<()> {
        for (feature, summary) in other.0 {
            self.add(feature, summary)?;
        }
        Ok(())
    }

    pub fn describe(&self, names: &[String]) -> Vec<FeatureInfo> {
        let mut features = Vec::new();
        for (&id, summary) in &self.0 {
            let mut info = FeatureInfo::default();
            info.id = id;
            info.name = name_of(id, names);
            info.dynamic = summary.is_dynamic;
            info.min_length = summary.min_length;
            info.max_length = summary.max_length;
            info.forms = summary.form_names();
            features.push(info);
        }
        features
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
    /// Includes the bounded ends of a spell.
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
        self.first = self.first.min(other.first);
        self.last = self.last.max(other.last);
    }

    pub fn get(self) -> Option<(i64, i64)> {
        if self.first <= self.last { Some((self.first, self.last)) } else { None }
    }
}
