//! The table of edges as Parquet, a row group at a time.

use super::Sink;
use super::losses::Losses;
use super::selection::Selection;
use super::table::{Cell, Column, Kind, Table};
use super::text::Scalar;
use chronoshard_reader::ElementType;
use parquet::basic::{Compression, LogicalType, Repetition, Type as Physical};
use parquet::column::writer::ColumnWriter;
use parquet::data_type::ByteArray;
use parquet::errors::{ParquetError, Result};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::SerializedFileWriter;
use parquet::schema::types::{Type, TypePtr};
use std::io;

/// A row group ends once its cells take about this much memory.
const GROUP_BYTES: usize = 64 << 20;

pub(super) fn write(selection: &Selection<'_>, out: &mut Sink<'_>, losses: &mut Losses) -> io::Result<()> {
    let table = Table::new(selection, losses);
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let schema = schema(&table.columns).map_err(to_io)?;
    let mut file = SerializedFileWriter::new(out, schema, properties.into()).map_err(to_io)?;
    let mut chunks: Vec<Chunk> = table.columns.iter().map(|column| Chunk::new(column.kind)).collect();
    let mut bytes = 0;
    table.each_row(losses, |row| {
        bytes += chunks.iter_mut().zip(row).map(|(chunk, cell)| chunk.push(cell)).sum::<usize>();
        if bytes >= GROUP_BYTES {
            bytes = 0;
            write_group(&mut file, &mut chunks).map_err(to_io)?;
        }
        Ok(())
    })?;
    if bytes > 0 {
        write_group(&mut file, &mut chunks).map_err(to_io)?;
    }
    file.close().map(drop).map_err(to_io)
}

/// Unwraps a failed write, so that it reads like any other.
fn to_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        _ => io::Error::other(error),
    }
}

fn schema(columns: &[Column]) -> Result<TypePtr> {
    let fields = columns.iter().map(field).collect::<Result<_>>()?;
    Ok(Type::group_type_builder("edges").with_fields(fields).build()?.into())
}

fn field(Column { name, kind }: &Column) -> Result<TypePtr> {
    let leaf = |name, repetition| {
        let (physical, logical) = leaf_type(*kind);
        let leaf = Type::primitive_type_builder(name, physical).with_logical_type(logical);
        leaf.with_repetition(repetition).build().map(TypePtr::new)
    };
    let group = |name, repetition, child| {
        Type::group_type_builder(name).with_repetition(repetition).with_fields(vec![child])
    };
    if !matches!(kind, Kind::Vector(_)) {
        return leaf(name, Repetition::OPTIONAL);
    }
    let items = group("list", Repetition::REPEATED, leaf("element", Repetition::REQUIRED)?).build()?;
    Ok(group(name, Repetition::OPTIONAL, items.into())
        .with_logical_type(Some(LogicalType::List))
        .build()?
        .into())
}

fn leaf_type(kind: Kind) -> (Physical, Option<LogicalType>) {
    use ElementType::*;
    let (Kind::Scalar(element) | Kind::Vector(element)) = kind else {
        return (Physical::BYTE_ARRAY, Some(LogicalType::String));
    };
    match element {
        Bool => (Physical::BOOLEAN, None),
        // Few readers take Parquet's own float16, and float32 holds it exactly.
        Float16 | Float32 => (Physical::FLOAT, None),
        Float64 => (Physical::DOUBLE, None),
        _ => {
            let signed = matches!(element, Int8 | Int16 | Int32 | Int64);
            let physical = if element.size() == 8 { Physical::INT64 } else { Physical::INT32 };
            (physical, Some(LogicalType::integer(8 * element.size() as i8, signed)))
        }
    }
}

/// One column of the row group being gathered.
struct Chunk {
    kind: Kind,
    /// Each number's bits, to be narrowed to the column's physical type.
    numbers: Vec<u64>,
    texts: Vec<ByteArray>,
    /// Parquet's definition and repetition levels, which mark nulls and where each list begins.
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl Chunk {
    fn new(kind: Kind) -> Self {
        Self {
            kind,
            numbers: Vec::new(),
            texts: Vec::new(),
            definitions: Vec::new(),
            repetitions: Vec::new(),
        }
    }

    /// Adds a cell, and returns roughly the memory that it takes.
    fn push(&mut self, cell: &Cell<'_>) -> usize {
        const LEVELS: usize = 2 * size_of::<i16>();
        let (definition, count, bytes) = match cell {
            Cell::Empty => (0, 1, 0),
            Cell::Text(text) => {
                self.texts.push(text.as_ref().into());
                (1, 1, size_of::<ByteArray>() + text.len())
            }
            Cell::Scalar(scalar) => {
                self.numbers.push(bits(*scalar));
                (1, 1, size_of::<u64>())
            }
            Cell::Vector(value) => {
                let before = self.numbers.len();
                self.numbers.extend(Scalar::all(*value).map(bits));
                let count = self.numbers.len() - before;
                (if count == 0 { 1 } else { 2 }, count.max(1), size_of::<u64>())
            }
        };
        self.definitions.extend(std::iter::repeat_n(definition, count));
        self.repetitions.extend((0..count).map(|index| i16::from(index > 0)));
        count * (bytes + LEVELS)
    }

    fn write(self, writer: &mut ColumnWriter<'_>) -> Result<usize> {
        fn narrow<T>(numbers: Vec<u64>, convert: impl Fn(u64) -> T) -> Vec<T> {
            numbers.into_iter().map(convert).collect()
        }
        let Self { kind, numbers, texts, definitions, repetitions } = self;
        let defined = Some(definitions.as_slice());
        let repeated = matches!(kind, Kind::Vector(_)).then_some(repetitions.as_slice());
        match writer {
            ColumnWriter::BoolColumnWriter(to) => {
                to.write_batch(&narrow(numbers, |bits| bits != 0), defined, repeated)
            }
            ColumnWriter::Int32ColumnWriter(to) => {
                to.write_batch(&narrow(numbers, |bits| bits as i32), defined, repeated)
            }
            ColumnWriter::Int64ColumnWriter(to) => {
                to.write_batch(&narrow(numbers, u64::cast_signed), defined, repeated)
            }
            ColumnWriter::FloatColumnWriter(to) => {
                to.write_batch(&narrow(numbers, |bits| f32::from_bits(bits as u32)), defined, repeated)
            }
            ColumnWriter::DoubleColumnWriter(to) => {
                to.write_batch(&narrow(numbers, f64::from_bits), defined, repeated)
            }
            ColumnWriter::ByteArrayColumnWriter(to) => to.write_batch(&texts, defined, repeated),
            _ => Err(ParquetError::General("a column has a type that the schema did not ask for".into())),
        }
    }
}

fn bits(scalar: Scalar) -> u64 {
    match scalar {
        Scalar::Bool(bit) => bit.into(),
        Scalar::Signed(integer) => integer.cast_unsigned(),
        Scalar::Unsigned(integer) => integer,
        Scalar::Single(float) => float.to_bits().into(),
        Scalar::Double(float) => float.to_bits(),
    }
}

fn write_group(file: &mut SerializedFileWriter<&mut Sink<'_>>, chunks: &mut [Chunk]) -> Result<()> {
    let mut group = file.next_row_group()?;
    for chunk in chunks {
        let Some(mut column) = group.next_column()? else { break };
        std::mem::replace(chunk, Chunk::new(chunk.kind)).write(column.untyped())?;
        column.close()?;
    }
    group.close().map(drop)
}
