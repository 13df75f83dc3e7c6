//! The features of one node, one edge or the graph itself, with values as views of the map.

use crate::error::Result;
use crate::graph::Graph;
use crate::projection::{Projection, Times, times};
use chronoshard::reader::{self, ElementType, Value, When};
use numpy::ndarray::ArrayView1;
use numpy::{Element, PyArray1, PyArrayMethods};
use pyo3::prelude::*;

#[pyclass(frozen)]
pub struct Features {
    graph: Py<Graph>,
    when: When,
    node: Option<u64>,
    /// The destination and type of an edge that leaves `node`.
    edge: Option<(u64, u32)>,
}

/// A value's element type (none if binary), its bytes and its coordinates.
type Viewed<'py> = (Option<&'static str>, Bound<'py, PyArray1<u8>>, Bound<'py, PyArray1<i64>>);

#[pymethods]
impl Features {
    #[new]
    fn new(view: PyRef<'_, Projection>, node: Option<u64>, edge: Option<(u64, u32)>) -> Result<Self> {
        node.map(|id| view.graph.get().node(id)).transpose()?;
        Ok(Self { graph: view.graph.clone_ref(view.py()), when: view.when, node, edge })
    }

    fn active(&self) -> Vec<u32> {
        let metadata = self.graph.get().0.metadata();
        let known = match (self.node, self.edge) {
            (None, _) => &metadata.graph_features,
            (_, None) => &metadata.node_features,
            _ => &metadata.edge_features,
        };
        known.iter().map(|info| info.id).filter(|&feature| self.last(feature).is_some()).collect()
    }

    fn value<'py>(&self, py: Python<'py>, feature: u32) -> Option<Viewed<'py>> {
        self.last(feature).map(|value| self.view(py, value))
    }

    fn spells<'py>(&self, py: Python<'py>, feature: u32) -> Vec<(Times, Viewed<'py>)> {
        let spells = self.of(feature).into_iter().flat_map(|features| features.spells(feature, self.when));
        spells.map(|row| (times(row.spell), self.view(py, row.value))).collect()
    }

    fn change<'py>(
        &self,
        py: Python<'py>,
        feature: u32,
        time: i64,
        later: bool,
    ) -> Option<(i64, Option<Viewed<'py>>)> {
        let find = if later { reader::Features::next_change } else { reader::Features::previous_change };
        let change = find(&self.of(feature)?, feature, time)?;
        Some((change.time, change.value.map(|value| self.view(py, value))))
    }
}

impl Features {
    /// Which of several parallel edges is meant can depend on the feature.
    fn of(&self, feature: u32) -> Option<reader::Features<'_>> {
        let graph = &self.graph.get().0;
        match (self.node, self.edge) {
            (None, _) => Some(graph.features()),
            (Some(id), None) => Some(graph.node(id)?.features()),
            (Some(src), Some((dst, kind))) => graph.node(src)?.edge_features(dst, kind, feature, self.when),
        }
    }

    fn last(&self, feature: u32) -> Option<Value<'_>> {
        self.of(feature)?.value(feature, self.when)
    }

    /// `value` must have come through [`Self::of`].
    fn view<'py>(&self, py: Python<'py>, value: Value<'_>) -> Viewed<'py> {
        let element = value.element_type().map(ElementType::name);
        (element, self.view_slice(py, value.as_bytes()), self.view_slice(py, value.coordinates()))
    }

    #[expect(unsafe_code)]
    fn view_slice<'py, T: Element>(&self, py: Python<'py>, elements: &[T]) -> Bound<'py, PyArray1<T>> {
        let owner = self.graph.bind(py).clone().into_any();
        // SAFETY: every value in this file is borrowed from `self.graph`, so `elements` is empty or
        // lies in its maps. The array holds a reference to the graph, which is frozen, so they stay
        // mapped and in place for as long as the array or any view of it lives. The maps are
        // read-only, and so is the array before Python sees it. NumPy refuses to undo that, because
        // the graph offers no writable buffer.
        let array = unsafe { PyArray1::borrow_from_array(&ArrayView1::from(elements), owner) };
        array.readwrite().make_nonwriteable();
        array
    }
}
