//! The features at the end of an edge list's line. Their ids count from 0.
//!
//! ```text
//! dense   type,length,values...
//! sparse  type,count/dimensions,coordinates...,values...
//! binary  binary,1,text
//! ```

use super::fields::Fields;
use super::grammar::{Defaults, Grammar};
use crate::decode::number::parse_integer;
use crate::decode::scalar::{to_coordinate, to_number};
use crate::error::quote;
use crate::record::{Number, Problem, ValueWriter, push_element};
use chronoshard_reader::ElementType;
use chronoshard_reader::format::Form;
use serde::{Deserialize, Serialize};

/// A feature's length column. It is only a claim: nothing is reserved on its word.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Length {
    count: u64,
    /// For a sparse value, the coordinates in each point.
    dimensions: Option<u32>,
}

impl Length {
    pub fn parse(field: &[u8], delimiter: u8) -> Option<Self> {
        let mut parts = field.splitn(2, |&byte| byte == delimiter).map(<[u8]>::trim_ascii);
        let count = parse_integer(parts.next()?)?;
        let dimensions = match parts.next() {
            // 0 asks for flat coordinates, which is one for each point.
            Some(part) => Some(parse_integer::<u32>(part)?.max(1)),
            None => None,
        };
        Some(Self { count, dimensions })
    }
}

pub(in crate::decode) fn is_feature_type(name: &[u8]) -> bool {
    form_named(name).is_some()
}

/// DeepGNN hands the name to NumPy, so NumPy's short names keep their meaning.
fn form_named(name: &[u8]) -> Option<Form> {
    Some(Form::Dense(match name {
        b"binary" => return Some(Form::Binary),
        b"float32" => ElementType::Float32,
        b"float" | b"double" => ElementType::Float64,
        b"int" => ElementType::Int64,
        _ => ElementType::from_name(str::from_utf8(name).ok()?)?,
    }))
}

/// Reads to the end of the line.
pub(super) fn read(
    grammar: &Grammar,
    defaults: &Defaults,
    fields: &mut Fields,
    values: &mut ValueWriter,
) -> Result<(), Problem> {
    for id in 0..u32::MAX {
        let preset = defaults.features.get(id as usize);
        let name = match preset.and_then(|preset| preset.type_name.as_deref()) {
            Some(name) => name.as_bytes(),
            None if fields.rest_is_empty() => break,
            None => fields.trimmed("a feature's type")?,
        };
        let form = form_named(name).ok_or_else(|| unknown_type(name, grammar, defaults))?;
        let length = preset.and_then(|preset| preset.length).map_or_else(|| read_length(grammar, fields), Ok);
        length
            .and_then(|length| read_value(id, form, length, grammar, fields, values))
            .map_err(|problem| problem.within(format_args!("feature {id}")))?;
    }
    Ok(())
}

fn read_length(grammar: &Grammar, fields: &mut Fields) -> Result<Length, Problem> {
    let field = fields.trimmed("its length")?;
    Length::parse(field, grammar.length_delimiter).ok_or_else(|| {
        Problem::new(
            format_args!("{} is no length", quote(field)),
            format_args!(
                "follow the type with a count, or count{}dimensions for a sparse value",
                grammar.length_delimiter as char
            ),
        )
    })
}

fn read_value(
    id: u32,
    form: Form,
    Length { count, dimensions }: Length,
    grammar: &Grammar,
    fields: &mut Fields,
    values: &mut ValueWriter,
) -> Result<(), Problem> {
    match (form, dimensions) {
        _ if count == 0 => Ok(()),
        (Form::Dense(element), None) => {
            values.dense(id, None, element, |out| read_elements(fields, element, count, out))
        }
        (Form::Dense(element), Some(dimensions)) => values.sparse(id, None, element, |out| {
            let coordinates = count.saturating_mul(dimensions.into());
            for index in 0..coordinates {
                let number = next_number(fields, index, coordinates, "coordinates")?;
                out.extend_from_slice(&to_coordinate(number)?.to_le_bytes());
            }
            read_elements(fields, element, count, out).map(|()| dimensions as usize)
        }),
        (_, None) if count == 1 => values.binary(id, None, |out| read_text(fields, grammar.escape, out)),
        _ => Err(Problem::new(
            "a binary value's length must be 1 or 0",
            "write binary,1,text however long the text is",
        )),
    }
}

fn read_elements(
    fields: &mut Fields,
    element: ElementType,
    count: u64,
    out: &mut Vec<u8>,
) -> Result<(), Problem> {
    for index in 0..count {
        if element == ElementType::Float32 && take_plain_float32(fields, out) {
            continue;
        }
        push_element(out, element, next_number(fields, index, count, "values")?)?;
    }
    Ok(())
}

/// Appends the next field if it is a plain number that fits. Long float32 vectors are most of many
/// files, and those from word counts are mostly zeros.
#[inline(always)]
fn take_plain_float32(fields: &mut Fields, out: &mut Vec<u8>) -> bool {
    let mut after = *fields;
    let float = if after.take_exactly(b"0.0") {
        Some(0.0)
    } else {
        after.plain_number().map(|number| number.to_f64() as f32)
    };
    let Some(float) = float.filter(|float| float.is_finite()) else { return false };
    out.extend_from_slice(&float.to_le_bytes());
    *fields = after;
    true
}

fn next_number(fields: &mut Fields, index: u64, count: u64, plural: &str) -> Result<Number, Problem> {
    if let Some(number) = fields.plain_number() {
        return Ok(number);
    }
    match fields.raw().map(<[u8]>::trim_ascii) {
        Some(word) if word.eq_ignore_ascii_case(b"true") => Ok(Number::Integer(1)),
        Some(word) if word.eq_ignore_ascii_case(b"false") => Ok(Number::Integer(0)),
        Some(field) if !is_feature_type(field) => to_number(field, "a value"),
        _ => Err(Problem::new(
            format_args!("its length calls for {count} {plural}, but the line has {index}"),
            "make the length agree with what follows it",
        )),
    }
}

/// An odd run of escapes before a delimiter makes it text, and loses its last. Other escapes stay.
fn read_text(fields: &mut Fields, escape: u8, out: &mut Vec<u8>) -> Result<(), Problem> {
    let mut piece = fields
        .raw()
        .ok_or_else(|| Problem::new("the line ends before its text", "write binary,0 for no text"))?;
    loop {
        out.extend_from_slice(piece);
        let is_escaped = piece.iter().rev().take_while(|&&byte| byte == escape).count() % 2 == 1;
        let Some(next) = is_escaped.then(|| fields.raw()).flatten() else { return Ok(()) };
        out.pop();
        out.push(fields.delimiter());
        piece = next;
    }
}

#[cold]
fn unknown_type(name: &[u8], grammar: &Grammar, defaults: &Defaults) -> Problem {
    let remedy = if defaults.omits_first_type() && !grammar.is_temporal {
        "check the --default-*-feature-lens flags, and add --is-temporal if the lines have time columns"
    } else if name.first().is_some_and(u8::is_ascii_alphabetic) {
        "the types are bool, int8 to int64, uint8 to uint64, float16 to float64 and binary; \
         in binary text, write a comma as \\,"
    } else {
        "check the length of the feature before it; for a condensed edge list give the --default-* flags, \
         and for an edge table --format table"
    };
    Problem::new(format_args!("{} is no element type", quote(name)), remedy)
}
