//! One numbering for the node types, or the edge types, of several inputs.

use super::names::TypeLabels;
use crate::limits::MAX_TYPES;
use crate::{Error, Result};
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};

/// From an input's types to the merged ones; `None` if types are numbers, and stay as they are.
pub(super) type TypeMap = Option<FxHashMap<u32, u32>>;

#[derive(Debug)]
pub(super) struct MergedTypes {
    /// By id; empty if types are numbers.
    pub names: Vec<String>,
    /// One for each input.
    pub maps: Vec<TypeMap>,
}

/// Whether any input has a named type that the first lacks.
pub(super) fn adds_names(inputs: &[&TypeLabels]) -> bool {
    let known: BTreeSet<_> = inputs[0].labels.iter().map(|(_, label)| label).collect();
    let mut others = inputs[1..].iter().flat_map(|input| &input.labels);
    inputs.iter().any(|input| input.are_names) && others.any(|(_, label)| !known.contains(label))
}

/// Names are numbered in sorted order. With `keeps_first`, those of the first input stay, and the rest follow them.
pub(super) fn merge_types(inputs: &[&TypeLabels], keeps_first: bool) -> Result<MergedTypes> {
    if !inputs.iter().any(|input| input.are_names) {
        return Ok(MergedTypes { names: Vec::new(), maps: vec![None; inputs.len()] });
    }
    let mut ids = BTreeMap::new();
    if keeps_first {
        ids.extend(inputs[0].labels.iter().map(|(id, label)| (label.as_str(), *id as usize)));
    }
    let mut count = ids.values().max().map_or(0, |last| last + 1);
    let labels = inputs.iter().flat_map(|input| &input.labels).map(|(_, label)| label.as_str());
    for label in labels.collect::<BTreeSet<_>>() {
        if !ids.contains_key(label) {
            ids.insert(label, count);
            count += 1;
        }
    }
    if count > MAX_TYPES {
        return Err(Error::input(
            format_args!("the types have names, and would need ids past the limit of {MAX_TYPES}"),
            "give types as numbers, or convert afresh without --append, which numbers them anew",
        ));
    }
    let mut names = vec![String::new(); count];
    for (&label, &id) in &ids {
        names[id] = label.into();
    }
    let map_of = |input: &&TypeLabels| {
        Some(input.labels.iter().map(|(own, label)| (*own, ids[label.as_str()] as u32)).collect())
    };
    Ok(MergedTypes { names, maps: inputs.iter().map(map_of).collect() })
}
