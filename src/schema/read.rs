//! Reads a schema from TOML. A key that is not known is an error, since it is likely a misspelt one.

use super::{ColumnOrigin, DeepGnnInput, GraphRules, HeaderKind, Schema, Subject, TableFormat, TableSchema};
use crate::options::{check_time_scale, delimiter_named};
use crate::store::FileSystem;
use crate::{Error, Format, Location, Result};
use chronoshard_reader::TimeUnit;
use serde::de::Error as _;
use serde::{Deserialize, Deserializer};
use std::io::Read;
use std::path::{Path, PathBuf};
use toml::Spanned;

/// Far more than a schema of the most columns takes. A larger file is data, given by mistake.
const LONGEST_SCHEMA: u64 = 64 << 20;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct SchemaFile {
    undirected: bool,
    bipartite: bool,
    persist: bool,
    time_unit: Option<TimeUnit>,
    time_scale: Option<Spanned<u64>>,
    nodes: Vec<Spanned<TableSchema>>,
    edges: Vec<Spanned<TableSchema>>,
    deepgnn: Vec<DeepGnnEntry>,
}

/// The same file, for whether each table has its `header` by default.
#[derive(Default, Deserialize)]
#[serde(default)]
struct WrittenHeaders {
    nodes: Vec<WrittenHeader>,
    edges: Vec<WrittenHeader>,
}

#[derive(Deserialize)]
struct WrittenHeader {
    header: Option<HeaderKind>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct DeepGnnEntry {
    paths: Vec<PathBuf>,
    format: Option<DeepGnnFormatName>,
}

#[derive(Deserialize)]
#[serde(rename_all = "lowercase")]
enum DeepGnnFormatName {
    Json,
    EdgeList,
    Tsv,
}

impl Schema {
    /// Reads and checks the schema in the file `path`. Its tables' paths are left as they are written.
    pub fn read(path: &Path, files: &FileSystem) -> Result<Self> {
        let mut bytes = Vec::new();
        let file = files.open(path).map_err(Error::io("read", path))?;
        file.take(LONGEST_SCHEMA).read_to_end(&mut bytes).map_err(Error::io("read", path))?;
        // This heeds a byte-order mark: PowerShell saves the output of `inspect` as UTF-16.
        let (text, _, is_malformed) = encoding_rs::UTF_8.decode(&bytes);
        if is_malformed {
            return Err(Error::input(
                format_args!("the schema {} is not UTF-8", path.display()),
                "save it as UTF-8",
            ));
        }
        let text = &*text;
        let locate = |offset| location(path, text, offset);

        let file: SchemaFile = toml::from_str(text).map_err(|error| {
            let remedy = "correct the schema there; `chronoshard inspect` prints one to start from";
            Error::at(locate(error.span().map_or(0, |span| span.start)), error.message(), remedy)
        })?;
        if let Some(scale) = &file.time_scale {
            check_time_scale(*scale.get_ref())
                .map_err(|error| Error::at(locate(scale.span().start), error, "correct time_scale"))?;
        }
        let mut tables = Vec::new();
        let written: WrittenHeaders = toml::from_str(text).unwrap_or_default();
        for (subject, listed, written) in
            [(Subject::Nodes, file.nodes, written.nodes), (Subject::Edges, file.edges, written.edges)]
        {
            for (table, written) in listed.into_iter().zip(written) {
                let start = table.span().start;
                let mut table = TableSchema { subject, ..table.into_inner() };
                if written.header.is_none() && table.may_lack_header() {
                    return Err(Error::at(
                        locate(start),
                        "the table finds its columns by position, and does not say whether its first row is a header",
                        "add header = \"none\" or header = \"row\"",
                    ));
                }
                table.number_columns();
                table
                    .check()
                    .map_err(|problem| Error::at(locate(start), problem.found(), problem.remedy()))?;
                tables.push(table);
            }
        }
        let graph = GraphRules {
            undirected: file.undirected,
            bipartite: file.bipartite,
            persist: file.persist,
            time_unit: file.time_unit,
            time_scale: file.time_scale.map(Spanned::into_inner),
        };
        Ok(Self { graph, tables, deepgnn: file.deepgnn.into_iter().map(Into::into).collect() })
    }
}

impl TableSchema {
    /// Whether a row of data would pass for its header, since no name is looked for there.
    fn may_lack_header(&self) -> bool {
        let mut own = self.columns.iter().filter(|column| column.origin == ColumnOrigin::File);
        let is_text = matches!(self.format, None | Some(TableFormat::Delimited));
        is_text && !self.columns.is_empty() && own.all(|column| column.position.is_some())
    }

    /// With no row of names to go by, a column without a position follows the one before it.
    fn number_columns(&mut self) {
        if self.header == HeaderKind::Row {
            return;
        }
        let mut previous = 0usize;
        for column in self.columns.iter_mut().filter(|column| column.origin == ColumnOrigin::File) {
            previous = *column.position.get_or_insert(previous.saturating_add(1));
        }
    }
}

impl From<DeepGnnEntry> for DeepGnnInput {
    fn from(entry: DeepGnnEntry) -> Self {
        let format = entry.format.map(|name| match name {
            DeepGnnFormatName::Json => Format::Json,
            DeepGnnFormatName::EdgeList => Format::EdgeList,
            DeepGnnFormatName::Tsv => Format::Tsv,
        });
        Self { paths: entry.paths, format }
    }
}

fn location(path: &Path, text: &str, offset: usize) -> Location {
    const LONGEST_EXCERPT: usize = 120;
    let index = text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    let excerpt = text.lines().nth(index).unwrap_or_default().trim().chars().take(LONGEST_EXCERPT).collect();
    Location::of_line(path.display().to_string(), index as u64 + 1, excerpt)
}

pub(super) fn delimiter<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<u8>, D::Error> {
    delimiter_named(&String::deserialize(deserializer)?).map(Some).map_err(D::Error::custom)
}

/// A type is a name or a number.
pub(super) fn type_name<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Option<String>, D::Error> {
    match toml::Value::deserialize(deserializer)? {
        toml::Value::String(name) if !name.is_empty() => Ok(Some(name)),
        toml::Value::Integer(number) => Ok(Some(number.to_string())),
        _ => Err(D::Error::custom("a type is a name in quotes, or a whole number")),
    }
}
