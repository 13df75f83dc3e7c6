//! DeepGNN's TSV: a node on each line, in up to five columns, with no times.
//!
//! ```text
//! id   type   weight   features                     neighbours
//! 1    0      0.1      f:0.1 0.2;b:text;i16:1 2 3   2,0,0.3,f:0.5|3,1,0.4
//! ```

use super::number::parse_number;
use super::scalar::{to_id, to_number, to_type};
use crate::budget::Budget;
use crate::error::quote;
use crate::input::lines;
use crate::record::{
    Batch, EdgeRecord, Fault, InputPosition, NodeRecord, Problem, Record, Times, ValueWriter, WarningKind,
    push_element,
};
use chronoshard_reader::format::Form;
use chronoshard_reader::{ElementType, Spell};
use std::borrow::Cow;

pub(super) fn decode(
    text: &[u8],
    start: InputPosition,
    budget: &Budget,
    batch: &mut Batch,
) -> Result<(), Fault> {
    for (offset, line) in lines(text).filter(|(_, line)| !line.starts_with(b"#") && !is_header(line)) {
        let position = start.plus(offset);
        batch.row(|batch| {
            decode_line(line, position, budget, batch).map_err(|problem| problem.at(position))
        })?;
    }
    Ok(())
}

/// Whether `line` names the columns as DeepGNN's documentation does.
pub(super) fn is_header(line: &[u8]) -> bool {
    line.starts_with(b"node_id\tnode_type\tnode_weight\tnode_features")
}

/// Whether `column` starts as a list of features does.
pub(super) fn starts_with_feature(column: &[u8]) -> bool {
    let first = column.split(|&byte| byte == b';').find(|feature| !feature.is_empty());
    first.and_then(split_feature).is_some_and(|(code, _)| form_coded(code).is_some())
}

fn decode_line(
    line: &[u8],
    position: InputPosition,
    budget: &Budget,
    batch: &mut Batch,
) -> Result<(), Problem> {
    let mut columns = line.split(|&byte| byte == b'\t');
    let [id, kind, weight, features, neighbors] =
        [(); 5].map(|()| unquoted(columns.next().unwrap_or_default()));
    if columns.any(|column| !column.trim_ascii().is_empty()) {
        return Err(Problem::new(
            "the line has more than five columns",
            "DeepGNN's TSV has id, type, weight, features and neighbours; for an edge table use --format table",
        ));
    }
    let id = read_id(&id, "the node's id")?;
    let (kind, weight) = (Some(read_type(&kind)?), read_weight(&weight)?);
    read_features(&features, &mut batch.values)?;
    let life = batch.add_node(NodeRecord {
        id,
        kind,
        weight,
        times: Times::NONE,
        position,
        joins: false,
        is_fallback: false,
    })?;
    let neighbors =
        neighbors.split(|&byte| byte == b'|').filter(|neighbor| !neighbor.trim_ascii().is_empty());
    // Two bytes of text can make an edge, so the limit on a line's length does not bound its edges.
    let most = 6 * (budget.record / size_of::<Record>());
    for (number, neighbor) in (1..).zip(neighbors) {
        if number > most {
            return Err(Problem::new(
                format_args!("the line has more neighbours than the limit of {most}"),
                "raise --memory, or write the graph as an edge list",
            ));
        }
        decode_neighbor(neighbor, id, life, position.plus(number), batch)
            .map_err(|problem| problem.within(format_args!("neighbour {number}")))?;
    }
    Ok(())
}

/// DeepGNN reads `dst,type,weight,features`, but documents `dst,type,weight,label,features`.
fn decode_neighbor(
    text: &[u8],
    src: u64,
    life: Spell,
    position: InputPosition,
    batch: &mut Batch,
) -> Result<(), Problem> {
    let mut parts = text.splitn(4, |&byte| byte == b',');
    let [dst, kind, weight, mut features] = [(); 4].map(|()| parts.next().unwrap_or_default());
    let (dst, kind, weight) = (read_id(dst, "the destination")?, read_type(kind)?, read_weight(weight)?);
    let mut parts = features.splitn(2, |&byte| byte == b',');
    let label = parts.next().unwrap_or_default().trim_ascii();
    if label.is_empty() || parse_number(label).is_some() {
        features = parts.next().unwrap_or_default();
        if !label.is_empty() {
            batch.diagnostics.warn(WarningKind::EdgeLabel, position, || {
                Problem::new(
                    "a neighbour's label is not kept",
                    "to keep it, write it as a feature, such as i32:1",
                )
            });
        }
    }
    read_features(features, &mut batch.values)?;
    batch.add_edge_of(life, EdgeRecord { src, dst, kind, weight, times: Times::NONE, position })
}

fn read_id(field: &[u8], what: &str) -> Result<u64, Problem> {
    to_id(to_number(field.trim_ascii(), what)?, what)
}

fn read_type(field: &[u8]) -> Result<u32, Problem> {
    match field.trim_ascii() {
        [] => Ok(0),
        field => to_type(to_number(field, "the type")?, "the type"),
    }
}

fn read_weight(field: &[u8]) -> Result<f32, Problem> {
    match field.trim_ascii() {
        [] => Ok(1.0),
        field => to_number(field, "the weight")?.to_weight(),
    }
}

/// A feature's id is its position in the list, so an empty entry skips one.
fn read_features(list: &[u8], values: &mut ValueWriter) -> Result<(), Problem> {
    for (id, feature) in (0..).zip(list.split(|&byte| byte == b';')) {
        if !matches!(feature.trim_ascii(), b"" | b":") {
            read_feature(id, feature, values)
                .map_err(|problem| problem.within(format_args!("feature {id}")))?;
        }
    }
    Ok(())
}

fn read_feature(id: u32, feature: &[u8], values: &mut ValueWriter) -> Result<(), Problem> {
    match split_feature(feature).and_then(|(code, content)| Some((form_coded(code)?, content))) {
        Some((Form::Dense(element), numbers)) => values.dense(id, None, element, |out| {
            let mut numbers = numbers.split(|&byte| byte == b' ').filter(|number| !number.is_empty());
            numbers.try_for_each(|number| push_element(out, element, to_number(number, "a value")?))
        }),
        Some((_, text)) => values.binary(id, None, |out| {
            out.extend_from_slice(text);
            Ok(())
        }),
        None => Err(Problem::new(
            format_args!("{} does not start with a type and a colon", quote(feature)),
            "write type:values, where the type is f, f16, d, b, i, i8 to i64, u, or u8 to u64",
        )),
    }
}

fn split_feature(feature: &[u8]) -> Option<(&[u8], &[u8])> {
    let colon = feature.iter().position(|&byte| byte == b':')?;
    Some((feature[..colon].trim_ascii(), &feature[colon + 1..]))
}

fn form_coded(code: &[u8]) -> Option<Form> {
    Some(Form::Dense(match code {
        b"b" | b"binary" => return Some(Form::Binary),
        b"f16" | b"float16" => ElementType::Float16,
        b"f" | b"f32" | b"float" | b"float32" => ElementType::Float32,
        b"d" | b"f64" | b"double" | b"float64" => ElementType::Float64,
        b"i8" | b"int8" => ElementType::Int8,
        b"i16" | b"int16" => ElementType::Int16,
        b"i32" | b"int32" => ElementType::Int32,
        b"i" | b"i64" | b"int64" => ElementType::Int64,
        b"u8" | b"uint8" => ElementType::Uint8,
        b"u16" | b"uint16" => ElementType::Uint16,
        b"u32" | b"uint32" => ElementType::Uint32,
        b"u" | b"u64" | b"uint64" => ElementType::Uint64,
        _ => return None,
    }))
}

/// A column without the quotes that CSV writers put around it and double within it.
fn unquoted(column: &[u8]) -> Cow<'_, [u8]> {
    match column {
        [b'"', inner @ .., b'"'] if inner.contains(&b'"') => {
            String::from_utf8_lossy(inner).replace("\"\"", "\"").into_bytes().into()
        }
        [b'"', inner @ .., b'"'] => inner.into(),
        _ => column.into(),
    }
}
