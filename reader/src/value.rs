//! Feature values, borrowed from the map.

use crate::format::{Form, Shape};
use crate::number::Number;
use half::f16;
use zerocopy::{FromBytes, Immutable, IntoBytes, KnownLayout, TryFromBytes};

mod sealed {
    pub trait Sealed: Sized {
        fn slice(bytes: &[u8]) -> Option<&[Self]>;
        fn bytes(slice: &[Self]) -> &[u8];
        fn from_number(number: super::Number) -> Self;
    }
}

/// A Rust type that feature elements can be borrowed as.
pub trait Element: sealed::Sealed + Copy + Default + Send + Sync + 'static {
    /// The matching [`ElementType`].
    const TYPE: ElementType;
}

fn cast<T: TryFromBytes + Immutable + KnownLayout>(bytes: &[u8]) -> Option<&[T]> {
    <[T]>::try_ref_from_bytes(bytes).ok()
}

macro_rules! element_types {
    ($($variant:ident $name:literal $rust:ty, $kind:ident;)*) => {
        /// The type of a dense or sparse value's elements.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum ElementType {
            $(#[doc = concat!("`", $name, "`, borrowed as `", stringify!($rust), "`.")] $variant,)*
        }

        impl ElementType {
            /// Every type, in the order of their codes on disk.
            pub(crate) const ALL: &[Self] = &[$(Self::$variant),*];

            /// The type's name, which is also NumPy's.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// The size of one element in bytes.
            #[inline]
            pub fn size(self) -> usize {
                match self {
                    $(Self::$variant => size_of::<$rust>(),)*
                }
            }

            #[inline]
            fn read(self, element: &[u8]) -> Number {
                match self {
                    $(Self::$variant => Number::$kind(<$rust>::try_read_from_bytes(element).unwrap_or_default().into()),)*
                }
            }
        }

        $(
            impl Element for $rust {
                const TYPE: ElementType = ElementType::$variant;
            }

            impl sealed::Sealed for $rust {
                #[inline]
                fn slice(bytes: &[u8]) -> Option<&[Self]> {
                    cast(bytes)
                }

                fn bytes(slice: &[Self]) -> &[u8] {
                    slice.as_bytes()
                }

                #[inline]
                fn from_number(number: Number) -> Self {
                    number.narrow()
                }
            }
        )*
    };
}

element_types! {
    Bool "bool" bool, Integer;
    Int8 "int8" i8, Integer;
    Int16 "int16" i16, Integer;
    Int32 "int32" i32, Integer;
    Int64 "int64" i64, Integer;
    Uint8 "uint8" u8, Integer;
    Uint16 "uint16" u16, Integer;
    Uint32 "uint32" u32, Integer;
    Uint64 "uint64" u64, Integer;
    Float16 "float16" f16, Float;
    Float32 "float32" f32, Float;
    Float64 "float64" f64, Float;
}

impl ElementType {
    /// The type with this [name](Self::name).
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|element| element.name() == name)
    }
}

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
    pub fn dense<T: Element>(elements: &'g [T]) -> Self {
        Self { form: Form::Dense(T::TYPE), coordinates: &[], elements: T::bytes(elements) }
    }

    /// A sparse value with the coordinates of one point after another, or `None` unless every
    /// element has the same, non-zero number of them.
    pub fn sparse<T: Element>(coordinates: &'g [i64], elements: &'g [T]) -> Option<Self> {
        let even = coordinates.len().is_multiple_of(elements.len()) && coordinates.len() >= elements.len();
        even.then_some(Self { form: Form::Sparse(T::TYPE), coordinates, elements: T::bytes(elements) })
    }

    /// A binary value.
    pub fn binary(bytes: &'g [u8]) -> Self {
        Self { form: Form::Binary, coordinates: &[], elements: bytes }
    }

    /// The value of `shape` at `offset`, or `None` if that is out of bounds or misaligned.
    #[inline]
    pub(crate) fn stored(values: &'g [u8], offset: usize, shape: Shape) -> Option<Self> {
        let bytes = values.get(offset..)?.get(..shape.bytes())?;
        let (coordinates, elements) = bytes.split_at(shape.coordinate_bytes());
        let coordinates =
            if coordinates.is_empty() { &[] } else { <[i64]>::ref_from_bytes(coordinates).ok()? };
        let aligned = offset & (shape.form.alignment() - 1) == 0;
        aligned.then_some(Self { form: shape.form, coordinates, elements })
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

    /// The elements, if they are of type `T`.
    #[inline]
    pub fn as_slice<T: Element>(&self) -> Option<&'g [T]> {
        (self.element_type() == Some(T::TYPE)).then(|| T::slice(self.elements))?
    }

    /// The bytes of a binary value, or the little-endian elements of any other.
    #[inline]
    pub fn as_bytes(&self) -> &'g [u8] {
        self.elements
    }

    /// A binary value's text, if it is UTF-8.
    pub fn as_str(&self) -> Option<&'g str> {
        (self.form == Form::Binary).then(|| str::from_utf8(self.elements).ok())?
    }

    /// The elements widened to `f64`; none for a binary value.
    pub fn to_f64s(&self) -> impl Iterator<Item = f64> + use<'g> {
        let elements = self.elements;
        self.element_type().into_iter().flat_map(move |element| {
            elements.chunks_exact(element.size()).map(move |bytes| element.read(bytes).narrow())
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
        if let Some(elements) = (stored == T::TYPE).then(|| T::slice(self.elements)).flatten() {
            let length = elements.len().min(out.len());
            out[..length].copy_from_slice(&elements[..length]);
            return length;
        }
        for (slot, element) in out.iter_mut().zip(self.elements.chunks_exact(stored.size())) {
            *slot = T::from_number(stored.read(element));
        }
        self.len().min(out.len())
    }

    /// A sparse value's coordinates, one point after another; empty for any other.
    #[inline]
    pub fn coordinates(&self) -> &'g [i64] {
        self.coordinates
    }

    /// The coordinates in each point of a sparse value; 0 for any other.
    pub fn dimensions(&self) -> usize {
        self.coordinates.len().checked_div(self.len()).unwrap_or(0)
    }
}
