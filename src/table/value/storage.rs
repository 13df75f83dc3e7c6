//! Picks the type of a feature column: the first in a fixed order that holds every cell exactly.

use super::{Cell, DecimalMarks, Numeral, non_finite, widened};
use crate::number::parse_number;
use crate::record::{Number, Problem, push_element};
use chronoshard_reader::ElementType::{self, *};
use serde::{Deserialize, Serialize};

/// In order of preference. Bit `i` of [`CandidateTypes`] stands for entry `i`, and the next for text.
const ELEMENTS: [ElementType; 12] =
    [Bool, Int8, Uint8, Int16, Uint16, Int32, Uint32, Int64, Uint64, Float16, Float32, Float64];

/// The integers up to these are all exact in a float.
pub(crate) const EXACT_IN_F32: u128 = 1 << 24;
pub(crate) const EXACT_IN_F64: u128 = 1 << 53;

/// How the cells of one column write numbers.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Spelling {
    pub marks: DecimalMarks,
    /// Whether commas separate the elements of a vector even with no brackets around it.
    pub is_list: bool,
}

/// How a feature's values are stored: as numbers of one type, or as text.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Storage(u32);

/// The ways to store some cells without loss. Text is always among them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct CandidateTypes(u16);

impl Default for CandidateTypes {
    fn default() -> Self {
        Self::ANY
    }
}

impl CandidateTypes {
    pub const ANY: Self = Self(u16::MAX);
    pub const TEXT: Self = Self(1 << ELEMENTS.len());

    pub fn of(cell: Cell<'_>, spelling: Spelling) -> Self {
        let mut candidates = Self::ANY;
        if !cell.is_missing() {
            let _ = for_each_element(cell, spelling, |element| {
                candidates = candidates.and(element.map_or(Self::TEXT, |element| element.candidates));
                Ok(())
            });
        }
        candidates
    }

    /// `storage` and all that come after it in the order of preference.
    pub fn at_least(storage: Storage) -> Self {
        Self(u16::MAX << storage.0)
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
        Self(self.0 | u16::from(holds) << Storage::of(element).0)
    }

    #[inline]
    fn of_integer(integer: i128) -> Self {
        Self::TEXT
            .with(Int64, i64::try_from(integer).is_ok())
            .with(Uint64, u64::try_from(integer).is_ok())
            .with(Float32, integer.unsigned_abs() <= EXACT_IN_F32)
            .with(Float64, integer.unsigned_abs() <= EXACT_IN_F64)
    }
}

impl Storage {
    pub const TEXT: Self = Self(ELEMENTS.len() as u32);

    #[inline]
    pub fn of(element: ElementType) -> Self {
        ELEMENTS.iter().position(|&other| other == element).map_or(Self::TEXT, |index| Self(index as u32))
    }

    /// `None` for text.
    #[inline]
    pub fn element(self) -> Option<ElementType> {
        ELEMENTS.get(self.0 as usize).copied()
    }

    pub fn name(self) -> &'static str {
        self.element().map_or("text", ElementType::name)
    }

    /// Appends the numbers in `cell` to `out`, and says whether this type holds them all exactly.
    #[inline]
    pub fn write_exactly(
        self,
        cell: Cell<'_>,
        spelling: Spelling,
        out: &mut Vec<u8>,
    ) -> Result<bool, Problem> {
        let Some(element_type) = self.element() else { return Ok(false) };
        let mut holds_all = true;
        for_each_element(cell, spelling, |element| match element {
            Some(element) if element.candidates.has(self) => push_element(out, element_type, element.number),
            _ => {
                holds_all = false;
                Ok(())
            }
        })?;
        Ok(holds_all)
    }

    /// Appends the numbers in `cell` to `out`, rounding floats if need be, as a type that is fixed must.
    pub fn write_rounding(
        self,
        cell: Cell<'_>,
        spelling: Spelling,
        out: &mut Vec<u8>,
    ) -> Result<(), Problem> {
        let Some(element_type) = self.element() else { return Ok(()) };
        let cell = cell.written().map_or(cell, Cell::Untyped);
        for_each_element(cell, spelling, |element| match element {
            Some(element) => push_element(out, element_type, element.number),
            None => Err(Problem::new(
                format_args!("{} is not a number, and the schema says {}", cell.quoted(), self.name()),
                "correct it, list it under `missing`, change the column's type, or add --skip-bad-rows",
            )),
        })
    }
}

/// One number of a cell, and the types that hold it.
#[derive(Clone, Copy)]
struct CellElement {
    number: Number,
    candidates: CandidateTypes,
}

impl CellElement {
    /// A declared type is kept unless another file's column of the same name needs a wider one.
    #[inline]
    fn typed(element: ElementType, bits: u64) -> Self {
        let number = widened(element, bits);
        let wider = match (element, number) {
            (Bool, _) => CandidateTypes::TEXT,
            (Uint64, Number::Integer(integer)) => {
                CandidateTypes::TEXT.with(Float64, integer.unsigned_abs() <= EXACT_IN_F64)
            }
            (_, Number::Integer(integer)) => CandidateTypes::of_integer(integer),
            (_, Number::Float(_)) => {
                CandidateTypes::TEXT.with(Float64, true).with(Float32, element == Float16)
            }
        };
        Self { number, candidates: wider.with(element, true) }
    }

    #[inline]
    fn written(text: &[u8], marks: DecimalMarks) -> Option<Self> {
        let Some(numeral) = Numeral::parse(text, marks) else { return Self::word(text) };
        let number = numeral.to_number()?;
        let candidates = match number {
            _ if numeral.is_code() => CandidateTypes::TEXT,
            Number::Integer(integer) => CandidateTypes::of_integer(integer),
            Number::Float(float) => {
                CandidateTypes::TEXT.with(Float64, true).with(Float32, fits_f32(float, numeral.digits()))
            }
        };
        Some(Self { number, candidates })
    }

    fn word(text: &[u8]) -> Option<Self> {
        if let Some(bit) = [&b"false"[..], b"true"].iter().position(|word| text.eq_ignore_ascii_case(word)) {
            return Some(Self::typed(Bool, bit as u64));
        }
        let candidates = CandidateTypes::TEXT.with(Float32, true).with(Float64, true);
        Some(Self { number: Number::Float(non_finite(text)?), candidates })
    }
}

/// Calls `visit` with each element of the cell, or with `None` for one that is no number.
#[inline]
fn for_each_element(
    cell: Cell<'_>,
    spelling: Spelling,
    mut visit: impl FnMut(Option<CellElement>) -> Result<(), Problem>,
) -> Result<(), Problem> {
    let list = match cell {
        Cell::Untyped([b'[', list @ .., b']']) => list.trim_ascii(),
        Cell::Untyped(list) if spelling.is_list => list,
        Cell::Untyped(text) => return visit(CellElement::written(text, spelling.marks)),
        Cell::Scalar(element, bits) => return visit(Some(CellElement::typed(element, bits))),
        Cell::Elapsed(elapsed) => {
            return visit(Some(CellElement::typed(Int64, elapsed.count.cast_unsigned())));
        }
        Cell::Vector(element, numbers) => {
            for &bits in numbers {
                visit(Some(CellElement::typed(element, bits)))?;
            }
            return Ok(());
        }
        Cell::Empty | Cell::Text(_) | Cell::Date(_) => return visit(None),
    };
    // NumPy prints blanks between elements. Either way a comma is no decimal mark here.
    let has_commas = list.contains(&b',');
    for text in list.split(|byte| if has_commas { *byte == b',' } else { byte.is_ascii_whitespace() }) {
        if has_commas || !text.is_empty() {
            visit(CellElement::written(text.trim_ascii(), DecimalMarks::Point))?;
        }
    }
    Ok(())
}

/// Whether the nearest `f32` is the number, or prints as it.
#[inline]
pub(crate) fn fits_f32(float: f64, digits: usize) -> bool {
    let narrow = float as f32;
    let prints_back =
        || parse_number(ryu::Buffer::new().format(narrow).as_bytes()) == Some(Number::Float(float));
    float.abs() <= EXACT_IN_F32 as f64
        && (f64::from(narrow) == float
            || digits <= f32::DIGITS as usize && narrow.is_normal()
            || prints_back())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn best(cells: &[&str]) -> Option<ElementType> {
        let of = |cell: &&str| CandidateTypes::of(Cell::Untyped(cell.as_bytes()), Spelling::default());
        cells.iter().map(of).fold(CandidateTypes::ANY, CandidateTypes::and).best().element()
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
