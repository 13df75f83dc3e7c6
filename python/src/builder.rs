//! What a decoder written in Python needs: our decoders a line at a time, and the builder.

use crate::arrays::{Copied, with_element};
use crate::convert::{Options, to_json};
use crate::error::{Result, invalid};
use crate::interrupt::interruptibly;
use crate::projection::Times;
use chronoshard::line::{self, Item, ItemValue};
use chronoshard::reader::Value;
use chronoshard::reader::format::Form;
use chronoshard::{NewEdge, NewNode, Owner};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass]
pub struct LineDecoder(line::LineDecoder);

/// The feature, its times if it is a spell, the element type unless binary, the dimensions and the bytes.
type Decoded = (u32, Option<Times>, Option<&'static str>, u16, Vec<u8>);

/// The source, the destination of an edge, the type, the weight, the times and the values.
type Record = (u64, Option<u64>, u32, f32, Times, Vec<Decoded>);

#[pymethods]
impl LineDecoder {
    #[new]
    fn new(options: &Options) -> Result<Self> {
        Ok(Self(line::LineDecoder::new(options.0.clone())?))
    }

    fn decode(&mut self, line: &str) -> Result<Vec<Record>> {
        let value = |ItemValue { feature, times, shape, bytes }| {
            let element = match shape.form {
                Form::Dense(element) | Form::Sparse(element) => Some(element.name()),
                Form::Binary => None,
            };
            (feature, times, element, shape.dimensions, bytes)
        };
        let record = |Item { src, dst, kind, weight, times, values }| {
            (src, dst, kind, weight, times, values.into_iter().map(value).collect())
        };
        Ok(self.0.decode(line)?.into_iter().map(record).collect())
    }
}

/// Values go to the node or edge that was added last.
#[pyclass]
pub struct Builder {
    graph: chronoshard::Builder,
    last: Owner,
}

#[pymethods]
impl Builder {
    #[new]
    fn new() -> Self {
        Self { graph: chronoshard::Builder::new(), last: Owner::GRAPH }
    }

    fn add_node(&mut self, id: u64, kind: u32, weight: f32, times: Times) {
        let node = NewNode::new(id).node_type(kind).weight(weight);
        let node = times.0.map_or(node, |time| node.created_at(time));
        self.last = self.graph.add_node(times.1.map_or(node, |time| node.removed_at(time)));
    }

    fn add_edge(&mut self, src: u64, dst: u64, kind: u32, weight: f32, times: Times) {
        let edge = NewEdge::new(src, dst).edge_type(kind).weight(weight);
        let edge = times.0.map_or(edge, |time| edge.created_at(time));
        self.last = self.graph.add_edge(times.1.map_or(edge, |time| edge.removed_at(time)));
    }

    fn add_binary(&mut self, feature: u32, times: Option<Times>, bytes: &[u8]) -> Result<()> {
        self.add_value(feature, times, Value::binary(bytes))
    }

    fn add_array(
        &mut self,
        feature: u32,
        times: Option<Times>,
        element: &str,
        values: &Bound<'_, PyAny>,
        coordinates: Option<Copied<i64>>,
    ) -> Result<()> {
        let uneven = || invalid(format!("sparse feature {feature} needs one point for each of its values"));
        with_element!(element, T => {
            let values = values.extract::<PyReadonlyArray1<'_, T>>()?;
            let values = values.as_slice().map_err(PyErr::from)?;
            let value = match &coordinates {
                Some(points) => Value::sparse(points, values).ok_or_else(uneven)?,
                None => Value::dense(values),
            };
            self.add_value(feature, times, value)
        })
    }

    fn write(&self, py: Python<'_>, output: PathBuf, options: &Options) -> Result<String> {
        to_json(&interruptibly(py, |observer| self.graph.write_with(output, &options.0, observer))?)
    }
}

impl Builder {
    fn add_value(&mut self, feature: u32, times: Option<Times>, value: Value<'_>) -> Result<()> {
        Ok(match times {
            Some(times) => self.graph.add_spell(self.last, feature, value, times),
            None => self.graph.set(self.last, feature, value),
        }?)
    }
}
