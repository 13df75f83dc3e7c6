//! The feature values of many owners, laid end to end as DeepGNN returns them.

use crate::arrays::OutputArray;
use crate::error::{Result, value_error};
use chronoshard::reader::Value;
use pyo3::prelude::*;

/// Dense or binary values of any length.
#[derive(Default, IntoPyObject)]
pub struct PyJoinedValues {
    data: OutputArray<u8>,
    /// The bytes of each value. A missing one has none.
    sizes: OutputArray<i64>,
}

impl PyJoinedValues {
    /// Takes a column for each feature, with a row for each owner, and lays the values down row by row.
    pub fn new(columns: &[Vec<Option<Value<'_>>>]) -> Result<Self> {
        let owners = columns.first().map_or(0, Vec::len);
        debug_assert!(columns.iter().all(|column| column.len() == owners));
        let mut joined = Self::default();
        for row in 0..owners {
            for column in columns {
                let bytes = match column[row] {
                    Some(value) if value.is_sparse() => {
                        return Err(value_error("a value is sparse; ask for sparse features"));
                    }
                    Some(value) => value.as_bytes(),
                    None => &[],
                };
                joined.data.0.extend_from_slice(bytes);
                joined.sizes.push(bytes.len() as i64);
            }
        }
        Ok(joined)
    }
}

/// The values of one sparse feature, which all have the same element type and dimensions.
#[derive(Default, IntoPyObject)]
pub struct PySparsePoints {
    /// For each point, its owner's row in the batch and then its own coordinates.
    coordinates: OutputArray<i64>,
    /// An element for each point.
    data: OutputArray<u8>,
    /// `None` if no owner has a value, and then `dimensions` is zero.
    element_type: Option<&'static str>,
    dimensions: usize,
}

impl PySparsePoints {
    pub fn new(feature: u32, values: &[Option<Value<'_>>]) -> Result<Self> {
        let mut points = Self::default();
        for (row, value) in (0..).zip(values) {
            if let Some(value) = *value {
                points.check_shape(feature, value)?;
                points.push(row, value);
            }
        }
        Ok(points)
    }

    /// The first value sets the element type and the dimensions, and the others must match it.
    fn check_shape(&mut self, feature: u32, value: Value<'_>) -> Result<()> {
        if !value.is_sparse() {
            return Err(value_error(format!(
                "feature {feature} is not sparse; ask for dense or string features"
            )));
        }
        let element_type = value.element_type().map(|element_type| element_type.name());
        debug_assert!(element_type.is_some(), "only a binary value has no element type");
        if self.element_type.is_none() {
            self.element_type = element_type;
            self.dimensions = value.dimensions();
        }
        if self.element_type != element_type || self.dimensions != value.dimensions() {
            return Err(value_error(format!(
                "the values of feature {feature} differ in type or dimensions; ask for them one at a time"
            )));
        }
        Ok(())
    }

    fn push(&mut self, row: i64, value: Value<'_>) {
        for point in value.coordinates().chunks(self.dimensions) {
            self.coordinates.push(row);
            self.coordinates.0.extend_from_slice(point);
        }
        self.data.0.extend_from_slice(value.as_bytes());
    }
}
