//! The type and the length that come before a feature's values, in a line or in a flag.

use crate::number::parse_integer;
use chronoshard_reader::ElementType;
use chronoshard_reader::format::Form;
use serde::{Deserialize, Serialize};

/// A feature's length column. It is only a claim: nothing is reserved on its word.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct FeatureLength {
    pub count: u64,
    /// For a sparse value, the coordinates in each point.
    pub dimensions: Option<u32>,
}

impl FeatureLength {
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

/// Whether `name` is a usual name of a type. NumPy's others, such as `long` or `u1`, could be any table's cells.
pub(crate) fn is_feature_type(name: &[u8]) -> bool {
    usual_form_named(name).is_some()
}

/// DeepGNN hands the name to NumPy, so NumPy's names keep their meaning.
pub(super) fn form_named(name: &[u8]) -> Option<Form> {
    usual_form_named(name).or_else(|| element_coded(name).map(Form::Dense))
}

fn usual_form_named(name: &[u8]) -> Option<Form> {
    let element = match name {
        b"binary" => return Some(Form::Binary),
        b"float32" => ElementType::Float32,
        b"float" | b"double" => ElementType::Float64,
        b"int" => ElementType::Int64,
        _ => ElementType::from_name(str::from_utf8(name).ok()?)?,
    };
    Some(Form::Dense(element))
}

/// NumPy's codes, and its names for C's types.
fn element_coded(name: &[u8]) -> Option<ElementType> {
    let code = match name {
        [b'<' | b'=' | b'|', code @ ..] => code,
        code => code,
    };
    Some(match code {
        b"?" | b"b1" | b"bool_" => ElementType::Bool,
        b"e" | b"f2" | b"half" => ElementType::Float16,
        b"f" | b"f4" | b"single" => ElementType::Float32,
        b"d" | b"f8" => ElementType::Float64,
        b"b" | b"i1" | b"byte" => ElementType::Int8,
        b"h" | b"i2" | b"short" => ElementType::Int16,
        b"i" | b"i4" | b"intc" => ElementType::Int32,
        b"l" | b"q" | b"i8" | b"long" | b"longlong" | b"intp" | b"int_" => ElementType::Int64,
        b"B" | b"u1" | b"ubyte" => ElementType::Uint8,
        b"H" | b"u2" | b"ushort" => ElementType::Uint16,
        b"I" | b"u4" | b"uintc" => ElementType::Uint32,
        b"L" | b"Q" | b"u8" | b"ulong" | b"ulonglong" | b"uintp" | b"uint" => ElementType::Uint64,
        _ => return None,
    })
}
