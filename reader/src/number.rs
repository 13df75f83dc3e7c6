//! Conversion between element types, by way of a number that holds any of them exactly.

use half::f16;

/// An element of any type.
#[derive(Clone, Copy, Debug)]
pub enum Number {
    Integer(i128),
    Float(f64),
}

impl Number {
    /// The nearest `T`, except that a float becomes an integer by dropping its fraction.
    #[inline]
    pub(crate) fn narrow<T: Narrow>(self) -> T {
        T::of(self)
    }
}

pub(crate) trait Narrow {
    fn of(number: Number) -> Self;
}

macro_rules! narrow {
    ($($rust:ty),*: |$integer:ident| $from_integer:expr, |$float:ident| $from_float:expr) => {$(
        impl Narrow for $rust {
            #[inline]
            fn of(number: Number) -> Self {
                match number {
                    Number::Integer($integer) => $from_integer,
                    Number::Float($float) => $from_float,
                }
            }
        }
    )*};
}

narrow!(i8, i16, i32, i64, u8, u16, u32, u64: |n| n.clamp(Self::MIN.into(), Self::MAX.into()) as Self, |x| x as Self);
narrow!(f32, f64: |n| n as Self, |x| x as Self);
narrow!(bool: |n| n != 0, |x| x != 0.0);
// Through f32, because a direct conversion rounds differently from one CPU to another.
narrow!(f16: |n| Self::from_f32(n as f32), |x| Self::from_f32(x as f32));
