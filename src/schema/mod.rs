//! What the input means: which files are tables, how each is written, and what each column is.
//!
//! A [`Schema`] comes from inference or from a TOML file, and is all that decoding goes by. It names columns,
//! and holds nothing that is true of one file only, such as an offset.

mod check;
mod column;
mod describe;
mod doubt;
mod files;
mod read;
mod write;

pub(crate) use column::{ColumnOrigin, ColumnSchema, ColumnType, DurationUnit, Role, TimePart};
pub(crate) use doubt::{Condition, Doubt, EndCounts, GraphFacts};
pub(crate) use files::{AssignedFile, DeepGnnFormat, FileReading};
pub(crate) use write::{ColumnEvidence, SchemaWriter};

use crate::input::Columnar;
use crate::table::delimited::{Dialect, USUAL_COMMENT_MARKERS};
use crate::table::value::TimeFormat;
use crate::{DecimalMark, Format, QuoteEscape, Result};
use chronoshard_reader::TimeUnit;
use serde::{Deserialize, Serialize};
use std::ops::{Index, IndexMut};
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
pub(crate) struct Schema {
    pub graph: GraphRules,
    /// In input order. The tables of nodes come first.
    pub tables: Vec<TableSchema>,
    pub deepgnn: Vec<DeepGnnInput>,
}

/// What holds for all tables.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct GraphRules {
    pub undirected: bool,
    pub bipartite: bool,
    pub persist: bool,
    pub time_unit: Option<TimeUnit>,
    pub time_scale: Option<u64>,
}

/// Files in DeepGNN's formats, which have no columns to describe.
#[derive(Clone, Debug)]
pub(crate) struct DeepGnnInput {
    pub paths: Vec<PathBuf>,
    pub format: Option<Format>,
}

/// Files that are written alike and have the same columns. `docs/schema.md` explains each field.
#[derive(Clone, Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct TableSchema {
    #[serde(skip)]
    pub subject: Subject,
    pub paths: Vec<PathBuf>,
    /// `None` only until inference has filled in what a schema's file leaves out.
    pub format: Option<TableFormat>,
    pub encoding: Option<String>,
    #[serde(deserialize_with = "read::delimiter")]
    pub delimiter: Option<u8>,
    pub header: HeaderKind,
    pub titles: usize,
    pub comments: Option<String>,
    pub quote_escape: Option<QuoteEscape>,
    pub exported: bool,
    pub records: Option<String>,
    pub decimal: Option<DecimalMark>,
    pub missing: Vec<String>,
    pub date_format: Option<String>,
    pub time_prefix: Option<String>,
    pub time_labels: Vec<String>,
    #[serde(rename = "type", deserialize_with = "read::type_name")]
    pub constant_type: Option<String>,
    #[serde(deserialize_with = "read::type_name")]
    pub src_type: Option<String>,
    #[serde(deserialize_with = "read::type_name")]
    pub dst_type: Option<String>,
    pub other_columns: OtherColumns,
    pub columns: Vec<ColumnSchema>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TableFormat {
    #[serde(alias = "csv", alias = "table")]
    Delimited,
    MatrixMarket,
    Json,
    Parquet,
    /// An IPC file or a frame. It differs from `Parquet` only in name: either reads both.
    #[serde(alias = "feather")]
    Arrow,
}

impl TableFormat {
    pub fn of_columnar(columnar: Columnar) -> Self {
        if columnar == Columnar::Parquet { Self::Parquet } else { Self::Arrow }
    }

    pub fn is_columnar(self) -> bool {
        matches!(self, Self::Parquet | Self::Arrow)
    }
}

/// Where delimited text names its columns.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum HeaderKind {
    #[default]
    Row,
    /// In a comment above the first row. Columns then go by position.
    Comment,
    None,
}

/// What becomes of the columns that a schema does not list.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum OtherColumns {
    #[default]
    Feature,
    Skip,
}

/// What the rows of a table are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Subject {
    #[default]
    Edges,
    Nodes,
}

impl Subject {
    pub const BOTH: [Self; 2] = [Self::Edges, Self::Nodes];

    /// What one row is.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Edges => "edge",
            Self::Nodes => "node",
        }
    }
}

/// One of something for edges, and one for nodes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct PerSubject<T> {
    pub edges: T,
    pub nodes: T,
}

impl<T> Index<Subject> for PerSubject<T> {
    type Output = T;

    #[inline]
    fn index(&self, subject: Subject) -> &T {
        match subject {
            Subject::Edges => &self.edges,
            Subject::Nodes => &self.nodes,
        }
    }
}

impl<T> IndexMut<Subject> for PerSubject<T> {
    #[inline]
    fn index_mut(&mut self, subject: Subject) -> &mut T {
        match subject {
            Subject::Edges => &mut self.edges,
            Subject::Nodes => &mut self.nodes,
        }
    }
}

impl Schema {
    pub fn tables_of(&self, subject: Subject) -> impl Iterator<Item = &TableSchema> + Clone {
        self.tables.iter().filter(move |table| table.subject == subject)
    }

    /// Whether each node type has ids of its own.
    pub fn has_typed_ids(&self) -> bool {
        self.tables.iter().any(TableSchema::has_typed_ends)
    }
}

impl TableSchema {
    pub fn column(&self, role: Role) -> Option<&ColumnSchema> {
        self.columns.iter().find(|column| column.role == role)
    }

    pub fn has(&self, role: Role) -> bool {
        self.column(role).is_some()
    }

    pub fn has_times(&self) -> bool {
        self.has(Role::Time) || self.has(Role::End)
    }

    /// Whether its edges have a time, and nothing that says when they end.
    pub fn has_one_time(&self) -> bool {
        self.subject == Subject::Edges
            && self.has(Role::Time)
            && !self.has(Role::End)
            && !self.has(Role::Duration)
            && !self.has(Role::Op)
    }

    /// Whether it says what type its edges or nodes have.
    pub fn gives_type(&self) -> bool {
        self.constant_type.is_some() || self.has(Role::Type)
    }

    pub fn has_typed_ends(&self) -> bool {
        self.has_src_type() || self.has_dst_type()
    }

    fn has_src_type(&self) -> bool {
        self.src_type.is_some() || self.has(Role::SrcType)
    }

    fn has_dst_type(&self) -> bool {
        self.dst_type.is_some() || self.has(Role::DstType)
    }

    pub fn is_delimited(&self) -> bool {
        matches!(self.format, Some(TableFormat::Delimited | TableFormat::MatrixMarket))
    }

    pub fn dialect(&self) -> Dialect {
        let comments = match self.comments.as_deref() {
            Some("none") => "",
            Some(markers) => markers,
            None if self.exported => "",
            None => USUAL_COMMENT_MARKERS,
        };
        Dialect {
            delimiter: self.delimiter.unwrap_or(b','),
            comments: comments.into(),
            has_backslash_escapes: self.quote_escape == Some(QuoteEscape::Backslash),
            is_export: self.exported,
        }
    }

    pub fn time_format(&self) -> Result<TimeFormat> {
        if let Some(name) = &self.date_format {
            return TimeFormat::named(name);
        }
        if !self.time_labels.is_empty() {
            return Ok(TimeFormat::Labels(self.time_labels.clone()));
        }
        Ok(self.time_prefix.clone().map_or(TimeFormat::Usual, TimeFormat::Prefixed))
    }
}
