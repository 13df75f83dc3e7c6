//! NumPy arrays as arguments and as results, and the Rust type for each of NumPy's element types.

use crate::error::Exception;
use numpy::{Element, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use std::convert::Infallible;

/// An argument's elements. They are copied, since another thread may write to the array as soon as
/// the GIL is released.
pub struct InputArray<T>(Vec<T>);

impl<'py, T: Element + Copy> FromPyObject<'_, 'py> for InputArray<T> {
    type Error = PyErr;

    fn extract(object: Borrowed<'_, 'py, PyAny>) -> PyResult<Self> {
        let array = object.extract::<PyReadonlyArray1<'py, T>>()?;
        Ok(Self(array.as_slice()?.to_vec()))
    }
}

impl<T> std::ops::Deref for InputArray<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

/// A result's elements. They can be gathered without the GIL, and NumPy takes them over without a copy.
#[derive(Default)]
pub struct OutputArray<T>(pub Vec<T>);

impl<T> OutputArray<T> {
    pub fn push(&mut self, element: T) {
        self.0.push(element);
    }
}

impl<'py, T: Element> IntoPyObject<'py> for OutputArray<T> {
    type Target = PyArray1<T>;
    type Output = Bound<'py, PyArray1<T>>;
    type Error = Infallible;

    fn into_pyobject(self, py: Python<'py>) -> Result<Self::Output, Infallible> {
        Ok(PyArray1::from_vec(py, self.0))
    }
}

/// Evaluates `$body`, a `Result`, with `$T` as the Rust type of the NumPy type named `$name`.
macro_rules! with_element_type {
    ($name:expr, $T:ident => $body:expr) => {
        $crate::arrays::with_element_type!(
            $name, $T => $body;
            Bool: bool,
            Int8: i8, Int16: i16, Int32: i32, Int64: i64,
            Uint8: u8, Uint16: u16, Uint32: u32, Uint64: u64,
            Float16: chronoshard::reader::f16, Float32: f32, Float64: f64
        )
    };
    ($name:expr, $T:ident => $body:expr; $($variant:ident: $rust_type:ty),*) => {
        match chronoshard::reader::ElementType::from_name($name) {
            $(Some(chronoshard::reader::ElementType::$variant) => {
                type $T = $rust_type;
                $body
            })*
            _ => Err($crate::arrays::unsupported_element_type($name)),
        }
    };
}
pub(crate) use with_element_type;

pub fn unsupported_element_type(name: &str) -> Exception {
    let supported = "bool, int8 to int64, uint8 to uint64, or float16 to float64";
    PyTypeError::new_err(format!("features cannot be {name}; use {supported}")).into()
}
