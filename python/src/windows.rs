//! A view's windows, and the counts of what each holds.

use crate::arrays::OutputArray;
use crate::error::Result;
use crate::projection::PyProjection;
use chronoshard::chart::{DEFAULT_WINDOWS, StatsChart};
use chronoshard::reader::{Period, Spell, WindowStats, Windowing};
use pyo3::prelude::*;

/// A view, and how it is cut into windows.
#[pyclass(name = "Windows", frozen)]
pub struct PyWindows {
    view: Py<PyProjection>,
    windowing: Windowing,
}

#[pymethods]
impl PyWindows {
    /// `size` and `step` are as the command line takes them. With no size, a round one is chosen.
    #[new]
    fn new(
        view: Py<PyProjection>,
        size: Option<&str>,
        step: Option<&str>,
        expanding: bool,
        align: bool,
    ) -> Result<Self> {
        let mut windowing = match size {
            Some(size) => Windowing::new(size.parse::<Period>()?),
            None => view.get().projection().round_windowing(DEFAULT_WINDOWS)?,
        };
        if let Some(step) = step {
            windowing = windowing.step(step.parse::<Period>()?);
        }
        if expanding {
            windowing = windowing.expanding();
        }
        if align {
            windowing = windowing.align();
        }
        Ok(Self { view, windowing })
    }

    fn bounds(&self) -> Result<PyWindowBounds> {
        Ok(PyWindowBounds(Box::new(self.view.get().projection().window_spells(self.windowing)?)))
    }

    fn stats(&self, py: Python<'_>) -> Result<PyStatsColumns> {
        let rows = self.rows(py)?;
        let counts = |count: fn(&WindowStats) -> u64| {
            OutputArray(rows.iter().map(|row| count(row).cast_signed()).collect())
        };
        Ok(PyStatsColumns {
            start: OutputArray(rows.iter().map(|row| row.window.start()).collect()),
            end: OutputArray(rows.iter().map(|row| row.window.end()).collect()),
            active_nodes: counts(|row| row.active_nodes),
            new_nodes: counts(|row| row.new_nodes),
            edges: counts(|row| row.edges),
            pairs: counts(|row| row.pairs),
            new_pairs: counts(|row| row.new_pairs),
            max_degree: counts(|row| row.max_degree),
        })
    }

    /// As SVG.
    fn chart(&self, py: Python<'_>) -> Result<String> {
        let graph = self.view.get().graph.get().reader();
        Ok(StatsChart::new(graph, &self.rows(py)?, self.windowing.size()).to_string())
    }
}

impl PyWindows {
    fn rows(&self, py: Python<'_>) -> Result<Vec<WindowStats>> {
        Ok(py.detach(|| self.view.get().projection().stats(self.windowing))?)
    }
}

/// Yields the first and the last tick of each window.
#[pyclass(name = "WindowBounds")]
pub struct PyWindowBounds(Box<dyn Iterator<Item = Spell> + Send + Sync>);

#[pymethods]
impl PyWindowBounds {
    fn __iter__(this: PyRef<'_, Self>) -> PyRef<'_, Self> {
        this
    }

    fn __next__(&mut self) -> Option<(i64, i64)> {
        self.0.next().map(|window| (window.start(), window.end() - 1))
    }
}

/// The columns that `View.stats` documents.
#[derive(IntoPyObject)]
struct PyStatsColumns {
    start: OutputArray<i64>,
    end: OutputArray<i64>,
    active_nodes: OutputArray<i64>,
    new_nodes: OutputArray<i64>,
    edges: OutputArray<i64>,
    pairs: OutputArray<i64>,
    new_pairs: OutputArray<i64>,
    max_degree: OutputArray<i64>,
}

/// The ticks in a length such as `7d`.
#[pyfunction]
pub fn period_ticks(text: &str, ticks_per_second: Option<u64>) -> Result<u64> {
    Ok(text.parse::<Period>()?.ticks(ticks_per_second)?)
}
