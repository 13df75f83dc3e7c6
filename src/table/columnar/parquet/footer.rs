//! A Parquet file's footer: its columns, and where its row groups are.

use super::arrow_types::{self, ArrowTypes};
use super::types;
use crate::input::Source;
use crate::record::InputPosition;
use crate::table::DeclaredColumn;
use crate::table::columnar::guard::{Damage, damage, guarded};
use crate::table::columnar::meaning::{Declared, Meaning, declared_column};
use crate::{Error, Result};
use parquet::file::metadata::{
    ColumnChunkMetaData, ParquetMetaData, ParquetMetaDataOptions, ParquetMetaDataReader,
    ParquetStatisticsPolicy,
};
use std::ops::Range;

#[derive(Debug)]
pub(super) struct ParquetFooter {
    pub source: Source,
    metadata: ParquetMetaData,
    /// By column.
    meanings: Vec<Declared>,
    /// The rows of each row group.
    pub groups: Vec<Range<u64>>,
}

impl ParquetFooter {
    pub fn read(source: &Source) -> Result<Self> {
        let file = source.open_file().map_err(|error| source.failure(error))?;
        let reader = ParquetMetaDataReader::new().with_metadata_options(Some(without_statistics()));
        let metadata = guarded(source, || Ok(reader.parse_and_finish(&file)?))?;
        check_memory(source, &metadata)?;
        guarded(source, || {
            let groups = rows_of_groups(&metadata)?;
            // Writers disagree on this note, and the file is whole without it.
            let arrow_types = note(&metadata, "ARROW:schema").and_then(arrow_types::read).unwrap_or_default();
            let columns = 0..metadata.file_metadata().schema_descr().num_columns();
            let meanings = columns.map(|column| meaning_of(&metadata, &arrow_types, column)).collect();
            Ok(Self { source: source.clone(), metadata, meanings, groups })
        })
    }

    pub fn columns(&self) -> Result<Vec<DeclaredColumn>> {
        self.refuse_unstored_index()?;
        let meanings = self.meanings.iter().enumerate();
        Ok(meanings.map(|(column, &meaning)| declared_column(self.name(column), meaning)).collect())
    }

    pub fn name(&self, column: usize) -> String {
        types::name(self.metadata.file_metadata().schema_descr(), column)
    }

    pub fn meaning(&self, column: usize) -> Declared {
        self.meanings[column]
    }

    /// Where each column of `group` is.
    pub fn chunks(&self, group: usize) -> &[ColumnChunkMetaData] {
        self.metadata.row_group(group).columns()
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
        let chunks = self.chunks(group).iter();
        let bytes = chunks.map(|chunk| chunk.compressed_size().max(0) as u64).fold(0, u64::saturating_add);
        bytes.min(self.source.bytes)
    }
}

/// Statistics are much of a footer, and every row is read anyway.
fn without_statistics() -> ParquetMetaDataOptions {
    ParquetMetaDataOptions::new()
        .with_column_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_encoding_stats_policy(ParquetStatisticsPolicy::SkipAll)
        .with_size_stats_policy(ParquetStatisticsPolicy::SkipAll)
}

/// A footer is held for as long as its file is read, and has an entry for each column of each row group.
fn check_memory(source: &Source, metadata: &ParquetMetaData) -> Result<()> {
    let bytes = metadata.memory_size();
    if bytes <= source.largest_window {
        return Ok(());
    }
    let mebibytes = bytes.div_ceil(1 << 20);
    Err(Error::input(
        format_args!(
            "the footer of {}, with {} row groups, takes {mebibytes} MiB, which does not fit in memory",
            source.name,
            metadata.num_row_groups()
        ),
        format_args!(
            "give --memory {}M for each worker that reads such a file, or write it in larger row groups",
            2 * mebibytes
        ),
    ))
}

fn meaning_of(metadata: &ParquetMetaData, arrow_types: &ArrowTypes, column: usize) -> Declared {
    let schema = metadata.file_metadata().schema_descr();
    let stored = Meaning::of(schema, column)?;
    match arrow_types.get(&types::name(schema, column)) {
        Some(&Ok(recorded)) if stored.can_stand_for(recorded) => Ok(recorded),
        Some(&Err(unreadable)) => Err(unreadable),
        _ => Ok(stored),
    }
}

fn rows_of_groups(metadata: &ParquetMetaData) -> Result<Vec<Range<u64>>, Damage> {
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Options;
    use crate::input::Lister;
    use std::path::Path;

    #[test]
    fn a_footer_that_cannot_fit_is_refused_with_the_memory_that_it_needs() {
        let inputs = ["testdata/parquet/types.parquet".into()];
        let files = Lister::new(&Options::default(), Path::new("unused"), &|_| ()).list(&inputs).unwrap();
        let read_within = |bytes| ParquetFooter::read(&Source::probe(&files[0], None, bytes).unwrap().0);
        assert!(read_within(1 << 20).is_ok());
        let message = read_within(1 << 10).unwrap_err().to_string();
        assert!(message.contains("the footer of") && message.contains("--memory 2M"), "{message}");
    }
}
