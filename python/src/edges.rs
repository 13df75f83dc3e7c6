//! Edges as dicts of NumPy arrays. The arrays of one dict have a row for each edge, unless it says otherwise.

use crate::arrays::OutputArray;
use chronoshard::reader::{Edge, FeatureHandle, Neighbors};
use pyo3::prelude::*;

/// The handle of an edge that has no features. Padding has it too.
const NO_HANDLE: i64 = -1;

/// Edges, under the names that `View.edges` documents.
#[derive(Default, IntoPyObject)]
pub struct PyEdgeColumns {
    src: OutputArray<u64>,
    dst: OutputArray<u64>,
    #[pyo3(item("type"))]
    edge_type: OutputArray<i32>,
    weight: OutputArray<f32>,
    created_at: OutputArray<i64>,
    removed_at: OutputArray<i64>,
    handle: OutputArray<i64>,
}

impl<'g> FromIterator<Edge<'g>> for PyEdgeColumns {
    fn from_iter<I: IntoIterator<Item = Edge<'g>>>(edges: I) -> Self {
        let mut columns = Self::default();
        for edge in edges {
            columns.src.push(edge.src());
            columns.dst.push(edge.dst());
            columns.edge_type.push(edge.edge_type().cast_signed());
            columns.weight.push(edge.weight());
            columns.created_at.push(edge.spell().start());
            columns.removed_at.push(edge.spell().end());
            columns.handle.push(edge.feature_handle().map_or(NO_HANDLE, handle_bits));
        }
        columns
    }
}

fn handle_bits(handle: FeatureHandle) -> i64 {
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
        }
    }
}
