//! Narrows a number to a feature's element type, the same way for every format.

use super::Problem;
use chronoshard_reader::{ElementType, f16};
use std::fmt;

/// A number as the input wrote it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Number {
    Integer(i128),
    Float(f64),
}

impl Number {
    #[inline]
    pub fn to_f64(self) -> f64 {
        match self {
            // The processor converts 64 bits itself, while 128 take a call.
            Self::Integer(integer) => match i64::try_from(integer) {
                Ok(small) => small as f64,
                Err(_) => integer as f64,
            },
            Self::Float(float) => float,
        }
    }

    /// The integer, if the number is one exactly. Past 2^53 a float may already have been rounded.
    #[inline]
    pub fn to_integer(self) -> Option<i128> {
        match self {
            Self::Integer(integer) => Some(integer),
            Self::Float(float) => {
                let truncated = float as i64;
                let is_exact = float.abs() < (1u64 << 53) as f64 && truncated as f64 == float;
                if is_exact { Some(truncated.into()) } else { None }
            }
        }
    }

    /// A node's or an edge's weight.
    #[inline]
    pub fn to_weight(self) -> Result<f32, Problem> {
        let weight = self.to_f64() as f32;
        if weight.is_finite() {
            Ok(weight)
        } else {
            Err(Problem::new(
                format_args!("the weight {self} is not a finite float32"),
                "give a finite weight, or none for 1",
            ))
        }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Integer(integer) => write!(f, "{integer}"),
            Self::Float(float) => write!(f, "{float:?}"),
        }
    }
}

/// Appends `number` to `out` as one little-endian `element`.
#[inline(always)]
pub(crate) fn push_element(out: &mut Vec<u8>, element: ElementType, number: Number) -> Result<(), Problem> {
    macro_rules! push_integer {
        ($rust:ty) => {
            match number.to_integer().map(<$rust>::try_from) {
                Some(Ok(narrow)) => out.extend_from_slice(&narrow.to_le_bytes()),
                _ => return Err(does_not_fit(element, number)),
            }
        };
    }
    macro_rules! push_float {
        ($narrow:expr) => {{
            let wide = with_canonical_nan(number.to_f64());
            let narrow = $narrow(wide);
            if narrow.is_finite() != wide.is_finite() {
                return Err(does_not_fit(element, number));
            }
            out.extend_from_slice(&narrow.to_le_bytes())
        }};
    }
    match element {
        ElementType::Float32 => push_float!(|wide| wide as f32),
        ElementType::Float64 => push_float!(|wide: f64| wide),
        // By way of f32, because rounding straight from f64 differs between processors.
        ElementType::Float16 => push_float!(|wide| f16::from_f32(wide as f32)),
        ElementType::Bool => match number.to_integer() {
            Some(bit @ (0 | 1)) => out.push(bit as u8),
            _ => return Err(does_not_fit(element, number)),
        },
        ElementType::Int8 => push_integer!(i8),
        ElementType::Int16 => push_integer!(i16),
        ElementType::Int32 => push_integer!(i32),
        ElementType::Int64 => push_integer!(i64),
        ElementType::Uint8 => push_integer!(u8),
        ElementType::Uint16 => push_integer!(u16),
        ElementType::Uint32 => push_integer!(u32),
        ElementType::Uint64 => push_integer!(u64),
        _ => return Err(does_not_fit(element, number)),
    }
    Ok(())
}

/// One NaN for every source, so that equal graphs give equal bytes.
#[inline(always)]
fn with_canonical_nan(float: f64) -> f64 {
    if float.is_nan() { f64::NAN } else { float }
}

#[cold]
fn does_not_fit(element: ElementType, number: Number) -> Problem {
    Problem::new(
        format_args!("{} cannot hold the value {number}", element.name()),
        "correct the value, or use a type that holds it",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use ElementType::*;
    use Number::*;

    fn pushed(element: ElementType, number: Number) -> Option<Vec<u8>> {
        let mut out = Vec::new();
        push_element(&mut out, element, number).ok().map(|()| out)
    }

    #[test]
    fn a_number_that_fits_is_stored_exactly() {
        assert_eq!(pushed(Uint64, Integer(u64::MAX.into())), Some(vec![255; 8]));
        assert_eq!(pushed(Int8, Float(-128.0)), Some(vec![128]));
        assert_eq!(pushed(Float16, Float(f64::NEG_INFINITY)), Some(vec![0, 0xfc]));
        assert_eq!(pushed(Float32, Float(-f64::NAN)), Some(f32::NAN.to_le_bytes().to_vec()));
    }

    #[test]
    fn a_number_that_does_not_fit_is_refused() {
        let cases = [
            (Uint64, Integer(-1)),
            (Int8, Integer(128)),
            (Int32, Float(1.5)),
            (Int64, Float(1e17)),
            (Bool, Integer(2)),
            (Float16, Float(1e5)),
            (Float32, Float(1e39)),
            (Int32, Float(f64::NAN)),
        ];
        for (element, number) in cases {
            assert_eq!(pushed(element, number), None, "{number} as {element:?}");
        }
    }
}
