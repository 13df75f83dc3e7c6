//! DeepGNN's TSV: a node on each line, in up to five columns, with no times.
//!
//! ```text
//! id   type   weight   features                     neighbours
//! 1    0      0.1      f:0.1 0.2;b:text;i16:1 2 3   2,0,0.3,f:0.5|3,1,0.4
//! ```

use super::leniency::order_as_deepgnn;
use super::scalar::{DEFAULT_TYPE, DEFAULT_WEIGHT, to_id, to_number, to_type};
use crate::budget::Budget;
use crate::error::quote;
use crate::input::lines;
use crate::number::parse_number;
use crate::record::{
    DecodedBatch, EdgeRecord, Fault, InputPosition, NodeRecord, Problem, Record, Times, ValueWriter,
    WarningKind, push_element,
};
use chronoshard_reader::format::Form;
use chronoshard_reader::{ElementType, Spell};
use std::borrow::Cow;

pub(super) fn decode(
    text: &[u8],
    start: InputPosition,
    budget: &Budget,
    batch: &mut DecodedBatch,
) -> Result<(), Fault> {
    for (offset, line) in lines(text) {
        if line.starts_with(b"#") || is_header(line) {
            continue;
        }
        let position = start.plus(offset);
        batch.row(|batch| {
            decode_line(line, position, budget, batch).map_err(|problem| problem.at(position))
        })?;
    }
    Ok(())
}

/// Whether `line` names the columns as DeepGNN's documentation does.
pub(crate) fn is_header(line: &[u8]) -> bool {
    line.starts_with(b"node_id\tnode_type\tnode_weight\tnode_features")
}

/// Whether `column` starts as a list of features does.
pub(crate) fn starts_with_feature(column: &[u8]) -> bool {
    let first = column.split(|&byte| byte == b';').find(|feature| !feature.is_empty());
    // Any other word that starts like a code is more likely a table's text, such as `date:`.
    let is_usual = |feature: &[u8]| match feature.split(|&byte| byte == b':').next().map(<[u8]>::trim_ascii) {
        Some(code @ [b'b' | b'd', _, ..]) => matches!(code, b"bin" | b"binary" | b"double"),
        _ => true,
    };
    first.is_some_and(|feature| CodedFeature::parse(feature).is_some() && is_usual(feature))
}

fn decode_line(
    line: &[u8],
    position: InputPosition,
    budget: &Budget,
    batch: &mut DecodedBatch,
) -> Result<(), Problem> {
    let mut columns = line.split(|&byte| byte == b'\t');
    let mut next_column = || unquoted(columns.next().unwrap_or_default());
    let id = next_column();
    let kind = next_column();
    let weight = next_column();
    let features = next_column();
    let neighbors = next_column();
    if columns.any(|column| !column.trim_ascii().is_empty()) {
        batch.diagnostics.warn(WarningKind::IgnoredFields, position, || {
            Problem::new(
                "the line has more than five columns, and the rest are ignored, as in DeepGNN",
                "its TSV has id, type, weight, features and neighbours; for an edge table use --format table",
            )
        });
    }
    let id = read_id(&id, "the node's id")?;
    let kind = Some(read_type(&kind)?);
    let weight = read_weight(&weight, position, batch)?;
    read_features(&features, position, batch)?;
    let life = batch.add_node(NodeRecord {
        id,
        kind,
        weight,
        times: Times::NONE,
        position,
        joins: false,
        is_fallback: false,
    })?;
    let first_edge = batch.edges.rows.len();
    decode_neighbors(&neighbors, id, life, position, budget, batch)?;
    order_as_deepgnn(batch, first_edge);
    Ok(())
}

/// Adds the edges in the last column of the line at `position`, whose node is `src`.
fn decode_neighbors(
    column: &[u8],
    src: u64,
    life: Spell,
    position: InputPosition,
    budget: &Budget,
    batch: &mut DecodedBatch,
) -> Result<(), Problem> {
    let neighbors = column.split(|&byte| byte == b'|').filter(|neighbor| !neighbor.trim_ascii().is_empty());
    // Two bytes of text can make an edge, so the limit on a line's length does not bound its edges.
    // Their records may take this many times what the longest line may, which is still under half of the memory.
    const TIMES_A_LINE: usize = 6;
    let most = TIMES_A_LINE * (budget.record / size_of::<Record>());
    for (number, neighbor) in (1..).zip(neighbors) {
        if number > most {
            return Err(Problem::new(
                format_args!("the line has more neighbours than the limit of {most}"),
                "raise --memory, or write the graph as an edge list",
            ));
        }
        // Each edge needs a position of its own, in order and within the line.
        decode_neighbor(neighbor, src, life, position.plus(number), batch)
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
    batch: &mut DecodedBatch,
) -> Result<(), Problem> {
    let mut parts = text.splitn(4, |&byte| byte == b',');
    let mut next_part = || parts.next().unwrap_or_default();
    let dst = read_id(next_part(), "the destination")?;
    let kind = read_type(next_part())?;
    let weight = read_weight(next_part(), position, batch)?;
    let features = without_label(next_part(), position, batch);
    read_features(features, position, batch)?;
    batch.add_edge_of(life, EdgeRecord { src, dst, kind, weight, times: Times::NONE, position })
}

/// The features in what follows a neighbour's weight. A label before them is a number, or is empty.
fn without_label<'t>(text: &'t [u8], position: InputPosition, batch: &mut DecodedBatch) -> &'t [u8] {
    let mut parts = text.splitn(2, |&byte| byte == b',');
    let label = parts.next().unwrap_or_default().trim_ascii();
    if !label.is_empty() {
        if parse_number(label).is_none() {
            return text;
        }
        batch.diagnostics.warn(WarningKind::EdgeLabel, position, || {
            Problem::new(
                "a neighbour's label is not kept",
                "to keep it, write it as a feature, such as i32:1",
            )
        });
    }
    parts.next().unwrap_or_default()
}

fn read_id(field: &[u8], what: &str) -> Result<u64, Problem> {
    to_id(to_number(field.trim_ascii(), what)?, what)
}

fn read_type(field: &[u8]) -> Result<u32, Problem> {
    match field.trim_ascii() {
        [] => Ok(DEFAULT_TYPE),
        field => to_type(to_number(field, "the type")?, "the type"),
    }
}

fn read_weight(field: &[u8], position: InputPosition, batch: &mut DecodedBatch) -> Result<f32, Problem> {
    match field.trim_ascii() {
        [] if batch.as_deepgnn => Ok(0.0),
        [] => {
            batch.diagnostics.warn(WarningKind::EmptyWeight, position, || {
                Problem::new(
                    "an empty weight is read as 1, and DeepGNN reads it as 0",
                    "write the weight, or add --as-deepgnn",
                )
            });
            Ok(DEFAULT_WEIGHT)
        }
        field => to_number(field, "the weight")?.to_weight(),
    }
}

/// A feature's id is its position in the list, so an empty entry skips one.
fn read_features(list: &[u8], position: InputPosition, batch: &mut DecodedBatch) -> Result<(), Problem> {
    for (id, feature) in (0..).zip(list.split(|&byte| byte == b';')) {
        let in_feature = |problem: Problem| problem.within(format_args!("feature {id}"));
        match feature.trim_ascii() {
            b"" | b":" => {}
            text if is_placeholder(text) => {
                batch.diagnostics.warn(WarningKind::UntypedFeature, position, || {
                    in_feature(Problem::new(
                        format_args!("{} is not type:values, so it is left out, as in DeepGNN", quote(text)),
                        "leave the entry empty, or give it a type, as in f:0.5",
                    ))
                });
            }
            _ => read_feature(id, feature, &mut batch.values).map_err(in_feature)?,
        }
    }
    Ok(())
}

/// Whether an entry lacks a type or values, as a database's `NULL` does.
fn is_placeholder(entry: &[u8]) -> bool {
    let lacks_a_side = !entry.contains(&b':') || entry.starts_with(b":") || entry.ends_with(b":");
    lacks_a_side && CodedFeature::parse(entry).is_none()
}

fn read_feature(id: u32, feature: &[u8], values: &mut ValueWriter) -> Result<(), Problem> {
    let Some(CodedFeature { form, content }) = CodedFeature::parse(feature) else {
        return Err(Problem::new(
            format_args!("{} does not start with a type and a colon", quote(feature)),
            "write type:values, where the type is f, f16, d, b, i, i8 to i64, u, or u8 to u64",
        ));
    };
    if let Form::Dense(element) = form {
        return values.dense(id, None, element, |out| read_elements(content, element, out));
    }
    values.binary(id, None, |out| {
        out.extend_from_slice(content);
        Ok(())
    })
}

fn read_elements(numbers: &[u8], element: ElementType, out: &mut Vec<u8>) -> Result<(), Problem> {
    for number in numbers.split(|&byte| byte == b' ').filter(|number| !number.is_empty()) {
        push_element(out, element, to_number(number, "a value")?)?;
    }
    Ok(())
}

/// A feature as it is written: `code:content`.
struct CodedFeature<'t> {
    /// Dense or binary; this format has no sparse values.
    form: Form,
    content: &'t [u8],
}

impl<'t> CodedFeature<'t> {
    fn parse(text: &'t [u8]) -> Option<Self> {
        let colon = text.iter().position(|&byte| byte == b':')?;
        let form = form_coded(text[..colon].trim_ascii())?;
        Some(Self { form, content: &text[colon + 1..] })
    }
}

fn form_coded(code: &[u8]) -> Option<Form> {
    let element = match code {
        // DeepGNN looks only at the first letter of these two.
        [b'b', ..] => return Some(Form::Binary),
        b"f16" | b"float16" => ElementType::Float16,
        b"f" | b"f32" | b"float" | b"float32" => ElementType::Float32,
        [b'd', ..] | b"f64" | b"float64" => ElementType::Float64,
        b"i8" | b"int8" => ElementType::Int8,
        b"i16" | b"int16" => ElementType::Int16,
        b"i32" | b"int32" => ElementType::Int32,
        b"i" | b"i64" | b"int64" => ElementType::Int64,
        b"u8" | b"uint8" => ElementType::Uint8,
        b"u16" | b"uint16" => ElementType::Uint16,
        b"u32" | b"uint32" => ElementType::Uint32,
        b"u" | b"u64" | b"uint64" => ElementType::Uint64,
        _ => return None,
    };
    Some(Form::Dense(element))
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
