//! The graph at a time or during an interval.

use crate::arrays::{Array, EdgeTable, array};
use crate::error::{Result, invalid};
use crate::graph::{Graph, wanted};
use crate::interrupt::interruptibly;
use chronoshard::reader::{self, Rule, Spell, Weighting, When};
use chronoshard::{ExportFormat, ExportOptions};
use clap::ValueEnum;
use pyo3::prelude::*;
use pyo3::types::PyDict;
use std::ops::Bound::{Excluded, Included, Unbounded};
use std::path::PathBuf;

#[pyclass(frozen)]
pub struct Projection {
    pub graph: Py<Graph>,
    pub when: When,
    types: Option<Vec<u32>>,
}

/// The attributes of the Python class of this name.
#[derive(FromPyObject)]
struct Query {
    start: Option<i64>,
    end: Option<i64>,
    through: Option<i64>,
    rule: String,
    edge_types: Option<Vec<u32>>,
    require_active: bool,
    dynamic_only: bool,
}

/// A weighting's name, or a feature's id.
#[derive(FromPyObject)]
enum Weight {
    Named(String),
    Feature(u32),
}

pub type Times = (Option<i64>, Option<i64>);

pub fn times(spell: Spell) -> Times {
    (spell.created_at(), spell.removed_at())
}

/// A route's window, and the source, destination, type and time of each step.
type Route = (Times, Vec<(u64, u64, u32, Option<i64>)>);

#[pymethods]
impl Projection {
    #[new]
    fn new(graph: Py<Graph>, query: Query) -> Result<Self> {
        let rule = match query.rule.as_str() {
            "any" => Rule::Any,
            "all" => Rule::All,
            "earliest" => Rule::Earliest,
            "latest" => Rule::Latest,
            other => return Err(invalid(format!("rule is {other:?}; give any, all, earliest or latest"))),
        };
        let end = query.end.map(Excluded).or(query.through.map(Included)).unwrap_or(Unbounded);
        let when = When::during((query.start.map_or(Unbounded, Included), end)).rule(rule);
        let when = if query.require_active { when.require_active() } else { when };
        let when = if query.dynamic_only { when.dynamic_only() } else { when };
        Ok(Self { graph, when, types: query.edge_types })
    }

    fn nodes<'py>(&self, py: Python<'py>) -> Array<'py> {
        let sorted = py.detach(|| {
            let mut ids: Vec<u64> = self.reader().nodes().map(|node| node.id()).collect();
            ids.sort_unstable();
            ids
        });
        array(py, sorted)
    }

    fn edge_count(&self, py: Python<'_>) -> usize {
        py.detach(|| self.reader().edges().count())
    }

    fn edges<'py>(&self, py: Python<'py>) -> Result<Bound<'py, PyDict>> {
        py.detach(|| self.reader().edges().collect::<EdgeTable>()).into_dict(py)
    }

    fn edges_of<'py>(&self, py: Python<'py>, node: u64, incoming: bool) -> Result<Bound<'py, PyDict>> {
        let (node, types) = (self.graph.get().node(node)?, wanted(&self.types));
        let edges =
            if incoming { node.in_edges(types, self.when)? } else { node.out_edges(types, self.when) };
        py.detach(|| edges.collect::<EdgeTable>()).into_dict(py)
    }

    fn has_edge(&self, node: u64) -> Result<bool> {
        Ok(self.reader().has_edge(node)?)
    }

    fn lives(&self, node: u64) -> Result<Vec<(Times, Option<u32>, f32)>> {
        let lives = self.graph.get().node(node)?.lives(self.when);
        Ok(lives.map(|life| (times(life.spell), life.node_type, life.weight)).collect())
    }

    fn timestamps<'py>(&self, py: Python<'py>) -> Array<'py> {
        array(py, py.detach(|| self.reader().timestamps()))
    }

    fn forward_neighbors(&self, py: Python<'_>, node: u64, time: i64) -> Result<Vec<(u64, i64)>> {
        Ok(py.detach(|| self.reader().forward_neighbors(node, time))?)
    }

    fn reach(
        &self,
        py: Python<'_>,
        src: u64,
        dst: u64,
        theta: Option<u64>,
        time_respecting: bool,
    ) -> Result<Option<Route>> {
        let route = py.detach(|| match theta {
            Some(theta) => self.reader().theta_reach(src, dst, theta),
            None if time_respecting => self.reader().earliest_arrival(src, dst),
            None => self.reader().reach(src, dst),
        })?;
        let step = |&reader::Step { edge, time, .. }: &reader::Step<'_>| {
            (edge.src(), edge.dst(), edge.edge_type(), (time != i64::MIN).then_some(time))
        };
        Ok(route.map(|route| (times(route.window), route.steps.iter().map(step).collect())))
    }

    /// The source, destination, count and value of each link.
    fn aggregate<'py>(&self, py: Python<'py>, weight: Weight) -> Result<[Array<'py>; 4]> {
        let weighting = weight.try_into()?;
        let (src, dst, counts, values): (Vec<_>, Vec<_>, Vec<_>, Vec<_>) = py.detach(|| {
            let links = self.reader().aggregate(weighting);
            links.map(|links| {
                links.map(|link| (link.src, link.dst, link.count.cast_signed(), link.value)).collect()
            })
        })?;
        Ok([array(py, src), array(py, dst), array(py, counts), array(py, values)])
    }

    /// The values, columns and row offsets.
    fn matrix<'py>(&self, py: Python<'py>, weight: Weight) -> Result<[Array<'py>; 3]> {
        let weighting = weight.try_into()?;
        let matrix = py.detach(|| self.reader().matrix(weighting))?;
        Ok([array(py, matrix.values), array(py, matrix.columns), array(py, matrix.offsets)])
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
        let format = ExportFormat::from_str(to, true).map_err(|_| {
            invalid(format!("to is {to:?}; give json, edgelist, csv, parquet, mtx or deepgnn"))
        })?;
        let mut options = ExportOptions::new(format);
        (options.when, options.aggregate, options.force) = (self.when, aggregate, force);
        Ok(interruptibly(py, |observer| {
            chronoshard::export_with(&self.graph.get().0, path, &options, observer)
        })?
        .warnings)
    }
}

impl Projection {
    fn reader(&self) -> reader::Projection<'_, '_> {
        self.graph.get().0.project(wanted(&self.types), self.when)
    }
}

impl TryFrom<Weight> for Weighting {
    type Error = crate::error::Exception;

    fn try_from(weight: Weight) -> Result<Self> {
        match weight {
            Weight::Feature(id) => Ok(Self::Feature(id)),
            Weight::Named(name) => match name.as_str() {
                "presence" => Ok(Self::Presence),
                "count" => Ok(Self::Count),
                "weight" => Ok(Self::Weight),
                _ => Err(invalid(format!(
                    "weight is {name:?}; give presence, count or weight, or use feature="
                ))),
            },
        }
    }
}
