//! Draws of nodes or edges from the whole graph.

use crate::arrays::OutputArray;
use crate::error::{Result, value_error};
use crate::graph::{PyGraph, type_filter};
use chronoshard::reader::{EdgeSampler, NodeSampler, Odds, When};
use pyo3::exceptions::PyMemoryError;
use pyo3::prelude::*;

/// The type of a node that has none: -1, as Python reads it.
const NO_TYPE: u64 = u64::MAX;

/// The nodes or the edges that can be drawn, prepared once for many draws.
#[pyclass(name = "Population", frozen)]
pub struct PyPopulation {
    /// The graph that `sampler` was prepared from.
    graph: Py<PyGraph>,
    sampler: NodeOrEdgeSampler,
}

enum NodeOrEdgeSampler {
    Nodes(NodeSampler),
    Edges(EdgeSampler),
}

#[pymethods]
impl PyPopulation {
    #[new]
    fn new(
        py: Python<'_>,
        graph: Py<PyGraph>,
        kind: &str,
        types: Option<Vec<u32>>,
        time: Option<i64>,
        odds: &str,
    ) -> Result<Self> {
        let reader = graph.get().reader();
        let types = type_filter(types.as_deref());
        let when = time.map_or(When::ALWAYS, When::at);
        let odds = parse_odds(odds)?;
        let sampler = py.detach(|| match kind {
            "node" => Ok(NodeOrEdgeSampler::Nodes(NodeSampler::new(reader, types, when, odds))),
            "edge" => Ok(NodeOrEdgeSampler::Edges(EdgeSampler::new(reader, types, when, odds))),
            _ => Err(value_error(format!("kind is {kind:?}; give node or edge"))),
        })?;
        Ok(Self { graph, sampler })
    }

    /// Up to `size` rows of `[id, type]` or `[src, dst, type]`, flat.
    fn draw(&self, py: Python<'_>, size: usize, seed: u64) -> Result<OutputArray<u64>> {
        let row_length = match self.sampler {
            NodeOrEdgeSampler::Nodes(_) => 2,
            NodeOrEdgeSampler::Edges(_) => 3,
        };
        let mut rows = Vec::new();
        if rows.try_reserve(size.saturating_mul(row_length)).is_err() {
            return Err(PyMemoryError::new_err(format!("no room for {size} draws")).into());
        }
        py.detach(|| match &self.sampler {
            NodeOrEdgeSampler::Nodes(sampler) => {
                for (id, node_type) in sampler.draws(seed).take(size) {
                    rows.extend([id, node_type.map_or(NO_TYPE, u64::from)]);
                }
            }
            NodeOrEdgeSampler::Edges(sampler) => {
                for edge in sampler.draws(self.graph.get().reader(), seed).take(size) {
                    rows.extend([edge.src(), edge.dst(), edge.edge_type().into()]);
                }
            }
        });
        Ok(OutputArray(rows))
    }
}

fn parse_odds(name: &str) -> Result<Odds> {
    match name {
        "weighted" => Ok(Odds::Weighted),
        "uniform" => Ok(Odds::Equal),
        "distinct" => Ok(Odds::Distinct),
        _ => Err(value_error(format!("there are no odds {name:?}"))),
    }
}
