//! DeepGNN's edge list, a node or an edge on each line:
//!
//! ```text
//! id,-1,type,weight[,created_at,removed_at],<features>
//! src,type,dst,weight[,created_at,removed_at],<features>
//! ```
//!
//! A condensed list leaves out the columns that the options give defaults for; see [`Grammar`].

mod fast;
mod feature_head;
mod features;
mod fields;
mod grammar;

pub(crate) use feature_head::is_feature_type;
pub(crate) use grammar::Grammar;

use super::leniency::with_end_settled;
use super::scalar::{time_if_given, to_id, to_type};
use crate::record::{
    DecodedBatch, EdgeRecord, Fault, InputPosition, NodeRecord, Problem, Times, WarningKind,
};
use fields::FieldCursor;
use grammar::LineDefaults;

/// Adds the records of `text`, which is whole lines that begin at `start`.
pub(super) fn decode(
    grammar: &Grammar,
    delimiter: u8,
    text: &[u8],
    start: InputPosition,
    batch: &mut DecodedBatch,
) -> Result<(), Fault> {
    let mut fields = FieldCursor::new(text, delimiter);
    while fields.next_line() {
        if grammar.has_full_edge_lines() {
            let end = fast::decode_plain(text, fields.offset(), delimiter, start, batch);
            if end > fields.offset() {
                fields.resume_at(end);
                continue;
            }
        }
        let line = fields;
        let position = start.plus(fields.offset());
        if let Err(problem) = batch.attempt(|batch| decode_line(grammar, &mut fields, position, batch)) {
            let fault = problem.at(start.plus(fields.offset()));
            if is_node_line(line) { batch.reject(fault)? } else { batch.reject_edge(fault)? }
        }
    }
    Ok(())
}

#[cold]
fn is_node_line(mut fields: FieldCursor) -> bool {
    fields.raw().is_some() && fields.take_minus_one()
}

#[inline(always)]
fn decode_line(
    grammar: &Grammar,
    fields: &mut FieldCursor,
    position: InputPosition,
    batch: &mut DecodedBatch,
) -> Result<(), Problem> {
    let src = fields.integer("the first field", to_id)?;
    let is_node = fields.take_minus_one();
    if is_node {
        return decode_node(grammar, src, fields, position, batch);
    }
    let kind = read_type(&grammar.edge, fields, "the edge's type")?;
    let dst = fields.integer("the edge's destination", to_id)?;
    let weight = read_weight(&grammar.edge, fields)?;
    let times = with_end_settled(read_times(grammar, &grammar.edge, fields)?, position, batch);
    read_features(grammar, &grammar.edge, fields, position, batch)?;
    batch.count_if_instant(times);
    batch.add_edge(EdgeRecord { src, dst, kind, weight, times, position })
}

fn decode_node(
    grammar: &Grammar,
    id: u64,
    fields: &mut FieldCursor,
    position: InputPosition,
    batch: &mut DecodedBatch,
) -> Result<(), Problem> {
    let kind = Some(read_type(&grammar.node, fields, "the node's type")?);
    let weight = read_weight(&grammar.node, fields)?;
    let times = with_end_settled(read_times(grammar, &grammar.node, fields)?, position, batch);
    read_features(grammar, &grammar.node, fields, position, batch)?;
    batch.add_node(NodeRecord { id, kind, weight, times, position, joins: false, is_fallback: false })?;
    Ok(())
}

#[inline(always)]
fn read_type(defaults: &LineDefaults, fields: &mut FieldCursor, what: &str) -> Result<u32, Problem> {
    match defaults.kind {
        Some(kind) => Ok(kind),
        None => fields.integer(what, to_type),
    }
}

#[inline(always)]
fn read_weight(defaults: &LineDefaults, fields: &mut FieldCursor) -> Result<f32, Problem> {
    match defaults.weight {
        Some(weight) => Ok(weight),
        None => fields.weight(),
    }
}

#[inline(always)]
fn read_times(
    grammar: &Grammar,
    defaults: &LineDefaults,
    fields: &mut FieldCursor,
) -> Result<Times, Problem> {
    // Features begin with a type's name, so anything else is a time, unless that name is left out.
    let has_times = grammar.is_temporal || (!defaults.omits_first_type() && fields.could_be_time());
    let created = match grammar.created {
        Some(default) => time_if_given(default),
        None if has_times => fields.time("created_at")?,
        None => None,
    };
    let removed = match grammar.removed {
        Some(default) => time_if_given(default),
        None if has_times => fields.time("removed_at")?,
        None => None,
    };
    Ok(Times { created, removed })
}

/// Most lines have no features, and are spared the call.
#[inline(always)]
fn read_features(
    grammar: &Grammar,
    defaults: &LineDefaults,
    fields: &mut FieldCursor,
    position: InputPosition,
    batch: &mut DecodedBatch,
) -> Result<(), Problem> {
    if fields.is_at_line_end() && defaults.features.is_empty() {
        return Ok(());
    }
    features::read(grammar, defaults, fields, &mut batch.values)?;
    if !fields.rest_is_empty() {
        batch.diagnostics.warn(WarningKind::IgnoredFields, position, || {
            Problem::new(
                "an empty field ends the features, as in DeepGNN, and the rest of the line is ignored",
                "skip a feature with a length of 0, as in int8,0",
            )
        });
    }
    Ok(())
}
