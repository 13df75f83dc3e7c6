//! One plain layout for a column of any type and format, from which cells are borrowed.

use super::meaning::Meaning;
use crate::table::value::{Cell, Elapsed, Moment};
use chronoshard_reader::ElementType::*;
use chronoshard_reader::TimeUnit;
use std::ops::Range;

/// One column of a batch of rows. A row has a run of `numbers` or of `text`, which is empty if it is null.
#[derive(Debug, Default)]
pub(super) struct ColumnBatch {
    pub meaning: Meaning,
    /// Each is widened to the bits of an `i64`, a `u64` or an `f64`.
    pub numbers: Vec<u64>,
    pub text: Vec<u8>,
    /// Where each row's run ends. A column that is not read has none, and nor has one that `is_dense`.
    pub ends: Vec<usize>,
    /// Whether each row has exactly one number.
    pub is_dense: bool,
    /// The rows whose list of integers has a null inside, in order.
    pub rows_with_gaps: Vec<usize>,
}

impl ColumnBatch {
    pub fn clear(&mut self) {
        self.numbers.clear();
        self.text.clear();
        self.ends.clear();
        self.is_dense = false;
        self.rows_with_gaps.clear();
    }

    pub fn rows(&self) -> usize {
        if self.is_dense { self.numbers.len() } else { self.ends.len() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.numbers.as_slice()) + size_of_val(self.ends.as_slice()) + self.text.len()
    }

    pub fn naturals(&self) -> Option<&[u64]> {
        let are_natural = match self.meaning {
            _ if !self.is_dense => false,
            Meaning::Number(Uint8 | Uint16 | Uint32 | Uint64) => true,
            Meaning::Number(Int8 | Int16 | Int32 | Int64) => {
                self.numbers.iter().fold(0, |all, bits| all | bits).cast_signed() >= 0
            }
            _ => false,
        };
        if are_natural { Some(&self.numbers) } else { None }
    }

    #[inline(always)]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self.meaning {
            Meaning::Number(element) if self.is_dense => Cell::Scalar(element, self.numbers[row]),
            Meaning::Timestamp(unit) if self.is_dense => timestamp(self.numbers[row].cast_signed(), unit),
            _ => self.any_cell(row),
        }
    }

    /// Where the run of `row` starts, which may be the row after the last.
    #[inline]
    fn start_of(&self, row: usize) -> usize {
        if self.is_dense { row } else { row.checked_sub(1).map_or(0, |before| self.ends[before]) }
    }

    fn any_cell(&self, row: usize) -> Cell<'_> {
        if row >= self.rows() {
            return Cell::Empty;
        }
        let start = self.start_of(row);
        let end = self.start_of(row + 1);
        if start == end {
            return Cell::Empty;
        }
        let count = || self.numbers[start].cast_signed();
        match self.meaning {
            Meaning::Number(element) => Cell::Scalar(element, self.numbers[start]),
            Meaning::Vector(element) => Cell::Vector(element, &self.numbers[start..end]),
            Meaning::Text | Meaning::Uuid => Cell::Text(&self.text[start..end]),
            Meaning::Decimal(_) | Meaning::Int128 { .. } => Cell::Untyped(&self.text[start..end]),
            Meaning::Timestamp(unit) => timestamp(count(), unit),
            Meaning::Date => infinity(count(), i32::MAX.into()).unwrap_or_else(|| date(count(), 0)),
            Meaning::JulianTimestamp => date(count(), self.numbers[start + 1].cast_signed()),
            Meaning::Period(period) => period.start(count()).map_or(OUT_OF_RANGE, Cell::Date),
            Meaning::Duration(unit) | Meaning::TimeOfDay(unit) => {
                Cell::Elapsed(Elapsed { count: count(), unit })
            }
        }
    }

    /// Appends some `rows` of `other`, which is the same column of another batch.
    pub fn append(&mut self, other: &Self, rows: Range<usize>) {
        let first_row = self.rows();
        let run = other.start_of(rows.start)..other.start_of(rows.end);
        let stays_dense = other.is_dense && (self.is_dense || first_row == 0);
        if !stays_dense {
            if self.is_dense {
                self.ends.extend(1..=first_row);
            }
            let filled = self.numbers.len() + self.text.len();
            self.ends.extend(rows.clone().map(|row| filled + other.start_of(row + 1) - run.start));
        }
        self.meaning = other.meaning;
        self.is_dense = stays_dense;
        if other.text.is_empty() {
            self.numbers.extend_from_slice(&other.numbers[run]);
        } else {
            self.text.extend_from_slice(&other.text[run]);
        }
        let gaps = other.rows_with_gaps.iter().filter(|row| rows.contains(row));
        self.rows_with_gaps.extend(gaps.map(|row| first_row + row - rows.start));
    }

    #[inline]
    pub fn end_row(&mut self) {
        self.ends.push(self.numbers.len() + self.text.len());
    }

    /// `places` is the number of digits after the point. In a list, a decimal becomes a float.
    pub fn push_decimal(&mut self, integer: i128, places: usize) {
        if !matches!(self.meaning, Meaning::Decimal(_)) {
            return self.numbers.push((integer as f64 / 10f64.powi(places as i32)).to_bits());
        }
        if integer < 0 {
            self.text.push(b'-');
        }
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(integer.unsigned_abs()).as_bytes();
        let (whole, fraction) = digits.split_at(digits.len().saturating_sub(places));
        self.text.extend_from_slice(if whole.is_empty() { b"0" } else { whole });
        if places > 0 {
            self.text.push(b'.');
            self.text.extend(std::iter::repeat_n(b'0', places - fraction.len()));
            self.text.extend_from_slice(fraction);
        }
    }

    /// Text as it is, or a UUID's bytes in their usual spelling.
    #[inline]
    pub fn push_text(&mut self, bytes: &[u8]) {
        const HEX_DIGITS: &[u8; 16] = b"0123456789abcdef";

        if !matches!(self.meaning, Meaning::Uuid) {
            return self.text.extend_from_slice(bytes);
        }
        for (index, &byte) in bytes.iter().enumerate() {
            if matches!(index, 4 | 6 | 8 | 10) {
                self.text.push(b'-');
            }
            self.text.extend([byte >> 4, byte & 0xf].map(|half| HEX_DIGITS[usize::from(half)]));
        }
    }

    /// A null inside a list has to keep its place, which only a float can do.
    pub fn push_gap(&mut self) {
        if matches!(self.meaning, Meaning::Vector(Float16 | Float32 | Float64)) {
            self.numbers.push(f64::NAN.to_bits());
        } else {
            self.rows_with_gaps.push(self.ends.len());
        }
    }
}

const OUT_OF_RANGE: Cell<'_> = Cell::Text(b"a date beyond the calendar");

/// DuckDB writes `infinity` as the `greatest` count, and `-infinity` as its negative.
#[inline]
fn infinity(count: i64, greatest: i64) -> Option<Cell<'static>> {
    if count >= greatest {
        Some(Cell::Untyped(b"infinity"))
    } else if count <= -greatest {
        Some(Cell::Untyped(b"-infinity"))
    } else {
        None
    }
}

#[inline]
fn timestamp(count: i64, unit: TimeUnit) -> Cell<'static> {
    if let Some(unbounded) = infinity(count, i64::MAX) {
        return unbounded;
    }
    // With the unit as a constant, each division becomes a multiplication.
    Cell::Date(match unit {
        TimeUnit::Milliseconds => Moment::of_count(count, 1_000),
        TimeUnit::Microseconds => Moment::of_count(count, 1_000_000),
        TimeUnit::Nanoseconds => Moment::of_count(count, 1_000_000_000),
        _ => Moment::of_count(count, unit.per_second()),
    })
}

/// `days` fits in 33 bits.
#[inline]
fn date(days: i64, nanoseconds: i64) -> Cell<'static> {
    let midnight = Moment::new(days * Moment::SECONDS_IN_A_DAY, 0);
    midnight.plus(Moment::of_count(nanoseconds, 1_000_000_000)).map_or(OUT_OF_RANGE, Cell::Date)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_decimal_is_spelled_with_all_its_places() {
        for (integer, places, text) in [(0, 0, "0"), (-5, 2, "-0.05"), (1200, 2, "12.00"), (12, 2, "0.12")] {
            let mut column = ColumnBatch { meaning: Meaning::Decimal(places), ..ColumnBatch::default() };
            column.push_decimal(integer, places);
            assert_eq!(column.text, text.as_bytes());
        }
    }

    #[test]
    fn rows_with_and_without_nulls_are_appended_in_any_order() {
        let meaning = Meaning::Number(Int64);
        let dense = ColumnBatch { meaning, numbers: vec![1, 2, 3], is_dense: true, ..ColumnBatch::default() };
        let sparse =
            ColumnBatch { meaning, numbers: vec![4, 5], ends: vec![1, 1, 2], ..ColumnBatch::default() };
        let mut joined = ColumnBatch::default();
        joined.append(&dense, 1..3);
        joined.append(&sparse, 1..3);
        joined.append(&dense, 0..1);
        let cells: Vec<_> = (0..joined.rows()).map(|row| joined.cell(row)).collect();
        assert_eq!(
            cells,
            [Cell::integer(2), Cell::integer(3), Cell::Empty, Cell::integer(5), Cell::integer(1)]
        );
    }
}
