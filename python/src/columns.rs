//! NumPy's columns as an Arrow stream, so that a dict of them can be converted with no other package installed.

use crate::arrays::{InputArray, with_element_type};
use crate::error::{Result, value_error};
use crate::frames::STREAM_CAPSULE;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::{ArrayRef, BooleanArray, LargeListArray, LargeStringArray, PrimitiveArray, types};
use arrow_array::{RecordBatch, RecordBatchIterator};
use arrow_buffer::{BooleanBuffer, NullBuffer, OffsetBuffer};
use arrow_schema::Field;
use chronoshard::reader::f16;
use pyo3::prelude::*;
use pyo3::types::PyCapsule;
use std::sync::Arc;

/// A `chronoshard._column_dicts.NativeColumn`.
#[derive(FromPyObject)]
pub struct PyColumn<'py> {
    name: String,
    /// `text` for a list of strings, or else the NumPy type that the flat array `cells` has or is a view of.
    dtype: String,
    cells: Bound<'py, PyAny>,
    /// Whether each row has a value, unless all have.
    present: Option<InputArray<bool>>,
    /// The number of cells in each row, if rows are vectors.
    lengths: Option<InputArray<u64>>,
}

/// A capsule with one batch of `columns`.
#[pyfunction]
pub fn column_stream<'py>(py: Python<'py>, columns: Vec<PyColumn<'py>>) -> Result<Bound<'py, PyCapsule>> {
    let mut arrays = Vec::new();
    for column in columns {
        arrays.push((column.name.clone(), column.into_array()?, true));
    }
    let batch =
        RecordBatch::try_from_iter_with_nullable(arrays).map_err(|error| value_error(error.to_string()))?;
    let stream = RecordBatchIterator::new([Ok(batch.clone())], batch.schema());
    Ok(PyCapsule::new_with_value(py, FFI_ArrowArrayStream::new(Box::new(stream)), STREAM_CAPSULE)?)
}

impl PyColumn<'_> {
    fn into_array(self) -> Result<ArrayRef> {
        let nulls = self.present.as_deref().map(NullBuffer::from);
        let Some(lengths) = &self.lengths else { return self.flat_array(nulls) };
        let elements = self.flat_array(None)?;
        let field = Arc::new(Field::new_list_field(elements.data_type().clone(), true));
        let offsets = OffsetBuffer::from_lengths(lengths.iter().map(|&length| length as usize));
        let list = LargeListArray::try_new(field, offsets, elements, nulls);
        Ok(Arc::new(list.map_err(|error| value_error(error.to_string()))?))
    }

    fn flat_array(&self, nulls: Option<NullBuffer>) -> Result<ArrayRef> {
        macro_rules! times {
            ($arrow_type:ident) => {{
                let counts = self.cells.extract::<InputArray<i64>>()?.to_vec();
                Ok(Arc::new(PrimitiveArray::<types::$arrow_type>::new(counts.into(), nulls)))
            }};
        }
        match self.dtype.as_str() {
            "text" => Ok(Arc::new(LargeStringArray::from(self.cells.extract::<Vec<Option<String>>>()?))),
            "datetime64[s]" => times!(TimestampSecondType),
            "datetime64[ms]" => times!(TimestampMillisecondType),
            "datetime64[us]" => times!(TimestampMicrosecondType),
            "datetime64[ns]" => times!(TimestampNanosecondType),
            "timedelta64[s]" => times!(DurationSecondType),
            "timedelta64[ms]" => times!(DurationMillisecondType),
            "timedelta64[us]" => times!(DurationMicrosecondType),
            "timedelta64[ns]" => times!(DurationNanosecondType),
            name => {
                with_element_type!(name, T => Ok(T::array(&self.cells.extract::<InputArray<T>>()?, nulls)))
            }
        }
    }
}

trait ArrowElement: Sized {
    fn array(cells: &[Self], nulls: Option<NullBuffer>) -> ArrayRef;
}

impl ArrowElement for bool {
    fn array(cells: &[Self], nulls: Option<NullBuffer>) -> ArrayRef {
        Arc::new(BooleanArray::new(BooleanBuffer::from(cells), nulls))
    }
}

macro_rules! arrow_numbers {
    ($($rust_type:ty: $arrow_type:ident),*) => {$(
        impl ArrowElement for $rust_type {
            fn array(cells: &[Self], nulls: Option<NullBuffer>) -> ArrayRef {
                Arc::new(PrimitiveArray::<types::$arrow_type>::new(cells.to_vec().into(), nulls))
            }
        }
    )*};
}

arrow_numbers!(
    i8: Int8Type, i16: Int16Type, i32: Int32Type, i64: Int64Type,
    u8: UInt8Type, u16: UInt16Type, u32: UInt32Type, u64: UInt64Type,
    f16: Float16Type, f32: Float32Type, f64: Float64Type
);
