//! The edge-list options, checked and in the form that decoding wants.

use super::features::{Length, is_feature_type};
use crate::limits::MAX_TYPE;
use crate::{Error, Options, Result};
use serde::{Deserialize, Serialize};

/// Which columns the lines have, and what stands in for those they leave out.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Grammar {
    pub(super) node: Defaults,
    pub(super) edge: Defaults,
    pub(super) created: Option<i64>,
    pub(super) removed: Option<i64>,
    pub(super) is_temporal: bool,
    pub(super) length_delimiter: u8,
    pub(super) escape: u8,
}

/// What node lines, or edge lines, leave out.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct Defaults {
    pub kind: Option<u32>,
    pub weight: Option<f32>,
    /// By feature id.
    pub features: Vec<FeatureDefaults>,
}

#[derive(Debug, Serialize, Deserialize)]
pub(super) struct FeatureDefaults {
    pub type_name: Option<String>,
    pub length: Option<Length>,
}

impl Grammar {
    /// Whether an edge's line has every column, but for the times that any line may leave out.
    pub(super) fn has_full_edge_lines(&self) -> bool {
        let Defaults { kind, weight, features } = &self.edge;
        let has_no_defaults = kind.is_none() && weight.is_none() && features.is_empty();
        has_no_defaults && self.created.or(self.removed).is_none() && !self.is_temporal
    }

    pub fn new(options: &Options) -> Result<Self> {
        let given = &options.edge_list;
        let length_delimiter = mark(given.length_delimiter.unwrap_or('/'), "--length-delimiter")?;
        let escape = mark(given.binary_escape.unwrap_or('\\'), "--binary-escape")?;
        let delimiter = options.delimiter_byte()?.unwrap_or(b',');
        if given.is_used() && (length_delimiter == escape || [length_delimiter, escape].contains(&delimiter))
        {
            return Err(Error::usage("--delimiter, --length-delimiter and --binary-escape must all differ"));
        }
        let node_features =
            features("node", &given.default_node_feature_types, &given.default_node_feature_lens)?;
        let edge_features =
            features("edge", &given.default_edge_feature_types, &given.default_edge_feature_lens)?;
        Ok(Self {
            node: Defaults::new("node", given.default_node_type, given.default_node_weight, node_features)?,
            edge: Defaults::new("edge", given.default_edge_type, given.default_edge_weight, edge_features)?,
            created: given.default_created_at,
            removed: given.default_removed_at,
            is_temporal: given.is_temporal,
            length_delimiter,
            escape,
        })
    }
}

impl Defaults {
    fn new(
        owner: &str,
        kind: Option<u32>,
        weight: Option<f64>,
        features: Vec<FeatureDefaults>,
    ) -> Result<Self> {
        if kind.is_some_and(|kind| kind > MAX_TYPE) {
            return Err(Error::usage(format_args!("--default-{owner}-type must be at most {MAX_TYPE}")));
        }
        let weight = weight.map(|weight| weight as f32);
        if weight.is_some_and(|weight| !weight.is_finite()) {
            return Err(Error::usage(format_args!("--default-{owner}-weight must be a finite float32")));
        }
        Ok(Self { kind, weight, features })
    }

    #[inline(always)]
    pub fn omits_first_type(&self) -> bool {
        self.features.first().is_some_and(|feature| feature.type_name.is_some())
    }
}

fn mark(character: char, flag: &str) -> Result<u8> {
    if character.is_ascii_punctuation() || matches!(character, ' ' | '\t') {
        Ok(character as u8)
    } else {
        Err(Error::usage(format_args!("{flag} takes one ASCII mark")))
    }
}

fn features(owner: &str, types: &[String], lengths: &[String]) -> Result<Vec<FeatureDefaults>> {
    let feature = |id: usize| {
        let type_name = entry(types, id);
        if let Some(name) = type_name.filter(|name| !is_feature_type(name.as_bytes())) {
            return Err(Error::usage(format_args!(
                "--default-{owner}-feature-types: {name} is no element type; write a list such as int32,_,binary"
            )));
        }
        let length = entry(lengths, id).map(|text| {
            Length::parse(text.as_bytes(), b'/').ok_or_else(|| {
                Error::usage(format_args!(
                    "--default-{owner}-feature-lens: {text} is no length; write a list such as 3,_,2/0"
                ))
            })
        });
        Ok(FeatureDefaults { type_name: type_name.map(Into::into), length: length.transpose()? })
    };
    (0..types.len().max(lengths.len())).map(feature).collect()
}

/// An entry of a list option, unless it leaves the matter to each line.
fn entry(list: &[String], index: usize) -> Option<&str> {
    list.get(index).map(|text| text.trim()).filter(|text| !matches!(*text, "" | "_" | "None" | "none"))
}
