//! Queries on many nodes or edges at once. Each releases the GIL.

use crate::arrays::{InputArray, OutputArray, with_element_type};
use crate::edges::PyNeighbors;
use crate::error::{Result, value_error};
use crate::graph::{PyGraph, type_filter};
use crate::values::{PyJoinedValues, PySparsePoints};
use chronoshard::reader::{self, Column, Strategy, Value};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;

/// The settings of one call.
#[pyclass(name = "Batch", frozen)]
pub struct PyBatch {
    graph: Py<PyGraph>,
    /// Zero means every core.
    threads: usize,
    types: Option<Vec<u32>>,
    times: Option<InputArray<i64>>,
    /// Whether the edges are those created before `times`, rather than those active then.
    before: bool,
    since: Option<InputArray<i64>>,
    /// Rising.
    excluded: Option<InputArray<u64>>,
    incoming: bool,
    require_active: bool,
    seed: u64,
    padding: PyPadding,
    /// What to return of each edge besides its other end.
    columns: Vec<Column>,
}

/// What fills a row that has too few edges.
#[derive(FromPyObject)]
struct PyPadding {
    node: u64,
    weight: f32,
    edge_type: i32,
}

const DEFAULT_PADDING: PyPadding = PyPadding { node: u64::MAX, weight: 0.0, edge_type: -1 };

#[pymethods]
impl PyBatch {
    #[new]
    #[pyo3(signature = (
        graph, threads, *, types=None, times=None, before=false, since=None, excluded=None, incoming=false,
        require_active=false, seed=0, padding=DEFAULT_PADDING, columns=Vec::new()
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
    fn new(
        graph: Py<PyGraph>,
        threads: usize,
        types: Option<Vec<u32>>,
        times: Option<InputArray<i64>>,
        before: bool,
        since: Option<InputArray<i64>>,
        excluded: Option<InputArray<u64>>,
        incoming: bool,
        require_active: bool,
        seed: u64,
        padding: PyPadding,
        columns: Vec<String>,
    ) -> Result<Self> {
        let columns = columns.iter().map(|name| parse_column(name)).collect::<Result<_>>()?;
        Ok(Self {
            graph,
            threads,
            types,
            times,
            before,
            since,
            excluded,
            incoming,
            require_active,
            seed,
            padding,
            columns,
        })
    }

    fn neighbors(&self, py: Python<'_>, nodes: InputArray<u64>) -> Result<PyNeighbors> {
        let neighbors = py.detach(|| self.batch().neighbors(&nodes))?;
        Ok(neighbors.into())
    }

    fn degrees(&self, py: Python<'_>, nodes: InputArray<u64>) -> Result<OutputArray<u64>> {
        let degrees = py.detach(|| self.batch().degrees(&nodes))?;
        Ok(OutputArray(degrees))
    }

    fn node_types(&self, py: Python<'_>, nodes: InputArray<u64>) -> Result<OutputArray<u32>> {
        let types = py.detach(|| self.batch().node_types(&nodes))?;
        Ok(OutputArray(types))
    }

    fn hops(
        &self,
        py: Python<'_>,
        nodes: InputArray<u64>,
        strategy: &str,
        counts: Vec<usize>,
        causal: bool,
    ) -> Result<Vec<PyNeighbors>> {
        let strategy = parse_strategy(strategy)?;
        let hops = py.detach(|| {
            if causal {
                self.batch().causal_hops(&nodes, strategy, &counts)
            } else {
                self.batch().hops(&nodes, strategy, &counts)
            }
        })?;
        Ok(hops.into_iter().map(PyNeighbors::from).collect())
    }

    /// The scores are in the column of weights.
    fn page_rank(
        &self,
        py: Python<'_>,
        nodes: InputArray<u64>,
        count: usize,
        alpha: f64,
        epsilon: f64,
    ) -> Result<PyNeighbors> {
        let ranked = py.detach(|| self.batch().page_rank(&nodes, count, alpha, epsilon))?;
        Ok(ranked.into())
    }

    /// `length` steps for each node, end to end and without the node itself.
    fn walks(
        &self,
        py: Python<'_>,
        nodes: InputArray<u64>,
        length: usize,
        p: f64,
        q: f64,
    ) -> Result<OutputArray<u64>> {
        let walks = py.detach(|| self.batch().walks(&nodes, length, p, q))?;
        Ok(OutputArray(walks.ids))
    }

    /// Fills `out`, a flat array of `element_type` that no other thread has seen yet. `features` holds
    /// each feature's id and length.
    fn dense_features(
        &self,
        py: Python<'_>,
        kind: &str,
        owners: InputArray<u64>,
        features: Vec<(u32, usize)>,
        element_type: &str,
        out: &Bound<'_, PyAny>,
    ) -> Result<()> {
        with_element_type!(element_type, T => {
            let mut out = out.extract::<PyReadwriteArray1<'_, T>>()?;
            let out = out.as_slice_mut().map_err(PyErr::from)?;
            py.detach(|| match kind {
                "node" => Ok(self.batch().node_features(&owners, &features, out)?),
                "edge" => Ok(self.batch().edge_features(edge_rows(&owners), &features, out)?),
                "handle" => Ok(self.batch().handle_features(&owners, &features, out)?),
                _ => Err(value_error(format!("kind is {kind:?}; give node, edge or handle"))),
            })
        })
    }

    /// Whether each owner has a value of `feature` that `dense_features` would copy.
    fn has_dense_value(
        &self,
        py: Python<'_>,
        kind: &str,
        owners: InputArray<u64>,
        feature: u32,
    ) -> Result<OutputArray<bool>> {
        let values = py.detach(|| self.values(kind, &owners, feature))?;
        Ok(OutputArray(values.iter().map(|value| value.is_some_and(|value| !value.is_sparse())).collect()))
    }

    fn joined_features(
        &self,
        py: Python<'_>,
        kind: &str,
        owners: InputArray<u64>,
        features: Vec<u32>,
    ) -> Result<PyJoinedValues> {
        py.detach(|| {
            let mut columns = Vec::with_capacity(features.len());
            for feature in features {
                columns.push(self.values(kind, &owners, feature)?);
            }
            PyJoinedValues::new(&columns)
        })
    }

    fn sparse_feature(
        &self,
        py: Python<'_>,
        kind: &str,
        owners: InputArray<u64>,
        feature: u32,
    ) -> Result<PySparsePoints> {
        py.detach(|| {
            let values = self.values(kind, &owners, feature)?;
            PySparsePoints::new(feature, &values)
        })
    }
}

impl PyBatch {
    fn batch(&self) -> reader::Batch<'_> {
        let graph = self.graph.get().reader();
        let mut batch = graph
            .batch()
            .threads(self.threads)
            .seed(self.seed)
            .types(type_filter(self.types.as_deref()))
            .padding(self.padding.node, self.padding.weight, self.padding.edge_type.cast_unsigned())
            .excluding(self.excluded.as_deref().unwrap_or_default())
            .columns(&self.columns);
        if let Some(since) = &self.since {
            batch = batch.since(since);
        }
        if self.incoming {
            batch = batch.incoming();
        }
        if self.require_active {
            batch = batch.require_active();
        }
        match &self.times {
            Some(times) if self.before => batch.before(times),
            Some(times) => batch.at(times),
            None => batch,
        }
    }

    /// Each owner's value of `feature`.
    fn values(&self, kind: &str, owners: &[u64], feature: u32) -> Result<Vec<Option<Value<'_>>>> {
        match kind {
            "node" => Ok(self.batch().node_values(owners, feature)?),
            "edge" => Ok(self.batch().edge_values(edge_rows(owners), feature)?),
            "handle" => Ok(self.batch().handle_values(owners, feature)?),
            _ => Err(value_error(format!("kind is {kind:?}; give node, edge or handle"))),
        }
    }
}

/// A flat array as rows of `[src, dst, type]`.
pub fn edge_rows(flat: &[u64]) -> &[[u64; 3]] {
    let (rows, rest) = flat.as_chunks();
    debug_assert!(rest.is_empty(), "the Python source checks the shape of edges");
    rows
}

fn parse_strategy(name: &str) -> Result<Strategy> {
    match name {
        "latest" => Ok(Strategy::Latest),
        "uniform" => Ok(Strategy::Uniform),
        "distinct" => Ok(Strategy::Distinct),
        "weighted" => Ok(Strategy::Weighted),
        _ => Err(value_error(format!("strategy is {name:?}; give latest, uniform, distinct or weighted"))),
    }
}

/// `name` is a field of [`PyNeighbors`].
fn parse_column(name: &str) -> Result<Column> {
    match name {
        "weights" => Ok(Column::Weights),
        "types" => Ok(Column::Types),
        "created_at" => Ok(Column::CreatedAt),
        "removed_at" => Ok(Column::RemovedAt),
        "handles" => Ok(Column::Handles),
        "edge_ids" => Ok(Column::EdgeIds),
        "outgoing" => Ok(Column::Outgoing),
        _ => Err(value_error(format!("there is no column {name:?}"))),
    }
}
