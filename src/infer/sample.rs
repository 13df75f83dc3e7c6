//! What inference knows of a table before it gives any column a role.

use super::profile::Profile;
use crate::input::PartitionFolder;
use crate::schema::{ColumnOrigin, Doubt, Subject, TableSchema};
use crate::table::value::TimeFormat;
use crate::table::{DeclaredColumn, SampledRows};
use crate::{Error, Options, Result, TableOptions};

/// The first rows of one file, or of several that have the same columns.
#[derive(Clone, Debug)]
pub(super) struct Sample {
    /// The first file, as the user knows it.
    pub file: String,
    /// How that file is written. It has no columns yet.
    pub layout: TableSchema,
    /// A name for each of the file's columns, which may be empty, and then for each of its partition folders.
    pub names: Vec<String>,
    /// How many of those are the file's own.
    pub width: usize,
    pub naming: Naming,
    /// Each has a cell for each name.
    pub rows: SampledRows,
    /// Empty unless the file declares its columns.
    pub declared: Vec<DeclaredColumn>,
    pub says_undirected: bool,
    pub doubts: Vec<Doubt>,
}

/// Where the names of a sample's columns come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Naming {
    Header,
    /// A comment that fits the rows, though its names are not the usual ones.
    PossibleHeader,
    /// From `--columns` or `--node-columns`.
    Given,
    /// The order that a family of files, such as KONECT's, always has.
    Family,
    /// The order that the values suggest.
    Guessed,
    /// There are none yet.
    None,
}

impl Sample {
    pub fn new(
        file: &str,
        layout: TableSchema,
        names: Vec<String>,
        naming: Naming,
        mut rows: SampledRows,
    ) -> Self {
        for row in &mut rows {
            row.resize(names.len(), Vec::new());
        }
        Self {
            file: file.into(),
            layout,
            width: names.len(),
            names,
            naming,
            rows,
            declared: Vec::new(),
            says_undirected: false,
            doubts: Vec::new(),
        }
    }

    /// Adds a column for each folder, unless the file repeats it.
    pub fn add_folders(&mut self, folders: &[PartitionFolder]) {
        for folder in folders {
            if !self.names.contains(&folder.column) {
                self.names.push(folder.column.clone());
                for row in &mut self.rows {
                    row.push(folder.value.clone().into_bytes());
                }
            }
        }
    }

    pub fn origin(&self, column: usize) -> ColumnOrigin {
        if column < self.width { ColumnOrigin::File } else { ColumnOrigin::Folder }
    }

    pub fn profiles(&self) -> Result<Vec<Profile<'_>>> {
        let format: TimeFormat = self.layout.time_format()?;
        let profile = |column| {
            Profile::new(self.rows.iter().map(move |row: &Vec<Vec<u8>>| &row[column] as &[u8]), &format)
        };
        Ok((0..self.names.len()).map(profile).collect())
    }
}

/// A table's layout as far as the flags give it.
pub(super) fn layout_from_flags(subject: Subject, options: &Options) -> Result<TableSchema> {
    let flags = &options.table;
    Ok(TableSchema {
        subject,
        encoding: options.encoding.clone(),
        delimiter: options.delimiter_byte()?,
        comments: flags.comments.clone(),
        quote_escape: flags.quote_escape,
        decimal: flags.decimal,
        missing: flags.missing.clone(),
        date_format: flags.date_format.clone(),
        time_labels: flags.time_labels.clone(),
        ..TableSchema::default()
    })
}

/// The flag that names all the columns of a table, and the names that it gives.
pub(super) struct GivenNames<'o> {
    pub flag: &'static str,
    pub names: &'o [String],
}

impl<'o> GivenNames<'o> {
    pub fn of(subject: Subject, options: &'o TableOptions) -> Self {
        match subject {
            Subject::Edges => Self { flag: "--columns", names: &options.columns },
            Subject::Nodes => Self { flag: "--node-columns", names: &options.node_columns },
        }
    }

    /// The names, if there are any. They must be as many as one of `widths`.
    pub fn checked(&self, file: &str, widths: &[usize]) -> Result<Option<Vec<String>>> {
        let Some(last) = self.names.last() else { return Ok(None) };
        let count = self.names.len();
        if !widths.iter().any(|&width| width == count || last.ends_with("...") && width > count) {
            return Err(Error::input(
                format_args!("{} has {count} names, but {file} has {} columns", self.flag, widths[0]),
                "give a name for each column, with `_` for one to skip",
            ));
        }
        Ok(Some(self.names.iter().map(|name| name.trim().into()).collect()))
    }
}
