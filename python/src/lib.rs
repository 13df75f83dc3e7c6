//! `chronoshard._native`. The Python source checks and shapes arguments; this passes them on.

mod arrays;
mod batch;
mod builder;
mod convert;
mod error;
mod features;
mod graph;
mod interrupt;
mod population;
mod projection;
mod values;

#[pyo3::pymodule]
mod _native {
    #[pymodule_export]
    use crate::batch::Batch;
    #[pymodule_export]
    use crate::builder::{Builder, LineDecoder};
    #[pymodule_export]
    use crate::convert::{Job, Options, convert, run_command, run_task};
    #[pymodule_export]
    use crate::features::Features;
    #[pymodule_export]
    use crate::graph::{Graph, verify};
    #[pymodule_export]
    use crate::population::Population;
    #[pymodule_export]
    use crate::projection::Projection;

    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
