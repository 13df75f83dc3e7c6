//! The values of many owners, laid end to end as DeepGNN returns them.

use crate::error::{Result, invalid};
use chronoshard::reader::{ElementType, Value};

#[derive(Default)]
pub struct Joined {
    pub bytes: Vec<u8>,
    pub sizes: Vec<i64>,
}

impl Joined {
    /// Takes a column of values for each feature, and lays them down row by row.
    pub fn of(columns: &[Vec<Option<Value<'_>>>]) -> Result<Self> {
        let mut joined = Self::default();
        for row in 0..columns.first().map_or(0, Vec::len) {
            for value in columns.iter().map(|column| column[row]) {
                if value.is_some_and(|value| value.is_sparse()) {
                    return Err(invalid("a value is sparse; ask for sparse features"));
                }
                let bytes = value.map_or(&[][..], |value| value.as_bytes());
                joined.bytes.extend_from_slice(bytes);
                joined.sizes.push(bytes.len() as i64);
            }
        }
        Ok(joined)
    }
}

#[derive(Default)]
pub struct Points {
    /// For each point, its owner's place in the batch and then its own coordinates.
    pub coordinates: Vec<i64>,
    pub bytes: Vec<u8>,
    /// The element type and dimensions that every value has.
    pub form: Option<(ElementType, usize)>,
}

impl Points {
    pub fn of(feature: u32, values: &[Option<Value<'_>>]) -> Result<Self> {
        let mut points = Self::default();
        for (row, value) in (0..).zip(values).filter_map(|(row, value)| Some((row, (*value)?))) {
            let Some(element) = value.element_type().filter(|_| value.is_sparse()) else {
                return Err(invalid(format!(
                    "feature {feature} is not sparse; ask for dense or string features"
                )));
            };
            let form = (element, value.dimensions());
            if *points.form.get_or_insert(form) != form {
                return Err(invalid(format!(
                    "the values of feature {feature} differ in type or dimensions; ask for them one at a time"
                )));
            }
            for point in value.coordinates().chunks(value.dimensions()) {
                points.coordinates.push(row);
                points.coordinates.extend_from_slice(point);
            }
            points.bytes.extend_from_slice(value.as_bytes());
        }
        Ok(points)
    }
}
