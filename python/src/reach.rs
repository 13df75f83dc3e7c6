//! The searches for routes in a view.

use crate::error::Result;
use crate::projection::PyProjection;
use chronoshard::reader;
use pyo3::prelude::*;

#[pyfunction]
pub fn reach(
    py: Python<'_>,
    view: &PyProjection,
    src: u64,
    dst: u64,
    theta: Option<u64>,
    time_respecting: bool,
) -> Result<Option<PyRoute>> {
    let route = py.detach(|| match theta {
        Some(theta) => view.projection().theta_reach(src, dst, theta),
        None if time_respecting => view.projection().earliest_arrival(src, dst),
        None => view.projection().reach(src, dst),
    })?;
    Ok(route.map(PyRoute::from))
}

/// The fields of Python's `Route`.
#[derive(IntoPyObject)]
pub struct PyRoute {
    steps: Vec<PyStep>,
    start: Option<i64>,
    end: Option<i64>,
}

impl From<reader::Route<'_>> for PyRoute {
    fn from(route: reader::Route<'_>) -> Self {
        Self {
            steps: route.steps.iter().map(PyStep::from).collect(),
            start: route.window.created_at(),
            end: route.window.removed_at(),
        }
    }
}

/// The fields of Python's `Step`.
#[derive(IntoPyObject)]
struct PyStep {
    src: u64,
    dst: u64,
    #[pyo3(item("type"))]
    edge_type: u32,
    /// `None` if the edge could always be taken.
    time: Option<i64>,
}

impl From<&reader::Step<'_>> for PyStep {
    fn from(step: &reader::Step<'_>) -> Self {
        Self {
            src: step.edge.src(),
            dst: step.edge.dst(),
            edge_type: step.edge.edge_type(),
            time: if step.time == i64::MIN { None } else { Some(step.time) },
        }
    }
}
