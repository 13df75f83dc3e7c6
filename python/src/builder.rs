//! A graph built from the nodes and edges that a decoder written in Python yields.

use crate::arrays::{InputArray, with_element_type};
use crate::convert::{PyOptions, to_json};
use crate::error::{Exception, Result, value_error};
use crate::interrupt::run_interruptibly;
use crate::span::PySpan;
use chronoshard::reader::Value;
use chronoshard::{Builder, NewEdge, NewNode, Owner};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;
use std::path::PathBuf;

#[pyclass(name = "Builder")]
pub struct PyBuilder {
    builder: Builder,
    /// The node or edge that was added last, to which values go.
    owner: Owner,
}

#[pymethods]
impl PyBuilder {
    #[new]
    fn new() -> Self {
        Self { builder: Builder::new(), owner: Owner::GRAPH }
    }

    fn add_node(&mut self, id: u64, node_type: u32, weight: f32, span: PySpan) {
        let mut node = NewNode::new(id).node_type(node_type).weight(weight);
        if let Some(time) = span.created_at {
            node = node.created_at(time);
        }
        if let Some(time) = span.removed_at {
            node = node.removed_at(time);
        }
        self.owner = self.builder.add_node(node);
    }

    fn add_edge(&mut self, src: u64, dst: u64, edge_type: u32, weight: f32, span: PySpan) {
        let mut edge = NewEdge::new(src, dst).edge_type(edge_type).weight(weight);
        if let Some(time) = span.created_at {
            edge = edge.created_at(time);
        }
        if let Some(time) = span.removed_at {
            edge = edge.removed_at(time);
        }
        self.owner = self.builder.add_edge(edge);
    }

    fn add_binary(&mut self, feature: u32, span: Option<PySpan>, data: &[u8]) -> Result<()> {
        self.add_value(feature, span, Value::binary(data))
    }

    /// Adds a dense value, or with `coordinates` a sparse one. `elements` is a flat array of `element_type`.
    fn add_array(
        &mut self,
        feature: u32,
        span: Option<PySpan>,
        element_type: &str,
        elements: &Bound<'_, PyAny>,
        coordinates: Option<InputArray<i64>>,
    ) -> Result<()> {
        with_element_type!(element_type, T => {
            let elements = elements.extract::<PyReadonlyArray1<'_, T>>()?;
            let elements = elements.as_slice().map_err(PyErr::from)?;
            let value = match &coordinates {
                Some(coordinates) => Value::sparse(coordinates, elements).ok_or_else(|| uneven(feature))?,
                None => Value::dense(elements),
            };
            self.add_value(feature, span, value)
        })
    }

    /// Returns the report as JSON.
    fn write(&self, py: Python<'_>, output: PathBuf, options: &PyOptions) -> Result<String> {
        let report =
            run_interruptibly(py, |observer| self.builder.write_with(output, &options.parsed, observer))?;
        to_json(&report)
    }
}

impl PyBuilder {
    /// With no `span`, the value is a plain one.
    fn add_value(&mut self, feature: u32, span: Option<PySpan>, value: Value<'_>) -> Result<()> {
        match span {
            Some(span) => {
                self.builder.add_spell(self.owner, feature, value, (span.created_at, span.removed_at))?
            }
            None => self.builder.set(self.owner, feature, value)?,
        }
        Ok(())
    }
}

fn uneven(feature: u32) -> Exception {
    value_error(format!("sparse feature {feature} needs one point for each of its values"))
}
