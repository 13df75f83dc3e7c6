//! NumPy arrays in and out.

use crate::error::Result;
use chronoshard::reader::{Edge, FeatureHandle};
use numpy::{Element, PyArray1, PyReadonlyArray1, PyUntypedArray};
use pyo3::prelude::*;
use pyo3::types::PyDict;

/// An argument's elements. They are copied, since another thread may write to the array as soon as
/// the GIL is released.
pub struct Copied<T>(pub Vec<T>);

impl<'py, T: Element + Copy> FromPyObject<'_, 'py> for Copied<T> {
    type Error = PyErr;

    fn extract(array: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        Ok(Self(array.extract::<PyReadonlyArray1<'py, T>>()?.as_slice()?.to_vec()))
    }
}

impl<T> std::ops::Deref for Copied<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

pub type Array<'py> = Bound<'py, PyUntypedArray>;

/// Hands `elements` to NumPy without a copy.
pub fn array<T: Element>(py: Python<'_>, elements: Vec<T>) -> Array<'_> {
    numpy::PyArrayMethods::as_untyped(&PyArray1::from_vec(py, elements)).clone()
}

/// Evaluates `$body` with `$T` as the Rust type of a [`chronoshard::reader::ElementType`].
macro_rules! with_element {
    ($element:expr, $T:ident => $body:expr) => {
        $crate::arrays::with_element!(
            $element, $T => $body;
            Bool bool, Int8 i8, Int16 i16, Int32 i32, Int64 i64, Uint8 u8, Uint16 u16, Uint32 u32, Uint64 u64,
            Float16 chronoshard::reader::f16, Float32 f32, Float64 f64
        )
    };
    ($element:expr, $T:ident => $body:expr; $($variant:ident $rust:ty),*) => {
        match chronoshard::reader::ElementType::from_name($element) {
            $(Some(chronoshard::reader::ElementType::$variant) => {
                type $T = $rust;
                $body
            })*
            _ => Err(pyo3::exceptions::PyTypeError::new_err(format!(
                "features cannot be {}; use bool, int8 to int64, uint8 to uint64, or float16 to float64",
                $element
            )).into()),
        }
    };
}
pub(crate) use with_element;

/// Edges as columns.
#[derive(Default)]
pub struct EdgeTable {
    src: Vec<u64>,
    dst: Vec<u64>,
    types: Vec<i32>,
    weights: Vec<f32>,
    created_at: Vec<i64>,
    removed_at: Vec<i64>,
    handles: Vec<i64>,
}

impl<'g> FromIterator<Edge<'g>> for EdgeTable {
    fn from_iter<I: IntoIterator<Item = Edge<'g>>>(edges: I) -> Self {
        let mut table = Self::default();
        for edge in edges {
            table.src.push(edge.src());
            table.dst.push(edge.dst());
            table.types.push(edge.edge_type().cast_signed());
            table.weights.push(edge.weight());
            table.created_at.push(edge.spell().start());
            table.removed_at.push(edge.spell().end());
            table.handles.push(edge.feature_handle().map_or(u64::MAX, FeatureHandle::to_bits).cast_signed());
        }
        table
    }
}

impl EdgeTable {
    pub fn into_dict(self, py: Python<'_>) -> Result<Bound<'_, PyDict>> {
        let columns = [
            ("src", array(py, self.src)),
            ("dst", array(py, self.dst)),
            ("type", array(py, self.types)),
            ("weight", array(py, self.weights)),
            ("created_at", array(py, self.created_at)),
            ("removed_at", array(py, self.removed_at)),
            ("handle", array(py, self.handles)),
        ];
        Ok(pyo3::types::IntoPyDict::into_py_dict(columns, py)?)
    }
}
