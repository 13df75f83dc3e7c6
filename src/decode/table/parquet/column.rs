//! Reads a column of any physical type into one plain layout, from which cells are borrowed.

use super::damage;
use super::meaning::Meaning;
use crate::decode::table::value::{Cell, Moment};
use crate::limits::MAX_FEATURE_LENGTH;
use chronoshard_reader::{ElementType, f16};
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::DataType;
use parquet::errors::{ParquetError, Result};
use parquet::schema::types::ColumnDescPtr;
use std::io::Write;

const SECONDS_IN_A_DAY: i64 = 86_400;
const JULIAN_DAY_OF_1970: i64 = 2_440_588;

/// One column of a batch of rows. A row has a run of `numbers` or of `text`, which is empty if null.
#[derive(Debug, Default)]
pub(super) struct Column {
    meaning: Meaning,
    numbers: Vec<u64>,
    text: Vec<u8>,
    ends: Vec<usize>,
}

impl Column {
    pub fn clear(&mut self) {
        self.numbers.clear();
        self.text.clear();
        self.ends.clear();
    }

    pub fn bytes(&self) -> usize {
        size_of_val(self.numbers.as_slice()) + size_of_val(self.ends.as_slice()) + self.text.len()
    }

    #[inline]
    pub fn cell(&self, row: usize) -> Cell<'_> {
        let Some(&end) = self.ends.get(row) else { return Cell::Empty };
        let start = row.checked_sub(1).map_or(0, |before| self.ends[before]);
        if start == end {
            return Cell::Empty;
        }
        let count = || self.numbers[start].cast_signed();
        match self.meaning {
            Meaning::Number(element) => Cell::Scalar(element, self.numbers[start]),
            Meaning::Vector(element) => Cell::Vector(element, &self.numbers[start..end]),
            Meaning::Text | Meaning::Uuid => Cell::Text(&self.text[start..end]),
            Meaning::Decimal(_) => Cell::Untyped(&self.text[start..end]),
            Meaning::Timestamp(per_second) => Cell::Date(date(0, count(), per_second)),
            Meaning::Date => Cell::Date(date(count(), 0, 1)),
            Meaning::JulianTimestamp => {
                Cell::Date(date(count(), self.numbers[start + 1].cast_signed(), 1_000_000_000))
            }
        }
    }

    #[inline]
    fn length(&self) -> usize {
        self.numbers.len() + self.text.len()
    }

    /// `places` is the number of digits after the point, if the column has decimals.
    #[inline]
    fn push_integer(&mut self, integer: i128, places: usize) -> Result<()> {
        match self.meaning {
            Meaning::Decimal(_) => {
                let (sign, magnitude, one) =
                    (if integer < 0 { "-" } else { "" }, integer.unsigned_abs(), 10u128.pow(places as u32));
                write!(self.text, "{sign}{}", magnitude / one)?;
                if places > 0 {
                    write!(self.text, ".{:0places$}", magnitude % one)?;
                }
            }
            Meaning::Vector(ElementType::Float64) => {
                self.push_float(integer as f64 / 10f64.powi(places as i32))
            }
            Meaning::Number(ElementType::Uint32) | Meaning::Vector(ElementType::Uint32) => {
                self.numbers.push((integer as u32).into());
            }
            _ => self.numbers.push(integer as u64),
        }
        Ok(())
    }

    #[inline]
    fn push_float(&mut self, float: f64) {
        self.numbers.push(float.to_bits());
    }

    fn push_gap(&mut self, name: impl std::fmt::Display) -> Result<()> {
        use ElementType::{Float16, Float32, Float64};
        if !matches!(self.meaning, Meaning::Vector(Float16 | Float32 | Float64)) {
            let problem = format!("the integer lists in {name} have a null inside; only floats can, as NaN");
            return Err(ParquetError::General(problem));
        }
        self.push_float(f64::NAN);
        Ok(())
    }

    #[inline]
    fn push_bytes(&mut self, bytes: &[u8], places: usize) -> Result<()> {
        match (self.meaning, bytes) {
            (Meaning::Text, _) => self.text.extend_from_slice(bytes),
            (Meaning::Uuid, _) => {
                for (index, byte) in bytes.iter().enumerate() {
                    write!(
                        self.text,
                        "{}{byte:02x}",
                        if matches!(index, 4 | 6 | 8 | 10) { "-" } else { "" }
                    )?;
                }
            }
            (Meaning::Number(ElementType::Float16) | Meaning::Vector(ElementType::Float16), &[low, high]) => {
                self.push_float(f16::from_le_bytes([low, high]).to_f64());
            }
            (Meaning::Decimal(_) | Meaning::Vector(ElementType::Float64), [first, rest @ ..]) => {
                let append = |sum: i128, &byte: &u8| sum.checked_mul(256).map(|sum| sum + i128::from(byte));
                let integer = rest.iter().try_fold(first.cast_signed().into(), append);
                self.push_integer(integer.ok_or_else(|| damage("a decimal"))?, places)?;
            }
            _ => return Err(damage("a value's length")),
        }
        Ok(())
    }
}

#[inline]
fn date(days: i64, count: i64, per_second: i64) -> Moment {
    let fraction = count.rem_euclid(per_second) as u64 * (Moment::ONE / per_second as u64);
    Moment::new(days * SECONDS_IN_A_DAY + count.div_euclid(per_second), fraction)
}

/// One column of one row group.
pub(super) struct ColumnSource {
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

impl ColumnSource {
    pub fn new(descriptor: ColumnDescPtr, meaning: Meaning, pages: Box<dyn PageReader>) -> Self {
        let reader = get_column_reader(descriptor.clone(), pages);
        Self {
            reader,
            levels: Levels { descriptor, definitions: Vec::new(), repetitions: Vec::new() },
            meaning,
        }
    }

    /// Appends exactly `rows` rows to `column`, which is empty.
    pub fn read(&mut self, rows: usize, column: &mut Column) -> Result<()> {
        use ColumnReader::*;
        column.meaning = self.meaning;
        let levels = &mut self.levels;
        let places = levels.descriptor.type_scale().max(0) as usize;
        let integer = |column: &mut Column, integer: i64| column.push_integer(integer.into(), places);
        let float = |column: &mut Column, float: f64| {
            column.push_float(float);
            Ok(())
        };
        match &mut self.reader {
            BoolColumnReader(from) => levels.read(from, rows, column, |to, &bit| integer(to, bit.into())),
            Int32ColumnReader(from) => {
                levels.read(from, rows, column, |to, &value| integer(to, value.into()))
            }
            Int64ColumnReader(from) => levels.read(from, rows, column, |to, &value| integer(to, value)),
            FloatColumnReader(from) => levels.read(from, rows, column, |to, &value| float(to, value.into())),
            DoubleColumnReader(from) => levels.read(from, rows, column, |to, &value| float(to, value)),
            ByteArrayColumnReader(from) => {
                levels.read(from, rows, column, |to, bytes| to.push_bytes(bytes.data(), places))
            }
            FixedLenByteArrayColumnReader(from) => {
                levels.read(from, rows, column, |to, bytes| to.push_bytes(bytes.data(), places))
            }
            Int96ColumnReader(from) => levels.read(from, rows, column, |to, value| {
                let &[low, high, day] = value.data() else { return Err(damage("a timestamp")) };
                integer(to, i64::from(day.cast_signed()) - JULIAN_DAY_OF_1970)?;
                integer(to, i64::from(high) << 32 | i64::from(low))
            }),
        }
    }
}

impl Levels {
    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        column: &mut Column,
        push: impl Fn(&mut Column, &T::T) -> Result<()>,
    ) -> Result<()> {
        let Self { descriptor, definitions, repetitions } = self;
        definitions.clear();
        repetitions.clear();
        let mut values = Vec::with_capacity(rows);
        let (_, _, slots) = reader.read_records(rows, Some(definitions), Some(repetitions), &mut values)?;
        if slots > MAX_FEATURE_LENGTH {
            return Err(damage("a list's length"));
        }
        let (present, in_list) = (descriptor.max_def_level(), descriptor.repeated_ancestor_def_level());
        let mut values = values.iter();
        for slot in 0..slots {
            match (definitions.get(slot).copied().unwrap_or(present), column.meaning) {
                (level, _) if level == present => {
                    push(column, values.next().ok_or_else(|| damage("a count of values"))?)?
                }
                // A null inside a list has to keep its place, which only a float can do.
                (level, Meaning::Vector(_)) if level >= in_list => column.push_gap(descriptor.path())?,
                _ => {}
            }
            if repetitions.get(slot + 1).is_none_or(|&level| level == 0) {
                column.ends.push(column.length());
            }
        }
        if column.ends.len() == rows { Ok(()) } else { Err(damage("a count of rows")) }
    }
}
