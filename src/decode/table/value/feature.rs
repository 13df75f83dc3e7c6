//! Picks the type of a feature column: the first in a fixed order that holds every cell exactly.

use super::{Cell, Decimals, Numeral, non_finite, widened};
use crate::record::{Number, Problem, Times, ValueWriter, push_element};
use chronoshard_reader::ElementType::{self, *};
use serde::{Deserialize, Serialize};

/// Bit `i` of [`Storages`] stands for entry `i`, and the bit after them for text.
const ELEMENTS: [ElementType; 12] =
    [Bool, Int8, Uint8, Int16, Uint16, Int32, Uint32, Int64, Uint64, Float16, Float32, Float64];

/// The integers up to these are all exact in a float.
const EXACT_IN_F32: u128 = 1 << 24;
const EXACT_IN_F64: u128 = 1 << 53;

/// How a feature's values are stored: as numbers of one type, or as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Storage(u32);

/// The ways to store some cells without loss. Text is always among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Storages(u16);

impl Storages {
    pub const ANY: Self = Self(u16::MAX);
    const TEXT: Self = Self(1 << ELEMENTS.len());

    pub fn of(cell: Cell<'_>, decimals: Decimals) -> Self {
        match cell {
            _ if cell.is_missing() => Self::ANY,
            Cell::Untyped(text) => elements(text).fold(Self::ANY, |so_far, element| {
                so_far.and(read(element, decimals).map_or(Self::TEXT, |(_, storages)| storages))
            }),
            Cell::Scalar(element, bits) => Self::of_typed(element, bits),
            Cell::Vector(element, numbers) => {
                numbers.iter().fold(Self::ANY, |so_far, &bits| so_far.and(Self::of_typed(element, bits)))
            }
            _ => Self::TEXT,
        }
    }

    #[inline]
    pub fn and(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    #[inline]
    pub fn best(self) -> Storage {
        Storage(self.0.trailing_zeros())
    }

    #[inline]
    fn has(self, storage: Storage) -> bool {
        self.0 >> storage.0 & 1 == 1
    }

    #[inline]
    fn with(self, element: ElementType, holds: bool) -> Self {
        let index = ELEMENTS.iter().position(|&other| other == element);
        Self(self.0 | index.map_or(0, |index| u16::from(holds) << index))
    }

    #[inline]
    fn of_integer(integer: i128) -> Self {
        Self::TEXT
            .with(Int64, i64::try_from(integer).is_ok())
            .with(Uint64, u64::try_from(integer).is_ok())
            .with(Float32, integer.unsigned_abs() <= EXACT_IN_F32)
            .with(Float64, integer.unsigned_abs() <= EXACT_IN_F64)
    }

    /// A declared type is kept unless another file's column of the same name needs a wider one.
    #[inline]
    fn of_typed(element: ElementType, bits: u64) -> Self {
        let wider = match (element, widened(element, bits)) {
            (Bool, _) => Self::TEXT,
            (Uint64, Number::Integer(integer)) => {
                Self::TEXT.with(Float64, integer.unsigned_abs() <= EXACT_IN_F64)
            }
            (_, Number::Integer(integer)) => Self::of_integer(integer),
            (_, Number::Float(_)) => Self::TEXT.with(Float64, true).with(Float32, element == Float16),
        };
        wider.with(element, true)
    }
}

impl Storage {
    pub fn name(self) -> &'static str {
        ELEMENTS.get(self.0 as usize).map_or("text", |element| element.name())
    }

    /// Adds `cell` to `values`, unless this storage cannot hold it: then it returns false.
    #[inline]
    pub fn write(
        self,
        cell: Cell<'_>,
        decimals: Decimals,
        (feature, times): (u32, Option<Times>),
        values: &mut ValueWriter,
    ) -> Result<bool, Problem> {
        let Some(&element) = ELEMENTS.get(self.0 as usize) else {
            return values
                .binary(feature, times, |out| {
                    cell.write_text(out);
                    Ok(())
                })
                .map(|()| true);
        };
        if cell.is_missing() {
            return Ok(true);
        }
        let mut holds = true;
        values.dense(feature, times, element, |out| {
            let mut push = |read: Option<(Number, Storages)>| match read {
                Some((number, storages)) if storages.has(self) => push_element(out, element, number),
                _ => {
                    holds = false;
                    Ok(())
                }
            };
            let typed = |declared, bits| Some((widened(declared, bits), Storages::of_typed(declared, bits)));
            match cell {
                Cell::Untyped(text) => elements(text).try_for_each(|text| push(read(text, decimals))),
                Cell::Scalar(declared, bits) => push(typed(declared, bits)),
                Cell::Vector(declared, numbers) => {
                    numbers.iter().try_for_each(|&bits| push(typed(declared, bits)))
                }
                _ => push(None),
            }
        })?;
        Ok(holds)
    }
}

/// The elements of `[1, 2]` or NumPy's `[1 2]`, or else the text itself.
#[inline]
fn elements(text: &[u8]) -> impl Iterator<Item = &[u8]> {
    let (single, list) = match text {
        [b'[', list @ .., b']'] => (None, Some(list.trim_ascii()).filter(|list| !list.is_empty())),
        _ => (Some(text), None),
    };
    single.into_iter().chain(list.into_iter().flat_map(|list| {
        let commas = list.contains(&b',');
        list.split(move |byte| if commas { *byte == b',' } else { byte.is_ascii_whitespace() })
            .filter(move |element| commas || !element.is_empty())
            .map(<[u8]>::trim_ascii)
    }))
}

#[inline]
fn read(text: &[u8], decimals: Decimals) -> Option<(Number, Storages)> {
    let Some(numeral) = Numeral::parse(text, decimals) else { return read_word(text) };
    let number = numeral.to_number().filter(|_| !numeral.is_code())?;
    let storages = match number {
        Number::Integer(integer) => Storages::of_integer(integer),
        Number::Float(float) => {
            Storages::TEXT.with(Float64, true).with(Float32, fits_f32(float, numeral.digits()))
        }
    };
    Some((number, storages))
}

fn read_word(text: &[u8]) -> Option<(Number, Storages)> {
    let truth = |bit| Some((Number::Integer(bit), Storages::TEXT.with(Bool, true)));
    if text.eq_ignore_ascii_case(b"true") {
        return truth(1);
    }
    if text.eq_ignore_ascii_case(b"false") {
        return truth(0);
    }
    Some((Number::Float(non_finite(text)?), Storages::TEXT.with(Float32, true).with(Float64, true)))
}

/// Whether the nearest `f32` is the number, or prints as it.
#[inline]
fn fits_f32(float: f64, digits: usize) -> bool {
    let narrow = float as f32;
    float.abs() <= EXACT_IN_F32 as f64
        && (f64::from(narrow) == float
            || digits <= f32::DIGITS as usize && narrow.is_normal()
            || fast_float2::parse(ryu::Buffer::new().format(narrow)) == Ok(float))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn best(cells: &[&str]) -> Option<ElementType> {
        let of = |cell: &&str| Storages::of(Cell::Untyped(cell.as_bytes()), Decimals::Point);
        ELEMENTS.get(cells.iter().map(of).fold(Storages::ANY, Storages::and).best().0 as usize).copied()
    }

    #[test]
    fn a_column_takes_the_first_type_that_loses_nothing() {
        assert_eq!(best(&["TRUE", "false", "NA"]), Some(Bool));
        assert_eq!(best(&["1", "-9007199254740993", "[]"]), Some(Int64));
        assert_eq!(best(&["1", "18446744073709551615"]), Some(Uint64));
        assert_eq!(best(&["1", "0.1", "0.12345679", "NaN", "[1.5, -inf]", "[1. 2.]"]), Some(Float32));
        assert_eq!(best(&["0.1", "16777217"]), Some(Float64));
        assert_eq!(best(&["51.50735091"]), Some(Float64));
        assert_eq!(best(&["1082008600.0"]), Some(Float64));
    }

    #[test]
    fn what_no_number_holds_stays_text() {
        for cells in [
            &["0.5", "9007199254740993"][..],
            &["-1", "18446744073709551615"],
            &["02139"],
            &["1e999"],
            &["1", "true"],
            &["[1,,2]"],
            &["[a, b]"],
        ] {
            assert_eq!(best(cells), None, "{cells:?}");
        }
    }
}
