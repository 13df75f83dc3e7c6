//! A Parquet file's footer: its columns, and where its row groups are.

use super::arrow_types::{self, ArrowTypes};
use super::column::ColumnPages;
use super::guard::{damage, guarded};
use super::meaning::{self, Meaning};
use crate::input::Source;
use crate::record::InputPosition;
use crate::table::DeclaredColumn;
use crate::{Error, Result};
use parquet::errors::ParquetError;
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::serialized_reader::SerializedPageReader;
use std::fs::File;
use std::ops::Range;
use std::sync::Arc;

#[derive(Debug)]
pub(super) struct ParquetFooter {
    pub source: Source,
    metadata: ParquetMetaData,
    arrow_types: ArrowTypes,
    /// The rows of each row group.
    pub groups: Vec<Range<u64>>,
}

impl ParquetFooter {
    pub fn read(source: &Source) -> Result<Self> {
        let file = open(source)?;
        guarded(source, || {
            let metadata = ParquetMetaDataReader::new().parse_and_finish(&file)?;
            let groups = rows_of_groups(&metadata)?;
            // Writers disagree on this note, and the file is whole without it.
            let arrow_types = note(&metadata, "ARROW:schema").and_then(arrow_types::read).unwrap_or_default();
            Ok(Self { source: source.clone(), metadata, arrow_types, groups })
        })
    }

    pub fn columns(&self) -> Result<Vec<DeclaredColumn>> {
        self.refuse_unstored_index()?;
        let schema = self.metadata.file_metadata().schema_descr();
        let describe = |index| {
            let meaning = self.meaning(index);
            let unit = match meaning {
                Ok(Meaning::Duration(unit) | Meaning::TimeOfDay(unit)) => Some(unit),
                _ => None,
            };
            DeclaredColumn { name: meaning::name(schema, index), unit, unreadable: meaning.err() }
        };
        Ok((0..schema.num_columns()).map(describe).collect())
    }

    fn meaning(&self, column: usize) -> Result<Meaning, &'static str> {
        let schema = self.metadata.file_metadata().schema_descr();
        let stored = Meaning::of(schema, column)?;
        match self.arrow_types.get(&meaning::name(schema, column)) {
            Some(&Ok(recorded)) if stored.can_stand_for(recorded) => Ok(recorded),
            Some(&Err(unreadable)) => Err(unreadable),
            _ => Ok(stored),
        }
    }

    /// pandas leaves an index that is a range in its notes alone. A named one may well be the times or the ids.
    fn refuse_unstored_index(&self) -> Result<()> {
        let notes = note(&self.metadata, "pandas").and_then(|text| serde_json::from_str(text).ok());
        let notes: serde_json::Value = notes.unwrap_or_default();
        let mut indexes = notes["index_columns"].as_array().into_iter().flatten();
        let Some(name) = indexes.find_map(|index| index["name"].as_str()) else { return Ok(()) };
        Err(Error::input(
            format_args!(
                "pandas wrote the index `{name}` of {} as a range, and not as a column",
                self.source.name
            ),
            "write it with to_parquet(index=True), or index=False to leave it out",
        ))
    }

    pub fn disk_bytes(&self, group: usize) -> u64 {
        let chunks = self.metadata.row_group(group).columns().iter();
        let bytes = chunks.map(|chunk| chunk.compressed_size().max(0) as u64).fold(0, u64::saturating_add);
        bytes.min(self.source.bytes)
    }

    /// The pages of each column of `group` that is `wanted` and can be read. Those past its end are wanted.
    pub fn open_columns(&self, group: usize, wanted: &[bool]) -> Result<Vec<Option<ColumnPages>>> {
        // Reading moves a file's offset, so groups that are read side by side cannot share one.
        let file = Arc::new(open(&self.source)?);
        guarded(&self.source, || {
            let mut columns = Vec::new();
            for column in 0..self.metadata.row_group(group).num_columns() {
                columns.push(match self.meaning(column) {
                    Ok(meaning) if wanted.get(column) != Some(&false) => {
                        Some(self.open_column(&file, group, column, meaning)?)
                    }
                    _ => None,
                });
            }
            Ok(columns)
        })
    }

    fn open_column(
        &self,
        file: &Arc<File>,
        group: usize,
        column: usize,
        meaning: Meaning,
    ) -> Result<ColumnPages, ParquetError> {
        let chunk = self.metadata.row_group(group).column(column);
        let (start, length) = chunk.byte_range();
        if start.saturating_add(length) > self.source.bytes {
            return Err(damage("a column's position"));
        }
        let rows = &self.groups[group];
        let pages =
            SerializedPageReader::new(Arc::clone(file), chunk, (rows.end - rows.start) as usize, None)?;
        Ok(ColumnPages::new(chunk.column_descr_ptr(), meaning, Box::new(pages)))
    }
}

fn open(source: &Source) -> Result<File> {
    File::open(&source.path).map_err(|error| source.failure(error))
}

fn rows_of_groups(metadata: &ParquetMetaData) -> Result<Vec<Range<u64>>, ParquetError> {
    let mut groups = Vec::new();
    let mut start = 0;
    for group in metadata.row_groups() {
        let end = match u64::try_from(group.num_rows()) {
            Ok(rows) if start + rows <= InputPosition::MAX_OFFSET => start + rows,
            _ => return Err(damage("a row count")),
        };
        groups.push(start..end);
        start = end;
    }
    Ok(groups)
}

/// What the file's writer recorded under `key`.
fn note<'m>(metadata: &'m ParquetMetaData, key: &str) -> Option<&'m str> {
    metadata.file_metadata().key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
}
