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

pub(crate) fn is_feature_type(name: &[u8]) -> bool {
    form_named(name).is_some()
}

/// DeepGNN hands the name to NumPy, so NumPy's short names keep their meaning.
pub(super) fn form_named(name: &[u8]) -> Option<Form> {
    let element = match name {
        b"binary" => return Some(Form::Binary),
        b"float32" => ElementType::Float32,
        b"float" | b"double" => ElementType::Float64,
        b"int" => ElementType::Int64,
        _ => ElementType::from_name(str::from_utf8(name).ok()?)?,
    };
    Some(Form::Dense(element))
}
