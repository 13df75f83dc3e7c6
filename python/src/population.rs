//! Draws of nodes or edges from the whole graph.

use crate::arrays::{Array, array};
use crate::error::{Result, invalid};
use crate::graph::{Graph, wanted};
use chronoshard::reader::{EdgeSampler, NodeSampler, Odds, When};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

#[pyclass(frozen)]
pub struct Population(Py<Graph>, Sampler);

enum Sampler {
    Nodes(NodeSampler),
    Edges(EdgeSampler),
}

#[pymethods]
impl Population {
    #[new]
    fn new(
        py: Python<'_>,
        graph: Py<Graph>,
        kind: &str,
        types: Option<Vec<u32>>,
        time: Option<i64>,
        odds: &str,
    ) -> Result<Self> {
        let odds = match odds {
            "weighted" => Odds::Weighted,
            "uniform" => Odds::Equal,
            "distinct" => Odds::Distinct,
            _ => return Err(invalid(format!("there are no odds {odds:?}"))),
        };
        let (open, types, when) = (&graph.get().0, wanted(&types), time.map_or(When::ALWAYS, When::at));
        let sampler = py.detach(|| match kind {
            "node" => Sampler::Nodes(NodeSampler::new(open, types, when, odds)),
            _ => Sampler::Edges(EdgeSampler::new(open, types, when, odds)),
        });
        Ok(Self(graph, sampler))
    }

    /// Up to `size` rows of `[id, type]` or `[src, dst, type]`, flat.
    fn draw<'py>(&self, py: Python<'py>, size: usize, seed: u64) -> Result<Array<'py>> {
        let mut rows = Vec::new();
        rows.try_reserve(size.saturating_mul(3))
            .map_err(|_| PyMemoryError::new_err(format!("no room for {size} draws")))?;
        py.detach(|| match &self.1 {
            Sampler::Nodes(nodes) => {
                rows.extend(
                    nodes
                        .draws(seed)
                        .take(size)
                        .flat_map(|(id, kind)| [id, kind.map_or(u64::MAX, u64::from)]),
                );
            }
            Sampler::Edges(edges) => {
                let draws = edges.draws(&self.0.get().0, seed).take(size);
                rows.extend(draws.flat_map(|edge| [edge.src(), edge.dst(), edge.edge_type().into()]));
            }
        });
        Ok(array(py, rows))
    }
}
