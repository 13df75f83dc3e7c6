//! The converter's builder: for `chronoshard.Builder`, a column at a time, and for a decoder, a record at a time.

use crate::arrays::{InputArray, with_element_type};
use crate::convert::{PyOptions, to_json};
use crate::error::{Result, value_error};
use crate::interrupt::run_interruptibly;
use crate::span::PySpan;
use chronoshard::reader::{TimeUnit, Value};
use chronoshard::{Builder, Label, NewEdge, NewNode, Owner};
use numpy::{Element, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::pybacked::{PyBackedBytes, PyBackedStr};
use std::path::PathBuf;

#[pyclass(name = "Builder")]
pub struct PyBuilder {
    builder: Builder,
}

/// A cell for each row, or one for all.
#[derive(FromPyObject)]
enum Column<T: Element + Copy, Item> {
    Array(InputArray<T>),
    List(Vec<Item>),
}

impl<T: Element + Copy, Item: From<T>> Column<T, Item> {
    fn with<R>(&self, row: usize, read: impl FnOnce(&Item) -> R) -> R {
        match self {
            Self::Array(cells) => read(&cells[row % cells.len()].into()),
            Self::List(cells) => read(&cells[row % cells.len()]),
        }
    }
}

/// A node's number or key, or the number or name of a type or a feature.
#[derive(FromPyObject)]
enum NumberOrText {
    Number(u64),
    Text(PyBackedStr),
}

impl From<u64> for NumberOrText {
    fn from(number: u64) -> Self {
        Self::Number(number)
    }
}

/// A `chronoshard._calls.Rows`. Python has checked the columns' lengths, and the range of each number.
#[derive(FromPyObject)]
struct Rows {
    count: usize,
    /// Nodes have no `dst`, and the graph itself has neither.
    src: Option<Column<u64, NumberOrText>>,
    dst: Option<Column<u64, NumberOrText>>,
    far: bool,
    types: Option<Vec<Option<NumberOrText>>>,
    weights: Column<f32, f32>,
    /// The least and the greatest number stand for no time.
    starts: Column<i64, i64>,
    ends: Column<i64, i64>,
    unit: Option<String>,
}

/// A `chronoshard._calls.NativeValue`: binary, or an element type with a flat array and any coordinates.
#[derive(FromPyObject)]
enum PyValue<'py> {
    Binary(PyBackedBytes),
    Numbers(PyBackedStr, Bound<'py, PyAny>, Option<InputArray<i64>>),
}

#[derive(FromPyObject)]
enum ValueColumn<'py> {
    /// An equal part of it for each row.
    Matrix(PyValue<'py>),
    Each(Vec<Option<PyValue<'py>>>),
}

impl PyValue<'_> {
    /// Calls `take` with one of so many `parts` of the value.
    fn with(&self, part: usize, parts: usize, take: impl FnOnce(Value<'_>) -> Result<()>) -> Result<()> {
        let (element_type, elements, coordinates) = match self {
            Self::Binary(bytes) => return take(Value::binary(bytes)),
            Self::Numbers(element_type, elements, coordinates) => (element_type, elements, coordinates),
        };
        with_element_type!(element_type, T => {
            let elements = elements.extract::<PyReadonlyArray1<'_, T>>()?;
            let elements = elements.as_slice().map_err(PyErr::from)?;
            let length = elements.len() / parts;
            let elements = &elements[part * length..][..length];
            let uneven = || value_error("a sparse feature needs one point for each of its values");
            take(match coordinates {
                Some(coordinates) => Value::sparse(coordinates, elements).ok_or_else(uneven)?,
                None => Value::dense(elements),
            })
        })
    }
}

impl ValueColumn<'_> {
    fn with(
        &self,
        row: usize,
        rows: usize,
        take: impl FnOnce(Option<Value<'_>>) -> Result<()>,
    ) -> Result<()> {
        match self {
            Self::Matrix(matrix) => matrix.with(row, rows, |value| take(Some(value))),
            Self::Each(values) => match &values[row % values.len()] {
                Some(value) => value.with(0, 1, |value| take(Some(value))),
                None => take(None),
            },
        }
    }
}

/// Sets on a node or an edge the times that are given.
macro_rules! with_times {
    ($part:expr, $times:expr) => {{
        let (created_at, removed_at) = $times;
        let part = $part;
        let part = created_at.map_or(part, |time| part.created_at(time));
        removed_at.map_or(part, |time| part.removed_at(time))
    }};
}

#[pymethods]
impl PyBuilder {
    #[new]
    #[pyo3(signature = (graph = None, spill_dir = None, *, table_defaults = false))]
    fn new(graph: Option<PathBuf>, spill_dir: Option<PathBuf>, table_defaults: bool) -> Result<Self> {
        let mut builder = graph.map_or_else(Builder::new, Builder::from_graph);
        if let Some(folder) = spill_dir {
            builder.set_spill_dir(folder)?;
        }
        if table_defaults {
            builder.use_table_defaults();
        }
        Ok(Self { builder })
    }

    /// Adds nodes or edges.
    fn add(&mut self, rows: Rows, features: Vec<(NumberOrText, ValueColumn<'_>)>) -> Result<()> {
        self.begin(&rows);
        let codes: Vec<_> = features.iter().map(|(feature, _)| self.code(feature)).collect();
        for row in 0..rows.count {
            let weight = rows.weights.with(row, |&weight| weight);
            let owner = if let Some(edge) = self.edge(&rows, row) {
                self.builder.add_edge(with_times!(edge.weight(weight), rows.times(row)))
            } else {
                let node = NewNode::labelled(self.src(&rows, row).ok_or_else(|| value_error("give a node"))?);
                let node = self.type_of(&rows, row).map_or(node, |kind| node.node_type(kind));
                self.builder.add_node(with_times!(node.weight(weight), rows.times(row)))
            };
            for (&code, (_, values)) in codes.iter().zip(&features) {
                values.with(row, rows.count, |value| match value {
                    Some(value) if !value.is_empty() => Ok(self.builder.set(owner, code, value)?),
                    _ => Ok(()),
                })?;
            }
        }
        Ok(())
    }

    /// Removes edges at their starts.
    fn remove(&mut self, rows: Rows) {
        self.begin(&rows);
        for row in 0..rows.count {
            if let Some(edge) = self.edge(&rows, row) {
                self.builder.remove_edge(edge, rows.starts.with(row, |&time| time));
            }
        }
    }

    /// Activates a feature, or deactivates it where there is no value.
    fn edit(&mut self, rows: Rows, feature: NumberOrText, values: ValueColumn<'_>) -> Result<()> {
        self.begin(&rows);
        let code = self.code(&feature);
        for row in 0..rows.count {
            let owner = match self.edge(&rows, row) {
                Some(edge) => Owner::edge(edge),
                None => self.src(&rows, row).map_or(Owner::GRAPH, Owner::node),
            };
            values.with(row, rows.count, |value| {
                Ok(self.builder.edit(owner, code, value, rows.times(row))?)
            })?;
        }
        Ok(())
    }

    /// Adds what a decoder yields: a node, or with `dst` an edge. A value with no span is a plain one.
    fn add_record(
        &mut self,
        ends: (u64, Option<u64>),
        kind: u32,
        weight: f32,
        span: PySpan,
        values: Vec<(u32, Option<PySpan>, PyValue<'_>)>,
    ) -> Result<()> {
        let builder = &mut self.builder;
        let times = (span.created_at, span.removed_at);
        let owner = match ends {
            (src, Some(dst)) => {
                builder.add_edge(with_times!(NewEdge::new(src, dst).edge_type(kind).weight(weight), times))
            }
            (id, None) => {
                builder.add_node(with_times!(NewNode::new(id).node_type(kind).weight(weight), times))
            }
        };
        for (feature, span, value) in values {
            value.with(0, 1, |value| match span {
                Some(span) => {
                    Ok(builder.add_spell(owner, feature, value, (span.created_at, span.removed_at))?)
                }
                None if value.is_empty() => Ok(()),
                None => Ok(builder.set(owner, feature, value)?),
            })?;
        }
        Ok(())
    }

    /// Returns the report as JSON.
    fn write(&self, py: Python<'_>, output: PathBuf, options: &PyOptions) -> Result<String> {
        let report =
            run_interruptibly(py, |observer| self.builder.write_with(output, &options.parsed, observer))?;
        to_json(&report)
    }
}

impl Rows {
    fn times(&self, row: usize) -> (Option<i64>, Option<i64>) {
        let start = self.starts.with(row, |&time| Some(time).filter(|&time| time != i64::MIN));
        let end = self.ends.with(row, |&time| Some(time).filter(|&time| time != i64::MAX));
        (start, end)
    }
}

impl PyBuilder {
    fn begin(&mut self, rows: &Rows) {
        self.builder.set_time_unit(rows.unit.as_deref().and_then(TimeUnit::from_symbol));
    }

    fn code(&mut self, label: &NumberOrText) -> u32 {
        match label {
            NumberOrText::Number(number) => u32::try_from(*number).unwrap_or(u32::MAX),
            NumberOrText::Text(name) => self.builder.name(name),
        }
    }

    fn label(&mut self, column: &Column<u64, NumberOrText>, row: usize) -> Label {
        column.with(row, |label| match label {
            NumberOrText::Number(number) => (*number).into(),
            NumberOrText::Text(key) => self.builder.key(key),
        })
    }

    fn src(&mut self, rows: &Rows, row: usize) -> Option<Label> {
        let label = self.label(rows.src.as_ref()?, row);
        Some(if rows.far { label.far() } else { label })
    }

    fn type_of(&mut self, rows: &Rows, row: usize) -> Option<u32> {
        let types = rows.types.as_ref()?;
        Some(self.code(types[row % types.len()].as_ref()?))
    }

    /// `None` unless the rows are edges.
    fn edge(&mut self, rows: &Rows, row: usize) -> Option<NewEdge> {
        let dst = self.label(rows.dst.as_ref()?, row);
        let edge = NewEdge::between(self.src(rows, row)?, dst);
        Some(self.type_of(rows, row).map_or(edge, |kind| edge.edge_type(kind)))
    }
}
