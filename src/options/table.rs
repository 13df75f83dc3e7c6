//! The options that say how to read an edge table.

use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How to read an edge table. A column is given by its name in any case, by its position counting
/// from 1, or as `none` if no column is to play the part.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct TableOptions {
    /// A name for every column, in order. The names `src`, `dst`, `time`, `end`, `weight` and `type` give a
    /// column its part, `_` skips it, and any other makes it a feature. A last name that ends in `...`
    /// takes all remaining columns as one vector.
    pub columns: Vec<String>,
    /// The column of source nodes.
    pub src: Option<String>,
    /// The column of destination nodes.
    pub dst: Option<String>,
    /// The column of times, which are starts if there is a column of ends; or the columns of their parts, with
    /// commas between, as in `date,time` or `year,month,day`.
    pub time: Option<String>,
    /// The column of times at which edges are removed.
    pub end: Option<String>,
    /// The column of edge weights.
    pub weight: Option<String>,
    /// The column of edge types, which may be numbers or text.
    pub edge_type: Option<String>,
    /// A table of nodes, with their ids and any lives, types, weights and features.
    pub nodes: Option<PathBuf>,
    /// Like [`columns`](Self::columns), for the table of nodes. The parts are `id`, `time`, `end`, `weight`,
    /// `type` and `side`.
    pub node_columns: Vec<String>,
    /// Makes sources and destinations different nodes, even where they have the same id.
    pub bipartite: bool,
    /// Keeps each edge from its time onwards, instead of for an instant.
    pub persist: bool,
    /// The ticks in one unit of the input's times, from 1 to 10^18: 1000 keeps three decimal places.
    pub time_scale: Option<u64>,
    /// How dates are written: `day-first`, `month-first`, a pattern such as `%d/%m/%y %H:%M`, `excel` for a
    /// spreadsheet's serial numbers, or `number` for times that only look like dates.
    pub date_format: Option<String>,
    /// The characters that start a comment line, or `none`. By default they are `#` and `%`, unless the
    /// line could be a row.
    pub comments: Option<String>,
    /// A TOML file that says how every table is read, as [`inspect`](crate::inspect()) prints one. Nothing is then
    /// guessed. The inputs may be empty, since it lists its own.
    pub schema: Option<PathBuf>,
    /// The column that says how long each edge lasts.
    pub duration: Option<String>,
    /// What durations are counted in: `ns`, `us`, `ms`, `s`, `min`, `h` or `d`. By default it is what the name
    /// of their column says, or else seconds beside dates and ticks beside numbers.
    pub duration_unit: Option<String>,
    /// The column of the sources' node types. With it each type has ids of its own, so user 1 is not item 1.
    pub src_type: Option<String>,
    /// The column of the destinations' node types.
    pub dst_type: Option<String>,
    /// The labels that stand for the times 0, 1, 2 and so on.
    pub time_labels: Vec<String>,
    /// Where a table of edges in delimited text has its header; by default it is detected.
    pub header: Option<HeaderLine>,
    /// How a quote is written inside a quoted cell; by default it is detected.
    pub quote_escape: Option<QuoteEscape>,
    /// The decimal mark, so that the other may group thousands; by default the numbers have to show it.
    pub decimal: Option<DecimalMark>,
    /// More marks for a cell with no value, besides `NA`, `NULL` and the like.
    pub missing: Vec<String>,
    /// The column that says whether a row adds an edge or removes one. An added edge lasts until it is removed.
    pub op: Option<String>,
}

/// Where delimited text has the names of its columns.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub enum HeaderLine {
    /// On this line, counting from 1. The lines above it are not read.
    At(u64),
    /// Nowhere, and every line is a row.
    None,
}

/// How a quote is written inside a quoted cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum QuoteEscape {
    /// As `""`, which is the standard.
    Double,
    /// As `\"`, which Spark and MySQL write.
    Backslash,
}

/// What separates a number from its fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum DecimalMark {
    /// As in `1,250.5`.
    Point,
    /// As in `1.250,5`.
    Comma,
}

impl TableOptions {
    /// The first flag given that picks a column of an edge table.
    fn column_flag(&self) -> Option<&'static str> {
        first_given([
            ("--columns", !self.columns.is_empty()),
            ("--src", self.src.is_some()),
            ("--dst", self.dst.is_some()),
            ("--time", self.time.is_some()),
            ("--end", self.end.is_some()),
            ("--duration", self.duration.is_some()),
            ("--weight", self.weight.is_some()),
            ("--edge-type", self.edge_type.is_some()),
            ("--src-type", self.src_type.is_some()),
            ("--dst-type", self.dst_type.is_some()),
            ("--op", self.op.is_some()),
        ])
    }

    /// The first flag given that only an edge table can use.
    pub(crate) fn edge_table_flag(&self) -> Option<&'static str> {
        self.column_flag().or(first_given([("--bipartite", self.bipartite), ("--persist", self.persist)]))
    }

    /// The first flag given that only a table with times can use.
    pub(crate) fn time_flag(&self) -> Option<&'static str> {
        first_given([
            ("--time-scale", self.time_scale.is_some()),
            ("--date-format", self.date_format.is_some()),
            ("--time-labels", !self.time_labels.is_empty()),
        ])
    }

    /// The first flag given that only delimited text can use.
    pub(crate) fn delimited_text_flag(&self) -> Option<&'static str> {
        first_given([
            ("--comments", self.comments.is_some()),
            ("--header", self.header.is_some()),
            ("--quote-escape", self.quote_escape.is_some()),
        ])
    }

    /// The first flag given that says how rows are read, and that no stored graph supplies.
    pub(crate) fn flag_for_reading(&self) -> Option<&'static str> {
        self.flag_that_a_schema_replaces().or(first_given([("--persist", self.persist)]))
    }

    /// The first flag given that means nothing without rows to read.
    pub(crate) fn flag_for_rows(&self) -> Option<&'static str> {
        self.flag_for_reading().or(first_given([
            ("--nodes", self.nodes.is_some()),
            ("--schema", self.schema.is_some()),
            ("--time-scale", self.time_scale.is_some()),
        ]))
    }

    pub(super) fn flag_that_a_schema_replaces(&self) -> Option<&'static str> {
        self.column_flag().or(self.delimited_text_flag()).or(first_given([
            ("--node-columns", !self.node_columns.is_empty()),
            ("--date-format", self.date_format.is_some()),
            ("--time-labels", !self.time_labels.is_empty()),
            ("--decimal", self.decimal.is_some()),
            ("--missing", !self.missing.is_empty()),
        ]))
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if let Some(scale) = self.time_scale {
            check_time_scale(scale)?;
        }
        if !self.node_columns.is_empty() && self.nodes.is_none() {
            return Err(Error::usage("--node-columns needs --nodes"));
        }
        if self.duration_unit.is_some() && self.duration.is_none() {
            return Err(Error::usage("--duration-unit needs --duration"));
        }
        if self.date_format.is_some() && !self.time_labels.is_empty() {
            return Err(Error::usage("give --date-format or --time-labels, not both"));
        }
        let is_column = |flag: &Option<String>| flag.as_ref().is_some_and(|value| value != "none");
        if is_column(&self.src_type) != is_column(&self.dst_type) {
            return Err(Error::usage(
                "--src-type and --dst-type go together; a schema can give either as a constant",
            ));
        }
        if is_column(&self.duration) && (is_column(&self.end) || self.persist) {
            return Err(Error::usage(
                "--duration says when edges end, so it cannot go with --end or --persist",
            ));
        }
        check_comment_markers(self.comments.as_deref())
    }
}

pub(crate) fn check_time_scale(scale: u64) -> Result<()> {
    const MAX_TIME_SCALE: u64 = 1_000_000_000_000_000_000;
    if !(1..=MAX_TIME_SCALE).contains(&scale) {
        return Err(Error::usage("--time-scale must be from 1 to 10^18"));
    }
    Ok(())
}

pub(crate) fn check_comment_markers(markers: Option<&str>) -> Result<()> {
    let is_marker = |byte: u8| byte.is_ascii_graphic() && !byte.is_ascii_digit() && byte != b'"';
    if markers.is_some_and(|markers| !markers.bytes().all(is_marker)) {
        return Err(Error::usage("--comments takes ASCII characters other than digits and `\"`, or `none`"));
    }
    Ok(())
}

pub(super) fn first_given<const N: usize>(flags: [(&'static str, bool); N]) -> Option<&'static str> {
    flags.into_iter().find(|&(_, is_given)| is_given).map(|(flag, _)| flag)
}
