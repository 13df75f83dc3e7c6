//! The features at the end of an edge list's line. Their ids count from 0.
//!
//! ```text
//! dense   type,length,values...
//! sparse  type,count/dimensions,coordinates...,values...
//! binary  binary,1,text
//! ```

use super::feature_head::{FeatureLength, form_named, is_feature_type};
use super::fields::FieldCursor;
use super::grammar::{Grammar, LineDefaults};
use crate::decode::scalar::{to_coordinate, to_number};
use crate::error::quote;
use crate::record::{Number, Problem, ValueWriter, push_element};
use chronoshard_reader::ElementType;
use chronoshard_reader::format::Form;

/// Reads to the end of the line, or to an empty field where a type is due.
pub(super) fn read(
    grammar: &Grammar,
    defaults: &LineDefaults,
    fields: &mut FieldCursor,
    values: &mut ValueWriter,
) -> Result<(), Problem> {
    for id in 0..u32::MAX {
        let preset = defaults.features.get(id as usize);
        let name = match preset.and_then(|preset| preset.type_name.as_deref()) {
            Some(name) => name.as_bytes(),
            None if fields.rest_is_empty() => break,
            None => fields.trimmed("a feature's type")?,
        };
        if name.is_empty() {
            break;
        }
        // A letter that ends the line is more likely stray text than one of NumPy's codes.
        let is_stray = name.len() == 1 && fields.is_at_line_end();
        let form =
            form_named(name).filter(|_| !is_stray).ok_or_else(|| unknown_type(name, grammar, defaults))?;
        let in_feature = |problem: Problem| problem.within(format_args!("feature {id}"));
        let length = match preset.and_then(|preset| preset.length) {
            Some(length) => length,
            None => read_length(grammar, fields).map_err(in_feature)?,
        };
        read_value(id, form, length, grammar, fields, values).map_err(in_feature)?;
    }
    Ok(())
}

fn read_length(grammar: &Grammar, fields: &mut FieldCursor) -> Result<FeatureLength, Problem> {
    let field = fields.trimmed("its length")?;
    FeatureLength::parse(field, grammar.length_delimiter).ok_or_else(|| {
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
    length: FeatureLength,
    grammar: &Grammar,
    fields: &mut FieldCursor,
    values: &mut ValueWriter,
) -> Result<(), Problem> {
    let FeatureLength { count, dimensions } = length;
    if count == 0 {
        return Ok(());
    }
    match (form, dimensions) {
        (Form::Dense(element), None) => {
            values.dense(id, None, element, |out| read_elements(fields, element, count, out))
        }
        (Form::Dense(element), Some(dimensions)) => values.sparse(id, None, element, |out| {
            read_coordinates(fields, count.saturating_mul(dimensions.into()), out)?;
            read_elements(fields, element, count, out)?;
            Ok(dimensions as usize)
        }),
        (Form::Binary, None) if count == 1 => {
            values.binary(id, None, |out| read_text(fields, grammar.escape, out))
        }
        _ => Err(Problem::new(
            "a binary value's length must be 1 or 0",
            "write binary,1,text however long the text is",
        )),
    }
}

fn read_coordinates(fields: &mut FieldCursor, count: u64, out: &mut Vec<u8>) -> Result<(), Problem> {
    for index in 0..count {
        let number = next_number(fields, index, count, "coordinates")?;
        out.extend_from_slice(&to_coordinate(number)?.to_le_bytes());
    }
    Ok(())
}

fn read_elements(
    fields: &mut FieldCursor,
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
fn take_plain_float32(fields: &mut FieldCursor, out: &mut Vec<u8>) -> bool {
    let mut after = *fields;
    let float = if after.take_exactly(b"0.0") {
        0.0
    } else if let Some(number) = after.plain_number() {
        number.to_f64() as f32
    } else {
        return false;
    };
    if !float.is_finite() {
        return false;
    }
    out.extend_from_slice(&float.to_le_bytes());
    *fields = after;
    true
}

/// Number `index` of the `count` that a length calls for. `plural` says what they are.
fn next_number(fields: &mut FieldCursor, index: u64, count: u64, plural: &str) -> Result<Number, Problem> {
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
fn read_text(fields: &mut FieldCursor, escape: u8, out: &mut Vec<u8>) -> Result<(), Problem> {
    let mut piece = fields
        .raw()
        .ok_or_else(|| Problem::new("the line ends before its text", "write binary,0 for no text"))?;
    loop {
        out.extend_from_slice(piece);
        let final_escapes = piece.iter().rev().take_while(|&&byte| byte == escape).count();
        if final_escapes % 2 == 0 {
            return Ok(());
        }
        let Some(next) = fields.raw() else { return Ok(()) };
        out.pop();
        out.push(fields.delimiter());
        piece = next;
    }
}

#[cold]
fn unknown_type(name: &[u8], grammar: &Grammar, defaults: &LineDefaults) -> Problem {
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
