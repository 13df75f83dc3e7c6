//! DeepGNN's edge list, a node or an edge on each line:
//!
//! ```text
//! id,-1,type,weight[,created_at,removed_at],<features>
//! src,type,dst,weight[,created_at,removed_at],<features>
//! ```

mod fast;
mod features;
mod fields;
mod grammar;

pub(super) use features::is_feature_type;
pub(crate) use grammar::Grammar;

use super::scalar::{given, to_id, to_type};
use crate::record::{Batch, EdgeRecord, Fault, InputPosition, NodeRecord, Problem, Times};
use fields::Fields;
use grammar::Defaults;

pub(super) fn decode(
    grammar: &Grammar,
    delimiter: u8,
    text: &[u8],
    start: InputPosition,
    batch: &mut Batch,
) -> Result<(), Fault> {
    let mut fields = Fields::new(text, delimiter);
    while fields.next_line() {
        if grammar.has_full_edge_lines() {
            let end = fast::decode_plain(text, fields.offset(), delimiter, start, batch);
            if end > fields.offset() {
                fields.resume_at(end);
                continue;
            }
        }
        let position = start.plus(fields.offset());
        if let Err(problem) = batch.attempt(|batch| decode_line(grammar, &mut fields, position, batch)) {
            batch.reject(problem.at(start.plus(fields.offset())))?;
        }
    }
    Ok(())
}

#[inline(always)]
fn decode_line(
    grammar: &Grammar,
    fields: &mut Fields,
    position: InputPosition,
    batch: &mut Batch,
) -> Result<(), Problem> {
    let src = fields.integer("the first field", to_id)?;
    if fields.take_minus_one() {
        return decode_node(grammar, src, fields, position, batch);
    }
    let kind = read_type(&grammar.edge, fields, "the edge's type")?;
    let dst = fields.integer("the edge's destination", to_id)?;
    let (weight, times) = read_rest(grammar, &grammar.edge, fields, batch)?;
    batch.count_if_instant(times);
    batch.add_edge(EdgeRecord { src, dst, kind, weight, times, position })
}

fn decode_node(
    grammar: &Grammar,
    id: u64,
    fields: &mut Fields,
    position: InputPosition,
    batch: &mut Batch,
) -> Result<(), Problem> {
    let kind = Some(read_type(&grammar.node, fields, "the node's type")?);
    let (weight, times) = read_rest(grammar, &grammar.node, fields, batch)?;
    batch
        .add_node(NodeRecord { id, kind, weight, times, position, joins: false, is_fallback: false })
        .map(drop)
}

#[inline(always)]
fn read_type(defaults: &Defaults, fields: &mut Fields, what: &str) -> Result<u32, Problem> {
    match defaults.kind {
        Some(kind) => Ok(kind),
        None => fields.integer(what, to_type),
    }
}

/// What nodes and edges have in common: the weight, the times, and the features, which go to `batch`.
#[inline(always)]
fn read_rest(
    grammar: &Grammar,
    defaults: &Defaults,
    fields: &mut Fields,
    batch: &mut Batch,
) -> Result<(f32, Times), Problem> {
    let weight = match defaults.weight {
        Some(weight) => weight,
        None => fields.weight()?,
    };
    // Features begin with a type's name, so anything else is a time, unless that name is left out.
    let has_times = grammar.is_temporal || !defaults.omits_first_type() && fields.could_be_time();
    let mut times =
        Times { created: grammar.created.and_then(given), removed: grammar.removed.and_then(given) };
    if has_times && grammar.created.is_none() {
        times.created = fields.time("created_at")?;
    }
    if has_times && grammar.removed.is_none() {
        times.removed = fields.time("removed_at")?;
    }
    if !fields.is_at_line_end() || !defaults.features.is_empty() {
        features::read(grammar, defaults, fields, &mut batch.values)?;
    }
    Ok((weight, times))
}
