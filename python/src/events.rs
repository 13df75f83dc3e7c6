//! A view's edges in order of time.

use crate::edges::PyEdgeColumns;
use crate::error::Result;
use crate::graph::PyGraph;
use crate::projection::PyProjection;
use chronoshard::reader::{EventSelection, Events};
use pyo3::prelude::*;

#[pyclass(name = "Events", frozen)]
pub struct PyEvents {
    graph: Py<PyGraph>,
    selection: EventSelection,
}

/// The methods that take `start` and `stop` are about that slice, and count from its start.
#[pymethods]
impl PyEvents {
    #[new]
    fn new(py: Python<'_>, view: &PyProjection) -> Result<Self> {
        let selection = py.detach(|| view.projection().events().map(Events::into_selection))?;
        Ok(Self { graph: view.graph.clone_ref(py), selection })
    }

    fn __len__(&self) -> Result<usize> {
        Ok(self.slice(0, usize::MAX)?.len())
    }

    fn columns(&self, py: Python<'_>, start: usize, stop: usize) -> Result<PyEdgeColumns> {
        let events = self.slice(start, stop)?;
        Ok(py.detach(|| PyEdgeColumns::new(self.graph.get().reader(), events.iter())))
    }

    fn position(&self, start: usize, stop: usize, time: i64) -> Result<usize> {
        Ok(self.slice(start, stop)?.position(time))
    }

    /// The length of each part.
    fn split_at_times(&self, start: usize, stop: usize, times: Vec<i64>) -> Result<Vec<usize>> {
        Ok(self.slice(start, stop)?.split_at_times(&times)?.iter().map(Events::len).collect())
    }

    /// The length of each part.
    fn split_at_fractions(&self, start: usize, stop: usize, fractions: Vec<f64>) -> Result<Vec<usize>> {
        Ok(self.slice(start, stop)?.split_at_fractions(&fractions)?.iter().map(Events::len).collect())
    }
}

impl PyEvents {
    fn slice(&self, start: usize, stop: usize) -> Result<Events<'_>> {
        Ok(self.graph.get().reader().events_in(self.selection.clone())?.slice(start..stop))
    }
}
