//! The features of all tables of edges, or of nodes. They are numbered by name, in order of first appearance.

use crate::decode::KnownFeature;
use crate::error::quote;
use crate::limits::MAX_FEATURES;
use crate::schema::{ColumnSchema, Role};
use crate::table::value::{CandidateTypes, Storage};
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

/// What the schema says of a feature's type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) enum FeatureRule {
    /// The best of these that holds every cell.
    Among(CandidateTypes),
    Fixed(Storage),
}

#[derive(Debug, Default, Serialize, Deserialize)]
pub(super) struct FeatureList {
    /// By id, as are the rules.
    pub names: Vec<String>,
    pub rules: Vec<FeatureRule>,
    ids: FxHashMap<String, u32>,
    /// Those that stored graphs hold as numbers, rising.
    stored_numbers: Vec<u32>,
    /// Whether any is fixed to numbers, so that a cell of it can make a bad row.
    pub has_fixed_numbers: bool,
}

impl FeatureList {
    /// A list that starts with the features of stored graphs.
    pub fn after(known: &[KnownFeature]) -> Self {
        let mut list = Self::default();
        for (id, KnownFeature { name, storage }) in (0..).zip(known) {
            list.names.push(name.clone());
            list.rules
                .push(FeatureRule::Among(storage.map_or(CandidateTypes::ANY, CandidateTypes::at_least)));
            if storage.is_some_and(|storage| storage != Storage::TEXT) {
                list.stored_numbers.push(id);
            }
            if !name.is_empty() {
                list.ids.insert(name.clone(), id);
            }
        }
        list
    }

    pub fn has_stored_numbers(&self, name: &str) -> bool {
        self.id(name).is_some_and(|id| self.stored_numbers.binary_search(&id).is_ok())
    }

    pub fn id(&self, name: &str) -> Option<u32> {
        self.ids.get(name).copied()
    }

    /// The id of the column's feature, which is a new one if need be.
    pub fn add(&mut self, column: &ColumnSchema) -> Result<u32> {
        let name = column.feature_name();
        let id = *self.ids.entry(name.clone()).or_insert(self.names.len() as u32);
        if id as usize == self.names.len() {
            self.names.push(name);
            self.rules.push(FeatureRule::Among(CandidateTypes::ANY));
        }
        if self.names.len() > MAX_FEATURES {
            return Err(Error::input(
                format_args!("the tables have more than {MAX_FEATURES} differently named columns"),
                "give them the same names with --columns, or skip them in a schema",
            ));
        }
        if let (Role::Feature, Some(column_type)) = (column.role, column.column_type) {
            self.restrict(id, column_type.storage(), column.widen)?;
        }
        Ok(id)
    }

    /// A type that is fixed in one table holds for the feature in all.
    fn restrict(&mut self, id: u32, storage: Storage, may_widen: bool) -> Result<()> {
        let rule = &mut self.rules[id as usize];
        match *rule {
            FeatureRule::Among(types) if may_widen => {
                *rule = FeatureRule::Among(types.and(CandidateTypes::at_least(storage)))
            }
            FeatureRule::Among(_) => *rule = FeatureRule::Fixed(storage),
            FeatureRule::Fixed(fixed) if fixed != storage && !may_widen => {
                let name = quote(self.names[id as usize].as_bytes());
                return Err(Error::input(
                    format_args!(
                        "the schema says that the feature {name} is both {} and {}",
                        fixed.name(),
                        storage.name()
                    ),
                    "give it one type in every table",
                ));
            }
            FeatureRule::Fixed(_) => {}
        }
        self.has_fixed_numbers |= !may_widen && storage != Storage::TEXT;
        Ok(())
    }
}
