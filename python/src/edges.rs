//! Edges as dicts of NumPy arrays. The arrays of one dict have a row for each edge, unless it says otherwise.

use crate::arrays::OutputArray;
use chronoshard::reader::{Edge, FeatureHandle, Graph, Neighbors};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// The handle of an edge that has no features. Padding has it too.
pub const NO_HANDLE: i64 = -1;

/// Edges, under the names that `View.edges` documents.
pub struct PyEdgeColumns {
    common: CommonColumns,
    /// `None` without the event index, and then left out of the dict.
    edge_id: Option<OutputArray<i64>>,
}

#[derive(Default, IntoPyObject)]
struct CommonColumns {
    src: OutputArray<u64>,
    dst: OutputArray<u64>,
    #[pyo3(item("type"))]
    edge_type: OutputArray<i32>,
    weight: OutputArray<f32>,
    created_at: OutputArray<i64>,
    removed_at: OutputArray<i64>,
    handle: OutputArray<i64>,
}

impl PyEdgeColumns {
    pub fn new<'g>(graph: &'g Graph, edges: impl Iterator<Item = Edge<'g>>) -> Self {
        let mut columns = CommonColumns::default();
        let mut edge_id = if graph.metadata().event_index { Some(OutputArray::default()) } else { None };
        for edge in edges {
            columns.src.push(edge.src());
            columns.dst.push(edge.dst());
            columns.edge_type.push(edge.edge_type().cast_signed());
            columns.weight.push(edge.weight());
            columns.created_at.push(edge.spell().start());
            columns.removed_at.push(edge.spell().end());
            columns.handle.push(edge.feature_handle().map_or(NO_HANDLE, handle_bits));
            if let Some(column) = &mut edge_id
                && let Ok(id) = edge.id()
            {
                column.push(id.cast_signed());
            }
        }
        Self { common: columns, edge_id }
    }
}

impl<'py> IntoPyObject<'py> for PyEdgeColumns {
    type Target = PyDict;
    type Output = Bound<'py, PyDict>;
    type Error = PyErr;

    fn into_pyobject(self, py: Python<'py>) -> PyResult<Self::Output> {
        let columns = self.common.into_pyobject(py)?;
        if let Some(ids) = self.edge_id {
            columns.set_item("edge_id", ids)?;
        }
        Ok(columns)
    }
}

pub fn handle_bits(handle: FeatureHandle) -> i64 {
    handle.to_bits().cast_signed()
}

/// Parallel edges merged: a row for each pair of nodes, under the names that `View.aggregate` documents.
#[derive(Default, IntoPyObject)]
pub struct PyLinkColumns {
    pub src: OutputArray<u64>,
    pub dst: OutputArray<u64>,
    pub count: OutputArray<i64>,
    pub weight: OutputArray<f64>,
}

/// The edges of a batch's nodes, end to end. A column that the batch did not ask for is empty.
#[derive(IntoPyObject)]
pub struct PyNeighbors {
    /// For each node, the number of its edges, without padding.
    counts: OutputArray<u64>,
    ids: OutputArray<u64>,
    weights: OutputArray<f32>,
    types: OutputArray<u32>,
    created_at: OutputArray<i64>,
    removed_at: OutputArray<i64>,
    handles: OutputArray<u64>,
    edge_ids: OutputArray<u64>,
    outgoing: OutputArray<bool>,
}

impl From<Neighbors> for PyNeighbors {
    fn from(neighbors: Neighbors) -> Self {
        Self {
            counts: OutputArray(neighbors.counts),
            ids: OutputArray(neighbors.ids),
            weights: OutputArray(neighbors.weights),
            types: OutputArray(neighbors.types),
            created_at: OutputArray(neighbors.created_at),
            removed_at: OutputArray(neighbors.removed_at),
            handles: OutputArray(neighbors.handles),
            edge_ids: OutputArray(neighbors.edge_ids),
            outgoing: OutputArray(neighbors.outgoing),
        }
    }
}
