//! Feature values, borrowed from the map.
//!
//! A value's bytes are a whole number of elements, and only a sparse value has coordinates.

use crate::element::{Element, ElementType, FromExact};
use crate::format::{Form, Shape};
use zerocopy::FromBytes;

/// One value of a feature: dense, sparse or binary.
///
/// ```
/// use chronoshard_reader::{ElementType, Value};
///
/// let value = Value::sparse(&[5, 13, 7, 25], &[-1i32, 1024]).unwrap();
/// assert_eq!(value.element_type(), Some(ElementType::Int32));
/// assert_eq!(value.as_slice::<i32>(), Some(&[-1, 1024][..]));
/// assert_eq!(value.as_slice::<f32>(), None);
/// assert_eq!((value.len(), value.dimensions()), (2, 2));
/// assert_eq!(Value::binary(b"xbox").as_str(), Some("xbox"));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Value<'g> {
    form: Form,
    coordinates: &'g [i64],
    elements: &'g [u8],
}

impl<'g> Value<'g> {
    /// A dense value.
    ///
    /// ```
    /// # use chronoshard_reader::Value;
    /// let value = Value::dense(&[1.5f32, -2.5]);
    /// assert_eq!(value.as_slice::<f32>(), Some(&[1.5, -2.5][..]));
    /// assert!(!value.is_sparse());
    /// ```
    pub fn dense<T: Element>(elements: &'g [T]) -> Self {
        Self { form: Form::Dense(T::TYPE), coordinates: &[], elements: T::bytes(elements) }
    }

    /// A sparse value with the coordinates of one point after another, or `None` unless every
    /// element has the same, non-zero number of them.
    pub fn sparse<T: Element>(coordinates: &'g [i64], elements: &'g [T]) -> Option<Self> {
        if coordinates.len() < elements.len() || !coordinates.len().is_multiple_of(elements.len()) {
            return None;
        }
        Some(Self { form: Form::Sparse(T::TYPE), coordinates, elements: T::bytes(elements) })
    }

    /// A binary value.
    pub fn binary(bytes: &'g [u8]) -> Self {
        Self { form: Form::Binary, coordinates: &[], elements: bytes }
    }

    /// The value of `shape` at `offset`, or `None` if that is out of bounds or misaligned.
    #[inline]
    pub(crate) fn stored(values: &'g [u8], offset: usize, shape: Shape) -> Option<Self> {
        let misalignment = offset & (shape.form.alignment() - 1);
        if misalignment != 0 {
            return None;
        }
        let bytes = values.get(offset..)?.get(..shape.bytes())?;
        let (coordinates, elements) = bytes.split_at(shape.coordinate_bytes());
        let coordinates =
            if coordinates.is_empty() { &[] } else { <[i64]>::ref_from_bytes(coordinates).ok()? };
        Some(Self { form: shape.form, coordinates, elements })
    }

    /// The type of the elements, or `None` for a binary value.
    #[inline]
    pub fn element_type(&self) -> Option<ElementType> {
        match self.form {
            Form::Dense(element) | Form::Sparse(element) => Some(element),
            Form::Binary => None,
        }
    }

    /// Whether the value has coordinates.
    #[inline]
    pub fn is_sparse(&self) -> bool {
        matches!(self.form, Form::Sparse(_))
    }

    /// The number of elements, or of bytes in a binary value.
    #[inline]
    pub fn len(&self) -> usize {
        self.elements.len() / self.form.element_size()
    }

    /// Whether there are no elements. A stored value always has some.
    pub fn is_empty(&self) -> bool {
        self.elements.is_empty()
    }

    /// The elements, if they are of type `T`. It copies nothing, and reads them only to check `bool`s.
    #[inline]
    pub fn as_slice<T: Element>(&self) -> Option<&'g [T]> {
        if self.element_type() == Some(T::TYPE) { T::slice(self.elements) } else { None }
    }

    /// The bytes of a binary value, or the little-endian elements of any other.
    ///
    /// ```
    /// # use chronoshard_reader::Value;
    /// assert_eq!(Value::dense(&[258u16]).as_bytes(), [2, 1]);
    /// ```
    #[inline]
    pub fn as_bytes(&self) -> &'g [u8] {
        self.elements
    }

    /// A binary value's text, if it is UTF-8, which takes one pass to check.
    pub fn as_str(&self) -> Option<&'g str> {
        if self.form == Form::Binary { str::from_utf8(self.elements).ok() } else { None }
    }

    /// The elements widened to `f64`; none for a binary value.
    ///
    /// ```
    /// # use chronoshard_reader::Value;
    /// assert!(Value::dense(&[1u8, 2]).to_f64s().eq([1.0, 2.0]));
    /// ```
    pub fn to_f64s(&self) -> impl Iterator<Item = f64> + use<'g> {
        let elements = self.elements;
        self.element_type().into_iter().flat_map(move |element| {
            elements.chunks_exact(element.size()).map(move |bytes| f64::from_exact(element.read(bytes)))
        })
    }

    /// Converts a dense value's elements, or a binary value's bytes, into the front of `out`.
    /// Returns how many it wrote.
    #[inline]
    pub(crate) fn convert_into<T: Element>(&self, out: &mut [T]) -> usize {
        let stored = match self.form {
            Form::Dense(element) => element,
            Form::Binary => ElementType::Uint8,
            Form::Sparse(_) => return 0,
        };
        if stored == T::TYPE
            && let Some(elements) = T::slice(self.elements)
        {
            let length = elements.len().min(out.len());
            out[..length].copy_from_slice(&elements[..length]);
            return length;
        }
        for (slot, element) in out.iter_mut().zip(self.elements.chunks_exact(stored.size())) {
            *slot = T::from_exact(stored.read(element));
        }
        self.len().min(out.len())
    }

    /// A sparse value's coordinates, one point after another; empty for any other.
    ///
    /// ```
    /// # use chronoshard_reader::Value;
    /// let value = Value::sparse(&[5, 13, 7, 25], &[-1i32, 1024]).unwrap();
    /// let mut points = value.coordinates().chunks(value.dimensions());
    /// assert_eq!(points.next(), Some(&[5, 13][..]));
    /// ```
    #[inline]
    pub fn coordinates(&self) -> &'g [i64] {
        self.coordinates
    }

    /// The coordinates in each point of a sparse value; 0 for any other.
    pub fn dimensions(&self) -> usize {
        self.coordinates.len().checked_div(self.len()).unwrap_or(0)
    }
}
