//! A view's edges or nodes through Arrow's C stream interface.
//!
//! The consumer asks for each batch on a thread of its choice, and nothing here needs Python then.

use crate::error::Result;
use crate::frames::STREAM_CAPSULE;
use crate::projection::PyProjection;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{RecordBatch, RecordBatchReader};
use arrow_schema::{ArrowError, SchemaRef};
use chronoshard::{ArrowOptions, edge_batches, node_batches};
use pyo3::prelude::*;
use pyo3::types::PyCapsule;

/// A `chronoshard.ArrowTable`.
#[derive(FromPyObject)]
pub struct PyArrowTable {
    #[pyo3(attribute("_kind"))]
    kind: String,
    #[pyo3(attribute("_features"))]
    features: Vec<u32>,
    #[pyo3(attribute("_keys"))]
    keys: bool,
    #[pyo3(attribute("_binary"))]
    binary: bool,
    #[pyo3(attribute("_edge_ids"))]
    edge_ids: bool,
    #[pyo3(attribute("_batch_rows"))]
    batch_rows: usize,
}

type Batches<'v> = Box<dyn RecordBatchReader + Send + 'v>;

self_cell::self_cell! {
    /// Batches, with the view that they borrow from. That keeps the graph mapped for as long as the stream lasts.
    struct ViewStream {
        owner: Py<PyProjection>,
        #[covariant]
        dependent: Batches,
    }
}

impl Iterator for ViewStream {
    type Item = std::result::Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        self.with_dependent_mut(|_, batches| batches.next())
    }
}

impl RecordBatchReader for ViewStream {
    fn schema(&self) -> SchemaRef {
        self.borrow_dependent().schema()
    }
}

/// The capsule that `__arrow_c_stream__` returns.
#[pyfunction]
pub fn arrow_stream(
    py: Python<'_>,
    view: Py<PyProjection>,
    table: PyArrowTable,
) -> Result<Bound<'_, PyCapsule>> {
    let mut options = ArrowOptions::default();
    options.features = Some(table.features);
    options.keys = table.keys;
    options.binary = table.binary;
    options.edge_ids = table.edge_ids;
    options.batch_rows = table.batch_rows;
    let stream = py.detach(|| {
        ViewStream::try_new(view, |view| -> chronoshard::Result<Batches<'_>> {
            let view = view.get().projection();
            Ok(if table.kind == "node" {
                Box::new(node_batches(view, &options)?)
            } else {
                Box::new(edge_batches(view, &options)?)
            })
        })
    })?;
    // Dropping the stream releases it, unless a consumer has moved it out of the capsule.
    Ok(PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(stream)), STREAM_CAPSULE)?)
}
