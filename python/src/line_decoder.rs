//! DeepGNN's formats one line at a time, for a decoder written in Python that builds on one of ours.

use crate::convert::PyOptions;
use crate::error::Result;
use crate::span::PySpan;
use chronoshard::line::{Item, ItemValue, LineDecoder};
use chronoshard::reader::format::Form;
use pyo3::prelude::*;

#[pyclass(name = "LineDecoder")]
pub struct PyLineDecoder {
    decoder: LineDecoder,
}

#[pymethods]
impl PyLineDecoder {
    #[new]
    fn new(options: &PyOptions) -> Result<Self> {
        Ok(Self { decoder: LineDecoder::new(options.parsed.clone())? })
    }

    fn decode(&mut self, line: &str) -> Result<Vec<PyDecodedItem>> {
        let items = self.decoder.decode(line)?;
        Ok(items.into_iter().map(PyDecodedItem::from).collect())
    }
}

/// A node or an edge.
#[derive(IntoPyObject)]
struct PyDecodedItem {
    src: u64,
    /// `None` for a node.
    dst: Option<u64>,
    type_id: u32,
    weight: f32,
    span: PySpan,
    values: Vec<PyDecodedValue>,
}

impl From<Item> for PyDecodedItem {
    fn from(item: Item) -> Self {
        Self {
            src: item.src,
            dst: item.dst,
            type_id: item.kind,
            weight: item.weight,
            span: item.times.into(),
            values: item.values.into_iter().map(PyDecodedValue::from).collect(),
        }
    }
}

/// One plain value, or one entry of a list of spells.
#[derive(IntoPyObject)]
struct PyDecodedValue {
    feature: u32,
    /// `None` for a plain value.
    span: Option<PySpan>,
    /// `None` for a binary value.
    element_type: Option<&'static str>,
    /// Zero unless the value is sparse.
    dimensions: u16,
    /// Any coordinates, then the elements.
    data: Vec<u8>,
}

impl From<ItemValue> for PyDecodedValue {
    fn from(value: ItemValue) -> Self {
        let element_type = match value.shape.form {
            Form::Dense(element_type) | Form::Sparse(element_type) => Some(element_type.name()),
            Form::Binary => None,
        };
        Self {
            feature: value.feature,
            span: value.times.map(PySpan::from),
            element_type,
            dimensions: value.shape.dimensions,
            data: value.bytes,
        }
    }
}
