//! The types of a feature's elements, and conversion between them.
//!
//! The order of [`ElementType`]'s variants is that of their codes on disk, so it must never change.

use half::f16;
use zerocopy::{Immutable, IntoBytes, KnownLayout, TryFromBytes};

pub(crate) use sealed::{ExactElement, FromExact};

/// What [`Element`] needs, out of other crates' reach so that they cannot implement it.
mod sealed {
    pub trait Sealed: FromExact + Sized {
        fn slice(bytes: &[u8]) -> Option<&[Self]>;
        fn bytes(slice: &[Self]) -> &[u8];
    }

    /// An element of any type, without loss.
    #[derive(Clone, Copy, Debug)]
    pub enum ExactElement {
        Integer(i128),
        Float(f64),
    }

    pub trait FromExact {
        /// The nearest value, except that a float becomes an integer by dropping its fraction.
        fn from_exact(exact: ExactElement) -> Self;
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
            pub(crate) fn read(self, bytes: &[u8]) -> ExactElement {
                match self {
                    $(Self::$variant => {
                        let element = <$rust>::try_read_from_bytes(bytes).unwrap_or_default();
                        ExactElement::$kind(element.into())
                    })*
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
    ///
    /// ```
    /// # use chronoshard_reader::ElementType;
    /// assert_eq!(ElementType::from_name("float16"), Some(ElementType::Float16));
    /// assert_eq!(ElementType::Float16.size(), 2);
    /// ```
    pub fn from_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|element| element.name() == name)
    }
}

macro_rules! integers_from_exact {
    ($($rust:ty),*) => {$(
        impl FromExact for $rust {
            #[inline]
            fn from_exact(exact: ExactElement) -> Self {
                match exact {
                    ExactElement::Integer(integer) => {
                        integer.clamp(Self::MIN.into(), Self::MAX.into()) as Self
                    }
                    ExactElement::Float(float) => float as Self,
                }
            }
        }
    )*};
}

macro_rules! floats_from_exact {
    ($($rust:ty),*) => {$(
        impl FromExact for $rust {
            #[inline]
            fn from_exact(exact: ExactElement) -> Self {
                match exact {
                    ExactElement::Integer(integer) => integer as Self,
                    ExactElement::Float(float) => float as Self,
                }
            }
        }
    )*};
}

integers_from_exact!(i8, i16, i32, i64, u8, u16, u32, u64);
floats_from_exact!(f32, f64);

impl FromExact for bool {
    #[inline]
    fn from_exact(exact: ExactElement) -> Self {
        match exact {
            ExactElement::Integer(integer) => integer != 0,
            ExactElement::Float(float) => float != 0.0,
        }
    }
}

impl FromExact for f16 {
    /// Goes through `f32`, because a direct conversion rounds differently from one CPU to another.
    #[inline]
    fn from_exact(exact: ExactElement) -> Self {
        Self::from_f32(f32::from_exact(exact))
    }
}
