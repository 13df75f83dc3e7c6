//! Reads a column of any physical type into one plain layout, from which cells are borrowed.

use super::guard::damage;
use super::meaning::Meaning;
use crate::limits::MAX_FEATURE_LENGTH;
use crate::table::value::{Cell, Elapsed, Moment};
use chronoshard_reader::ElementType::{Float16, Float32, Float64, Uint32};
use chronoshard_reader::f16;
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{DataType, Int96};
use parquet::errors::Result;
use parquet::schema::types::ColumnDescPtr;
use std::io::Write;

const JULIAN_DAY_OF_1970: i64 = 2_440_588;

/// One column of a batch of rows. A row has a run of `numbers` or of `text`, which is empty if it is null.
#[derive(Debug, Default)]
pub(super) struct ColumnBatch {
    pub meaning: Meaning,
    numbers: Vec<u64>,
    text: Vec<u8>,
    /// Where each row's run ends. A column that is not read has none, and nor has one that `is_dense`.
    ends: Vec<usize>,
    /// Whether each row has exactly one number.
    is_dense: bool,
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

    pub fn bytes(&self) -> usize {
        size_of_val(self.numbers.as_slice()) + size_of_val(self.ends.as_slice()) + self.text.len()
    }

    #[inline(always)]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        match self.meaning {
            Meaning::Number(element) if self.is_dense => Cell::Scalar(element, self.numbers[row]),
            _ => self.any_cell(row),
        }
    }

    fn any_cell(&self, row: usize) -> Cell<'_> {
        let (start, end) = match self.ends.get(row) {
            _ if self.is_dense => (row, row + 1),
            Some(&end) => (row.checked_sub(1).map_or(0, |before| self.ends[before]), end),
            None => return Cell::Empty,
        };
        if start == end {
            return Cell::Empty;
        }
        let count = || self.numbers[start].cast_signed();
        match self.meaning {
            Meaning::Number(element) => Cell::Scalar(element, self.numbers[start]),
            Meaning::Vector(element) => Cell::Vector(element, &self.numbers[start..end]),
            Meaning::Text | Meaning::Uuid => Cell::Text(&self.text[start..end]),
            Meaning::Decimal(_) | Meaning::Int128 { .. } => Cell::Untyped(&self.text[start..end]),
            Meaning::Timestamp(unit) => infinity(count(), i64::MAX)
                .unwrap_or_else(|| Cell::Date(Moment::of_count(count(), unit.per_second()))),
            Meaning::Date => infinity(count(), i32::MAX.into()).unwrap_or_else(|| date(count(), 0)),
            Meaning::JulianTimestamp => date(count(), self.numbers[start + 1].cast_signed()),
            Meaning::Period(period) => period.start(count()).map_or(OUT_OF_RANGE, Cell::Date),
            Meaning::Duration(unit) | Meaning::TimeOfDay(unit) => {
                Cell::Elapsed(Elapsed { count: count(), unit })
            }
        }
    }

    #[inline]
    fn end_row(&mut self) {
        self.ends.push(self.numbers.len() + self.text.len());
    }

    /// `places` is the number of digits after the point, if the column has decimals.
    #[inline(always)]
    fn push_integer(&mut self, integer: i128, places: usize) -> Result<()> {
        match self.meaning {
            Meaning::Decimal(_) | Meaning::Vector(Float64) => return self.push_decimal(integer, places),
            Meaning::Number(Uint32) | Meaning::Vector(Uint32) => self.numbers.push((integer as u32).into()),
            _ => self.numbers.push(integer as u64),
        }
        Ok(())
    }

    fn push_decimal(&mut self, integer: i128, places: usize) -> Result<()> {
        match self.meaning {
            Meaning::Decimal(_) => {
                let sign = if integer < 0 { "-" } else { "" };
                let one = 10u128.pow(places as u32);
                write!(self.text, "{sign}{}", integer.unsigned_abs() / one)?;
                if places > 0 {
                    write!(self.text, ".{:0places$}", integer.unsigned_abs() % one)?;
                }
            }
            _ => self.push_float(integer as f64 / 10f64.powi(places as i32))?,
        }
        Ok(())
    }

    #[inline]
    fn push_float(&mut self, float: f64) -> Result<()> {
        self.numbers.push(float.to_bits());
        Ok(())
    }

    /// A null inside a list has to keep its place, which only a float can do.
    fn push_gap(&mut self) {
        if matches!(self.meaning, Meaning::Vector(Float16 | Float32 | Float64)) {
            self.numbers.push(f64::NAN.to_bits());
        } else {
            self.rows_with_gaps.push(self.ends.len());
        }
    }

    #[inline]
    fn push_bytes(&mut self, bytes: &[u8], places: usize) -> Result<()> {
        match (self.meaning, bytes) {
            (Meaning::Text, _) => self.text.extend_from_slice(bytes),
            (Meaning::Uuid, _) => {
                for (index, byte) in bytes.iter().enumerate() {
                    let dash = if matches!(index, 4 | 6 | 8 | 10) { "-" } else { "" };
                    write!(self.text, "{dash}{byte:02x}")?;
                }
            }
            (Meaning::Int128 { is_signed }, _) => {
                let bytes = bytes.try_into().map_err(|_| damage("an integer's length"))?;
                if is_signed {
                    write!(self.text, "{}", i128::from_le_bytes(bytes))?;
                } else {
                    write!(self.text, "{}", u128::from_le_bytes(bytes))?;
                }
            }
            (Meaning::Number(Float16) | Meaning::Vector(Float16), &[low, high]) => {
                self.push_float(f16::from_le_bytes([low, high]).to_f64())?;
            }
            (Meaning::Decimal(_) | Meaning::Vector(Float64), [first, rest @ ..]) => {
                let mut integer = i128::from(first.cast_signed());
                for &byte in rest {
                    integer = integer.checked_mul(256).ok_or_else(|| damage("a decimal"))? + i128::from(byte);
                }
                self.push_integer(integer, places)?;
            }
            _ => return Err(damage("a value's length")),
        }
        Ok(())
    }

    /// As two numbers: the day, and the nanoseconds within it.
    fn push_julian(&mut self, timestamp: &Int96) -> Result<()> {
        let &[low, high, day] = timestamp.data() else { return Err(damage("a timestamp")) };
        self.numbers.push((i64::from(day.cast_signed()) - JULIAN_DAY_OF_1970).cast_unsigned());
        self.numbers.push(u64::from(high) << 32 | u64::from(low));
        Ok(())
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

/// `days` fits in 33 bits.
#[inline]
fn date(days: i64, nanoseconds: i64) -> Cell<'static> {
    let midnight = Moment::new(days * Moment::SECONDS_IN_A_DAY, 0);
    midnight.plus(Moment::of_count(nanoseconds, 1_000_000_000)).map_or(OUT_OF_RANGE, Cell::Date)
}

/// One column of one row group.
pub(super) struct ColumnPages {
    reader: ColumnReader,
    levels: Levels,
    meaning: Meaning,
}

/// Says where the nulls are and where each list starts.
struct Levels {
    descriptor: ColumnDescPtr,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl ColumnPages {
    pub fn new(descriptor: ColumnDescPtr, meaning: Meaning, pages: Box<dyn PageReader>) -> Self {
        let reader = get_column_reader(descriptor.clone(), pages);
        let levels = Levels { descriptor, definitions: Vec::new(), repetitions: Vec::new() };
        Self { reader, levels, meaning }
    }

    /// Appends exactly `rows` rows to `column`, which is empty.
    pub fn read(&mut self, rows: usize, column: &mut ColumnBatch) -> Result<()> {
        use ColumnReader::*;
        column.meaning = self.meaning;
        let levels = &mut self.levels;
        let places = levels.descriptor.type_scale().max(0) as usize;
        match &mut self.reader {
            BoolColumnReader(from) => {
                levels.read(from, rows, column, |to, &bit| to.push_integer(bit.into(), 0))
            }
            Int32ColumnReader(from) => {
                levels.read(from, rows, column, |to, &n| to.push_integer(n.into(), places))
            }
            Int64ColumnReader(from) => {
                levels.read(from, rows, column, |to, &n| to.push_integer(n.into(), places))
            }
            FloatColumnReader(from) => {
                levels.read(from, rows, column, |to, &float| to.push_float(float.into()))
            }
            DoubleColumnReader(from) => levels.read(from, rows, column, |to, &float| to.push_float(float)),
            ByteArrayColumnReader(from) => {
                levels.read(from, rows, column, |to, bytes| to.push_bytes(bytes.data(), places))
            }
            FixedLenByteArrayColumnReader(from) => {
                levels.read(from, rows, column, |to, bytes| to.push_bytes(bytes.data(), places))
            }
            Int96ColumnReader(from) => levels.read(from, rows, column, ColumnBatch::push_julian),
        }
    }
}

impl Levels {
    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        column: &mut ColumnBatch,
        push: impl Fn(&mut ColumnBatch, &T::T) -> Result<()>,
    ) -> Result<()> {
        let Self { descriptor, definitions, repetitions } = self;
        definitions.clear();
        repetitions.clear();
        let mut values = Vec::with_capacity(rows);
        let (_, _, slots) = reader.read_records(rows, Some(definitions), Some(repetitions), &mut values)?;
        if slots > MAX_FEATURE_LENGTH {
            return Err(damage("a list's length"));
        }
        let is_one_number =
            matches!(column.meaning, Meaning::Number(_) | Meaning::Timestamp(_) | Meaning::Date);
        if is_one_number && repetitions.is_empty() && values.len() == rows {
            for value in &values {
                push(column, value)?;
            }
            column.is_dense = column.numbers.len() == rows;
            return if column.is_dense { Ok(()) } else { Err(damage("a count of values")) };
        }
        let present = descriptor.max_def_level();
        let inside_list = descriptor.repeated_ancestor_def_level();
        let mut values = values.iter();
        for slot in 0..slots {
            let level = definitions.get(slot).copied().unwrap_or(present);
            if level == present {
                push(column, values.next().ok_or_else(|| damage("a count of values"))?)?;
            } else if level >= inside_list && matches!(column.meaning, Meaning::Vector(_)) {
                column.push_gap();
            }
            if repetitions.get(slot + 1).is_none_or(|&level| level == 0) {
                column.end_row();
            }
        }
        if column.ends.len() == rows { Ok(()) } else { Err(damage("a count of rows")) }
    }
}
