//! The table of edges as Parquet, a row group at a time.

use super::ExportSink;
use super::losses::Losses;
use super::selection::Selection;
use super::table::{CellType, EdgeCell, EdgeColumn, EdgeRows};
use super::text::ExactNumber;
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

pub(super) fn write(
    selection: &Selection<'_>,
    out: &mut ExportSink<'_>,
    losses: &mut Losses,
) -> io::Result<()> {
    let table = EdgeRows::new(selection, losses);
    let properties = WriterProperties::builder().set_compression(Compression::SNAPPY).build();
    let schema = schema(&table.columns).map_err(to_io)?;
    let mut file = SerializedFileWriter::new(out, schema, properties.into()).map_err(to_io)?;
    let mut buffers: Vec<_> =
        table.columns.iter().map(|column| ColumnBuffer::new(column.cell_type)).collect();
    let mut bytes = 0;
    table.each_row(losses, |row| {
        for (buffer, cell) in buffers.iter_mut().zip(row) {
            bytes += buffer.push(cell);
        }
        if bytes >= GROUP_BYTES {
            bytes = 0;
            write_group(&mut file, &mut buffers).map_err(to_io)?;
        }
        Ok(())
    })?;
    if bytes > 0 {
        write_group(&mut file, &mut buffers).map_err(to_io)?;
    }
    file.close().map_err(to_io)?;
    Ok(())
}

/// Unwraps a failed write, so that it reads like any other.
fn to_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => match cause.downcast::<io::Error>() {
            Ok(failed_write) => *failed_write,
            Err(other) => io::Error::other(other),
        },
        _ => io::Error::other(error),
    }
}

fn schema(columns: &[EdgeColumn]) -> Result<TypePtr> {
    let fields = columns.iter().map(field).collect::<Result<_>>()?;
    Ok(Type::group_type_builder("edges").with_fields(fields).build()?.into())
}

fn field(column: &EdgeColumn) -> Result<TypePtr> {
    if !matches!(column.cell_type, CellType::Vector(_)) {
        return leaf(&column.name, column.cell_type, Repetition::OPTIONAL);
    }
    // The three levels, and the names of the inner two, are those that Parquet prescribes for a list.
    let element = leaf("element", column.cell_type, Repetition::REQUIRED)?;
    let items = Type::group_type_builder("list")
        .with_repetition(Repetition::REPEATED)
        .with_fields(vec![element])
        .build()?;
    let list = Type::group_type_builder(&column.name)
        .with_repetition(Repetition::OPTIONAL)
        .with_logical_type(Some(LogicalType::List))
        .with_fields(vec![items.into()])
        .build()?;
    Ok(list.into())
}

fn leaf(name: &str, cell_type: CellType, repetition: Repetition) -> Result<TypePtr> {
    let (physical, logical) = leaf_type(cell_type);
    let leaf = Type::primitive_type_builder(name, physical)
        .with_logical_type(logical)
        .with_repetition(repetition)
        .build()?;
    Ok(leaf.into())
}

fn leaf_type(cell_type: CellType) -> (Physical, Option<LogicalType>) {
    use ElementType::*;
    let (CellType::Scalar(element) | CellType::Vector(element)) = cell_type else {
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

/// Parquet's definition levels: how many of a column's optional or repeated levels a value reaches.
const NULL: i16 = 0;
const SCALAR: i16 = 1;
const EMPTY_LIST: i16 = 1;
const LIST_ELEMENT: i16 = 2;

/// One column of the row group being gathered.
struct ColumnBuffer {
    cell_type: CellType,
    /// Each number's bits, to be narrowed to the column's physical type.
    numbers: Vec<u64>,
    texts: Vec<ByteArray>,
    definition_levels: Vec<i16>,
    /// For each definition level, 0 if it begins a row and 1 if it continues a list.
    repetition_levels: Vec<i16>,
}

impl ColumnBuffer {
    fn new(cell_type: CellType) -> Self {
        Self {
            cell_type,
            numbers: Vec::new(),
            texts: Vec::new(),
            definition_levels: Vec::new(),
            repetition_levels: Vec::new(),
        }
    }

    /// Adds a cell, and returns roughly the memory that it takes.
    fn push(&mut self, cell: &EdgeCell<'_>) -> usize {
        match cell {
            EdgeCell::Empty => self.push_levels(NULL, 1),
            EdgeCell::Text(text) => {
                self.texts.push(text.as_ref().into());
                self.push_levels(SCALAR, 1) + size_of::<ByteArray>() + text.len()
            }
            EdgeCell::Scalar(number) => {
                self.numbers.push(bits(*number));
                self.push_levels(SCALAR, 1) + size_of::<u64>()
            }
            EdgeCell::Vector(value) => {
                let before = self.numbers.len();
                self.numbers.extend(ExactNumber::elements_of(*value).map(bits));
                match self.numbers.len() - before {
                    0 => self.push_levels(EMPTY_LIST, 1) + size_of::<u64>(),
                    count => self.push_levels(LIST_ELEMENT, count) + count * size_of::<u64>(),
                }
            }
        }
    }

    /// Adds the levels of a cell of `count` values, and returns the memory that they take.
    fn push_levels(&mut self, definition: i16, count: usize) -> usize {
        self.definition_levels.extend(std::iter::repeat_n(definition, count));
        self.repetition_levels.extend((0..count).map(|index| i16::from(index > 0)));
        count * 2 * size_of::<i16>()
    }

    fn write(self, writer: &mut ColumnWriter<'_>) -> Result<usize> {
        let Self { cell_type, numbers, texts, definition_levels, repetition_levels } = self;
        debug_assert_eq!(definition_levels.len(), repetition_levels.len());
        let defined = Some(definition_levels.as_slice());
        let repeated = match cell_type {
            CellType::Vector(_) => Some(repetition_levels.as_slice()),
            CellType::Text | CellType::Scalar(_) => None,
        };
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

fn narrow<T>(numbers: Vec<u64>, convert: impl Fn(u64) -> T) -> Vec<T> {
    numbers.into_iter().map(convert).collect()
}

fn bits(number: ExactNumber) -> u64 {
    match number {
        ExactNumber::Bool(bit) => bit.into(),
        ExactNumber::Signed(integer) => integer.cast_unsigned(),
        ExactNumber::Unsigned(integer) => integer,
        ExactNumber::Single(float) => float.to_bits().into(),
        ExactNumber::Double(float) => float.to_bits(),
    }
}

/// Writes what `buffers` hold as a row group, and leaves them empty.
fn write_group(
    file: &mut SerializedFileWriter<&mut ExportSink<'_>>,
    buffers: &mut [ColumnBuffer],
) -> Result<()> {
    let mut group = file.next_row_group()?;
    for buffer in buffers {
        let Some(mut column) = group.next_column()? else { break };
        let full = std::mem::replace(buffer, ColumnBuffer::new(buffer.cell_type));
        full.write(column.untyped())?;
        column.close()?;
    }
    group.close()?;
    Ok(())
}
