//! Reads the pages of one column of one row group, whatever its physical type.

use crate::limits::MAX_FEATURE_LENGTH;
use crate::table::columnar::column::ColumnBatch;
use crate::table::columnar::guard::{Damage, damage};
use crate::table::columnar::meaning::Meaning;
use chronoshard_reader::ElementType::{Float16, Float64, Uint32};
use chronoshard_reader::f16;
use parquet::column::page::PageReader;
use parquet::column::reader::{ColumnReader, ColumnReaderImpl, get_column_reader};
use parquet::data_type::{DataType, Int96};
use parquet::schema::types::ColumnDescPtr;

const JULIAN_DAY_OF_1970: i64 = 2_440_588;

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
    /// The values and nulls that were read last.
    slots: usize,
}

impl ColumnPages {
    pub fn new(descriptor: ColumnDescPtr, meaning: Meaning, pages: Box<dyn PageReader>) -> Self {
        let reader = get_column_reader(descriptor.clone(), pages);
        let levels = Levels { descriptor, definitions: Vec::new(), repetitions: Vec::new(), slots: 0 };
        Self { reader, levels, meaning }
    }

    /// Appends exactly `rows` rows to `column`, which is empty.
    pub fn read(&mut self, rows: usize, column: &mut ColumnBatch) -> Result<(), Damage> {
        use ColumnReader::*;
        column.meaning = self.meaning;
        let levels = &mut self.levels;
        let places = levels.descriptor.type_scale().max(0) as usize;
        let are_decimals = matches!(self.meaning, Meaning::Decimal(_) | Meaning::Vector(Float64));
        let are_unsigned = matches!(self.meaning, Meaning::Number(Uint32) | Meaning::Vector(Uint32));
        let push_decimal = |column: &mut ColumnBatch, integer: i64| {
            column.push_decimal(integer.into(), places);
            Ok(())
        };
        match &mut self.reader {
            BoolColumnReader(from) => levels.read_numbers(from, rows, column, |&bit| bit.into()),
            Int32ColumnReader(from) if are_decimals => {
                levels.read(from, rows, column, |to, &integer| push_decimal(to, integer.into()))
            }
            Int32ColumnReader(from) if are_unsigned => {
                levels.read_numbers(from, rows, column, |integer| integer.cast_unsigned().into())
            }
            Int32ColumnReader(from) => {
                levels.read_numbers(from, rows, column, |&integer| i64::from(integer).cast_unsigned())
            }
            Int64ColumnReader(from) if are_decimals => {
                levels.read(from, rows, column, |to, &integer| push_decimal(to, integer))
            }
            Int64ColumnReader(from) => {
                levels.read_numbers(from, rows, column, |integer| integer.cast_unsigned())
            }
            FloatColumnReader(from) => {
                levels.read_numbers(from, rows, column, |&float| f64::from(float).to_bits())
            }
            DoubleColumnReader(from) => levels.read_numbers(from, rows, column, |float| float.to_bits()),
            ByteArrayColumnReader(from) => {
                levels.read(from, rows, column, |to, bytes| push_bytes(to, bytes.data(), places))
            }
            FixedLenByteArrayColumnReader(from) => {
                levels.read(from, rows, column, |to, bytes| push_bytes(to, bytes.data(), places))
            }
            Int96ColumnReader(from) => levels.read(from, rows, column, push_julian),
        }?;
        if column.rows() == rows { Ok(()) } else { Err(damage("a count of rows")) }
    }
}

impl Levels {
    fn read<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        column: &mut ColumnBatch,
        push: impl Fn(&mut ColumnBatch, &T::T) -> Result<(), Damage>,
    ) -> Result<(), Damage> {
        let values = self.read_values(reader, rows)?;
        self.place(&values, column, push)
    }

    /// [`Levels::read`] for values that are one number each, and are copied in bulk unless any is null.
    fn read_numbers<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
        column: &mut ColumnBatch,
        widen: impl Fn(&T::T) -> u64,
    ) -> Result<(), Damage> {
        let values = self.read_values(reader, rows)?;
        if values.len() != self.slots {
            return self.place(&values, column, |column, value| {
                column.numbers.push(widen(value));
                Ok(())
            });
        }
        column.numbers.extend(values.iter().map(widen));
        column.is_dense = self.repetitions.is_empty();
        if !column.is_dense {
            let starts = self.repetitions.iter().enumerate().filter(|(_, level)| **level == 0);
            column.ends.extend(starts.map(|(slot, _)| slot).skip(1));
            column.end_row();
        }
        Ok(())
    }

    /// The values of the next `rows` rows, without their nulls.
    fn read_values<T: DataType>(
        &mut self,
        reader: &mut ColumnReaderImpl<T>,
        rows: usize,
    ) -> Result<Vec<T::T>, Damage> {
        self.definitions.clear();
        self.repetitions.clear();
        let mut values = Vec::with_capacity(rows);
        (_, _, self.slots) = reader.read_records(
            rows,
            Some(&mut self.definitions),
            Some(&mut self.repetitions),
            &mut values,
        )?;
        if self.slots > MAX_FEATURE_LENGTH { Err(damage("a list's length")) } else { Ok(values) }
    }

    /// Puts each of `values` in its row.
    fn place<V>(
        &self,
        values: &[V],
        column: &mut ColumnBatch,
        push: impl Fn(&mut ColumnBatch, &V) -> Result<(), Damage>,
    ) -> Result<(), Damage> {
        let present = self.descriptor.max_def_level();
        let inside_list = self.descriptor.repeated_ancestor_def_level();
        let mut values = values.iter();
        for slot in 0..self.slots {
            let level = self.definitions.get(slot).copied().unwrap_or(present);
            if level == present {
                push(column, values.next().ok_or_else(|| damage("a count of values"))?)?;
            } else if level >= inside_list && matches!(column.meaning, Meaning::Vector(_)) {
                column.push_gap();
            }
            if self.repetitions.get(slot + 1).is_none_or(|&level| level == 0) {
                column.end_row();
            }
        }
        Ok(())
    }
}

#[inline]
fn push_bytes(column: &mut ColumnBatch, bytes: &[u8], places: usize) -> Result<(), Damage> {
    match (column.meaning, bytes) {
        (Meaning::Text | Meaning::Uuid, _) => column.push_text(bytes),
        (Meaning::Int128 { is_signed }, _) => {
            let bytes = bytes.try_into().map_err(|_| damage("an integer's length"))?;
            let mut digits = itoa::Buffer::new();
            let text = if is_signed {
                digits.format(i128::from_le_bytes(bytes))
            } else {
                digits.format(u128::from_le_bytes(bytes))
            };
            column.push_text(text.as_bytes());
        }
        (Meaning::Number(Float16) | Meaning::Vector(Float16), &[low, high]) => {
            column.numbers.push(f16::from_le_bytes([low, high]).to_f64().to_bits());
        }
        (Meaning::Decimal(_) | Meaning::Vector(Float64), [first, rest @ ..]) => {
            let mut integer = i128::from(first.cast_signed());
            for &byte in rest {
                integer = integer.checked_mul(256).ok_or_else(|| damage("a decimal"))? + i128::from(byte);
            }
            column.push_decimal(integer, places);
        }
        _ => return Err(damage("a value's length")),
    }
    Ok(())
}

/// As two numbers: the day, and the nanoseconds within it.
fn push_julian(column: &mut ColumnBatch, timestamp: &Int96) -> Result<(), Damage> {
    let &[low, high, day] = timestamp.data() else { return Err(damage("a timestamp")) };
    column.numbers.push((i64::from(day.cast_signed()) - JULIAN_DAY_OF_1970).cast_unsigned());
    column.numbers.push(u64::from(high) << 32 | u64::from(low));
    Ok(())
}
