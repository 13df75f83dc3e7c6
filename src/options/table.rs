//! The options that say how to read an edge table.

use crate::{Error, Result};
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

/// How to read an edge table. A column is given by its name in any case, by its position counting
/// from 1, or as `none` if no column is to play the part.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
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
    /// The column of times, which are starts if there is a column of ends.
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
    /// How dates are written: `day-first`, `month-first`, or a pattern such as `%d/%m/%y %H:%M`.
    pub date_format: Option<String>,
    /// The characters that start a comment line, or `none`. By default they are `#` and `%`, unless the
    /// line could be a row.
    pub comments: Option<String>,
}

const MAX_TIME_SCALE: u64 = 1_000_000_000_000_000_000;

impl TableOptions {
    /// The first flag given that only an edge table can use.
    pub(crate) fn edge_table_flag(&self) -> Option<&'static str> {
        first_given([
            ("--columns", !self.columns.is_empty()),
            ("--src", self.src.is_some()),
            ("--dst", self.dst.is_some()),
            ("--time", self.time.is_some()),
            ("--end", self.end.is_some()),
            ("--weight", self.weight.is_some()),
            ("--edge-type", self.edge_type.is_some()),
            ("--bipartite", self.bipartite),
            ("--persist", self.persist),
        ])
    }

    /// The first flag given that only a table with times can use.
    pub(crate) fn time_flag(&self) -> Option<&'static str> {
        first_given([
            ("--time-scale", self.time_scale.is_some()),
            ("--date-format", self.date_format.is_some()),
        ])
    }

    pub(crate) fn validate(&self) -> Result<()> {
        if self.time_scale.is_some_and(|scale| !(1..=MAX_TIME_SCALE).contains(&scale)) {
            return Err(Error::usage("--time-scale must be from 1 to 10^18"));
        }
        if !self.node_columns.is_empty() && self.nodes.is_none() {
            return Err(Error::usage("--node-columns needs --nodes"));
        }
        let is_marker = |byte: u8| byte.is_ascii_graphic() && !byte.is_ascii_digit() && byte != b'"';
        if self.comments.as_ref().is_some_and(|markers| !markers.bytes().all(is_marker)) {
            return Err(Error::usage(
                "--comments takes ASCII characters other than digits and `\"`, or `none`",
            ));
        }
        Ok(())
    }
}

fn first_given<const N: usize>(flags: [(&'static str, bool); N]) -> Option<&'static str> {
    flags.into_iter().find_map(|(flag, given)| given.then_some(flag))
}
