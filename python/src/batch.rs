//! Queries on many nodes at once. Each releases the GIL.

use crate::arrays::{Array, Copied, array, with_element};
use crate::error::{Result, invalid};
use crate::graph::{Graph, wanted};
use crate::values::{Joined, Points};
use chronoshard::reader::{self, Column, Neighbors, Strategy, Value};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;

/// The settings of one call.
#[pyclass(frozen)]
pub struct Batch {
    graph: Py<Graph>,
    threads: usize,
    types: Option<Vec<u32>>,
    times: Option<Copied<i64>>,
    before: bool,
    incoming: bool,
    seed: u64,
    padding: (u64, f32, i32),
    columns: usize,
}

/// A batch fills some number of these, from the first.
const COLUMNS: [Column; 5] =
    [Column::Weights, Column::Types, Column::CreatedAt, Column::RemovedAt, Column::Handles];

#[pymethods]
impl Batch {
    #[new]
    #[pyo3(signature = (
        graph, threads, *, types=None, times=None, before=false, incoming=false, seed=0,
        padding=(u64::MAX, 0.0, -1), columns=0
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keyword arguments")]
    fn new(
        graph: Py<Graph>,
        threads: usize,
        types: Option<Vec<u32>>,
        times: Option<Copied<i64>>,
        before: bool,
        incoming: bool,
        seed: u64,
        padding: (u64, f32, i32),
        columns: usize,
    ) -> Self {
        Self {
            graph,
            threads,
            types,
            times,
            before,
            incoming,
            seed,
            padding,
            columns: columns.min(COLUMNS.len()),
        }
    }

    fn neighbors<'py>(&self, py: Python<'py>, nodes: Copied<u64>) -> Result<[Array<'py>; 7]> {
        Ok(columns(py, py.detach(|| self.reader().neighbors(&nodes))?))
    }

    fn degrees<'py>(&self, py: Python<'py>, nodes: Copied<u64>) -> Result<Array<'py>> {
        Ok(array(py, py.detach(|| self.reader().degrees(&nodes))?))
    }

    fn node_types<'py>(&self, py: Python<'py>, nodes: Copied<u64>) -> Result<Array<'py>> {
        Ok(array(py, py.detach(|| self.reader().node_types(&nodes))?))
    }

    fn hops<'py>(
        &self,
        py: Python<'py>,
        nodes: Copied<u64>,
        strategy: &str,
        counts: Vec<usize>,
        causal: bool,
    ) -> Result<Vec<[Array<'py>; 7]>> {
        let strategy = match strategy {
            "latest" => Strategy::Latest,
            "uniform" => Strategy::Uniform,
            "distinct" => Strategy::Distinct,
            "weighted" => Strategy::Weighted,
            _ => {
                return Err(invalid(format!(
                    "strategy is {strategy:?}; give latest, uniform, distinct or weighted"
                )));
            }
        };
        let sample = if causal { reader::Batch::causal_hops } else { reader::Batch::hops };
        let hops = py.detach(|| sample(&self.reader(), &nodes, strategy, &counts))?;
        Ok(hops.into_iter().map(|hop| columns(py, hop)).collect())
    }

    fn page_rank<'py>(
        &self,
        py: Python<'py>,
        nodes: Copied<u64>,
        count: usize,
        alpha: f64,
        epsilon: f64,
    ) -> Result<[Array<'py>; 7]> {
        Ok(columns(py, py.detach(|| self.reader().page_rank(&nodes, count, alpha, epsilon))?))
    }

    fn walks<'py>(
        &self,
        py: Python<'py>,
        nodes: Copied<u64>,
        length: usize,
        p: f64,
        q: f64,
    ) -> Result<Array<'py>> {
        Ok(array(py, py.detach(|| self.reader().walks(&nodes, length, p, q))?.ids))
    }

    /// Fills `out`, a flat array of `element` that no other thread has seen yet.
    fn dense(
        &self,
        kind: &str,
        owners: Copied<u64>,
        features: Vec<(u32, usize)>,
        element: &str,
        out: &Bound<'_, PyAny>,
    ) -> Result<()> {
        let py = out.py();
        with_element!(element, T => {
            let mut out = out.extract::<PyReadwriteArray1<'_, T>>()?;
            let out = out.as_slice_mut().map_err(PyErr::from)?;
            Ok(py.detach(|| match kind {
                "node" => self.reader().node_features(&owners, &features, out),
                "edge" => self.reader().edge_features(owners.as_chunks().0, &features, out),
                _ => self.reader().handle_features(&owners, &features, out),
            })?)
        })
    }

    /// The bytes of every value, owner by owner, and the size of each.
    fn joined<'py>(
        &self,
        py: Python<'py>,
        kind: &str,
        owners: Copied<u64>,
        features: Vec<u32>,
    ) -> Result<[Array<'py>; 2]> {
        let Joined { bytes, sizes } = py.detach(|| {
            let columns: Result<Vec<_>> =
                features.iter().map(|&feature| self.values(kind, &owners, feature)).collect();
            Joined::of(&columns?)
        })?;
        Ok([array(py, bytes), array(py, sizes)])
    }

    /// The points of one sparse feature, the bytes of their elements, their type, and their dimensions.
    fn sparse<'py>(
        &self,
        py: Python<'py>,
        kind: &str,
        owners: Copied<u64>,
        feature: u32,
    ) -> Result<(Array<'py>, Array<'py>, Option<&'static str>, usize)> {
        let Points { coordinates, bytes, form } =
            py.detach(|| Points::of(feature, &self.values(kind, &owners, feature)?))?;
        let (element, dimensions) = form.unzip();
        Ok((
            array(py, coordinates),
            array(py, bytes),
            element.map(|element| element.name()),
            dimensions.unwrap_or(0),
        ))
    }
}

impl Batch {
    fn reader(&self) -> reader::Batch<'_> {
        let (id, weight, edge_type) = self.padding;
        let batch = (self.graph.get().0.batch().threads(self.threads).seed(self.seed))
            .types(wanted(&self.types))
            .padding(id, weight, edge_type.cast_unsigned())
            .columns(&COLUMNS[..self.columns]);
        let batch = if self.incoming { batch.incoming() } else { batch };
        match &self.times {
            Some(times) if self.before => batch.before(times),
            Some(times) => batch.at(times),
            None => batch,
        }
    }

    fn values(&self, kind: &str, owners: &[u64], feature: u32) -> Result<Vec<Option<Value<'_>>>> {
        Ok(match kind {
            "node" => self.reader().node_values(owners, feature),
            _ => self.reader().edge_values(owners.as_chunks().0, feature),
        }?)
    }
}

fn columns(py: Python<'_>, found: Neighbors) -> [Array<'_>; 7] {
    [
        array(py, found.counts),
        array(py, found.ids),
        array(py, found.weights),
        array(py, found.types),
        array(py, found.created_at),
        array(py, found.removed_at),
        array(py, found.handles),
    ]
}
