//! Tables in Parquet. Each row group is a span, and is read a batch of rows at a time.

mod column;
mod guard;
mod meaning;

use super::mapping::{Mapping, Role, Sample, Subject, given_names};
use super::value::{Cell, Cells};
use crate::budget::Budget;
use crate::input::Source;
use crate::record::InputPosition;
use crate::{Error, Options, Result};
use column::{Column, ColumnSource};
use guard::guarded;
use meaning::Meaning;
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

const SAMPLED_ROWS: usize = 200;

/// Rows are read this many at a time at first, since one may be long.
const FIRST_BATCH: usize = 16;

/// A batch of rows, by column.
#[derive(Debug, Default)]
pub(crate) struct Rows {
    count: usize,
    columns: Vec<Column>,
}

pub(super) struct Row<'a> {
    columns: &'a [Column],
    index: usize,
}

impl Rows {
    pub(super) fn iter(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.count).map(|index| Row { columns: &self.columns, index })
    }
}

impl Cells for Row<'_> {
    fn count(&self) -> usize {
        self.columns.len()
    }

    #[inline]
    fn cell(&self, column: usize) -> Cell<'_> {
        self.columns.get(column).map_or(Cell::Empty, |column| column.cell(self.index))
    }
}

/// A file's footer.
struct Footer {
    file: File,
    metadata: ParquetMetaData,
    /// The rows of each row group.
    groups: Vec<Range<u64>>,
}

impl Footer {
    fn read(source: &Source) -> Result<Self> {
        let file = File::open(&source.path).map_err(|error| source.failure(error))?;
        guarded(source, || {
            let metadata = ParquetMetaDataReader::new().parse_and_finish(&file)?;
            let mut groups: Vec<Range<u64>> = Vec::new();
            for group in metadata.row_groups() {
                let start = groups.last().map_or(0, |before| before.end);
                let end = u64::try_from(group.num_rows()).ok().map(|rows| start + rows);
                groups.push(
                    start
                        ..end
                            .filter(|&end| end <= InputPosition::MAX_OFFSET)
                            .ok_or_else(|| damage("a row count"))?,
                );
            }
            Ok(Self { file, metadata, groups })
        })
    }

    /// The name of an index that pandas left in its notes alone. It may well be the times or the ids.
    fn unstored_index(&self) -> Option<String> {
        let notes =
            self.metadata.file_metadata().key_value_metadata()?.iter().find(|pair| pair.key == "pandas")?;
        let notes: serde_json::Value = serde_json::from_str(notes.value.as_ref()?).ok()?;
        notes["index_columns"].as_array()?.iter().find_map(|index| index["name"].as_str()).map(Into::into)
    }

    /// Reads the columns of row group `index` that are `wanted`; those past its end always are.
    fn open(self, source: &Source, index: usize, wanted: &[bool], budget: &Budget) -> Result<GroupReader> {
        let (group, rows, file) =
            (self.metadata.row_group(index), self.groups[index].clone(), Arc::new(self.file));
        let open = |(position, chunk): (usize, &parquet::file::metadata::ColumnChunkMetaData)| {
            let schema = group.schema_descr();
            let Some(meaning) =
                Meaning::of(schema, position).ok().filter(|_| wanted.get(position) != Some(&false))
            else {
                return Ok(None);
            };
            let (start, length) = chunk.byte_range();
            if start.saturating_add(length) > source.bytes {
                return Err(damage("a column's position"));
            }
            let pages =
                SerializedPageReader::new(file.clone(), chunk, (rows.end - rows.start) as usize, None)?;
            Ok(Some(ColumnSource::new(schema.column(position), meaning, Box::new(pages))))
        };
        let columns = guarded(source, || group.columns().iter().enumerate().map(open).collect())?;
        let disk_bytes = disk_bytes(&self.metadata, index);
        Ok(GroupReader {
            source: source.clone(),
            columns,
            rows,
            disk_bytes,
            batch: FIRST_BATCH,
            chunk_bytes: budget.chunk,
        })
    }
}

fn disk_bytes(metadata: &ParquetMetaData, group: usize) -> u64 {
    let sizes = metadata.row_group(group).columns().iter().map(|chunk| chunk.compressed_size().max(0) as u64);
    sizes.fold(0, u64::saturating_add)
}

fn damage(what: &str) -> ParquetError {
    ParquetError::General(format!("{what} is impossible"))
}

/// The first row of each row group that has any, and its size on disk.
pub(crate) fn row_groups(source: &Source) -> Result<Vec<(u64, u64)>> {
    let Footer { metadata, groups, .. } = Footer::read(source)?;
    let sized = groups
        .into_iter()
        .enumerate()
        .map(|(index, rows)| (rows, disk_bytes(&metadata, index).min(source.bytes)));
    Ok(sized.filter(|(rows, _)| !rows.is_empty()).map(|(rows, bytes)| (rows.start, bytes)).collect())
}

/// Maps the file's columns, and reads its first rows.
pub(super) fn examine(
    source: &Source,
    subject: Subject,
    options: &Options,
    budget: &Budget,
) -> Result<(Mapping, Sample, Rows)> {
    let footer = Footer::read(source)?;
    let schema = footer.metadata.file_metadata().schema_descr_ptr();
    let written: Vec<_> = (0..schema.num_columns()).map(|column| meaning::name(&schema, column)).collect();
    if let Some(name) = footer.unstored_index() {
        return Err(Error::input(
            format_args!(
                "pandas wrote the index `{name}` of {} as a range, and not as a column",
                source.name
            ),
            "write it with to_parquet(index=True), or index=False to leave it out",
        ));
    }
    let (_, flag) = subject.columns(&options.table);
    let names = given_names(&source.name, subject, &[written.len()], &options.table)?
        .unwrap_or_else(|| written.clone());
    let mut rows = Rows::default();
    if let Some(first) = footer.groups.iter().position(|rows| !rows.is_empty()) {
        let wanted: Vec<_> = names.iter().map(|name| name != "_").collect();
        footer.open(source, first, &wanted, budget)?.read(&mut rows, SAMPLED_ROWS)?;
    }
    let text = |row: Row<'_>| {
        let cell = |column| match row.cell(column) {
            Cell::Vector(..) => Vec::new(),
            cell => cell.as_text(&mut Vec::new()).into(),
        };
        (0..row.count()).map(cell).collect()
    };
    let sample = Sample { rows: rows.iter().map(text).collect() };
    let mapping = Mapping::new(&source.name, subject, names.clone(), &sample, options)?;
    for column in (0..written.len()).filter(|&column| mapping.roles.get(column) != Some(&Role::Skip)) {
        if let Err(kind) = Meaning::of(&schema, column) {
            let mut without = names.clone();
            without.resize(written.len(), "_".into());
            without[column] = "_".into();
            return Err(Error::input(
                format_args!(
                    "the column `{}` of {} holds {kind}, which no feature can",
                    written[column], source.name
                ),
                format_args!("leave it out with {flag} {}", without.join(",")),
            ));
        }
    }
    Ok((mapping, sample, rows))
}

/// Reads one row group.
pub(crate) struct GroupReader {
    source: Source,
    columns: Vec<Option<ColumnSource>>,
    /// The rows not yet read, and their share of the group's size.
    rows: Range<u64>,
    disk_bytes: u64,
    batch: usize,
    chunk_bytes: usize,
}

impl GroupReader {
    /// Opens the row group that starts at `row`.
    pub fn open(source: &Source, row: u64, wanted: &[bool], budget: &Budget) -> Result<Self> {
        let footer = Footer::read(source)?;
        let index = footer.groups.iter().position(|rows| rows.contains(&row));
        let index = guarded(source, || index.ok_or_else(|| damage("a row group's position")))?;
        footer.open(source, index, wanted, budget)
    }

    /// The next row.
    pub fn position(&self) -> u64 {
        self.rows.start
    }

    /// Refills `rows` and returns the bytes on disk that they account for, or `None` at the end.
    pub fn next(&mut self, rows: &mut Rows) -> Result<Option<u64>> {
        let left = self.rows.end - self.rows.start;
        if left == 0 {
            return Ok(None);
        }
        self.read(rows, self.batch)?;
        let row_bytes = rows.columns.iter().map(Column::bytes).sum::<usize>().div_ceil(rows.count).max(1);
        self.batch = (self.chunk_bytes / row_bytes).clamp(1, self.batch * 8);
        let share = (u128::from(self.disk_bytes) * rows.count as u128 / u128::from(left)) as u64;
        self.disk_bytes -= share;
        Ok(Some(share))
    }

    fn read(&mut self, rows: &mut Rows, most: usize) -> Result<()> {
        let Range { start, end } = self.rows;
        rows.count = (end - start).min(most as u64) as usize;
        rows.columns.resize_with(self.columns.len(), Column::default);
        // After a failure the columns are out of step, so nothing more may be read.
        self.rows.start = end;
        guarded(&self.source, || {
            self.columns.iter_mut().zip(&mut rows.columns).try_for_each(|(source, column)| {
                column.clear();
                source.as_mut().map_or(Ok(()), |source| source.read(rows.count, column))
            })
        })?;
        self.rows.start = start + rows.count as u64;
        Ok(())
    }
}
