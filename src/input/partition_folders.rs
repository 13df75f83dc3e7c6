//! Folders named `column=value`, in which Hive, Spark, DuckDB and Polars keep a table's partitions.

use percent_encoding::percent_decode_str;
use std::path::Path;

const NULL_MARKER: &str = "__HIVE_DEFAULT_PARTITION__";

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PartitionFolder {
    pub column: String,
    /// Empty for a null.
    pub value: String,
    /// How many parts of the path come after it, the file's name included.
    pub height: usize,
}

/// The partition folders above `file`, outermost first. Of two for one column, only the inner counts.
pub(crate) fn partition_folders(file: &Path) -> Vec<PartitionFolder> {
    let mut folders: Vec<PartitionFolder> = Vec::new();
    for (height, name) in file.iter().rev().enumerate().skip(1) {
        let Some((column, value)) = name.to_str().and_then(|name| name.split_once('=')) else { continue };
        let column = unescape(column);
        if !column.is_empty() && folders.iter().all(|inner| inner.column != column) {
            let value = if value == NULL_MARKER { String::new() } else { unescape(value) };
            folders.push(PartitionFolder { column, value, height });
        }
    }
    folders.reverse();
    folders
}

/// Text that is not UTF-8 once it is unescaped cannot have been escaped by these writers.
fn unescape(text: &str) -> String {
    percent_decode_str(text).decode_utf8().map_or_else(|_| text.into(), Into::into)
}
