//! The edge-list options, checked and in the form that decoding wants.

use super::feature_head::{FeatureLength, form_named};
use crate::limits::MAX_TYPE;
use crate::{Error, Options, Result};
use serde::{Deserialize, Serialize};

/// Which columns the lines have, and what stands in for those they leave out.
#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Grammar {
    pub(super) node: LineDefaults,
    pub(super) edge: LineDefaults,
    /// The times of every line, as the options give them, so -1 is "not given".
    pub(super) created: Option<i64>,
    pub(super) removed: Option<i64>,
    pub(super) is_temporal: bool,
    pub(super) length_delimiter: u8,
    pub(super) escape: u8,
}

/// What node lines, or edge lines, leave out.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct LineDefaults {
    pub kind: Option<u32>,
    pub weight: Option<f32>,
    /// By feature id.
    pub features: Vec<FeatureDefaults>,
}

/// What is `None`, each line gives.
#[derive(Debug, Serialize, Deserialize)]
pub(super) struct FeatureDefaults {
    pub type_name: Option<String>,
    pub length: Option<FeatureLength>,
}

impl Grammar {
    pub fn new(options: &Options) -> Result<Self> {
        let given = &options.edge_list;
        let length_delimiter = mark(given.length_delimiter.unwrap_or('/'), "--length-delimiter")?;
        let escape = mark(given.binary_escape.unwrap_or('\\'), "--binary-escape")?;
        let delimiter = options.delimiter_byte()?.unwrap_or(b',');
        let marks_clash = length_delimiter == escape || length_delimiter == delimiter || escape == delimiter;
        // With no edge-list option the input may be a table, whose delimiter can be any mark.
        if given.is_used() && marks_clash {
            return Err(Error::usage("--delimiter, --length-delimiter and --binary-escape must all differ"));
        }
        let node_features =
            feature_defaults("node", &given.default_node_feature_types, &given.default_node_feature_lens)?;
        let edge_features =
            feature_defaults("edge", &given.default_edge_feature_types, &given.default_edge_feature_lens)?;
        Ok(Self {
            node: LineDefaults::new(
                "node",
                given.default_node_type,
                given.default_node_weight,
                node_features,
            )?,
            edge: LineDefaults::new(
                "edge",
                given.default_edge_type,
                given.default_edge_weight,
                edge_features,
            )?,
            created: given.default_created_at,
            removed: given.default_removed_at,
            is_temporal: given.is_temporal,
            length_delimiter,
            escape,
        })
    }

    /// Whether an edge's line has every column, but for the times that any line may leave out.
    pub(super) fn has_full_edge_lines(&self) -> bool {
        let LineDefaults { kind, weight, features } = &self.edge;
        let has_edge_defaults = kind.is_some() || weight.is_some() || !features.is_empty();
        let has_time_defaults = self.created.is_some() || self.removed.is_some();
        !has_edge_defaults && !has_time_defaults && !self.is_temporal
    }
}

impl LineDefaults {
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

    /// Whether the first feature starts with a number, as a time would, and not with the name of its type.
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

/// `owner` is `node` or `edge`, as in the names of the flags.
fn feature_defaults(owner: &str, types: &[String], lengths: &[String]) -> Result<Vec<FeatureDefaults>> {
    let mut features = Vec::new();
    for id in 0..types.len().max(lengths.len()) {
        features.push(FeatureDefaults {
            type_name: default_type_name(owner, types, id)?,
            length: default_length(owner, lengths, id)?,
        });
    }
    Ok(features)
}

fn default_type_name(owner: &str, types: &[String], id: usize) -> Result<Option<String>> {
    let Some(name) = list_entry(types, id) else { return Ok(None) };
    if form_named(name.as_bytes()).is_none() {
        return Err(Error::usage(format_args!(
            "--default-{owner}-feature-types: {name} is no element type; write a list such as int32,_,binary"
        )));
    }
    Ok(Some(name.into()))
}

fn default_length(owner: &str, lengths: &[String], id: usize) -> Result<Option<FeatureLength>> {
    let Some(text) = list_entry(lengths, id) else { return Ok(None) };
    match FeatureLength::parse(text.as_bytes(), b'/') {
        Some(length) => Ok(Some(length)),
        None => Err(Error::usage(format_args!(
            "--default-{owner}-feature-lens: {text} is no length; write a list such as 3,_,2/0"
        ))),
    }
}

/// An entry of a list option, unless it leaves the matter to each line.
fn list_entry(list: &[String], index: usize) -> Option<&str> {
    match list.get(index)?.trim() {
        "" | "_" | "None" | "none" => None,
        text => Some(text),
    }
}
