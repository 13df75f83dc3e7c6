//! The features of one node, one edge or the graph itself, with values as views of the mapped files.
//!
//! Every `Value` in this file is borrowed from the `PyFeatures`' own graph. The views' safety rests on that.

use crate::error::Result;
use crate::graph::PyGraph;
use crate::projection::PyProjection;
use crate::span::PySpan;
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

    fn active(&self) -> Vec<u32> {
        let metadata = self.graph.get().reader().metadata();
        let declared = match self.owner {
            QueriedOwner::Graph => &metadata.graph_features,
            QueriedOwner::Node(_) => &metadata.node_features,
            QueriedOwner::Edge { .. } => &metadata.edge_features,
        };
        declared.iter().map(|info| info.id).filter(|&feature| self.last_value(feature).is_some()).collect()
    }

    fn value<'py>(&self, py: Python<'py>, feature: u32) -> Option<PyValue<'py>> {
        self.last_value(feature).map(|value| self.view_value(py, value))
    }

    fn spells<'py>(&self, py: Python<'py>, feature: u32) -> Vec<PyFeatureSpell<'py>> {
        let Some(features) = self.features_with(feature) else {
            return Vec::new();
        };
        features
            .spells(feature, self.when)
            .map(|row| PyFeatureSpell { span: row.spell.into(), value: self.view_value(py, row.value) })
            .collect()
    }

    fn next_change<'py>(&self, py: Python<'py>, feature: u32, time: i64) -> Option<PyChange<'py>> {
        let change = self.features_with(feature)?.next_change(feature, time)?;
        Some(self.view_change(py, change))
    }

    fn previous_change<'py>(&self, py: Python<'py>, feature: u32, time: i64) -> Option<PyChange<'py>> {
        let change = self.features_with(feature)?.previous_change(feature, time)?;
        Some(self.view_change(py, change))
    }
}

impl PyFeatures {
    fn new(py: Python<'_>, view: &PyProjection, owner: QueriedOwner) -> Self {
        Self { graph: view.graph.clone_ref(py), when: view.when, owner }
    }

    /// The owner's features. Which of several parallel edges is the owner can depend on `feature`.
    fn features_with(&self, feature: u32) -> Option<reader::Features<'_>> {
        let graph = self.graph.get().reader();
        match self.owner {
            QueriedOwner::Graph => Some(graph.features()),
            QueriedOwner::Node(id) => Some(graph.node(id)?.features()),
            QueriedOwner::Edge { src, dst, edge_type } => {
                graph.node(src)?.edge_features(dst, edge_type, feature, self.when)
            }
        }
    }

    fn last_value(&self, feature: u32) -> Option<Value<'_>> {
        self.features_with(feature)?.value(feature, self.when)
    }

    fn view_change<'py>(&self, py: Python<'py>, change: reader::Change<'_>) -> PyChange<'py> {
        PyChange { time: change.time, value: change.value.map(|value| self.view_value(py, value)) }
    }

    /// `value` must have come through [`Self::features_with`].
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
