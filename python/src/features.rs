//! The features of one node, one edge or the graph itself, with values as views of the mapped files.
//!
//! Every `Value` in this file is borrowed from the `PyFeatures`' own graph. The views' safety rests on that.

use crate::error::Result;
use crate::graph::PyGraph;
use crate::projection::PyProjection;
use crate::span::PySpan;
use chronoshard::attributes::Attributes;
use chronoshard::reader::{self, ElementType, Value, When};
use numpy::ndarray::ArrayView1;
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

#[pyclass(name = "Features", frozen)]
pub struct PyFeatures {
    graph: Py<PyGraph>,
    when: When,
    owner: QueriedOwner,
}

/// Whose features are asked for.
#[derive(Clone, Copy)]
enum QueriedOwner {
    Graph,
    Node(u64),
    Edge { src: u64, dst: u64, edge_type: u32 },
}

/// A value as read-only arrays.
#[derive(IntoPyObject)]
struct PyValue<'py> {
    /// `None` for a binary value.
    element_type: Option<&'static str>,
    data: Bound<'py, PyArray1<u8>>,
    /// Empty unless the value is sparse.
    coordinates: Bound<'py, PyArray1<i64>>,
}

#[derive(IntoPyObject)]
struct PyFeatureSpell<'py> {
    span: PySpan,
    value: PyValue<'py>,
}

#[derive(IntoPyObject)]
struct PyChange<'py> {
    time: i64,
    /// `None` where a gap begins.
    value: Option<PyValue<'py>>,
}

#[pymethods]
impl PyFeatures {
    #[staticmethod]
    fn of_graph(py: Python<'_>, view: &PyProjection) -> Self {
        Self::new(py, view, QueriedOwner::Graph)
    }

    /// An unknown node is a `KeyError`.
    #[staticmethod]
    fn of_node(py: Python<'_>, view: &PyProjection, node: u64) -> Result<Self> {
        view.graph.get().node(node)?;
        Ok(Self::new(py, view, QueriedOwner::Node(node)))
    }

    /// An unknown source is a `KeyError`. An unknown edge has no features.
    #[staticmethod]
    fn of_edge(py: Python<'_>, view: &PyProjection, src: u64, dst: u64, edge_type: u32) -> Result<Self> {
        view.graph.get().node(src)?;
        Ok(Self::new(py, view, QueriedOwner::Edge { src, dst, edge_type }))
    }

    fn active(&self) -> Result<Vec<u32>> {
        Ok(self.attributes()?.active(self.when))
    }

    fn value<'py>(&self, py: Python<'py>, feature: u32) -> Result<Option<PyValue<'py>>> {
        Ok(self.attributes()?.value(feature, self.when).map(|value| self.view_value(py, value)))
    }

    fn spells<'py>(&self, py: Python<'py>, feature: u32) -> Result<Vec<PyFeatureSpell<'py>>> {
        let spells = self.attributes()?.spells(feature, self.when).into_iter();
        Ok(spells
            .map(|row| PyFeatureSpell { span: row.spell.into(), value: self.view_value(py, row.value) })
            .collect())
    }

    fn next_change<'py>(&self, py: Python<'py>, feature: u32, time: i64) -> Result<Option<PyChange<'py>>> {
        Ok(self.attributes()?.next_change(feature, time).map(|change| self.view_change(py, change)))
    }

    fn previous_change<'py>(
        &self,
        py: Python<'py>,
        feature: u32,
        time: i64,
    ) -> Result<Option<PyChange<'py>>> {
        Ok(self.attributes()?.previous_change(feature, time).map(|change| self.view_change(py, change)))
    }
}

impl PyFeatures {
    fn new(py: Python<'_>, view: &PyProjection, owner: QueriedOwner) -> Self {
        Self { graph: view.graph.clone_ref(py), when: view.when, owner }
    }

    fn attributes(&self) -> Result<Attributes<'_>> {
        let graph = self.graph.get();
        Ok(match self.owner {
            QueriedOwner::Graph => Attributes::Single(graph.reader().features()),
            QueriedOwner::Node(id) => Attributes::Single(graph.node(id)?.features()),
            QueriedOwner::Edge { src, dst, edge_type } => {
                Attributes::History(graph.node(src)?.edge_history(dst, edge_type))
            }
        })
    }

    fn view_change<'py>(&self, py: Python<'py>, change: reader::Change<'_>) -> PyChange<'py> {
        PyChange { time: change.time, value: change.value.map(|value| self.view_value(py, value)) }
    }

    /// `value` must have come through [`Self::attributes`].
    fn view_value<'py>(&self, py: Python<'py>, value: Value<'_>) -> PyValue<'py> {
        PyValue {
            element_type: value.element_type().map(ElementType::name),
            data: self.view_slice(py, value.as_bytes()),
            coordinates: self.view_slice(py, value.coordinates()),
        }
    }

    #[expect(unsafe_code)]
    fn view_slice<'py, T: Element>(&self, py: Python<'py>, elements: &[T]) -> Bound<'py, PyArray1<T>> {
        let graph = self.graph.bind(py).clone().into_any();
        // SAFETY: every value in this file is borrowed from `self.graph`, so `elements` is empty or
        // lies in its maps. The array holds a reference to the graph, which is frozen, so they stay
        // mapped and in place for as long as the array or any view of it lives. The maps are
        // read-only, and so is the array before Python sees it. NumPy refuses to undo that, because
        // the graph offers no writable buffer.
        let array = unsafe { PyArray1::borrow_from_array(&ArrayView1::from(elements), graph) };
        array.readwrite().make_nonwriteable();
        array
    }
}
