//! Builds one column of a batch. Stored elements are already laid out as Arrow's are, so they are copied as bytes.

use crate::export::table::numbers_as_text;
use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{
    ArrayRef, BooleanArray, FixedSizeListArray, LargeBinaryArray, LargeListArray, LargeStringArray,
    PrimitiveArray,
};
use arrow_buffer::{Buffer, MutableBuffer, NullBuffer, NullBufferBuilder, OffsetBuffer};
use arrow_schema::{ArrowError, DataType, Field, FieldRef};
use chronoshard_reader::{Element, ElementType, Value};
use std::sync::Arc;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum ColumnType {
    Scalar(ElementType),
    /// Every value has this many elements.
    FixedVector(ElementType, i32),
    Vector(ElementType),
    Text,
    Bytes,
}

/// Each `push_` method adds a row, and returns the memory that it takes.
pub(super) struct ColumnBuilder {
    name: String,
    column_type: ColumnType,
    validity: NullBufferBuilder,
    data: MutableBuffer,
    /// Unless all rows have one length: 0, and then where each ends, in elements.
    offsets: Vec<i64>,
}

impl ColumnBuilder {
    pub fn new(name: impl Into<String>, column_type: ColumnType) -> Self {
        Self {
            name: name.into(),
            column_type,
            validity: NullBufferBuilder::new(0),
            data: MutableBuffer::new(0),
            offsets: vec![0],
        }
    }

    pub fn name(&self) -> &str {
        &self.name
    }

    pub fn is_text(&self) -> bool {
        self.column_type == ColumnType::Text
    }

    pub fn field(&self) -> Field {
        let data_type = match self.column_type {
            ColumnType::Scalar(element) => data_type_of(element),
            ColumnType::FixedVector(element, length) => DataType::FixedSizeList(item_of(element), length),
            ColumnType::Vector(element) => DataType::LargeList(item_of(element)),
            ColumnType::Text => DataType::LargeUtf8,
            ColumnType::Bytes => DataType::LargeBinary,
        };
        Field::new(&self.name, data_type, true)
    }

    #[inline]
    pub fn push_number<T: Element>(&mut self, number: Option<T>) -> usize {
        debug_assert!(self.column_type == ColumnType::Scalar(T::TYPE));
        self.push_fixed(
            number.as_ref().map(|number| Value::dense(std::slice::from_ref(number))),
            size_of::<T>(),
        )
    }

    #[inline]
    pub fn push_text(&mut self, text: Option<&str>) -> usize {
        debug_assert!(self.is_text());
        self.push_run(text.map(str::as_bytes), 1)
    }

    /// `None` if the column cannot hold the value.
    #[inline]
    pub fn push_value(&mut self, value: Option<Value<'_>>) -> Option<usize> {
        let is_dense =
            |element| value.is_none_or(|value| value.element_type() == Some(element) && !value.is_sparse());
        let (element, length) = match (self.column_type, value) {
            (ColumnType::Scalar(element), _) => (element, 1),
            (ColumnType::FixedVector(element, length), _) => (element, length as usize),
            (ColumnType::Vector(element), _) if is_dense(element) => {
                return Some(self.push_run(value.map(|value| value.as_bytes()), element.size()));
            }
            (ColumnType::Vector(_), _) => return None,
            (_, None) => return Some(self.push_run(None, 1)),
            (_, Some(numbers)) if numbers.element_type().is_some() => {
                return Some(self.push_run(Some(numbers_as_text(numbers).as_bytes()), 1));
            }
            (ColumnType::Text, Some(value)) => return Some(self.push_text(Some(value.as_str()?))),
            (ColumnType::Bytes, Some(value)) => return Some(self.push_run(Some(value.as_bytes()), 1)),
        };
        let size = length * element.size();
        let fits = is_dense(element) && value.is_none_or(|value| value.as_bytes().len() == size);
        if fits { Some(self.push_fixed(value, size)) } else { None }
    }

    /// A null takes `size` bytes too.
    #[inline]
    fn push_fixed(&mut self, value: Option<Value<'_>>, size: usize) -> usize {
        self.validity.append(value.is_some());
        match value {
            Some(value) => self.data.extend_from_slice(value.as_bytes()),
            None => self.data.extend_zeros(size),
        }
        size
    }

    #[inline]
    fn push_run(&mut self, bytes: Option<&[u8]>, element_size: usize) -> usize {
        self.validity.append(bytes.is_some());
        let bytes = bytes.unwrap_or_default();
        self.data.extend_from_slice(bytes);
        self.offsets.push((self.data.len() / element_size) as i64);
        bytes.len() + size_of::<i64>()
    }

    /// The rows so far. It is then empty.
    pub fn finish(&mut self) -> Result<ArrayRef, ArrowError> {
        let nulls = self.validity.finish();
        // The next batch is likely to be as large.
        let next_data = MutableBuffer::new(self.data.len());
        let data = Buffer::from(std::mem::replace(&mut self.data, next_data));
        let offsets = OffsetBuffer::new(std::mem::replace(&mut self.offsets, vec![0]).into());
        Ok(match self.column_type {
            ColumnType::Scalar(element) => numbers(element, data, nulls),
            ColumnType::FixedVector(element, length) => Arc::new(FixedSizeListArray::try_new(
                item_of(element),
                length,
                numbers(element, data, None),
                nulls,
            )?),
            ColumnType::Vector(element) => Arc::new(LargeListArray::try_new(
                item_of(element),
                offsets,
                numbers(element, data, None),
                nulls,
            )?),
            ColumnType::Text => Arc::new(LargeStringArray::try_new(offsets, data, nulls)?),
            ColumnType::Bytes => Arc::new(LargeBinaryArray::try_new(offsets, data, nulls)?),
        })
    }
}

fn item_of(element: ElementType) -> FieldRef {
    Field::new_list_field(data_type_of(element), true).into()
}

fn data_type_of(element: ElementType) -> DataType {
    numbers(element, MutableBuffer::new(0).into(), None).data_type().clone()
}

/// `data` holds whole elements, as many as `nulls` has.
fn numbers(element: ElementType, data: Buffer, nulls: Option<NullBuffer>) -> ArrayRef {
    fn array<T: ArrowPrimitiveType>(data: Buffer, nulls: Option<NullBuffer>) -> ArrayRef {
        Arc::new(PrimitiveArray::<T>::new(data.into(), nulls))
    }
    match element {
        ElementType::Bool => Arc::new(BooleanArray::new(data.iter().map(|&byte| byte != 0).collect(), nulls)),
        ElementType::Int8 => array::<Int8Type>(data, nulls),
        ElementType::Int16 => array::<Int16Type>(data, nulls),
        ElementType::Int32 => array::<Int32Type>(data, nulls),
        ElementType::Int64 => array::<Int64Type>(data, nulls),
        ElementType::Uint8 => array::<UInt8Type>(data, nulls),
        ElementType::Uint16 => array::<UInt16Type>(data, nulls),
        ElementType::Uint32 => array::<UInt32Type>(data, nulls),
        ElementType::Uint64 => array::<UInt64Type>(data, nulls),
        // Few readers take Arrow's own float16, and float32 holds it exactly.
        ElementType::Float16 => {
            let halves = array::<Float16Type>(data, nulls);
            Arc::new(halves.as_primitive::<Float16Type>().unary::<_, Float32Type>(f32::from))
        }
        ElementType::Float32 => array::<Float32Type>(data, nulls),
        _ => array::<Float64Type>(data, nulls),
    }
}
