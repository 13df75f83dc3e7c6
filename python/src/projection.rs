//! The graph at a time or during an interval: what a Python `View` asks its questions of.

use crate::arrays::{InputArray, OutputArray};
use crate::batch::edge_rows;
use crate::edges::{PyEdgeColumns, PyLinkColumns};
use crate::error::{Result, value_error};
use crate::graph::{PyGraph, type_filter};
use crate::interrupt::run_interruptibly;
use crate::tables::{PySpellTable, PyValueColumn};
use chronoshard::reader::{self, Rule, Types, Weighting, When};
use chronoshard::{ExportFormat, ExportOptions};
use clap::ValueEnum;
use pyo3::prelude::*;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::path::PathBuf;

#[pyclass(name = "Projection", frozen)]
pub struct PyProjection {
    pub graph: Py<PyGraph>,
    pub when: When,
    edge_types: Option<Vec<u32>>,
    /// For a window or a snapshot, the query of the view whose sweep it answers from.
    whole: Option<When>,
}

#[pymethods]
impl PyProjection {
    #[new]
    fn new(graph: Py<PyGraph>, query: PyQuery) -> Result<Self> {
        Ok(Self { graph, when: query.when()?, edge_types: query.edge_types, whole: None })
    }

    /// The view of `query`, which lies within this one and has the same types.
    fn narrow(&self, py: Python<'_>, query: PyQuery) -> Result<Self> {
        debug_assert_eq!(query.edge_types, self.edge_types);
        let whole = self.whole.or(Some(self.when));
        let part = Self { whole, ..Self::new(self.graph.clone_ref(py), query)? };
        // The first part sweeps, which is too long to hold the GIL for.
        py.detach(|| part.projection());
        Ok(part)
    }

    /// The ids, rising.
    fn nodes(&self, py: Python<'_>) -> OutputArray<u64> {
        py.detach(|| {
            let mut ids: Vec<u64> = self.projection().nodes().map(|node| node.id()).collect();
            ids.sort_unstable();
            OutputArray(ids)
        })
    }

    fn edge_count(&self, py: Python<'_>) -> usize {
        py.detach(|| self.projection().edge_count())
    }

    fn degrees(&self, py: Python<'_>) -> PyDegrees {
        let degrees = py.detach(|| self.projection().degrees());
        PyDegrees {
            ids: OutputArray(degrees.nodes),
            in_degrees: OutputArray(degrees.in_degrees),
            out_degrees: OutputArray(degrees.out_degrees),
        }
    }

    /// For each feature, the last matching value of each of `edges`.
    fn edge_feature_columns(&self, py: Python<'_>, features: Vec<u32>) -> Vec<PyValueColumn> {
        let mut columns: Vec<_> = features.iter().map(|_| PyValueColumn::default()).collect();
        if features.is_empty() {
            return columns;
        }
        py.detach(|| {
            for edge in self.projection().edges() {
                let values = edge.features();
                for (column, &feature) in columns.iter_mut().zip(&features) {
                    column.push(values.value(feature, self.when_of_values()));
                }
            }
        });
        columns
    }

    /// For each feature, the last matching value of each node.
    fn node_feature_columns(
        &self,
        py: Python<'_>,
        nodes: InputArray<u64>,
        features: Vec<u32>,
    ) -> Result<Vec<PyValueColumn>> {
        py.detach(|| {
            let mut columns = Vec::new();
            for feature in features {
                let mut column = PyValueColumn::default();
                for value in self.batch().when(self.when_of_values()).node_values(&nodes, feature)? {
                    column.push(value);
                }
                columns.push(column);
            }
            Ok(columns)
        })
    }

    fn node_spells(&self, py: Python<'_>, nodes: InputArray<u64>, feature: u32) -> Result<PySpellTable> {
        py.detach(|| Ok(PySpellTable::new(&self.batch().node_spells(&nodes, feature)?)))
    }

    /// `edges` are flat rows of source, destination and type.
    fn edge_spells(&self, py: Python<'_>, edges: InputArray<u64>, feature: u32) -> Result<PySpellTable> {
        py.detach(|| Ok(PySpellTable::new(&self.batch().edge_spells(edge_rows(&edges), feature)?)))
    }

    fn edges(&self, py: Python<'_>) -> PyEdgeColumns {
        py.detach(|| PyEdgeColumns::new(self.graph.get().reader(), self.projection().edges()))
    }

    fn out_edges(&self, py: Python<'_>, node: u64) -> Result<PyEdgeColumns> {
        let edges = self.graph.get().node(node)?.out_edges(self.types(), self.when);
        Ok(py.detach(|| PyEdgeColumns::new(self.graph.get().reader(), edges)))
    }

    fn in_edges(&self, py: Python<'_>, node: u64) -> Result<PyEdgeColumns> {
        let edges = self.graph.get().node(node)?.in_edges(self.types(), self.when)?;
        Ok(py.detach(|| PyEdgeColumns::new(self.graph.get().reader(), edges)))
    }

    fn has_edge(&self, node: u64) -> Result<bool> {
        Ok(self.projection().has_edge(node)?)
    }

    fn lives(&self, node: u64) -> Result<Vec<PyLife>> {
        let lives = self.graph.get().node(node)?.lives(self.when);
        Ok(lives.map(PyLife::from).collect())
    }

    fn timestamps(&self, py: Python<'_>) -> OutputArray<i64> {
        OutputArray(py.detach(|| self.projection().timestamps()))
    }

    /// Pairs of a node and a time.
    fn forward_neighbors(&self, py: Python<'_>, node: u64, time: i64) -> Result<Vec<(u64, i64)>> {
        Ok(py.detach(|| self.projection().forward_neighbors(node, time))?)
    }

    fn aggregate(&self, py: Python<'_>, weight: PyWeighting) -> Result<PyLinkColumns> {
        let weighting = weight.parse()?;
        py.detach(|| {
            let mut columns = PyLinkColumns::default();
            for link in self.projection().aggregate(weighting)? {
                columns.src.push(link.src);
                columns.dst.push(link.dst);
                columns.count.push(link.count.cast_signed());
                columns.weight.push(link.value);
            }
            Ok(columns)
        })
    }

    fn matrix(&self, py: Python<'_>, weight: PyWeighting) -> Result<PyMatrix> {
        let weighting = weight.parse()?;
        let matrix = py.detach(|| self.projection().matrix(weighting))?;
        Ok(PyMatrix {
            values: OutputArray(matrix.values),
            columns: OutputArray(matrix.columns),
            offsets: OutputArray(matrix.offsets),
        })
    }

    /// Returns the warnings.
    fn export(
        &self,
        py: Python<'_>,
        path: PathBuf,
        to: &str,
        aggregate: bool,
        force: bool,
    ) -> Result<Vec<String>> {
        let mut options = ExportOptions::new(parse_export_format(to)?);
        options.when = self.when;
        options.aggregate = aggregate;
        options.force = force;
        let graph = self.graph.get().reader();
        let summary =
            run_interruptibly(py, |observer| chronoshard::export_with(graph, path, &options, observer))?;
        Ok(summary.warnings)
    }
}

impl PyProjection {
    fn types(&self) -> Types<'_> {
        type_filter(self.edge_types.as_deref())
    }

    pub fn projection(&self) -> reader::Projection<'_, '_> {
        let graph = self.graph.get().reader();
        match self.whole {
            Some(whole) => graph.project(self.types(), whole).narrow(self.when),
            None => graph.project(self.types(), self.when),
        }
    }

    /// As in an export, the rule chooses among nodes and edges, and those keep every value in the interval.
    fn when_of_values(&self) -> When {
        self.when.rule(Rule::Any)
    }

    fn batch(&self) -> reader::Batch<'_> {
        self.graph.get().reader().batch().threads(1).when(self.when)
    }
}

/// The attributes of `chronoshard._view.Query`.
#[derive(FromPyObject)]
struct PyQuery {
    start: Option<i64>,
    end: Option<i64>,
    through: Option<i64>,
    rule: String,
    edge_types: Option<Vec<u32>>,
    require_active: bool,
    dynamic_only: bool,
}

impl PyQuery {
    fn when(&self) -> Result<When> {
        let start = self.start.map_or(Unbounded, Included);
        let end = match (self.end, self.through) {
            (Some(end), _) => Excluded(end),
            (None, Some(through)) => Included(through),
            (None, None) => Unbounded,
        };
        let mut when = When::during((start, end)).rule(parse_rule(&self.rule)?);
        if self.require_active {
            when = when.require_active();
        }
        if self.dynamic_only {
            when = when.dynamic_only();
        }
        Ok(when)
    }
}

/// A weighting's name, or the id of the feature to sum.
#[derive(FromPyObject)]
enum PyWeighting {
    Named(String),
    Feature(u32),
}

impl PyWeighting {
    fn parse(self) -> Result<Weighting> {
        let name = match self {
            Self::Feature(id) => return Ok(Weighting::Feature(id)),
            Self::Named(name) => name,
        };
        match name.as_str() {
            "presence" => Ok(Weighting::Presence),
            "count" => Ok(Weighting::Count),
            "weight" => Ok(Weighting::Weight),
            _ => Err(value_error(format!(
                "weight is {name:?}; give presence, count or weight, or use feature="
            ))),
        }
    }
}

fn parse_rule(name: &str) -> Result<Rule> {
    match name {
        "any" => Ok(Rule::Any),
        "all" => Ok(Rule::All),
        "earliest" => Ok(Rule::Earliest),
        "latest" => Ok(Rule::Latest),
        _ => Err(value_error(format!("rule is {name:?}; give any, all, earliest or latest"))),
    }
}

fn parse_export_format(name: &str) -> Result<ExportFormat> {
    let ignore_case = true;
    ExportFormat::from_str(name, ignore_case).map_err(|_| {
        value_error(format!("to is {name:?}; give json, edgelist, csv, parquet, mtx or deepgnn"))
    })
}

/// The fields of Python's `Life`.
#[derive(IntoPyObject)]
struct PyLife {
    created_at: Option<i64>,
    removed_at: Option<i64>,
    #[pyo3(item("type"))]
    node_type: Option<u32>,
    weight: f32,
}

impl From<reader::Life> for PyLife {
    fn from(life: reader::Life) -> Self {
        Self {
            created_at: life.spell.created_at(),
            removed_at: life.spell.removed_at(),
            node_type: life.node_type,
            weight: life.weight,
        }
    }
}

/// A matrix in compressed sparse rows.
#[derive(IntoPyObject)]
struct PyMatrix {
    values: OutputArray<f64>,
    columns: OutputArray<usize>,
    /// Where each row starts in the other two, and then their length.
    offsets: OutputArray<usize>,
}

/// The nodes that have an edge, by rising id.
#[derive(IntoPyObject)]
struct PyDegrees {
    ids: OutputArray<u64>,
    in_degrees: OutputArray<u64>,
    out_degrees: OutputArray<u64>,
}
