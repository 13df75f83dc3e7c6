//! `chronoshard._native`, the part of the Python package that calls the two crates.
//!
//! The Python source checks and shapes arguments, and this passes them on. A type whose name starts with
//! `Py` is what Python sees: a class, or a struct that crosses as a dict. `_native.pyi` declares them all.

mod arrays;
mod arrow_stream;
mod batch;
mod builder;
mod columns;
mod convert;
mod distributed;
mod edges;
mod error;
mod events;
mod features;
mod frames;
mod graph;
mod interrupt;
mod population;
mod projection;
mod reach;
mod span;
mod store;
mod tables;
mod values;
mod windows;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::arrow_stream::arrow_stream;
    #[pymodule_export]
    use crate::batch::PyBatch;
    #[pymodule_export]
    use crate::builder::PyBuilder;
    #[pymodule_export]
    use crate::columns::column_stream;
    #[pymodule_export]
    use crate::convert::{PyOptions, convert, inspect, list_files, run_command};
    #[pymodule_export]
    use crate::distributed::{PyCombiner, PyJob, PyOutbox, run_task};
    #[pymodule_export]
    use crate::events::PyEvents;
    #[pymodule_export]
    use crate::features::PyFeatures;
    #[pymodule_export]
    use crate::graph::{PyGraph, verify};
    #[pymodule_export]
    use crate::population::PyPopulation;
    #[pymodule_export]
    use crate::projection::PyProjection;
    #[pymodule_export]
    use crate::reach::{reach, reachable, reaches};
    #[pymodule_export]
    use crate::store::PyManifest;
    #[pymodule_export]
    use crate::windows::{PyWindowBounds, PyWindows, period_ticks};

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
