//! The searches for routes in a view.

use crate::arrays::{InputArray, OutputArray};
use crate::error::Result;
use crate::interrupt::{run_interruptibly, run_watching_signals};
use crate::projection::PyProjection;
use chronoshard::reader::{self, Search};
use pyo3::prelude::*;

#[pyfunction]
pub fn reach(
    py: Python<'_>,
    view: &PyProjection,
    rules: PyRouteRules,
    src: u64,
    dst: u64,
) -> Result<Option<PyRoute>> {
    run_watching_signals(py, |should_stop| {
        let route = rules.search(view).interrupt(should_stop).route(src, dst)?;
        Ok(route.map(PyRoute::from))
    })
}

#[pyfunction]
pub fn reaches(
    py: Python<'_>,
    view: &PyProjection,
    rules: PyRouteRules,
    srcs: InputArray<u64>,
    dsts: InputArray<u64>,
    threads: usize,
) -> Result<OutputArray<bool>> {
    // Not on the caller's thread, which would hear no signal while it waited for the other threads.
    let answers = run_interruptibly(py, |observer| {
        let should_stop = || observer.interrupted();
        Ok(rules.search(view).threads(threads).interrupt(&should_stop).reaches(&srcs, &dsts))
    })?;
    Ok(OutputArray(answers?))
}

#[pyfunction]
pub fn reachable(
    py: Python<'_>,
    view: &PyProjection,
    rules: PyRouteRules,
    node: u64,
    backward: bool,
) -> Result<PyReached> {
    run_watching_signals(py, |should_stop| {
        let search = rules.search(view).interrupt(should_stop);
        let reached = if backward { search.reachable_backward(node)? } else { search.reachable(node)? };
        Ok(PyReached { node: OutputArray(reached.nodes), time: OutputArray(reached.times) })
    })
}

/// The attributes of `chronoshard._reach.RouteRules`.
#[derive(FromPyObject)]
pub struct PyRouteRules {
    theta: Option<u64>,
    time_respecting: bool,
    step: u64,
    max_wait: Option<u64>,
}

impl PyRouteRules {
    fn search<'v>(&self, view: &'v PyProjection) -> Search<'v, 'v> {
        let mut search = view.projection().search().step(self.step);
        if let Some(theta) = self.theta {
            search = search.theta(theta);
        }
        if self.time_respecting {
            search = search.time_respecting();
        }
        if let Some(max_wait) = self.max_wait {
            search = search.max_wait(max_wait);
        }
        search
    }
}

/// The columns of Python's `reachable`.
#[derive(IntoPyObject)]
pub struct PyReached {
    node: OutputArray<u64>,
    time: OutputArray<i64>,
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
